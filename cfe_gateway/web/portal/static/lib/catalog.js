// Names for symbol ids, which are all that orders and trades carry.

import { api } from "./api.js";

const names = new Map();

export const nameOf = (symbol) => names.get(symbol) ?? symbol;

/** `kind` is "future", "option", "spread", or nothing for all. A spread's legs must have been listed first. */
export async function listInstruments(product, kind) {
  const instruments = await api.get("/instruments", { product, kind });
  for (const each of instruments) names.set(each.symbol, describe(each));
  return instruments;
}

export const listOutrights = (product) =>
  listInstruments(product.product, product.kind === "option" ? "option" : "future");

/** Make sure that `nameOf` knows these orders' or trades' instruments. One no longer listed keeps its id. */
export async function learnNames(rows) {
  const unknown = rows.filter((each) => !names.has(each.symbol));
  for (const product of new Set(unknown.map((each) => each.product))) await listInstruments(product);
  for (const { symbol } of unknown) names.set(symbol, nameOf(symbol));
}

export const instrumentChoices = (instruments) => instruments.map(({ symbol }) => [symbol, nameOf(symbol)]);

function describe({ legs, contract_name }) {
  if (legs.length) {
    return legs
      .map(({ ratio, symbol }) => `${ratio < 0 ? "−" : "+"}${Math.abs(ratio)} ${nameOf(symbol)}`)
      .join(" ");
  }
  return contract_name;
}
