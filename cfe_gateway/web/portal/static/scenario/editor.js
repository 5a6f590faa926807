// Where a scenario is chosen or typed, checked and started.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { confirmed, field, form, row, submit } from "../lib/forms.js";
import { hint, panel } from "../lib/widgets.js";

const EXAMPLE = `[[step]]
on = "new_order"
where = { side = "buy" }
do = "fill"
quantity = 2`;

/** As Windows editors save it, too. */
function decoded(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

export function editorPanel() {
  let name = "scenario";
  const text = h("textarea", { spellcheck: "false", wrap: "off", placeholder: EXAMPLE });
  const file = h("input", { type: "file", accept: ".toml,text/plain", onchange });

  async function onchange() {
    const [chosen] = file.files;
    if (!chosen) return;
    name = chosen.name.slice(0, 100);
    text.value = decoded(new Uint8Array(await chosen.arrayBuffer()));
    file.value = ""; // so that the same file can be chosen again once it has been edited
  }

  async function send(_, button) {
    const question = `Start ${name}? It replaces any other, and what its steps do cannot be undone.`;
    if (button !== "check" && !(await confirmed(question, "Start it"))) return null;
    await api.post(button === "check" ? "/scenario/check" : "/scenario", { name, text: text.value });
    return button === "check" ? `${name} has no faults.` : `${name} has started.`;
  }

  const controls = form(
    "Load a scenario",
    send,
    field("File", file),
    field("Text", text),
    row(submit("Start", "primary", "start"), submit("Check", "", "check")),
    hint("It starts at once, in place of any other. Its [start] table applies only to serve --scenario."),
  );
  return panel("Load", { grow: true, name: "editor" }, controls);
}
