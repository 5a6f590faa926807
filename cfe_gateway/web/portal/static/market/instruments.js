// A product's outrights or its spreads, and a form that lists a new spread.

import { api } from "../lib/api.js";
import { instrumentChoices, listInstruments, listOutrights, nameOf } from "../lib/catalog.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { field, form, numberInput, row, submit, textInput } from "../lib/forms.js";
import { legsEditor } from "../lib/legs.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { panel, segments, stateBadge } from "../lib/widgets.js";

const MOST_ROWS = 200;

/** `announce` hears of a choice at once, so that the ticket never trades the instrument chosen before. */
export function instrumentsPanel(announce) {
  let view = "outrights";
  let chosen = null;
  let spreads = [];
  const spreadsDue = cadence(2000);
  const views = h("div", { class: "segments" });
  const filter = textInput("filter", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter",
    oninput: pollNow,
  });
  const maker = spreadMaker((spread) => choose(spread, "spreads"));
  const list = table({
    label: "Instruments",
    columns: [
      [
        "Contract",
        (each) => [h("b", {}, nameOf(each.symbol)), " ", each.state !== "trading" && stateBadge(each.state)],
      ],
      ["Symbol id", (each) => each.symbol, "mono dim"],
      ["Expires", (each) => each.expiration, "dim"],
      ["Bid", (each) => each.bid, "number buy"],
      ["Offer", (each) => each.offer, "number sell"],
      ["Last", (each) => each.last, "number"],
      ["Settlement", (each) => each.settlement, "number dim"],
      ["Volume", (each) => count(each.volume), "number"],
    ],
    key: (each) => each.symbol,
    none: "Nothing is listed that matches.",
    choose: (each) => choose(each, view),
  });

  function choose(instrument, within = "outrights") {
    chosen = instrument?.symbol;
    view = within;
    announce(instrument);
    pollNow();
  }

  async function refresh(product) {
    const outrights = await listOutrights(product);
    const ofSpreads = view === "spreads";
    if (ofSpreads && spreadsDue(product.product)) spreads = await listInstruments(product.product, "spread");
    const listed = ofSpreads ? spreads : outrights;
    const instrument =
      listed.find((each) => each.symbol === chosen) ?? listed.find((each) => !each.weekly) ?? listed[0];
    const labels = { outrights: product.kind === "option" ? "Options" : "Futures", spreads: "Spreads" };
    patch(
      views,
      segments(labels, view, (value) => choose(null, value)),
    );
    maker.element.hidden = !ofSpreads || !may("POST /instruments");
    maker.offer(instrumentChoices(outrights));
    const wanted = filter.value.trim().toLowerCase();
    const found = listed.filter((each) =>
      [nameOf(each.symbol), each.contract_name, each.contract_name.replaceAll("/", ""), each.symbol, each.expiration]
        .join(" ")
        .toLowerCase()
        .includes(wanted),
    );
    const more = found.length > MOST_ROWS && `${count(found.length - MOST_ROWS)} more: use the filter.`;
    list.draw(found.slice(0, MOST_ROWS), instrument?.symbol, more);
    return { outrights, instrument };
  }

  const element = panel("Instruments", { grow: true, tools: [views, filter] }, list.element, maker.element);
  return { element, refresh, choose };
}

function spreadMaker(show) {
  const legs = legsEditor(2, () =>
    field("Ratio", numberInput("ratio", { value: 1, min: 1, required: true })),
  );

  async function create() {
    const signed = legs
      .values()
      .map(({ symbol, side, ratio }) => ({ symbol, ratio: side === "buy" ? ratio : -ratio }));
    const spread = await api.post("/instruments", { legs: signed });
    show(spread);
    return `Listed as ${spread.symbol}.`;
  }

  const element = h(
    "details",
    { hidden: true },
    h("summary", {}, "List a new spread"),
    form("New spread", create, legs.element, row(legs.addButton, submit("List the spread"))),
  );
  return { element, offer: legs.offer };
}
