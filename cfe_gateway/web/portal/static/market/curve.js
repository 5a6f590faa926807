// The term structure of a futures product; for options, one expiration's prices by strike.

import { nameOf } from "../lib/catalog.js";
import { chart } from "../lib/chart.js";
import { patch } from "../lib/dom.js";
import { panel } from "../lib/widgets.js";

const MONTHS = new Intl.DateTimeFormat("en-US", { month: "short", year: "numeric", timeZone: "UTC" });
const NONE = "No prices yet.";

export function curvePanel(choose) {
  const curve = chart("Term structure");
  const element = panel("Term structure", { tools: curve.legend }, curve.plot);

  function draw(product, outrights, instrument) {
    const marked = [instrument, ...(instrument?.legs ?? [])].map((each) => each?.symbol);
    const points = (listed, x) =>
      listed.filter(hasPrice).map((each) => ({
        x: x(each),
        y: midOf(each),
        title: `${nameOf(each.symbol)}: ${each.bid ?? "no bid"} / ${each.offer ?? "no offer"}`,
        chosen: marked.includes(each.symbol),
        onclick: () => choose(each),
      }));
    const options = product.kind === "option";
    patch(element.querySelector("h2"), options ? "Prices by strike" : "Term structure");
    if (options) curve.draw(byStrike(outrights, instrument, points), (strike) => strike.toFixed(2), NONE);
    else curve.draw(byExpiration(outrights, points), (time) => MONTHS.format(time), NONE);
  }

  return { element, draw };
}

function byExpiration(futures, points) {
  const x = (each) => Date.parse(each.expiration);
  const settled = futures
    .filter((each) => each.settlement)
    .map((each) => ({ x: x(each), y: Number(each.settlement) }));
  return [
    { name: "Settlement", kind: "reference", points: settled },
    { name: "Mid", kind: "main", points: points(futures, x) },
  ];
}

function byStrike(options, instrument, points) {
  const { expiration } = instrument ?? options[0] ?? {};
  const of = (right) =>
    points(
      options.filter((each) => each.expiration === expiration && each.put_or_call === right),
      (each) => Number(each.strike),
    ).sort((one, other) => one.x - other.x);
  return [
    { name: "Calls", kind: "main", points: of("C") },
    { name: "Puts", kind: "second", points: of("P") },
  ];
}

const hasPrice = (each) => (each.bid && each.offer) || each.last || each.settlement;

/** Without a two-sided market, the last trade or else the settlement price. */
const midOf = ({ bid, offer, last, settlement }) =>
  bid && offer ? (Number(bid) + Number(offer)) / 2 : Number(last ?? settlement);
