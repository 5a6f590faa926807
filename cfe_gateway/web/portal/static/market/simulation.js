// The simulated market's two settings.

import { api } from "../lib/api.js";
import { checkbox, field, form, numberInput, submit } from "../lib/forms.js";
import { panel } from "../lib/widgets.js";

export function simulationPanel() {
  const enabled = checkbox("enabled");
  const rate = numberInput("trades_per_minute", { required: true });
  let edited = false;

  async function apply(values) {
    await api.patch("/liquidity", values);
    edited = false;
    return "Applied.";
  }

  const settings = form(
    "Simulation",
    apply,
    field("Market maker quotes", enabled),
    field("Background trades a minute", rate),
    submit("Apply", ""),
  );
  settings.addEventListener("input", () => (edited = true));
  return {
    element: panel("Simulated market", {}, settings),
    draw(liquidity) {
      if (edited || settings.contains(document.activeElement)) return;
      enabled.checked = liquidity.enabled;
      rate.value = liquidity.trades_per_minute;
    },
  };
}
