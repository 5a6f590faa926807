// Messages: the stream, the notices or one order's life on the left, and one message in full on the right.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { cadence, pollNow } from "../lib/poll.js";
import { column, panel, segments } from "../lib/widgets.js";
import { detailPanel } from "./detail.js";
import { lifeView } from "./life.js";
import { noticesView } from "./notices.js";
import { streamView } from "./stream.js";

const TITLES = { stream: "Stream", notices: "Refusals and notices", life: "Order life" };

export function messagesScreen() {
  const portsDue = cadence(10_000);
  const detail = detailPanel(follow);
  const views = { stream: streamView(detail), notices: noticesView(detail), life: lifeView(detail) };
  const tabs = h("div", { class: "segments" });
  let current;

  function show(name) {
    current = views[name];
    for (const view of Object.values(views)) view.element.hidden = view !== current;
    patch(tabs, segments(TITLES, name, show));
    pollNow();
  }

  function follow(order) {
    views.life.follow(order);
    show("life");
  }

  /** Other screens link here with `order`, `message`, or `port` and perhaps `view`. */
  function open(parameters) {
    const view = parameters.get("view") === "notices" ? "notices" : "stream";
    if (parameters.has("order")) follow({ order_id: parameters.get("order") });
    if (parameters.has("message")) detail.load(Number(parameters.get("message")));
    if (parameters.has("port")) {
      views[view].port.choose(parameters.get("port"));
      show(view);
    }
  }

  async function refresh(status) {
    if (portsDue()) {
      const names = (await api.get("/ports")).map((port) => port.name);
      for (const view of Object.values(views)) view.port.offer([...names, ...status.connected]);
    }
    await current.refresh(status);
  }

  show("stream");
  const element = h(
    "div",
    { class: "screen messages" },
    column(
      panel(
        "Messages",
        { grow: true, tools: tabs },
        Object.values(views).map((view) => view.element),
      ),
    ),
    column(detail.element),
  );
  return { title: "Messages", element, refresh, open };
}
