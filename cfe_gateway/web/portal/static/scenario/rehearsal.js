// A rehearsal: how far it has come, and its verdict so far.

import { h, patch } from "../lib/dom.js";
import { badge, hint, padded, panel } from "../lib/widgets.js";

const STAGES = {
  waiting: () => "Start the client. The scenario begins when it logs in.",
  trading: () => "Let the client trade. Stop ends the run early, and it is judged as it stands.",
  quiet: ({ positions_file: file }) =>
    `The market has gone quiet, and the client is catching up.${file ? ` Its positions are read from ${file}.` : ""}`,
  finished: () => "It is over. The terminal names the report.",
};

export function rehearsalBadge({ stage, result }) {
  if (result) return result === "passed" ? badge("Passed", "good") : badge("Failed", "bad");
  return badge({ waiting: "Waiting for a login", trading: "Running", quiet: "Catching up" }[stage], "info");
}

export function rehearsalPanel() {
  const body = padded();

  function draw(view) {
    const isSituation = (test) => test.name.startsWith("coverage.");
    const situations = view.tests.filter(isSituation);
    const lacking = situations.filter((test) => test.status === "failed").map((test) => test.title);
    const arisen = situations.filter((test) => test.status === "passed").length;
    // While it runs, an expectation that is still open is the Expectations panel's to show.
    const isFault = (test) => !isSituation(test) && (view.result || !test.name.startsWith("expectation."));
    const faults = view.tests.filter((test) => test.status === "failed" && isFault(test));
    const agreed = view.tests.some((test) => test.name === "positions" && test.status === "passed");
    patch(
      body,
      h("div", { class: "spread" }, h("h3", {}, view.scenario), rehearsalBadge(view)),
      hint(STAGES[view.stage](view)),
      view.reason && h("p", {}, `${view.reason}.`),
      h("p", {}, `${arisen} of ${situations.length} situations have arisen.`),
      lacking.length > 0 && hint(`${view.result ? "Required, and never arose" : "Still required"}: ${lacking.join(", ")}`),
      faults.map((test) => h("p", {}, badge("Fault", "bad"), " ", h("b", {}, `${test.title}. `), `${test.text}.`)),
      !faults.length && h("p", {}, view.result ? "No fault." : "No fault so far."),
      agreed && h("p", {}, "Its positions agree with the exchange's."),
    );
  }

  return { element: panel("Rehearsal", { grow: true, name: "rehearsal" }, body), draw };
}
