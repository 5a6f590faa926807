// Each test's result, one test's steps with what was expected, and the client's conduct.

import { h, patch } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { table } from "../lib/table.js";
import { badge, messagesLink, panel, stateBadge } from "../lib/widgets.js";

const MOST_LINKS = 12;
const MOST_CONDUCT = 100;

export function resultPanels() {
  let run = null;
  let chosen = null; // until the person chooses a test, the one that matters most is shown
  const subject = h("b", { class: "subject" });
  const tests = table({
    label: "Tests",
    columns: [
      ["Test", (test) => [test.title, h("small", { class: "note" }, test.note)], "wrap"],
      ["Rule", (test) => test.rule, "dim wrap"],
      ["Result", (test) => stateBadge(test.status)],
    ],
    key: (test) => test.name,
    choose(test) {
      chosen = test.name;
      draw(run);
    },
  });
  const steps = table({
    label: "Steps",
    columns: [
      ["Step", (step) => step.number, "number dim"],
      ["Instruction", storyOf, "wrap"],
      ["Result", (step) => stateBadge(step.status)],
    ],
    key: (step) => step.number,
    none: "This test has taken no step.",
  });
  const conduct = table({
    label: "Conduct",
    columns: [
      ["Port", (each) => each.port],
      [
        "Check",
        (each) => [words(each.check), h("small", { class: "note" }, `${each.text} (${each.rule})`)],
        "wrap",
      ],
      ["Counts", (each) => (each.counted ? badge("Counted", "bad") : badge("Provoked"))],
    ],
    key: (each) => each.check,
    none: "No conduct check has failed.",
  });

  function draw(latest) {
    run = latest;
    const having = (status) => run.tests.find((test) => test.status === status);
    const test =
      run.tests.find((each) => each.name === chosen) ?? having("running") ?? having("failed") ?? run.tests[0];
    tests.draw(run.tests, test?.name);
    patch(subject, test?.title);
    steps.draw(test?.steps ?? []);
    conduct.draw(run.conduct.slice(0, MOST_CONDUCT));
  }

  return {
    tests: panel("Results", { grow: true }, tests.element),
    steps: panel("Steps", { grow: true, tools: subject }, steps.element),
    conduct: panel("Conduct", { grow: true }, conduct.element),
    draw,
  };
}

function storyOf({ instruction, answers, messages, failure }) {
  const answered = Object.entries(answers)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");
  const links = messages.slice(0, MOST_LINKS).map((message) => [" ", messagesLink(message, { message })]);
  return [
    instruction,
    answered && h("small", { class: "note" }, `Answered: ${answered}`),
    links.length > 0 && h("small", { class: "note" }, "Messages:", links),
    failure && failureOf(failure),
  ];
}

function failureOf({ text, rule, comparisons }) {
  const lines = comparisons.map(({ name, expected, received, matches }) =>
    h(
      "div",
      { class: matches ? "dim" : "" },
      `${name}: expected `,
      h("code", {}, expected),
      ", received ",
      h("code", {}, received),
    ),
  );
  return h("div", { class: "notice bad" }, h("b", {}, text), lines, h("small", { class: "note" }, rule));
}
