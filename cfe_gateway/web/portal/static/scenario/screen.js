// Scenario: load one, and follow its steps and expectations.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { action, confirmed } from "../lib/forms.js";
import { count, timeOf, words } from "../lib/format.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { badge, column, empty, facts, messagesLink, padded, panel } from "../lib/widgets.js";
import { editorPanel } from "./editor.js";
import { rehearsalBadge, rehearsalPanel } from "./rehearsal.js";

const TONES = { done: "good", met: "good", listening: "info", open: "info", missed: "warn", failed: "bad" };
const state = (row) => badge(words(row.state), TONES[row.state]);
const numbered = (rows) => rows.map((row, index) => ({ ...row, index }));
const listed = (label, none, ...columns) => table({ label, none, columns, key: (row) => row.index });

function verdict(view) {
  if (!view.running) return view.passed ? badge("Passed", "good") : badge("Failed", "bad");
  const failing = view.expectations.some((each) => each.failed);
  return failing ? badge("Running, failed", "bad") : badge("Running", "info");
}

async function stop() {
  if (!(await confirmed("Stop the scenario? It can only be started again from its beginning.", "Stop it"))) return null;
  return `${(await api.delete("/scenario")).name} has stopped.`;
}

export function scenarioScreen() {
  const loads = may("POST /scenario");
  let rehearsal = null;
  const editor = loads && editorPanel();
  const rehearsing = rehearsalPanel();
  const side = column(editor, rehearsing.element);
  rehearsing.element.hidden = true;
  side.hidden = !loads;
  const tools = h("div", {});
  const heading = padded();
  const steps = listed(
    "Steps",
    "No steps.",
    ["Line", (step) => step.line, "number"],
    ["Step", (step) => step.name],
    ["Fires", (step) => step.trigger, "wrap"],
    ["Does", (step) => step.action],
    ["State", state],
    ["Times", (step) => count(step.done), "number"],
    ["Latest", (step) => step.last, "wrap"],
  );
  const expectations = listed(
    "Expectations",
    "No expectations.",
    ["Line", (each) => each.line, "number"],
    ["Expectation", (each) => each.name, "wrap"],
    ["State", state],
    ["Why not met", (each) => (each.state === "waiting" ? null : each.problem), "wrap"],
  );
  const happenings = listed(
    "What happened",
    "Nothing yet.",
    ["Time", (each) => timeOf(each.time)],
    ["Step", (each) => each.step],
    ["Port", (each) => each.port && messagesLink(each.port, { port: each.port })],
    ["What", (each) => each.text, "wrap"],
  );

  function draw(view) {
    const situations = view.situations.map((each) =>
      badge(each.name, each.arose ? "good" : each.required && !view.running ? "bad" : ""),
    );
    const of = view.seconds ? ` of ${view.seconds}` : "";
    patch(tools, view.running && may("DELETE /scenario") && action("Stop", stop));
    patch(
      heading,
      facts([
        ["Name", view.name],
        ["State", rehearsal ? rehearsalBadge(rehearsal) : verdict(view)],
        ["Seconds", `${Math.floor(view.elapsed)}${of}`],
        ["Situations", situations.length ? situations : null],
      ]),
      view.description && h("p", {}, view.description),
    );
    steps.draw(numbered(view.steps));
    expectations.draw(numbered(view.expectations));
    happenings.draw(numbered(view.happenings).reverse());
  }

  async function refresh() {
    const [view, rehearsed] = await Promise.all([api.get("/scenario"), api.get("/rehearsal")]);
    rehearsal = rehearsed;
    if (rehearsal) rehearsing.draw(rehearsal);
    if (editor) editor.hidden = Boolean(rehearsal); // another scenario would end the rehearsal
    rehearsing.element.hidden = !rehearsal;
    side.hidden = !loads && !rehearsal;
    element.classList.toggle("watching", side.hidden);
    if (view) draw(view);
    else patch(heading, empty("No scenario has been loaded."));
  }

  const element = h(
    "div",
    { class: `screen scenario ${loads ? "" : "watching"}` },
    side,
    column(
      panel("Progress", { tools }, heading),
      panel("Expectations", {}, expectations.element),
      panel("Steps", { grow: true }, steps.element),
      panel("What happened", { grow: true }, happenings.element),
    ),
  );
  return { title: "Scenario", element, refresh, rehearsing: () => Boolean(rehearsal) };
}
