// The orders in one instrument that a person can act on: fill a firm's, or cancel the counterparty's.

import { api, path } from "../lib/api.js";
import { count, plural } from "../lib/format.js";
import { action } from "../lib/forms.js";
import { cadence } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { confined, may } from "../lib/user.js";
import { messagesLink, panel, sideOf } from "../lib/widgets.js";

const MOST = 60;

export function ordersPanel() {
  const due = cadence(1000);
  let trading = false;
  const list = table({
    label: "Resting orders",
    columns: [
      ["Owner", (order) => (order.house ? "ticket" : messagesLink(order.efid, { order: order.order_id }))],
      ["Side", (order) => sideOf(order.side)],
      ["Open", (order) => count(order.leaves), "number"],
      ["Price", (order) => order.price, "number"],
      may("POST /counterparty/fill") && ["Action", (order) => buttonFor(order, trading), "buttons"],
    ],
    key: (order) => order.order_id,
    none: `Orders from your clients${confined() ? "" : " and from the ticket"} appear here.`,
  });

  async function refresh(instrument) {
    const symbol = instrument?.symbol;
    if (!due(symbol)) return;
    if (!symbol) return list.draw([]);
    const [all, own] = await Promise.all([
      api.get("/orders", { symbol, background: false, limit: MOST }),
      may("GET /counterparty/orders") ? api.get("/counterparty/orders") : [],
    ]);
    const rows = [...own.filter((order) => order.symbol === symbol).slice(-MOST), ...all];
    trading = instrument.state === "trading";
    list.draw(rows, null, all.length === MOST && "Only the oldest are shown.");
  }

  return { element: panel("Resting orders", {}, list.element), refresh };
}

function buttonFor({ house, order_id, awaiting_trigger, stop_price }, trading) {
  if (awaiting_trigger) return `stop ${stop_price}`;
  if (house) {
    return action("Cancel", async () => {
      await api.delete(path`/counterparty/orders/${order_id}`);
      return `Cancelled ${order_id}.`;
    });
  }
  async function fill() {
    const { swept } = await api.post("/counterparty/fill", { order_id });
    return `Filled ${order_id}${swept.length ? `, and ${plural(swept.length, "order")} ahead of it` : ""}.`;
  }
  return action("Fill", fill, { disabled: !trading });
}
