// The current step. Its form is built once, so that polling never disturbs an answer being typed.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { plain, words } from "../lib/format.js";
import { action, confirmed, field, form, row, submit, textInput } from "../lib/forms.js";
import { empty, facts, hint, messagesLink, panel } from "../lib/widgets.js";

const INPUTS = {
  integer: { inputmode: "numeric", pattern: "-?[0-9]+", placeholder: "A whole number" },
  price: { inputmode: "decimal", placeholder: "A price" },
  text: { maxlength: 100 },
};

export function stepPanel() {
  const body = h("div", { "aria-live": "polite" });
  let drawn = null;

  function draw({ state, step, tests }) {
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

  return { element: panel("Current step", {}, body), draw };
}

function formOf({ number, name, port, instruction, parameters, questions }, test) {
  async function answer(answers) {
    await api.post("/certification/answers", { step: number, answers });
    return "Answers sent.";
  }

  async function skip() {
    if (!(await confirmed("Giving up this step fails its test.", "Give up"))) return null;
    await api.post("/certification/skip", { step: number });
    return `Gave up step ${number}.`;
  }

  const inputs = questions.map((each) =>
    field(each.text, textInput(each.name, { required: true, ...INPUTS[each.type] })),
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
    hint(inputs.length ? "You have one attempt." : "The step ends by itself once your client has done this."),
    row(inputs.length > 0 && submit("Send answers"), action("Give up this step", skip)),
  );
}
