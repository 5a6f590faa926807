// Settlement prices: the prior one, today's and the final one.

import { api, path } from "../lib/api.js";
import { instrumentChoices, listOutrights, nameOf } from "../lib/catalog.js";
import { action, confirmed, field, form, priceInput, row, select, setChoices, submit } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { panel } from "../lib/widgets.js";

const PRICES = [
  ["daily", "Today's"],
  ["prior", "Prior"],
  ["final", "Final"],
];

async function setPrice({ symbol, which, price }) {
  const question = `Set the final settlement price of ${nameOf(symbol)} to ${price}?`;
  if (which === "final" && !(await confirmed(question, "Set it"))) return null;
  if (which === "prior") await api.patch(path`/instruments/${symbol}`, { prior_settlement: price });
  else await api.put(path`/instruments/${symbol}/settlement`, { price, final: which === "final" });
  return `The ${which} settlement price of ${nameOf(symbol)} is ${price}.`;
}

export function settlementPanel() {
  const due = cadence(10_000);
  const product = select("product");
  const contract = select("symbol");
  product.addEventListener("change", pollNow);

  async function settle() {
    const name = product.value;
    if (!(await confirmed(`Settle ${name} now, and restate its TAS trades?`, "Settle"))) return null;
    await api.post(path`/products/${name}/settle`);
    return `Settled ${name}.`;
  }

  const settleNow = action("Settle now", settle, { hidden: true });

  async function refresh(products, clock) {
    settleNow.hidden = clock.follows_calendar; // the timetable settles, so the clock is moved instead
    const settled = products.filter((each) => each.kind !== "tas");
    setChoices(
      product,
      settled.map((each) => each.product),
    );
    const chosen = settled.find((each) => each.product === product.value);
    if (chosen && due(chosen.product)) setChoices(contract, instrumentChoices(await listOutrights(chosen)));
  }

  const controls = form(
    "Set a settlement price",
    setPrice,
    row(
      field("Product", product),
      field("Contract", contract),
      field("Which", select("which", PRICES)),
      field("Price", priceInput("price", { required: true })),
      submit("Set"),
    ),
  );
  return { element: panel("Settlement", { tools: settleNow }, controls), refresh };
}
