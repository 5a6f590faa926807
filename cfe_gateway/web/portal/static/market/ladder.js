// The depth ladder: offers above, bids below.

import { api, path } from "../lib/api.js";
import { nameOf } from "../lib/catalog.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { facts, panel, stateBadge } from "../lib/widgets.js";

const LEVELS = 7;

/** Choosing a level calls `prepare(side, price)` with the order that would trade with it. */
export function ladderPanel(prepare) {
  const hasTicket = may("POST /counterparty/orders");
  const heading = h("div", { class: "subject" });
  const figures = h("div", { class: "padded" });
  const size = (side) => (level) =>
    level.side === side &&
    h("span", { class: `depth ${side}`, style: `--share: ${level.share}%` }, count(level.quantity));
  const ladder = table({
    label: "Depth ladder",
    columns: [
      ["Bid size", size("buy"), "number"],
      ["Price", (level) => h("b", { class: level.side }, level.price), "centre"],
      ["Offer size", size("sell")],
      ["Orders", (level) => count(level.orders), "number dim"],
    ],
    key: (level) => `${level.side} ${level.price}`,
    none: `The book is empty. Send an order from a client${hasTicket ? ", or from the ticket below" : ""}.`,
    choose: hasTicket && ((level) => prepare(level.side === "buy" ? "sell" : "buy", level.price)),
  });

  async function refresh(instrument) {
    const { bids = [], offers = [] } = instrument
      ? await api.get(path`/books/${instrument.symbol}/depth`, { levels: LEVELS })
      : {};
    const largest = Math.max(...[...bids, ...offers].map((level) => level.quantity));
    const of = (side) => (level) => ({ ...level, side, share: Math.ceil((100 * level.quantity) / largest) });
    const middle =
      largest > 0 ? [{ divider: instrument.last ? `Last ${instrument.last}` : "No trades yet" }] : [];
    ladder.draw([...offers.map(of("sell")).reverse(), ...middle, ...bids.map(of("buy"))]);
    patch(heading, instrument && [h("b", {}, nameOf(instrument.symbol)), stateBadge(instrument.state)]);
    patch(figures, instrument && figuresOf(instrument));
  }

  return {
    element: panel("Depth", { grow: true, name: "ladder", tools: heading }, ladder.element, figures),
    refresh,
  };
}

function figuresOf({ open, high, low, tick, lower_limit, upper_limit }) {
  return facts([
    ["Open", open],
    ["High", high],
    ["Low", low],
    ["Tick", tick],
    ["Lower limit", lower_limit],
    ["Upper limit", upper_limit],
  ]);
}
