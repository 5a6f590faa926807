// A live table. Rows keep their elements from one drawing to the next.

import { h, patch } from "./dom.js";
import { empty } from "./widgets.js";

const MOVES = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" };

/**
 * `columns` are [heading, cell(row), class]. With `choose`, a row is chosen by a click, Enter or the arrows.
 * A row that is {divider: text} spans the table. A column that is false is left out.
 */
export function table({ label, columns: offered, key, none, choose, tone = () => "" }) {
  const columns = offered.filter(Boolean);
  const body = h("tbody", {});
  const note = h("div", {});
  const headings = columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading));
  const element = h(
    "div",
    { class: "scroll" },
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, headings)), body),
    note,
  );

  function rowOf(row, chosen, tabStop) {
    if (row.divider) return h("tr", { class: "divider" }, h("td", { colspan: columns.length }, row.divider));
    const choosing = choose && {
      tabindex: key(row) === tabStop ? 0 : -1,
      "aria-current": key(row) === chosen && "true",
      onclick: (event) => event.target.closest("a, button") || choose(row),
      onkeydown: onKey,
    };
    const cells = columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row)));
    return h("tr", { "data-key": key(row), class: tone(row), ...choosing }, cells);
  }

  function draw(rows, chosen, footnote) {
    const keys = rows.filter((row) => !row.divider).map(key);
    const tabStop = keys.includes(chosen) ? chosen : keys[0];
    patch(
      body,
      rows.map((row) => rowOf(row, chosen, tabStop)),
    );
    const text = footnote || (!rows.length && none);
    patch(note, text && empty(text));
  }

  return { element, draw };
}

function onKey(event) {
  if (event.target !== event.currentTarget) return;
  let row = event.target;
  if (event.key in MOVES) {
    do row = row[MOVES[event.key]];
    while (row && !row.hasAttribute("tabindex"));
  } else if (event.key !== "Enter" && event.key !== " ") return;
  event.preventDefault();
  row?.focus();
  row?.click();
}
