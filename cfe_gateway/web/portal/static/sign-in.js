// Asks for the token when the address had none, or the exchange refused it.

import { h, patch } from "./lib/dom.js";
import { field } from "./lib/forms.js";
import { pollNow } from "./lib/poll.js";
import { setToken } from "./lib/token.js";

export function signIn() {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const verdict = h("output", { class: "bad", role: "alert" });

  function submit(event) {
    event.preventDefault();
    setToken(input.value.trim());
    input.value = "";
    patch(verdict);
    pollNow();
  }

  const element = h(
    "form",
    { class: "panel sign-in", onsubmit: submit },
    h("h2", {}, "Enter your token"),
    h(
      "p",
      { class: "hint" },
      "On a shared exchange, its operator gives you one. Otherwise ",
      h("code", {}, "cfe-gateway serve"),
      " prints it when it starts, in the Portal's address. It is also in the ready file.",
    ),
    field("Token", input),
    h("button", { class: "primary" }, "Open the Portal"),
    verdict,
  );
  return {
    element,
    focus: () => input.focus(),
    refuse: () => patch(verdict, "The exchange refused that token. It may have restarted with a new one."),
  };
}
