// Busts and price adjustments (Policy III).

import { api, ApiError, path } from "../lib/api.js";
import { learnNames, nameOf } from "../lib/catalog.js";
import { count, partyOf, plural, standingPrice, timeOf, tradeNote } from "../lib/format.js";
import {
  checkbox,
  confirmed,
  field,
  form,
  priceInput,
  row,
  select,
  submit,
  textInput,
} from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { confined, may } from "../lib/user.js";
import { panel } from "../lib/widgets.js";

const LISTED = 50;
const GROUNDS = [
  ["discretion", "Desk's discretion"],
  ["price_error", "Outside no-bust range"],
  ["own_account", "Trade with oneself"],
  ["input_error", "Block or ECRP input error"],
];

export function errorTradesPanel() {
  const due = cadence(1000);
  let trades = [];
  const execId = textInput("exec_id", { required: true, placeholder: "Choose a trade" });
  const mayBust = may("POST /trades/{exec_id}/bust");
  const firmsOnly = checkbox("firms_only", confined());
  const list = table({
    label: "Latest trades",
    columns: [
      ["Time", (trade) => timeOf(trade.time), "dim"],
      ["Execution id", (trade) => trade.exec_id, "mono"],
      ["Contract", (trade) => nameOf(trade.symbol)],
      ["Price", standingPrice, "number"],
      ["Size", (trade) => count(trade.quantity), "number"],
      ["Buyer", (trade) => partyOf(trade, "buy")],
      ["Seller", (trade) => partyOf(trade, "sell")],
      ["Note", tradeNote, "dim"],
    ],
    key: (trade) => trade.exec_id,
    tone: (trade) => (trade.busted ? "busted" : ""),
    none: "No trades yet.",
    choose(trade) {
      execId.value = trade.exec_id;
      list.draw(trades, trade.exec_id);
    },
  });
  firmsOnly.addEventListener("change", pollNow);

  async function refresh() {
    if (!due()) return;
    const wanted = await api.get("/trades", { background: !firmsOnly.checked, limit: LISTED });
    const chosen = (trade) => trade.exec_id === execId.value;
    const fallenOff = wanted.some(chosen) ? [] : trades.filter(chosen);
    await learnNames(wanted);
    trades = [...wanted, ...fallenOff];
    list.draw(trades, execId.value, !trades.length && firmsOnly.checked && "None of the trades so far match.");
  }

  async function send({ exec_id, price, ...grounds }, verb) {
    const adjusting = verb === "adjust";
    if (adjusting && !price) throw new ApiError(422, { error: "Give the adjusted price" });
    const question = `${adjusting ? `Adjust ${exec_id} to ${price}` : `Bust ${exec_id}`}? Both sides are told at once.`;
    if (!(await confirmed(question, adjusting ? "Adjust the trade" : "Bust the trade"))) return null;
    const changed = [
      await api.post(path`/trades/${exec_id}/${verb}`, adjusting ? { price, ...grounds } : grounds),
    ].flat();
    trades = trades.map((trade) => changed.find((each) => each.exec_id === trade.exec_id) ?? trade);
    return adjusting ? `${exec_id} now stands at ${price}.` : `Busted ${plural(changed.length, "trade")}.`;
  }

  // Adjust comes first, so that Enter in a field never busts.
  const controls = form(
    "Bust or adjust",
    send,
    row(
      field("Execution id", execId),
      field("Ground", select("ground", GROUNDS)),
      field("True market price", priceInput("market_price", { placeholder: "Optional" })),
      field("Adjusted price", priceInput("price")),
      submit("Adjust", "", "adjust"),
      submit("Bust", "danger", "bust"),
    ),
  );
  const tools = field(confined() ? "Only our trades" : "Only firms' trades", firmsOnly);
  const title = mayBust ? "Busts and adjustments" : "Latest trades";
  return { element: panel(title, { grow: true, tools }, list.element, mayBust && controls), refresh };
}
