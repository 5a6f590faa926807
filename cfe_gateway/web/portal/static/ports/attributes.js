// A port's attributes, and a form that changes one.

import { api, path } from "../lib/api.js";
import { plain } from "../lib/format.js";
import { field, form, row, select, setChoices, submit, textInput } from "../lib/forms.js";
import { hint, panel } from "../lib/widgets.js";

export function attributesPanel(portShown) {
  const attribute = select("attribute");
  const value = textInput("value");

  async function change(values) {
    const port = await api.patch(path`/ports/${portShown().name}`, {
      [values.attribute]: parse(values.value ?? ""),
    });
    return `${port.name}: ${values.attribute} is ${plain(port.attributes[values.attribute])}.`;
  }

  const element = panel(
    "Attributes",
    {},
    form(
      "Change an attribute",
      change,
      row(field("Attribute", attribute), field("New value", value), submit("Change", "")),
      hint('A word, a number, true, false, null, or a list such as ["ALFA"].'),
    ),
  );
  const draw = (port) =>
    setChoices(
      attribute,
      Object.entries(port.attributes).map(([name, now]) => [name, `${name} = ${plain(now)}`]),
    );
  return { element, draw };
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
