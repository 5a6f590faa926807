// Block Trades and ECRPs: one side reports, and the other accepts (Rules 414 and 415).

import { api, path } from "../lib/api.js";
import { instrumentChoices, listOutrights, nameOf } from "../lib/catalog.js";
import { h, patch } from "../lib/dom.js";
import { count, timeOf } from "../lib/format.js";
import {
  checkbox,
  confirmed,
  field,
  form,
  numberInput,
  priceInput,
  row,
  select,
  setChoices,
  submit,
  textInput,
  valuesOf,
} from "../lib/forms.js";
import { legsEditor } from "../lib/legs.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { confined, may } from "../lib/user.js";
import { hint, panel } from "../lib/widgets.js";

const MOST_LISTED = 50;

export function blockPanels() {
  const due = cadence(10_000);
  const report = reportPanel();
  const accept = acceptPanel();

  async function refresh(products) {
    if (due()) {
      const firms = await api.get("/firms");
      accept.offer(firms);
      await report.offer(firms, products);
    }
    accept.draw(await api.get("/off-book"));
  }

  return { report: report.element, accept: accept.element, refresh };
}

function reportPanel() {
  const party = partyFields();
  const kind = select("kind", [
    ["block", "Block Trade"],
    ["ecrp", "ECRP"],
  ]);
  const product = select("product");
  // A firm is not told the others' EFIDs, and they see only the reports that name them.
  const contra = confined() ? textInput("contra_efid", { required: true, maxlength: 4 }) : select("contra_efid");
  const agreed = textInput("executed_at", { placeholder: "Now" });
  const minimum = h("span", { class: "hint" });
  const legs = legsEditor(1, () => [
    field("Quantity", numberInput("quantity", { min: 1, required: true })),
    field("Price", priceInput("price", { required: true })),
  ]);
  const related = h(
    "fieldset",
    { hidden: true, disabled: true },
    row(
      field("Related position", textInput("identity", { required: true })),
      field("Its quantity", numberInput("quantity", { min: 1, required: true })),
      field("Its price", priceInput("price", { required: true })),
    ),
  );
  kind.addEventListener("change", () => (related.hidden = related.disabled = kind.value !== "ecrp"));
  product.addEventListener("change", pollNow);

  async function send({ contra_efid, executed_at }) {
    const terms = {
      kind: kind.value,
      legs: legs.values(),
      related: related.disabled ? null : valuesOf(related),
    };
    if (!(await confirmed("A report cannot be withdrawn. Send it?", "Send the report"))) return null;
    const made = await api.post("/off-book", { ...party.values(), ...terms, contra_efid, executed_at });
    return `Reported as ${made.reference_id}. The contra side has until ${timeOf(made.deadline)}.`;
  }

  async function offer(firms, products) {
    party.offer(firms);
    if (!confined()) setChoices(contra, [["", "Any"], ...efidsOf(firms)]);
    setChoices(
      product,
      products.map((each) => each.product),
    );
    const chosen = products.find((each) => each.product === product.value);
    patch(minimum, chosen?.block_minimum && `Block minimum ${count(chosen.block_minimum)}`);
    legs.offer(chosen ? instrumentChoices(await listOutrights(chosen)) : []);
  }

  const controls = form(
    "Report",
    send,
    row(
      field("Kind", kind),
      field("Product", product),
      field("Contra EFID", contra),
      field("Agreed at", agreed),
    ),
    legs.element,
    related,
    party.element,
    row(submit("Report"), legs.addButton, party.late),
  );
  return { element: panel("Block Trade, step 1: report", { tools: minimum }, controls), offer };
}

function acceptPanel() {
  const party = partyFields(-1);
  let pending = [];
  let chosen = null;
  const button = submit("Accept");
  const list = table({
    label: "Reports awaiting a contra side",
    columns: [
      ["Reference", (each) => each.reference_id, "mono"],
      [
        "Reported",
        (each) =>
          `${each.efid} ${each.legs.map(legText).join(", ")}${each.contra_efid ? ` with ${each.contra_efid}` : ""}`,
        "wrap",
      ],
      ["Due by", (each) => timeOf(each.deadline), "dim"],
    ],
    key: (each) => each.reference_id,
    none: "No report awaits a contra side.",
    choose(each) {
      chosen = each.reference_id;
      draw(pending);
    },
  });

  function draw(reports) {
    pending = reports.slice(0, MOST_LISTED);
    if (!pending.some((each) => each.reference_id === chosen)) chosen = pending[0]?.reference_id;
    list.draw(pending, chosen, reports.length > MOST_LISTED && `Only the first ${MOST_LISTED} are shown.`);
    button.disabled = !chosen;
    party.prefer(pending.find((each) => each.reference_id === chosen)?.contra_efid);
  }

  async function send() {
    const reference = chosen;
    if (!(await confirmed(`Accept ${reference}? That makes the trade.`, "Make the trade"))) return null;
    const trades = await api.post(path`/off-book/${reference}/accept`, party.values());
    return `Traded: ${trades.map((trade) => trade.exec_id).join(", ")}.`;
  }

  const controls = form(
    "Accept",
    send,
    hint("The contra side of the chosen report."),
    party.element,
    row(button, party.late),
  );
  return {
    element: may("POST /off-book/{reference_id}/accept")
      ? panel("Block Trade, step 2: accept", { name: "accept" }, list.element, controls)
      : panel("Block Trades reported", { name: "accept" }, list.element),
    offer: party.offer,
    draw,
  };
}

/** Who reports one side. `first` is the place in the list of the EFID offered at first. */
function partyFields(first = 0) {
  const efid = select("efid");
  const reporter = select("reporter");
  const late = checkbox("allow_late");
  let firms = [];
  const element = row(
    field("EFID", efid),
    field("Reporter", reporter),
    field("Account", textInput("account", { required: true, value: "ACCOUNT1" })),
    field(
      "Capacity",
      select("capacity", [
        ["C", "Customer"],
        ["F", "Firm"],
      ]),
    ),
  );
  const offerReporters = () =>
    setChoices(reporter, firms.find((firm) => efid.value in firm.efids)?.reporters ?? []);
  efid.addEventListener("change", offerReporters);
  return {
    element,
    late: !confined() && field("Allow a late report", late),
    values: () => ({ ...valuesOf(element), allow_late: late.checked }),
    /** A report that names its contra EFID can be accepted by no other. */
    prefer(named) {
      if (!efidsOf(firms).includes(named) || efid.value === named) return;
      efid.value = named;
      offerReporters();
    },
    offer(offered) {
      const chosen = efid.value || efidsOf(offered).at(first);
      firms = offered;
      setChoices(efid, efidsOf(firms));
      efid.value = chosen;
      offerReporters();
    },
  };
}

const efidsOf = (firms) => firms.flatMap((firm) => Object.keys(firm.efids));
const legText = ({ side, quantity, symbol, price }) =>
  `${side}s ${count(quantity)} ${nameOf(symbol)} at ${price}`;
