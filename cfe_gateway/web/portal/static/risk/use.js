// The limits that bind an EFID in each product, and how much of them it has used.

import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { table } from "../lib/table.js";
import { panel, usage } from "../lib/widgets.js";

export function usePanel() {
  const subject = h("b", { class: "subject" });
  let efid;
  // One line for the EFID's own figure, and one for each of its groups.
  const each = (cell) => (use) =>
    use.net.map((net) =>
      h("div", {}, net.target !== efid && h("span", { class: "dim" }, `${net.target} `), cell(net)),
    );
  const list = table({
    label: "Use of limits",
    columns: [
      ["Product", (use) => [h("b", {}, use.product), h("small", { class: "note" }, use.blocked)], "wrap"],
      ["Position", each((net) => count(net.position)), "number"],
      ["Net long", each((net) => usage(Math.max(0, net.long), net.long_limit)), "number"],
      ["Net short", each((net) => usage(Math.max(0, net.short), net.short_limit)), "number"],
      ["Execution rate", ratesOf, "number"],
      ["Order size", (use) => count(use.max_order_size) || "no limit", "number"],
    ],
    key: (use) => use.product,
    tone: (use) => (use.blocked || use.tripped ? "refused" : ""),
    none: "A product appears here after the EFID's first order in it, or once it has a limit of its own.",
  });

  function draw(risk) {
    efid = risk.efid;
    patch(subject, efid);
    list.draw(risk.use);
  }

  return { element: panel("Use of limits", { name: "short", tools: subject }, list.element), draw };
}

function ratesOf({ execution_rates }) {
  const lines = execution_rates.map(({ executed, contracts, seconds }) =>
    h("div", {}, usage(executed, contracts), ` in ${count(seconds)} s`),
  );
  return lines.length ? lines : "no limit";
}
