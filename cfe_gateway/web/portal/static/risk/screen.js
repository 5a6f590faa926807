// Risk: choose an EFID; see and set its limits, lift its lockouts, cancel its orders, or kill it.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { badge, column, panel } from "../lib/widgets.js";
import { killPanel, lockoutsPanel } from "./blocks.js";
import { limitsPanel } from "./limits.js";
import { ordersPanel } from "./orders.js";
import { usePanel } from "./use.js";

export function riskScreen() {
  let all = [];
  let products = [];
  let shown = null;
  const list = table({
    label: "EFIDs",
    columns: [
      ["EFID", (risk) => h("b", {}, risk.efid)],
      ["Firm", (risk) => risk.firm],
      ["Clearing", (risk) => risk.clearing_member, "dim"],
      ["State", stateOf, "wrap"],
    ],
    key: (risk) => risk.efid,
    none: "No EFID is configured.",
    choose(risk) {
      show(risk);
      pollNow();
    },
  });
  const [kill, lockouts, use, limits, orders] = [
    killPanel,
    lockoutsPanel,
    usePanel,
    limitsPanel,
    ordersPanel,
  ].map((make) => make(() => shown.efid));

  function show(risk) {
    shown = risk;
    list.draw(all, risk?.efid);
    if (risk) for (const each of [kill, lockouts, use, limits]) each.draw(risk, products);
  }

  async function refresh(status) {
    all = await api.get("/risk");
    products = Object.keys(status.states);
    show(all.find((risk) => risk.efid === shown?.efid) ?? all[0]);
    if (shown) await orders.refresh(products);
  }

  const element = h(
    "div",
    { class: "screen risk" },
    column(panel("EFIDs", { grow: true }, list.element), kill.element, lockouts.element),
    column(use.element, limits.element, orders.element),
  );
  return { title: "Risk", element, refresh };
}

function stateOf({ killed_by, tripped, lockouts, guarantee }) {
  const badges = [
    killed_by.length > 0 && badge("Killed", "bad"),
    tripped.length > 0 && badge("Tripped", "bad"),
    lockouts.length > 0 && badge("Locked out", "warn"),
    guarantee !== "effective" && badge(words(guarantee), "warn"),
  ].filter(Boolean);
  return badges.length ? badges : badge("Active", "good");
}
