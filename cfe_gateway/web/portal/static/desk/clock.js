// Exchange time, which only moves forward.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { dateOf, timeOf, words } from "../lib/format.js";
import { action, field, form, row, submit, textInput } from "../lib/forms.js";
import { table } from "../lib/table.js";
import { facts, hint, panel } from "../lib/widgets.js";

const JUMPS = { "+1 min": 60, "+15 min": 900, "+1 hour": 3600, "+1 day": 86_400 };
const STEPS = { terminate: "Expire contracts due", reload: "Reload orders", unload: "Unload orders" };

const stepText = (step) => `${STEPS[step.action] ?? words(step.action)} ${step.products.join(", ")}`;
const moment = (time) => `${dateOf(time)} ${timeOf(time)}`;

async function move(body) {
  const { now } = await api.post("/clock", body);
  return `Exchange time is ${moment(now)}.`;
}

export function clockPanel() {
  const standing = h("div", { class: "stack" });
  const coming = table({
    label: "Timetable",
    columns: [
      ["Coming", (step) => moment(step.time), "dim"],
      ["Step", (step) => h("span", { title: stepText(step) }, stepText(step)), "rest"],
      ["Action", (step) => action("Go there", () => move({ to: step.time })), "number"],
    ],
    key: (step) => `${step.time} ${step.action}`,
  });

  async function refresh() {
    const clock = await api.get("/clock");
    patch(
      standing,
      facts([
        ["Chicago time", moment(clock.now)],
        ["Business Day", clock.business_day],
        ["Clock", words(clock.mode)],
      ]),
      !clock.follows_calendar && hint("Held in regular hours. Start with --start-at to follow the calendar."),
    );
    coming.element.hidden = !clock.coming.length;
    coming.draw(grouped(clock.coming));
  }

  const controls = form(
    "Move the clock",
    move,
    standing,
    row(Object.entries(JUMPS).map(([label, seconds]) => action(label, () => move({ seconds })))),
    row(
      field("Move to, Chicago time", textInput("to", { required: true, placeholder: "YYYY-MM-DD HH:MM" })),
      submit("Move"),
    ),
  );
  return { element: panel("Clock", { name: "clock" }, controls, coming.element), refresh };
}

/** Products that take the same step at the same moment share a row. */
function grouped(steps) {
  const rows = new Map();
  for (const { time, action: step, product } of steps) {
    if (!rows.has(time + step)) rows.set(time + step, { time, action: step, products: [] });
    if (product) rows.get(time + step).products.push(product);
  }
  return [...rows.values()];
}
