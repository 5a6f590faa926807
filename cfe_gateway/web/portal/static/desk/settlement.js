// Settlement prices: the prior one, today's and the final one.

import { api, path } from "../lib/api.js";
import { instrumentChoices, listOutrights, nameOf } from "../lib/catalog.js";
import { action, field, form, priceInput, row, select, setChoices, submit } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { panel } from "../lib/widgets.js";

const PRICES = [
  ["daily", "Today's"],
  ["prior", "Prior"],
  ["final", "Final"],
];

async function setPrice({ symbol, which, price }) {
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
    await api.post(path`/products/${name}/settle`);
    return `Settled ${name}.`;
  }

  async function refresh(products) {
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
  return { element: panel("Settlement", { tools: action("Settle now", settle) }, controls), refresh };
}
