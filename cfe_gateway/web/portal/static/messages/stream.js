// The live stream, newest first. Under load it shows the latest and says how many it passed over.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count, fineTimeOf } from "../lib/format.js";
import { checkbox, field, row, select, setChoices, textInput, valuesOf } from "../lib/forms.js";
import { pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { portChooser, summaryOf, toneOf, typeOf } from "./common.js";

const PAGE = 50;
const KEPT = 300;
const MOST_BEHIND = 200;
const TYPING_MS = 250;
const NONE = "No messages match. Connect a client: the Ports screen has the credentials.";

export function streamView(detail) {
  let rows = [];
  let cursor = null; // the id up to which the journal has been read; null starts afresh
  let behind = false;
  let paused = false;
  let filters = 0;
  let typing;
  const types = new Set();
  const port = portChooser(restart);
  const type = select("type", [["", "All types"]]);
  const pause = h("button", { type: "button", onclick: () => setPaused(!paused) }, "Pause");
  const filter = row(
    port.field,
    field(
      "Direction",
      select("direction", [
        ["", "Both"],
        ["inbound", "In"],
        ["outbound", "Out"],
      ]),
    ),
    field("Type", type),
    field("Containing", textInput("text", { type: "search", maxlength: 200 })),
    field("Heartbeats", checkbox("heartbeats")),
    pause,
  );
  const list = table({
    label: "Stream",
    columns: [
      ["Time", (message) => fineTimeOf(message.time), "dim"],
      ["Port", (message) => message.port],
      ["Message", typeOf],
      ["Summary", summaryOf, "rest"],
    ],
    key: (message) => message.id,
    tone: toneOf,
    none: NONE,
    choose(message) {
      detail.show(message);
      draw();
    },
  });

  filter.addEventListener("input", (event) => {
    clearTimeout(typing);
    typing = setTimeout(restart, event.target.type === "search" ? TYPING_MS : 0);
  });

  function restart() {
    filters += 1;
    cursor = null;
    setPaused(false);
  }

  function setPaused(value) {
    paused = value;
    patch(pause, paused ? "Resume" : "Pause");
    pause.classList.toggle("primary", paused);
    pollNow();
  }

  function draw() {
    // The chosen message outlasts its neighbours, so that the keyboard's focus is never lost.
    rows = rows.filter((each, index) => index < KEPT || (each.id && each.id === detail.id()));
    list.draw(rows, detail.id());
    setChoices(type, [["", "All types"], ...[...types].sort()]);
  }

  async function refresh({ last_message_id: latest }) {
    if (paused || latest === cursor) return;
    const asked = filters;
    const afresh = cursor === null || latest < cursor - MOST_BEHIND;
    const jump = !afresh && behind && latest - cursor > MOST_BEHIND;
    const after = afresh ? null : jump ? latest - PAGE : cursor;
    const { messages, next_after } = await api.get("/messages", { ...valuesOf(filter), after, limit: PAGE });
    if (asked !== filters || paused) return;
    const gap = jump
      ? [{ divider: `${count(after - cursor)} messages passed over. Filter to see fewer.` }]
      : [];
    rows = [...messages.reverse(), ...gap, ...(afresh ? [] : rows)];
    behind = !afresh && messages.length === PAGE;
    cursor = next_after;
    for (const message of messages) types.add(message.type);
    if (afresh || messages.length || jump) draw();
  }

  return { element: h("div", { class: "view" }, filter, list.element), port, refresh };
}
