// An EFID's live orders, to cancel one by one or by product and side (Rule 513A(j)(v)(C)).

import { api } from "../lib/api.js";
import { learnNames, nameOf } from "../lib/catalog.js";
import { count, plural } from "../lib/format.js";
import { action, confirmed, field, row, select, setChoices, valuesOf } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { messagesLink, panel, sideOf } from "../lib/widgets.js";

const MOST = 100;

export function ordersPanel(efidShown) {
  const due = cadence(1000);
  const mayCancel = may("POST /orders/cancel");
  const products = select("product");
  const selection = () => ({ efid: efidShown(), ...valuesOf(filter) });
  const filter = row(
    field("Product", products),
    field(
      "Side",
      select("side", [
        ["", "Both"],
        ["buy", "Buy"],
        ["sell", "Sell"],
      ]),
    ),
    mayCancel && action("Cancel all that match", () => cancelAll(selection()), { class: "danger" }),
  );
  const list = table({
    label: "Live orders",
    columns: [
      ["ClOrdId", (order) => messagesLink(order.cl_ord_id || order.order_id, { order: order.order_id })],
      ["Port", (order) => order.port, "dim"],
      ["Account", (order) => order.account],
      ["Contract", (order) => nameOf(order.symbol)],
      ["Side", (order) => sideOf(order.side)],
      ["Open", (order) => count(order.leaves), "number"],
      ["Price", (order) => order.price, "number"],
      ["Type", typeOf, "dim"],
      mayCancel && ["Action", ({ order_id }) => action("Cancel", () => cancel({ order_ids: [order_id] })), "buttons"],
    ],
    key: (order) => order.order_id,
    none: "No live orders.",
  });
  filter.addEventListener("input", pollNow);

  async function refresh(names) {
    setChoices(products, [["", "All"], ...names]);
    if (!due(efidShown())) return;
    const orders = await api.get("/orders", { ...selection(), limit: MOST });
    await learnNames(orders);
    list.draw(orders, null, orders.length === MOST && `Only the oldest ${MOST} are shown.`);
  }

  return { element: panel("Live orders", { grow: true, tools: filter }, list.element), refresh };
}

function typeOf({ is_quote, stop_price, time_in_force }) {
  return is_quote
    ? "quote"
    : `${stop_price ? `stop ${stop_price}` : "limit"}, ${time_in_force.toUpperCase()}`;
}

async function cancelAll(selection) {
  const { efid, side, product } = selection;
  const question = `Cancel every ${side ?? "live"} order of ${efid}${product ? ` in ${product}` : ""}?`;
  return (await confirmed(question, "Cancel them")) ? cancel(selection) : null;
}

async function cancel(selection) {
  const { cancelled } = await api.post("/orders/cancel", selection);
  return `${plural(cancelled, "order")} cancelled.`;
}
