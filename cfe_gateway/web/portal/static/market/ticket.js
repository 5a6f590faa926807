// The ticket: an order of the scripted counterparty, which belongs to no firm.

import { api } from "../lib/api.js";
import { nameOf } from "../lib/catalog.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { field, form, numberInput, priceInput, row, select, submit } from "../lib/forms.js";
import { hint, panel } from "../lib/widgets.js";

export function ticketPanel() {
  let symbol;
  const subject = h("b", { class: "subject" });
  const side = select("side", [
    ["buy", "Buy"],
    ["sell", "Sell"],
  ]);
  const price = priceInput("price", { required: true });
  const lasting = select("time_in_force", [
    ["day", "Day"],
    ["gtc", "GTC"],
    ["ioc", "IOC"],
    ["fok", "FOK"],
  ]);
  const button = submit("Send order");

  async function send(values) {
    const order = await api.post("/counterparty/orders", { ...values, symbol });
    const cancelled = order.quantity - order.filled - order.leaves;
    const parts = Object.entries({ filled: order.filled, resting: order.leaves, cancelled });
    const outcome = parts
      .filter(([, quantity]) => quantity)
      .map(([what, quantity]) => `${count(quantity)} ${what}`);
    return `${nameOf(order.symbol)}: ${outcome.join(", ")}.`;
  }

  const element = panel(
    "Counterparty ticket",
    { tools: subject },
    form(
      "Ticket",
      send,
      hint("Take the other side of your client's orders. A click on the ladder fills in the side and price."),
      row(
        field("Side", side),
        field("Quantity", numberInput("quantity", { value: 1, min: 1, required: true })),
      ),
      row(field("Price", price), field("Time in force", lasting)),
      button,
    ),
  );
  return {
    element,
    prepare(newSide, newPrice) {
      side.value = newSide;
      price.value = newPrice;
    },
    draw(instrument) {
      symbol = instrument?.symbol;
      patch(subject, instrument && nameOf(instrument.symbol));
      button.disabled = !instrument;
    },
  };
}
