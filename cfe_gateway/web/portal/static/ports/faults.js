// Faults on demand, for the chosen port.

import { api, path } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { action, confirmed, numberInput } from "../lib/forms.js";
import { badge, padded, panel } from "../lib/widgets.js";

// Kind, button, what it does, and its parameter with a first value.
const FAULTS = [
  ["disconnect", "Disconnect", "Close the connection without a word"],
  ["logout", "Log out", "End the session as the exchange would"],
  ["test_request", "Test request", "On BOE, a Server Heartbeat"],
  ["silence", "Go silent", "Send nothing, not even heartbeats"],
  ["append_unknown", "Append unknown", "Add trailing bytes or tags to messages"],
  ["unknown_values", "Unknown codes", "Send reason and fee codes that are in no list"],
  ["cut_connection", "Cut connection", "bytes, and the next connection ends", "bytes", 100],
  ["drop_outbound", "Drop outbound", "messages are lost", "count", 1],
  ["delay_outbound", "Delay outbound", "ms on every message", "milliseconds", 500],
  ["split_writes", "Split writes", "bytes at a time", "bytes", 1],
  ["refuse_login", "Refuse login", "logins, although valid", "count", 1],
  ["refuse_order", "Refuse order", "orders, although valid", "count", 1],
  ["fill_before_amendment", "Fill first", "cancels or modifies meet a fill", "count", 1],
];

const NEED_A_CLIENT = ["disconnect", "logout", "test_request"];
const NEED_ORDERS = ["refuse_order", "fill_before_amendment"];

export const faultsInForce = (port) => Object.entries(port.faults).filter(([, value]) => value);

export function faultsPanel(portShown) {
  const inForce = h("span", { class: "subject" });
  const buttons = {};

  function control([kind, label, text, parameter, value]) {
    const input = parameter && numberInput(parameter, { value, "aria-label": `${label}: ${parameter}` });
    async function send() {
      const { name } = portShown();
      await api.post(path`/ports/${name}/faults`, {
        kind,
        ...(input && { [parameter]: input.valueAsNumber }),
      });
      return `${label}: done on ${name}.`;
    }
    buttons[kind] = action(label, send);
    return [buttons[kind], h("span", { class: "hint" }, input, text)];
  }

  async function promote() {
    const { name } = portShown();
    const question = `Fail the primary of ${name}? Its secondary serves until the daily restart.`;
    if (!(await confirmed(question, "Fail it"))) return null;
    await api.post(path`/ports/${name}/promote`);
    return `The secondary of ${name} has taken over.`;
  }

  async function clear() {
    const { name } = portShown();
    await api.delete(path`/ports/${name}/faults`);
    return `Cleared the faults of ${name}.`;
  }

  function draw(port) {
    const badges = faultsInForce(port).map(([kind, value]) =>
      badge(value === true ? words(kind) : `${words(kind)}: ${value}`, "warn"),
    );
    patch(inForce, badges);
    for (const kind of NEED_A_CLIENT) buttons[kind].disabled = !port.connected;
    for (const kind of NEED_ORDERS) buttons[kind].disabled = !["order", "quoting"].includes(port.kind);
    failPrimary.disabled = port.promoted || port.login.secondary_port == null;
  }

  const failPrimary = action("Fail the primary", promote);
  const controls = h(
    "div",
    { class: "faults" },
    FAULTS.map(control),
    failPrimary,
    h("span", { class: "hint" }, "The secondary port takes over"),
  );
  return {
    element: panel("Faults", { tools: [inForce, action("Clear faults", clear)] }, padded(controls)),
    draw,
  };
}
