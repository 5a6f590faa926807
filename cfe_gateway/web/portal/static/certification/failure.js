// Why a step failed: what was expected, the wrong belief, its likely cause and the messages that matter.

import { h } from "../lib/dom.js";
import { messagesLink } from "../lib/widgets.js";

/** The messages of an earlier sitting are not in this exchange's journal, so they are not `linked`. */
export function failureOf({ text, rule, comparisons, belief, cause, messages, evidence = [] }, linked = true) {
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
  const reason = (label, words) => words && h("div", {}, h("b", {}, label), words);
  const shown = evidence.map((line, index) =>
    h("small", { class: "note" }, linked && [messagesLink(messages[index], { message: messages[index] }), " "], line),
  );
  return h(
    "div",
    { class: "notice bad" },
    h("b", {}, text),
    lines,
    reason("Wrong belief: ", belief),
    reason("Likely cause: ", cause),
    h("small", { class: "note" }, rule),
    shown,
  );
}
