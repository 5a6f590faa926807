// What stops an EFID from trading: kill switches, execution rate trips and lockouts.

import { api, path } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { plural } from "../lib/format.js";
import { action, checkbox, confirmed, field, form, row, select, submit } from "../lib/forms.js";
import { may, user } from "../lib/user.js";
import { hint, padded, panel } from "../lib/widgets.js";

const PARTIES = [
  ["firm", "Firm"],
  ["clearing", "Clearing member"],
  ["exchange", "Exchange"],
];
export const partyName = (party) => new Map(PARTIES).get(party);

/** The operator may act as any party, and another user only as its own. */
export const ownParties = () => PARTIES.filter(([party]) => ["operator", party].includes(user().role));
export const actsAs = (party) => ownParties().some(([own]) => own === party);

const block = (text, button) => h("div", { class: "notice bad spread" }, text, button);

export function killPanel(efidShown) {
  const subject = h("b", { class: "subject" });
  const active = h("div", { class: "stack" });

  async function kill(terms) {
    const efid = efidShown();
    const question = `Cancel every order and quote of ${efid}${terms.block ? ", and refuse new ones" : ""}?`;
    if (!(await confirmed(question, `Kill ${efid}`))) return null;
    const { cancelled } = await api.post(path`/risk/${efid}/kill`, terms);
    return `${efid}: ${plural(cancelled, "order")} cancelled.`;
  }

  function draw({ efid, killed_by }) {
    const reset = (set_by) => async () => {
      await api.post(path`/risk/${efid}/kill/reset`, { set_by });
      return `Reset the kill switch of ${efid}.`;
    };
    patch(subject, efid);
    patch(
      active,
      killed_by.map((party) =>
        block(`Blocked by: ${partyName(party)}`, actsAs(party) && action("Reset", reset(party))),
      ),
      !killed_by.length && !ownParties().length && hint(`No kill switch blocks ${efid}.`),
    );
  }

  const terms = form(
    "Kill",
    kill,
    hint("Cancels all the EFID's orders and quotes (Rule 513A(j))."),
    row(field("Acting as", select("set_by", ownParties())), field("Block new orders", checkbox("block", true))),
    submit("Activate the kill switch", "danger"),
    active,
  );
  const body = may("POST /risk/{efid}/kill") ? terms : padded(active);
  return { element: panel("Kill switch", { tools: subject }, body), draw };
}

export function lockoutsPanel(efidShown) {
  const list = h("div", { class: "stack" });

  async function lift() {
    const { efid } = await api.post(path`/risk/${efidShown()}/reset`);
    return `Lifted the trips and lockouts of ${efid}.`;
  }

  const button = action("Lift all", lift);

  function draw({ efid, tripped, lockouts }) {
    const texts = [
      ...tripped.map((product) => `Execution rate tripped in ${product}`),
      ...lockouts.map(scopeOf),
    ];
    patch(
      list,
      texts.length ? texts.map((text) => block(text)) : hint(`${efid} has no lockout and no trip.`),
    );
    button.hidden = !texts.length || !may("POST /risk/{efid}/reset");
  }

  return { element: panel("Lockouts", { tools: button }, padded(list)), draw };
}

function scopeOf({ unit, options, product, custom_group }) {
  const scope = custom_group
    ? `custom group ${custom_group}`
    : (product ?? `all ${options ? "options" : "futures"}`);
  return `Locked out of ${scope} on unit ${unit}`;
}
