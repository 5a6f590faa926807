// Trade Desk: what the Exchange's own staff would do.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { column } from "../lib/widgets.js";
import { blockPanels } from "./blocks.js";
import { clockPanel } from "./clock.js";
import { errorTradesPanel } from "./error-trades.js";
import { breakerPanel, haltsPanel } from "./halts.js";

export function deskScreen() {
  const clock = clockPanel();
  const halts = haltsPanel();
  const errors = errorTradesPanel();
  const blocks = blockPanels();

  async function refresh() {
    const products = await api.get("/products");
    halts.draw(products);
    await Promise.all([clock.refresh(), errors.refresh(), blocks.refresh(products)]);
  }

  const element = h(
    "div",
    { class: "screen desk" },
    column(clock.element, halts.element, breakerPanel()),
    column(errors.element, h("div", { class: "pair" }, blocks.report, blocks.accept)),
  );
  return { title: "Trade Desk", element, refresh };
}
