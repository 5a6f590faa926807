// Actions: who asked the exchange to change what.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { dateOf, timeOf } from "../lib/format.js";
import { cadence } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { badge, column, panel } from "../lib/widgets.js";

const MOST = 200;
const moment = (time) => `${dateOf(time)} ${timeOf(time)}`;

export function actionsScreen() {
  const due = cadence(1000);
  const list = table({
    label: "Actions",
    columns: [
      ["User", (each) => [h("b", {}, each.user), each.user !== each.role && h("small", { class: "note" }, each.role)]],
      ["Request", (each) => h("code", {}, each.request), "wrap long"],
      ["Outcome", ({ status }) => (status < 400 ? badge("Done", "good") : badge(`Refused, ${status}`, "bad"))],
      ["Real time, Chicago", (each) => moment(each.real_time), "dim"],
      ["Exchange time", (each) => moment(each.time), "dim"],
    ],
    key: (each) => each.id,
    none: "Each change made in the Portal or through the control API appears here, with who made it.",
  });

  async function refresh() {
    if (!due()) return;
    const actions = await api.get("/actions", { limit: MOST });
    list.draw(actions.reverse(), null, actions.length === MOST && `Only the latest ${MOST} are shown.`);
  }

  const element = h("div", { class: "screen" }, column(panel("Actions", { grow: true }, list.element)));
  return { title: "Actions", element, refresh };
}
