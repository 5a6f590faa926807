// Forms and buttons that call the API, and show what it answered or why it refused.

import { ApiError } from "./api.js";
import { h, patch } from "./dom.js";
import { pollNow } from "./poll.js";

const TOAST_MS = 5000;
const busy = new WeakSet();
let toastTimer;
let fields = 0;

export const textInput = (name, more) =>
  h("input", { name, autocomplete: "off", spellcheck: "false", ...more });
export const priceInput = (name, more) => textInput(name, { inputmode: "decimal", ...more });
export const numberInput = (name, more) => h("input", { name, type: "number", min: 0, ...more });
export const checkbox = (name, checked = false) => h("input", { name, type: "checkbox", checked });
export const submit = (label, kind = "primary", value) => h("button", { class: kind, value }, label);
export const row = (...children) => h("div", { class: "fields" }, children);

export function field(label, control) {
  control.id = `field-${++fields}`;
  const parts = [h("label", { for: control.id }, label), control];
  return control.type === "checkbox"
    ? h("div", { class: "field check" }, parts.reverse())
    : h("div", { class: "field" }, parts);
}

export function select(name, choices = []) {
  const element = h("select", { name });
  setChoices(element, choices);
  return element;
}

/** Each choice is a value, or [value, label]. The person's choice lasts as long as it is offered. */
export function setChoices(element, choices) {
  const chosen = element.value;
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  patch(
    element,
    pairs.map(([value, label]) => h("option", { value, "data-key": value }, label)),
  );
  if (element.value !== chosen && pairs.some(([value]) => value === chosen)) element.value = chosen;
}

/** The named controls within an element. Empty ones are left out. */
export function valuesOf(element) {
  const values = {};
  for (const control of element.querySelectorAll("[name]:enabled")) {
    const text = control.value.trim();
    if (control.type === "checkbox") values[control.name] = control.checked;
    else if (text) values[control.name] = control.type === "number" ? Number(text) : text;
  }
  return values;
}

/** `send(values, value of the button)` returns the text to show. What was typed is left as it is. */
export function form(label, send, ...children) {
  const output = h("output", {});
  const element = h("form", { "aria-label": label, onsubmit }, children, output);
  function onsubmit(event) {
    event.preventDefault();
    attempt(
      element,
      () => send(valuesOf(element), event.submitter?.value),
      (outcome) => patch(output, outcome),
    );
  }
  return element;
}

/** A button outside a form. Its outcome appears in the footer, where an error stays until it is dismissed. */
export function action(label, send, more) {
  return h(
    "button",
    { type: "button", onclick: (event) => attempt(event.currentTarget, send, toast), ...more },
    label,
  );
}

/** Whatever cannot be undone asks first. */
export function confirmed(question, verb) {
  return new Promise((resolve) => {
    const close = (answer) => () => dialog.close(answer);
    const onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
    const dialog = h(
      "dialog",
      { "aria-label": verb, onclose },
      h("p", {}, question),
      row(
        h("button", { onclick: close("") }, "Go back"),
        h("button", { class: "danger", onclick: close("yes") }, verb),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function causeOf(error) {
  const given = error.field && (error.value ? `${error.field} = ${error.value}` : error.field);
  const details = [given, error.rule].filter(Boolean).join(" · ");
  return h("span", { class: "problem" }, error.message, details && h("small", {}, details));
}

/** A second click while the first is under way does nothing. */
async function attempt(source, send, show) {
  if (busy.has(source)) return;
  busy.add(source);
  show(null);
  try {
    const text = await send();
    show(text && h("span", { class: "done" }, text));
  } catch (error) {
    if (!(error instanceof ApiError)) reportError(error);
    show(causeOf(error), true);
  } finally {
    busy.delete(source);
    pollNow();
  }
}

function toast(outcome, stays) {
  const bar = document.getElementById("toast");
  clearTimeout(toastTimer);
  patch(bar, outcome && [outcome, h("button", { onclick: () => patch(bar) }, "Dismiss")]);
  if (!stays) toastTimer = setTimeout(() => patch(bar), TOAST_MS);
}
