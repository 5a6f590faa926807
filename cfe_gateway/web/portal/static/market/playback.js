// A recorded market's progress, and its speed.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { field, form, select, submit } from "../lib/forms.js";
import { may } from "../lib/user.js";
import { panel } from "../lib/widgets.js";

const FASTEST = 1000000;
const SPEEDS = [0, 0.5, 1, 2, 5, 10, 60, 600, FASTEST];

export function playbackPanel() {
  const speed = select("speed", SPEEDS.map((each) => [String(each), speedName(each)]));
  const bar = h("progress", { max: 100, "aria-label": "Share of the capture played" });
  const about = h("p", { class: "hint" });
  let edited = false;

  async function apply(values) {
    await api.patch("/playback", { speed: Number(values.speed) });
    edited = false;
    return "Applied.";
  }

  const settings = form("Playback", apply, field("Speed", speed), submit("Apply", ""));
  settings.addEventListener("input", () => (edited = true));
  const element = panel("Recorded market", {}, h("div", { class: "padded" }, bar, about), may("PATCH /playback") && settings);
  element.hidden = true;
  return {
    element,
    draw(playback) {
      element.hidden = !playback;
      if (!playback) return;
      bar.value = playback.percent;
      patch(about, describe(playback));
      if (edited || settings.contains(document.activeElement)) return;
      const value = String(playback.speed);
      if (![...speed.options].some((each) => each.value === value)) speed.add(new Option(speedName(playback.speed), value));
      speed.value = value;
    },
  };
}

function speedName(speed) {
  return { 0: "Paused", [FASTEST]: "As fast as it can" }[speed] ?? `${speed} ×`;
}

function describe({ file, finished, percent, messages, missing, skipped, damage }) {
  return [
    `${file}: ${finished ? "ended" : `${Math.floor(percent)}%`}, ${count(messages)} messages.`,
    missing ? `${count(missing)} missing in gaps.` : "",
    skipped ? `${count(skipped)} skipped.` : "",
    damage ?? "",
  ].join(" ");
}
