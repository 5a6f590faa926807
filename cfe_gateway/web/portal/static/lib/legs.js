// The legs of a spread or of a Block Trade: a list that the person lengthens and shortens.

import { h } from "./dom.js";
import { field, row, select, setChoices, valuesOf } from "./forms.js";

/** `moreFields()` makes a leg's fields after its contract and side. */
export function legsEditor(fewest, moreFields) {
  const list = h("div", { class: "legs" });
  let choices = [];

  function add() {
    const contract = select("symbol", choices);
    const side = select("side", [
      ["buy", "Buy"],
      ["sell", "Sell"],
    ]);
    const leg = row(field("Contract", contract), field("Side", side), moreFields());
    if (list.children.length >= fewest) {
      leg.append(h("button", { type: "button", onclick: () => leg.remove() }, "Remove"));
    }
    list.append(leg);
    return contract;
  }

  while (list.children.length < fewest) add();
  return {
    element: list,
    addButton: h("button", { type: "button", onclick: () => add().focus() }, "Add a leg"),
    values: () => [...list.children].map(valuesOf),
    offer(contracts) {
      choices = contracts;
      for (const each of list.querySelectorAll("[name=symbol]")) setChoices(each, choices);
    },
  };
}
