// The simulated market's settings and, if it is live, a shock to the chosen product.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { checkbox, confirmed, field, form, numberInput, row, submit } from "../lib/forms.js";
import { panel } from "../lib/widgets.js";

export function simulationPanel() {
  const enabled = checkbox("enabled");
  const rate = numberInput("trades_per_minute", { required: true });
  const volatility = numberInput("volatility_percent", { required: true, step: "any" });
  const activity = numberInput("activity_percent", { required: true });
  const calmFields = field("Background trades a minute", rate);
  const liveFields = row(field("Volatility %", volatility), field("Activity %", activity));
  const following = h("p", { class: "hint" });
  let edited = false;
  let product = null;

  async function apply({ volatility_percent, activity_percent, ...common }) {
    if (!activity.disabled) await api.patch("/live-market", { volatility_percent, activity_percent });
    await api.patch("/liquidity", common);
    edited = false;
    return "Applied.";
  }

  async function shock({ percent }, way) {
    const question = `Move ${product} ${way} by ${percent}%? It trades with every order in the way.`;
    if (!(await confirmed(question, "Shock"))) return null;
    const moved = await api.post("/live-market/shock", { product, percent: way === "up" ? percent : -percent });
    return `${moved.contract} went from ${moved.before} to ${moved.after}.`;
  }

  const settings = form(
    "Simulation",
    apply,
    following,
    field("Market maker quotes", enabled),
    calmFields,
    liveFields,
    submit("Apply", ""),
  );
  settings.addEventListener("input", () => (edited = true));
  const size = field("Shock %", numberInput("percent", { required: true, step: "any", value: 5 }));
  const shocks = form("Shock", shock, size, row(submit("Shock up", "", "up"), submit("Shock down", "", "down")));
  const element = panel("Simulated market", {}, settings, shocks);
  shocks.hidden = liveFields.hidden = true;

  return {
    element,
    choose(chosen) {
      product = chosen.product;
      patch(size.querySelector("label"), `Shock to ${product}, %`);
    },
    draw({ live, ...liquidity }) {
      calmFields.hidden = rate.disabled = Boolean(live);
      shocks.hidden = liveFields.hidden = volatility.disabled = activity.disabled = !live;
      following.hidden = !live?.path;
      patch(element.querySelector("h2"), live ? "Live market" : "Simulated market");
      if (live?.path) patch(following, `${live.path.contract} follows a table, now at ${live.path.price}.`);
      if (edited || settings.contains(document.activeElement)) return;
      enabled.checked = liquidity.enabled;
      rate.value = liquidity.trades_per_minute;
      volatility.value = live?.volatility_percent ?? "";
      activity.value = live?.activity_percent ?? "";
    },
  };
}
