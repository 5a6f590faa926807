// What the run is waiting for, and a person's ways of going on.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { action, confirmed, row } from "../lib/forms.js";
import { may } from "../lib/user.js";
import { hint } from "../lib/widgets.js";
import { failureOf } from "./failure.js";

const TITLES = { paused: "Paused", slip: "Was that a slip?", failed: "Failed", ended: "The last test is over" };

/** `by_hand` tells the run that a person is here, so it waits after a failure. */
export const command = (route, body) => api.post(`/certification/${route}?by_hand=true`, body);

export const takesPart = () => may("POST /certification/answers");

export const button = (label, route, body, more) =>
  takesPart() && action(label, () => command(route, body).then(() => null), more);

export function stopButton() {
  async function stop() {
    const question = "Stopping writes the report. `certify --resume` takes the remaining tests later.";
    if (await confirmed(question, "Stop the run")) await command("stop");
  }
  return takesPart() && action("Stop", stop);
}

export function holdOf({ kind, text, test: name }, tests) {
  const test = tests.find((each) => each.name === name);
  const failure = test?.steps.find((step) => step.failure)?.failure;
  const primary = { class: "primary" };
  const retry = (label, more) => button(label, "retry", { test: name }, more);
  const choices = {
    paused: [button("Continue", "continue", {}, primary)],
    slip: [button("Undo", "undo", {}, primary), retry("Retry the test"), button("Let it fail", "continue")],
    failed: [retry("Retry the test", primary), button("Next test", "continue")],
    ended: [
      retry(name ? "Retry the test" : "Retry the failed tests", primary),
      button("Write the report", "continue"),
    ],
  };
  return h(
    "div",
    { class: "padded" },
    h("h3", {}, TITLES[kind]),
    test && hint(test.title),
    h("p", { class: "instruction" }, text),
    kind === "slip" && hint("Undo cancels any stray order and asks again. The report lists the slip."),
    row(choices[kind]),
    failure && failureOf(failure),
  );
}
