// What the exchange has to say beyond the wire: refusals with their rules, violations, logins and cancels.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { timeOf, words } from "../lib/format.js";
import { field, row, select, valuesOf } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { stateBadge } from "../lib/widgets.js";
import { portChooser } from "./common.js";

const MOST = 100;
const KINDS = ["refusal", "violation", "cancel", "login", "logout", "info"];

export function noticesView(detail) {
  const due = cadence(Infinity);
  let chosen = null;
  let notices = [];
  const port = portChooser(pollNow);
  const filter = row(
    port.field,
    field("Kind", select("kind", [["", "All kinds"], ...KINDS.map((kind) => [kind, words(kind)])])),
  );
  const list = table({
    label: "Notices",
    columns: [
      ["Time", (notice) => timeOf(notice.time), "dim"],
      ["Port", (notice) => notice.port],
      ["Kind", (notice) => stateBadge(notice.kind)],
      ["What happened", (notice) => [notice.text, h("small", { class: "note" }, notice.rule)], "wrap"],
    ],
    key: (notice) => notice.id,
    none: "Nothing to report. Each refusal appears here with its rule.",
    choose(notice) {
      chosen = notice.id;
      list.draw(notices, chosen);
      detail.load(notice.message_id, notice);
    },
  });
  filter.addEventListener("input", pollNow);

  async function refresh(status) {
    if (!due(status.last_notice_id)) return;
    const latest = (await api.get("/notices", { ...valuesOf(filter), limit: MOST })).notices.reverse();
    const fallenOff = notices.filter(
      ({ id }) => id === chosen && latest.length === MOST && id < latest.at(-1).id,
    );
    notices = [...latest, ...fallenOff];
    list.draw(notices, chosen);
  }

  return { element: h("div", { class: "view" }, filter, list.element), port, refresh };
}
