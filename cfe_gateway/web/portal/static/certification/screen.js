// Certification: the step that the script waits on, and the results so far.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { row } from "../lib/forms.js";
import { badge, column, hint, padded, panel, stateBadge } from "../lib/widgets.js";
import { button, stopButton } from "./hold.js";
import { resultPanels } from "./results.js";
import { stepPanel } from "./step.js";

export function certificationScreen() {
  let run = null;
  const standing = h("div", { class: "padded" });
  const step = stepPanel();
  const results = resultPanels();
  const absent = panel(
    "No certification run is active",
    { name: "absent" },
    padded(
      h(
        "p",
        {},
        "A run takes your client through a script, step by step, and writes a report. Start one with:",
      ),
      h("pre", {}, "cfe-gateway certify SCRIPT --report DIR"),
      hint(
        "It starts an exchange of its own and prints that exchange's Portal address. Its steps appear there, on this screen.",
      ),
      hint("A run prepares for Cboe's certification and does not replace it."),
    ),
  );
  const columns = [
    column(panel("Run", {}, standing), step.element, results.conduct),
    column(results.tests, results.steps),
  ];
  for (const each of [absent, ...columns]) each.hidden = true;

  async function refresh() {
    run = await api.get("/certification", { by_hand: true });
    absent.hidden = run.state !== "none";
    for (const each of columns) each.hidden = run.state === "none";
    patch(standing, standingOf(run));
    step.draw(run);
    results.draw(run);
  }

  const element = h("div", { class: "screen certification" }, absent, columns);
  return { title: "Certification", element, refresh, running: () => run?.state === "running" };
}

function standingOf({ state, title, script, software, sitting, reason, hold, tests }) {
  const having = (status) => tests.filter((test) => test.status === status).length;
  const failed = having("failed");
  return [
    h("div", { class: "spread" }, h("h3", {}, title || script), stateBadge(hold ? "waiting" : state)),
    (software || sitting > 1) && hint([software, sitting > 1 && `Sitting ${sitting}`].filter(Boolean).join(" · ")),
    h(
      "div",
      { class: "progress", "aria-hidden": "true" },
      tests.map((test) => h("span", { class: test.status })),
    ),
    h(
      "p",
      {},
      `${having("passed")} of ${tests.length} tests passed `,
      failed > 0 && badge(`${failed} failed`, "bad"),
    ),
    reason && hint(reason),
    state === "running" && row(button("Pause", "pause", {}, { disabled: Boolean(hold) }), stopButton()),
  ];
}
