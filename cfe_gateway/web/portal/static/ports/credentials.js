// What a client needs to log in to a port.

import { h, patch } from "../lib/dom.js";
import { action, checkbox, field, row } from "../lib/forms.js";
import { pollNow } from "../lib/poll.js";
import { messagesLink, padded, panel } from "../lib/widgets.js";

const LABELS = {
  host: "Host",
  port: "TCP port",
  secondary_port: "Secondary port",
  dr_port: "DR port",
  session_id: "SessionId",
  session_sub_id: "SessionSubId",
  password: "Password",
  sender_comp_id: "SenderCompID(49)",
  sender_sub_id: "SenderSubID(50)",
  target_comp_id: "TargetCompID(56)",
  target_sub_id: "TargetSubID(57)",
};

export function credentialsPanel() {
  const subject = h("span", { class: "subject" });
  const list = h("dl", { class: "credentials" });
  const type = h("p", { class: "hint" });
  const reveal = checkbox("reveal");
  const revealField = field("Show the password", reveal);
  let login = null;
  reveal.addEventListener("change", pollNow);

  function entry([key, label]) {
    const value = String(login[key]);
    const shown = key === "password" && !reveal.checked ? "••••••••" : value;
    const button = action("Copy", () => copy(value, label), { "aria-label": `Copy ${label}` });
    return h("div", { "data-key": key }, h("dt", {}, label), h("dd", {}, h("code", {}, shown), button));
  }

  function draw(port) {
    login = port.login;
    patch(type, `Type: ${port.port_type}`);
    revealField.hidden = !login.password;
    patch(
      subject,
      h("b", {}, port.name),
      login.tls && "TLS",
      messagesLink("Its messages", { port: port.name }),
    );
    patch(
      list,
      Object.entries(LABELS)
        .filter(([key]) => login[key] != null)
        .map(entry),
    );
  }

  const all = action("Copy all as JSON", () => copy(JSON.stringify(login, null, 2), "the credentials"));
  const body = padded(type, list, row(all, revealField));
  return { element: panel("Credentials", { tools: subject }, body), draw };
}

async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!copyByCommand(text)) return "The browser refused to copy. Select the text instead.";
  }
  return `Copied ${what}.`;
}

/** A page reached by plain HTTP from another machine has no `navigator.clipboard`. */
function copyByCommand(text) {
  const supply = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", supply);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  return copied;
}
