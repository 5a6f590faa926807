// Trade Desk: what the Exchange's own staff would do.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { column } from "../lib/widgets.js";
import { blockPanels } from "./blocks.js";
import { clockPanel } from "./clock.js";
import { errorTradesPanel } from "./error-trades.js";
import { failoverPanel } from "./failover.js";
import { breakerPanel, haltsPanel } from "./halts.js";
import { settlementPanel } from "./settlement.js";

export function deskScreen() {
  const clock = clockPanel();
  const halts = haltsPanel();
  const errors = errorTradesPanel();
  const blocks = blockPanels();
  const settlement = settlementPanel();
  const failover = failoverPanel();

  async function refresh() {
    const products = await api.get("/products");
    halts.draw(products);
    failover.draw(products);
    await Promise.all([clock, errors, blocks, settlement].map((each) => each.refresh(products)));
  }

  const element = h(
    "div",
    { class: "screen desk" },
    column(clock.element, halts.element, breakerPanel()),
    column(
      errors.element,
      h("div", { class: "pair" }, blocks.report, blocks.accept),
      h("div", { class: "pair" }, settlement.element, failover.element),
    ),
  );
  return { title: "Trade Desk", element, refresh };
}
