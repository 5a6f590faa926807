// Each test's result, one test's steps with what was expected, and the client's conduct.

import { h, patch } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { table } from "../lib/table.js";
import { badge, messagesLink, panel, stateBadge } from "../lib/widgets.js";
import { failureOf } from "./failure.js";
import { button } from "./hold.js";

const MOST_LINKS = 12;
const MOST_CONDUCT = 100;

export function resultPanels() {
  let run = null;
  let chosen = null; // until the person chooses a test, the one that matters most is shown
  const subject = h("b", { class: "subject" });
  const tests = table({
    label: "Tests",
    columns: [
      ["Test", (test) => [test.title, h("small", { class: "note" }, noteOf(test))], "wrap"],
      ["Rule", (test) => test.rule, "dim wrap"],
      ["Result", (test) => [stateBadge(test.status), " ", retryOf(test)]],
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
      ["Instruction", (step) => storyOf(step, step.sitting === run.sitting), "wrap"],
      ["Result", (step) => stateBadge(step.status)],
    ],
    key: (step) => `${step.sitting} ${step.number}`,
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

  function retryOf({ name, status, sitting }) {
    if (run.state !== "running" || status !== "failed") return null;
    if (run.queue.includes(name)) return badge("To be retried", "info");
    return sitting === run.sitting && button("Retry", "retry", { test: name });
  }

  function draw(latest) {
    run = latest;
    const having = (status) => run.tests.find((test) => test.status === status);
    const named = (name) => run.tests.find((test) => test.name === name);
    const test = named(chosen) ?? having("running") ?? named(run.hold?.test) ?? having("failed") ?? run.tests[0];
    tests.draw(run.tests, test?.name);
    patch(subject, test?.title);
    steps.draw(test ? stepsOf(test) : []);
    conduct.draw(run.conduct.slice(0, MOST_CONDUCT));
  }

  return {
    tests: panel("Results", { grow: true }, tests.element),
    steps: panel("Steps", { grow: true, tools: subject }, steps.element),
    conduct: panel("Conduct", { grow: true }, conduct.element),
    draw,
  };
}

const noteOf = ({ note, attempts }) => note || (attempts > 1 && `Attempt ${attempts}`);

/** The latest attempt comes first. */
function stepsOf(test) {
  const rowsOf = ({ steps, slips, sitting }) =>
    [...steps, ...slips.map((step) => ({ ...step, status: "undone" }))]
      .sort((one, other) => one.number - other.number)
      .map((step) => ({ ...step, sitting }));
  const earlier = test.earlier.map((each) => [
    { divider: each.status === "failed" ? "An attempt that failed" : `Set aside. ${each.note}` },
    ...rowsOf(each),
  ]);
  return [...rowsOf(test), ...earlier.reverse().flat()];
}

function storyOf({ instruction, answers, messages, failure }, linked) {
  const answered = Object.entries(answers)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");
  const links = messages.slice(0, MOST_LINKS).map((message) => [" ", messagesLink(message, { message })]);
  return [
    instruction,
    answered && h("small", { class: "note" }, `Answered: ${answered}`),
    linked && !failure && links.length > 0 && h("small", { class: "note" }, "Messages:", links),
    failure && failureOf(failure, linked),
  ];
}
