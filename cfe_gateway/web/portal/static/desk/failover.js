// The failover of a matching unit (Rule 513A(k)(iii)).

import { api, path } from "../lib/api.js";
import { confirmed, field, form, numberInput, row, select, setChoices, submit } from "../lib/forms.js";
import { panel } from "../lib/widgets.js";

async function failOver({ unit, seconds }) {
  const question = `Fail unit ${unit} over? Its orders are cancelled as each port's attributes say.`;
  if (!(await confirmed(question, "Fail over"))) return null;
  await api.post(path`/units/${unit}/failover`, { seconds });
  return `Unit ${unit} has failed over.`;
}

export function failoverPanel() {
  const unit = select("unit");
  const controls = form(
    "Fail a unit over",
    failOver,
    row(
      field("Unit", unit),
      field("Seconds down", numberInput("seconds", { value: 0 })),
      submit("Fail over", ""),
    ),
  );
  return {
    element: panel("Matching units", {}, controls),
    draw: (products) => setChoices(unit, [...new Set(products.map((each) => String(each.unit)))].sort()),
  };
}
