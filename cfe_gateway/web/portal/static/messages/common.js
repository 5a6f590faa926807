// What the three lists share: a message in one line, and the choice of a port.

import { h } from "../lib/dom.js";
import { field, select, setChoices } from "../lib/forms.js";

/** The first of these fields that has a value. FIX and BOEv3 differ in case: ClOrdID and ClOrdId. */
export function fieldOf(message, ...names) {
  for (const name of names) {
    const found = message.fields.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (found?.value) return found;
  }
  return undefined;
}

export const valueOf = (message, ...names) => fieldOf(message, ...names)?.value;

export const isRefusal = (notice) => notice.kind === "refusal" || notice.kind === "violation";

export const toneOf = (message) =>
  message.notices.some(isRefusal) || message.type.includes("Reject") ? "refused" : "";

export function typeOf(message) {
  const inbound = message.direction === "inbound";
  const outcome = fieldOf(message, "ExecType")?.meaning;
  return [
    h(
      "span",
      { class: `way ${message.direction}`, title: inbound ? "From the client" : "To the client" },
      inbound ? "IN" : "OUT",
    ),
    outcome ? `Report: ${outcome}` : message.type,
  ];
}

/** "Buy 5 at 18.05", or of a fill its own size and price. */
export function termsOf(message) {
  const filled = Number(valueOf(message, "LastShares")) > 0;
  const quantity = valueOf(message, filled ? "LastShares" : "OrderQty");
  const atMarket = !filled && valueOf(message, "OrdType") === "1";
  const stated = valueOf(message, filled ? "LastPx" : "Price")?.replace(/(\.\d\d\d*?)0+$/, "$1");
  const price = atMarket ? "market" : stated;
  return [fieldOf(message, "Side")?.meaning, quantity, price && `at ${price}`].filter(Boolean).join(" ");
}

export function summaryOf(message) {
  const notice = message.notices.find(isRefusal) ?? message.notices[0];
  if (notice && message.direction === "inbound") return notice.text;
  const text = valueOf(message, "Text", "LoginResponseText", "LogoutReasonText");
  const id = valueOf(message, "ClOrdId", "OrigClOrdId", "QuoteUpdateId", "MassCancelId");
  return [text ?? termsOf(message), id].filter(Boolean).join(" · ");
}

export function portChooser(changed) {
  const control = select("port");
  let names = [];

  function offer(offered, chosen = control.value) {
    names = offered;
    setChoices(control, [["", "All ports"], ...new Set([...names, chosen].filter(Boolean))]);
  }

  offer([]);
  return {
    field: field("Port", control),
    offer,
    choose(name) {
      offer(names, name);
      control.value = name;
      changed();
    },
  };
}
