// Resetting and removing a port, changing its password, adding a firm and reloading the file.

import { api, path } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { action, confirmed, field, form, row, submit, textInput } from "../lib/forms.js";
import { confined, may } from "../lib/user.js";
import { padded, panel } from "../lib/widgets.js";

const DANGER = { class: "danger" };

export function changesPanel(shown) {
  const subject = h("span", { class: "subject" });

  async function resetPort() {
    const { name } = shown();
    const question = `Disconnect ${name} and start its sequence numbers again? Its messages cannot be replayed.`;
    if (!(await confirmed(question, "Reset the port"))) return null;
    await api.post(path`/ports/${name}/reset`);
    return `Reset ${name}.`;
  }

  async function resetFirm() {
    const { firm } = shown();
    const question = `Reset every port of ${firm}, cancel all its orders, and clear its positions, lockouts and faults?`;
    if (!(await confirmed(question, "Reset the firm"))) return null;
    const { cancelled } = await api.post(path`/firms/${firm}/reset`);
    return `Reset ${firm}. Orders cancelled: ${count(cancelled)}.`;
  }

  async function remove() {
    const { name } = shown();
    if (!(await confirmed(`Remove ${name}, and cancel all its orders?`, "Remove the port"))) return null;
    const { cancelled } = await api.delete(path`/ports/${name}`);
    return `Removed ${name}. Orders cancelled: ${count(cancelled)}.`;
  }

  const input = textInput("password", { type: "password", required: true, autocomplete: "new-password" });
  async function changePassword({ password }) {
    const { name } = shown();
    await api.put(path`/ports/${name}/password`, { password });
    input.value = "";
    return `Changed the password of ${name}. The old one no longer works.`;
  }

  const password = form("Password", changePassword, row(field("New password", input), submit("Change", "")));
  const removal = action("Remove port", remove, DANGER);
  const buttons = row(
    action("Reset port", resetPort, DANGER),
    may("POST /firms/{firm}/reset") && action("Reset firm", resetFirm, DANGER),
    removal,
  );

  function draw(port) {
    patch(subject, h("b", {}, port.name));
    password.hidden = port.protocol !== "boe";
    removal.hidden = confined() && port.in_configuration; // which only the operator removes
  }

  return { element: panel("Changes", { tools: subject }, padded(buttons), password), draw };
}

export function exchangeTools() {
  async function reload() {
    const question = "Apply the edited configuration file? A port or a firm that it has lost is removed.";
    if (!(await confirmed(question, "Reload"))) return null;
    const { edited } = await api.post("/reload");
    return edited.length ? `Reloaded: ${edited.join(", ")}.` : "Reloaded. The file had not changed.";
  }

  async function addFirm({ name, efid, member }) {
    await api.post("/firms", { name, efids: { [efid]: { clearing_member: member } } });
    return `Added ${name}. It can trade once it has a port, and clearing limits on the Risk screen.`;
  }

  const required = { required: true };
  const firm = form(
    "Add a firm",
    addFirm,
    row(
      field("New firm", textInput("name", required)),
      field("Its EFID", textInput("efid", required)),
      field("Clearing member", textInput("member", required)),
      submit("Add firm", ""),
    ),
  );
  return panel("Configuration", { tools: action("Reload the file", reload) }, firm);
}
