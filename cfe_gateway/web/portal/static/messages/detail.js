// One message: why it was refused, and its fields beside its bytes.

import { api, path } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count, dateOf, fineTimeOf, plural, words } from "../lib/format.js";
import { causeOf } from "../lib/forms.js";
import { table } from "../lib/table.js";
import { empty, facts, panel } from "../lib/widgets.js";
import { bytesView } from "./bytes.js";
import { isRefusal, valueOf } from "./common.js";

const MOST_FIELDS = 500;

export function detailPanel(follow) {
  let message = null;
  let rows = [];
  let requests = 0;
  const tools = h("span", { class: "subject" });
  const head = h(
    "div",
    { class: "explanation" },
    empty("Choose a message to see its fields beside its bytes."),
  );
  const bytes = bytesView((offset) => {
    choose(rows.find((each) => offset >= each.offset && offset < each.offset + each.length));
    reveal();
  });
  const fields = table({
    label: "Fields",
    columns: [
      ["Offset", (each) => each.offset, "number dim"],
      ["Field", (each) => [each.name, each.tag && h("span", { class: "dim" }, `(${each.tag})`)]],
      [
        "Value",
        (each) => [h("code", {}, each.value), " ", h("span", { class: "meaning" }, each.meaning)],
        "wrap",
      ],
    ],
    key: (each) => each.offset,
    tone: (each) => (each.blamed ? "refused" : ""),
    none: "These bytes could not be decoded.",
    choose,
  });
  const body = h("div", { class: "decoded", hidden: true }, fields.element, bytes.element);

  function choose(chosen) {
    const more = message.fields.length - rows.length;
    fields.draw(rows, chosen?.offset, more > 0 && `${count(more)} more fields are not shown.`);
    bytes.highlight(chosen);
  }

  function reveal() {
    fields.element.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }

  function show(shown) {
    requests += 1;
    message = shown;
    const refusals = message.direction === "inbound" ? message.notices.filter(isRefusal) : [];
    rows = message.fields
      .slice(0, MOST_FIELDS)
      .map((each) => ({ ...each, blamed: refusals.some((notice) => blames(notice, each)) }));
    const order = orderOf(message);
    patch(
      tools,
      h("b", {}, message.type),
      order && h("button", { onclick: () => follow(order) }, "Follow this order"),
    );
    patch(head, envelopeOf(message), message.notices.map(explanationOf));
    body.hidden = false;
    bytes.draw(message);
    choose(rows.find((each) => each.blamed));
    reveal();
  }

  /** A notice may have no message, or one that has left the journal. */
  async function load(id, notice) {
    const request = ++requests;
    let problem = null;
    try {
      const found = id && (await api.get(path`/messages/${id}`));
      if (found && request === requests) show(found);
    } catch (error) {
      problem = causeOf(error);
    }
    if (request !== requests) return;
    message = null;
    body.hidden = true;
    patch(tools);
    patch(head, notice && explanationOf(notice), problem);
  }

  return { element: panel("Message", { grow: true, tools }, head, body), show, load, id: () => message?.id };
}

/** A refusal names its field as BOEv3 does, or with its FIX tag. */
function blames(notice, { name, tag }) {
  return notice.field.toLowerCase() === name.toLowerCase() || notice.field.endsWith(`(${tag})`);
}

function orderOf(message) {
  const orderId = valueOf(message, "OrderID");
  if (message.protocol === "fix" && /^[0-9A-Z]{12}$/.test(orderId ?? "")) return { order_id: orderId };
  const clOrdId = valueOf(message, "OrigClOrdId", "ClOrdId", "QuoteUpdateId");
  return clOrdId && { cl_ord_id: clOrdId, port: message.port };
}

function envelopeOf({ id, time, port, direction, protocol, hex }) {
  return facts([
    ["Number", count(id)],
    ["Exchange time", `${dateOf(time)} ${fineTimeOf(time)}`],
    [direction === "inbound" ? "From" : "To", port],
    ["Protocol", protocol.toUpperCase()],
    ["Length", plural(hex.length / 2, "byte")],
  ]);
}

function explanationOf(notice) {
  return h(
    "div",
    { class: `notice ${isRefusal(notice) ? "bad" : ""}` },
    h("b", {}, notice.text),
    facts([
      ["Rule", notice.rule],
      ["Field", notice.field],
      ["Value", notice.value],
      ["Reason code", notice.reason],
      ["Conduct check", notice.conduct && words(notice.conduct)],
    ]),
  );
}
