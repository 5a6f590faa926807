// One instrument's latest trades, as a list and as a chart.

import { api } from "../lib/api.js";
import { chart } from "../lib/chart.js";
import { count, partyOf, standingPrice, timeOf, tradeNote } from "../lib/format.js";
import { h } from "../lib/dom.js";
import { checkbox, field } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { confined } from "../lib/user.js";
import { panel } from "../lib/widgets.js";

const CHARTED = 100;
const LISTED = 30;
const OFF_BOOK = ["block", "ecrp"];
const NONE = "No trades in this instrument yet.";

export function tradePanels() {
  const due = cadence(3000);
  const prices = chart("Price chart");
  const firmsOnly = checkbox("firms_only");
  firmsOnly.addEventListener("change", pollNow);
  const list = table({
    label: "Trades",
    columns: [
      ["Time", (trade) => timeOf(trade.time), "dim"],
      ["Price", (trade) => [standingPrice(trade), h("small", { class: "note" }, tradeNote(trade))], "number"],
      ["Size", (trade) => count(trade.quantity), "number"],
      ["Buyer", (trade) => partyOf(trade, "buy")],
      ["Seller", (trade) => partyOf(trade, "sell")],
    ],
    key: (trade) => trade.exec_id,
    tone: (trade) => (trade.busted ? "busted" : ""),
    none: NONE,
  });

  async function refresh(instrument, status) {
    if (!due(`${instrument?.symbol} ${status.last_exec_id}`)) return;
    const latest = (query) => (instrument ? api.get("/trades", { symbol: instrument.symbol, ...query }) : []);
    const trades = await latest({ limit: CHARTED });
    const listed = firmsOnly.checked ? await latest({ background: false, limit: LISTED }) : trades;
    list.draw(listed.slice(0, LISTED), null, !listed.length && trades.length > 0 && "None of its trades match.");
    // Trade by trade rather than by time, since the clock may stand still or jump by days.
    const charted = trades.filter((trade) => !trade.busted && !OFF_BOOK.includes(trade.kind)).reverse();
    const points = charted.map((trade, x) => ({
      x,
      y: Number(standingPrice(trade)),
      title: x === charted.length - 1 && `${trade.quantity} at ${standingPrice(trade)}`,
    }));
    const series = { name: "Trade by trade", kind: "main", steps: true, points };
    prices.draw([series], (x) => timeOf(charted[Math.round(x)].time), NONE);
  }

  return {
    chart: panel("Price", { tools: prices.legend }, prices.plot),
    list: panel("Trades", { tools: field(confined() ? "Only ours" : "Only firms'", firmsOnly) }, list.element),
    refresh,
  };
}
