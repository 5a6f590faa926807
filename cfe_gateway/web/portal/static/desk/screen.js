// Trade Desk: what the Exchange's own staff would do. A firm has only its Block Trades here.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { confined, may } from "../lib/user.js";
import { column } from "../lib/widgets.js";
import { blockPanels } from "./blocks.js";
import { clockPanel } from "./clock.js";
import { errorTradesPanel } from "./error-trades.js";
import { failoverPanel } from "./failover.js";
import { breakerPanel, haltsPanel } from "./halts.js";
import { settlementPanel } from "./settlement.js";

export function deskScreen() {
  const staff = may("POST /circuit-breaker");
  const clock = clockPanel();
  const halts = haltsPanel();
  const errors = errorTradesPanel();
  const blocks = blockPanels();
  const settlement = settlementPanel();
  const failover = failoverPanel();

  async function refresh() {
    const [products, time] = await Promise.all([api.get("/products"), api.get("/clock")]);
    clock.draw(time);
    halts.draw(products);
    failover.draw(products);
    await Promise.all([errors, blocks, staff && settlement].map((each) => each && each.refresh(products, time)));
  }

  const element = h(
    "div",
    { class: "screen desk" },
    !confined() && column(clock.element, halts.element, staff && breakerPanel()),
    column(
      errors.element,
      h("div", { class: "pair" }, may("POST /off-book") && blocks.report, blocks.accept),
      staff && h("div", { class: "pair" }, settlement.element, failover.element),
    ),
  );
  return { title: confined() ? "Trades" : "Trade Desk", element, refresh };
}
