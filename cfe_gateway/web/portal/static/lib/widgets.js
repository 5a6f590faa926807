// Small pieces that every screen uses.

import { queryString } from "./api.js";
import { h } from "./dom.js";
import { count, words } from "./format.js";

const TONES = {
  trading: "good",
  queuing: "warn",
  halted: "bad",
  passed: "good",
  running: "info",
  failed: "bad",
  refusal: "bad",
  violation: "bad",
  cancel: "warn",
  login: "good",
};

export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);
export const stateBadge = (state) => badge(words(state), TONES[state]);
export const hint = (...text) => h("p", { class: "hint" }, text);
export const empty = (...text) => h("p", { class: "empty" }, text);
export const sideOf = (side) => h("span", { class: side }, words(side));
export const column = (...panels) => h("div", { class: "column" }, panels);
export const padded = (...children) => h("div", { class: "padded" }, children);

/** `tools` go beside the title. With `grow`, the panel takes its column's spare height. */
export function panel(title, { tools, grow, name = "" }, ...children) {
  return h(
    "section",
    { class: `panel ${name} ${grow ? "grow" : ""}`, "aria-label": title },
    h("header", {}, h("h2", {}, title), tools),
    children,
  );
}

/** Pairs of label and value. One with no value is left out. */
export function facts(pairs) {
  const given = pairs.filter(([, value]) => value != null && value !== "");
  return h(
    "dl",
    { class: "facts" },
    given.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value))),
  );
}

/** How much of a limit is used. A null limit is none. */
export function usage(used, limit) {
  const share = limit == null ? 0 : limit > 0 ? Math.max(0, Math.min(1, used / limit)) : 1;
  const tone = share >= 1 ? "bad" : share >= 0.8 ? "warn" : "";
  return h(
    "span",
    { class: `usage ${tone}`, style: `--share: ${Math.round(share * 100)}%` },
    `${count(used)} / ${limit == null ? "no limit" : count(limit)}`,
  );
}

export const messagesLink = (text, query) => h("a", { href: `#/messages${queryString(query)}` }, text);

/** A row of buttons, of which one is pressed. `choices` maps values to labels. */
export function segments(choices, chosen, choose) {
  return Object.entries(choices).map(([value, label]) =>
    h(
      "button",
      { type: "button", "aria-pressed": String(value === chosen), onclick: () => choose(value) },
      label,
    ),
  );
}
