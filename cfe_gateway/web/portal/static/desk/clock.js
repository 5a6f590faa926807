// Exchange time, which only moves forward.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { dateOf, timeOf, words } from "../lib/format.js";
import { action, confirmed, field, form, row, submit, textInput } from "../lib/forms.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { facts, hint, padded, panel } from "../lib/widgets.js";

const JUMPS = { "+1 min": 60, "+15 min": 900, "+1 hour": 3600, "+1 day": 86_400 };
const STEPS = { terminate: "Expire contracts due", reload: "Reload orders", unload: "Unload orders" };

const stepText = (step) => `${STEPS[step.action] ?? words(step.action)} ${step.products.join(", ")}`;
const moment = (time) => `${dateOf(time)} ${timeOf(time)}`;

async function move(body, where = `to ${body.to}`) {
  const question = `Move the clock ${where}, for every firm? It cannot be moved back.`;
  if (!(await confirmed(question, "Move the clock"))) return null;
  const { now } = await api.post("/clock", body);
  return `Exchange time is ${moment(now)}.`;
}

export function clockPanel() {
  const mayMove = may("POST /clock");
  const standing = h("div", { class: "stack" });
  const coming = table({
    label: "Timetable",
    columns: [
      ["Coming", (step) => moment(step.time), "dim"],
      ["Step", (step) => h("span", { title: stepText(step) }, stepText(step)), "rest"],
      mayMove && ["Action", ({ time }) => action("Go there", () => move({ to: time }, `to ${moment(time)}`)), "buttons"],
    ],
    key: (step) => `${step.time} ${step.action}`,
  });

  function draw(clock) {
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
    (values) => move(values),
    row(Object.entries(JUMPS).map(([label, seconds]) => action(label, () => move({ seconds }, `by ${label.slice(1)}`)))),
    row(
      field("Move to, Chicago time", textInput("to", { required: true, placeholder: "14:59, or 2026-03-02 9:30" })),
      submit("Move"),
    ),
  );
  return { element: panel("Clock", { name: "clock" }, padded(standing), mayMove && controls, coming.element), draw };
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
