// Limits as each party has set them (Rule 513A).

import { api, path } from "../lib/api.js";
import { count } from "../lib/format.js";
import {
  action,
  confirmed,
  field,
  form,
  numberInput,
  priceInput,
  row,
  select,
  setChoices,
  submit,
} from "../lib/forms.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { hint, panel } from "../lib/widgets.js";
import { actsAs, ownParties, partyName } from "./blocks.js";

const EVERY_PRODUCT = "*";

export function limitsPanel() {
  const maySet = may("PUT /risk/{efid}/{product}");
  const targets = select("target");
  const isOwn = ({ set_by, target }) => actsAs(set_by) && settable.includes(target);
  let settable = [];
  const products = select("product");
  const list = table({
    label: "Limits",
    columns: [
      ["For", (each) => each.target],
      ["Product", (each) => (each.product === EVERY_PRODUCT ? "All" : each.product)],
      ["Set by", (each) => partyName(each.set_by)],
      ["Order size", (each) => count(each.max_order_size), "number"],
      ["Net long", (each) => count(each.net_long), "number"],
      ["Net short", (each) => count(each.net_short), "number"],
      ["Price band", (each) => each.limit_percent && `${each.limit_percent}%`, "number"],
      [
        "Execution rate",
        ({ execution_rate: rate }) => rate && `${count(rate.contracts)} in ${count(rate.seconds)} s`,
        "number",
      ],
      maySet && ["Action", (each) => isOwn(each) && action("Remove", () => remove(each)), "buttons"],
    ],
    key: (each) => `${each.target} ${each.product} ${each.set_by}`,
    none: "No limits. Until its clearing member sets them, the EFID may not trade (Rule 513A(m)).",
  });
  const editor = form(
    "Set limits",
    set,
    row(
      field("For", targets),
      field("Product", products),
      field("Set by", select("set_by", ownParties())),
      hint("A limit left blank stays as it is. The tightest of the parties' limits binds."),
    ),
    row(
      field("Order size", numberInput("max_order_size")),
      field("Net long", numberInput("net_long")),
      field("Net short", numberInput("net_short")),
      field("Price band, %", priceInput("limit_percent")),
      field("Rate: contracts", numberInput("contracts")),
      field("Rate: seconds", numberInput("seconds")),
      submit("Set limits"),
    ),
  );

  function draw({ efid, groups, limits }, names) {
    settable = may("PUT /efid-groups/{name}") ? [efid, ...groups] : [efid];
    list.draw(limits);
    setChoices(targets, settable);
    setChoices(products, [[EVERY_PRODUCT, "All"], ...names]);
  }

  return { element: panel("Limits", { name: "limits" }, list.element, maySet && editor), draw };
}

async function set({ target, product, contracts, seconds, ...limits }) {
  const rate = (contracts ?? seconds) !== undefined && { execution_rate: { contracts, seconds } };
  await api.put(path`/risk/${target}/${product}`, { ...limits, ...rate });
  return `Set the limits of ${target}.`;
}

async function remove({ target, product, set_by }) {
  const stops = set_by === "clearing" ? " Without its clearing member's limits, it may not trade." : "";
  if (!(await confirmed(`Remove these limits of ${target}?${stops}`, "Remove them"))) return null;
  await api.delete(path`/risk/${target}/${product}`, { set_by });
  return `Removed those limits of ${target}.`;
}
