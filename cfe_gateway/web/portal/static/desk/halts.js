// Halts of one product, and of the whole market.

import { api, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { timeOf } from "../lib/format.js";
import { action, confirmed, field, numberInput, row } from "../lib/forms.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { hint, padded, panel, stateBadge } from "../lib/widgets.js";

const named = (products) => products.map((each) => each.product).join(", ") || "no product";

export function haltsPanel() {
  const mayHalt = may("POST /products/{product}/halt");
  const queuing = numberInput("queue_seconds", { value: 0 });

  function buttonFor({ product, state }) {
    const halt = async () => `Halted ${named(await api.post(path`/products/${product}/halt`))}.`;
    async function resume() {
      const body = { queue_seconds: Number(queuing.value) };
      return `Resumed ${named(await api.post(path`/products/${product}/resume`, body))}.`;
    }
    const [label, send] = state === "halted" ? ["Resume", resume] : ["Halt", halt];
    return action(label, send, { "aria-label": `${label} ${product}`, disabled: state === "suspended" });
  }

  const list = table({
    label: "Halts",
    columns: [
      ["Product", (each) => h("b", { title: each.description }, each.product)],
      ["State", (each) => [stateBadge(each.state), h("span", { class: "dim" }, noteOf(each))]],
      mayHalt && ["Action", buttonFor, "buttons"],
    ],
    key: (each) => each.product,
  });
  const tools = mayHalt && row(field("Seconds of queuing to resume", queuing));
  return {
    element: panel("Halts", { grow: true, tools }, list.element),
    draw: (products) => list.draw(products),
  };
}

function noteOf({ circuit_breaker_level: level, state_until: until }) {
  return `${level ? ` Level ${level}` : ""}${until ? ` until ${timeOf(until)}` : ""}`;
}

export function breakerPanel() {
  const declare = (level) => async () => {
    if (!(await confirmed(`Declare a Level ${level} Market Decline?`, "Declare"))) return null;
    return `Level ${level} halted ${named(await api.post("/circuit-breaker", { level }))}.`;
  };
  const buttons = [1, 2, 3].map((level) => action(`Level ${level}`, declare(level)));
  return panel(
    "Circuit breaker",
    {},
    padded(hint("The S&P 500 has fallen 7%, 13% or 20% (Rule 417A)."), row(buttons)),
  );
}
