// The current step. Its form is built once, so that polling never disturbs an answer being typed.

import { h, patch } from "../lib/dom.js";
import { plain, words } from "../lib/format.js";
import { action, confirmed, field, form, row, submit, textInput } from "../lib/forms.js";
import { empty, facts, hint, messagesLink, panel } from "../lib/widgets.js";
import { button, command, holdOf, takesPart } from "./hold.js";

const INPUTS = {
  integer: { inputmode: "numeric", pattern: "-?[0-9]+", placeholder: "A whole number" },
  price: { inputmode: "decimal", placeholder: "A price" },
  text: { maxlength: 100 },
};

export function stepPanel() {
  const body = h("div", { "aria-live": "polite" });
  const waiting = h("div", { "aria-live": "polite" });
  let drawn = null;

  function draw({ state, step, hold, tests }) {
    patch(waiting, hold && holdOf(hold, tests));
    body.hidden = Boolean(hold); // a pause keeps what has been typed
    if (hold) return;
    const identity = `${state} ${step?.number}`;
    if (identity === drawn) return;
    drawn = identity;
    const idle =
      state === "running"
        ? "Waiting for the next step."
        : "The run has ended. Its report is in the --report directory.";
    body.replaceChildren(
      step
        ? formOf(
            step,
            tests.find((test) => test.name === step.test),
          )
        : empty(idle),
    );
  }

  return { element: panel("Current step", {}, waiting, body), draw };
}

function formOf({ number, name, port, instruction, parameters, questions }, test) {
  async function answer(answers) {
    await command("answers", { step: number, answers });
    return "Answers sent.";
  }

  async function skip() {
    if (!(await confirmed("Giving up this step fails its test.", "Give up"))) return null;
    await command("skip", { step: number });
    return `Gave up step ${number}.`;
  }

  const inputs = questions.map((each) =>
    takesPart() ? field(each.text, textInput(each.name, { required: true, ...INPUTS[each.type] })) : hint(each.text),
  );
  return form(
    `Step ${number}`,
    answer,
    hint(`Step ${number} · ${test?.title ?? ""} · ${words(name)}`),
    h("p", { class: "instruction" }, instruction),
    facts([
      ["port", port && messagesLink(port, { port })],
      ...Object.entries(parameters).map(([key, value]) => [key, h("code", {}, plain(value))]),
    ]),
    inputs,
    hint(inputs.length ? "A slip can be undone once." : "The step ends by itself once your client has done this."),
    takesPart() &&
      row(
        inputs.length > 0 && submit("Send answers"),
        button("Start the test again", "retry", { test: test?.name }),
        action("Give up this step", skip),
      ),
  );
}
