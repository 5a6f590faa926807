// Market: choose a product and an instrument, watch it, and trade it as the counterparty.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { column, panel, stateBadge } from "../lib/widgets.js";
import { curvePanel } from "./curve.js";
import { instrumentsPanel } from "./instruments.js";
import { ladderPanel } from "./ladder.js";
import { ordersPanel } from "./orders.js";
import { playbackPanel } from "./playback.js";
import { simulationPanel } from "./simulation.js";
import { ticketPanel } from "./ticket.js";
import { tradePanels } from "./trades.js";

export function marketScreen() {
  let chosen = null;
  const products = table({
    label: "Products",
    columns: [
      ["Product", (each) => h("b", { title: each.description }, each.product)],
      ["State", (each) => stateBadge(each.state)],
      ["Volume", (each) => count(each.volume), "number"],
    ],
    key: (each) => each.product,
    none: "No product is enabled.",
    choose(each) {
      chosen = each.product;
      ticket.draw(null);
      pollNow();
    },
  });
  const about = h("p", { class: "hint padded" });
  const simulation = simulationPanel();
  const playback = playbackPanel();
  const ticket = ticketPanel();
  const instruments = instrumentsPanel(ticket.draw);
  const curve = curvePanel(instruments.choose);
  const ladder = ladderPanel(ticket.prepare);
  const trades = tradePanels();
  const orders = ordersPanel();

  async function refresh(status) {
    simulation.draw(status.liquidity);
    playback.draw(status.playback);
    simulation.element.hidden = Boolean(status.playback) || !may("PATCH /liquidity");
    const listed = await api.get("/products");
    const product = listed.find((each) => each.product === chosen) ?? listed[0];
    products.draw(listed, product?.product);
    if (!product) return;
    simulation.choose(product);
    patch(about, `${product.description}. Matching unit ${product.unit}.`);
    const { outrights, instrument } = await instruments.refresh(product);
    curve.draw(product, outrights, instrument);
    ticket.draw(instrument);
    await Promise.all([ladder, trades, orders].map((each) => each.refresh(instrument, status)));
  }

  const element = h(
    "div",
    { class: "screen market" },
    column(panel("Products", { grow: true }, products.element, about), simulation.element, playback.element),
    column(
      instruments.element,
      h("div", { class: "pair charts" }, curve.element, trades.chart),
      h("div", { class: "pair lists" }, trades.list, orders.element),
    ),
    column(ladder.element, may("POST /counterparty/orders") && ticket.element),
  );
  return { title: "Market", element, refresh };
}
