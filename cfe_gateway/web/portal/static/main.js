// The shell: the token, the screens' addresses, and the one loop that keeps the open screen current.

import { actionsScreen } from "./actions/screen.js";
import { certificationScreen } from "./certification/screen.js";
import { deskScreen } from "./desk/screen.js";
import { api, ApiError } from "./lib/api.js";
import { h, patch } from "./lib/dom.js";
import { count, dateOf, timeOf } from "./lib/format.js";
import { cadence, keepPolling, pollNow } from "./lib/poll.js";
import { forgetToken, takeTokenFromAddress, token } from "./lib/token.js";
import { confined, may, setUser, user } from "./lib/user.js";
import { badge } from "./lib/widgets.js";
import { marketScreen } from "./market/screen.js";
import { messagesScreen } from "./messages/screen.js";
import { portsScreen } from "./ports/screen.js";
import { riskScreen } from "./risk/screen.js";
import { scenarioScreen } from "./scenario/screen.js";
import { signIn } from "./sign-in.js";

// Each is {title, element, refresh(status), open?(parameters)}. They are built once for a user, and
// then only hidden, so forms last.
const screensOfUser = () => ({
  market: marketScreen(),
  ports: portsScreen(),
  messages: messagesScreen(),
  risk: riskScreen(),
  ...(user().role !== "clearing" && { desk: deskScreen(), certification: certificationScreen() }),
  ...(may("GET /scenario") && { scenario: scenarioScreen() }),
  actions: actionsScreen(),
});
const gate = signIn();
const [tabs, summary, trouble, main, signedIn] = ["tabs", "status", "trouble", "screens", "user"].map((id) =>
  document.getElementById(id),
);
const userDue = cadence(10_000);
let screens = {};
let current = null;
let admitted = false;

function navigate() {
  takeTokenFromAddress();
  const [name, query] = location.hash.replace(/^#\/?/, "").split("?");
  current = Object.hasOwn(screens, name) ? screens[name] : null;
  current?.open?.(new URLSearchParams(query));
  drawShell();
  pollNow();
}

function drawShell() {
  gate.element.hidden = Boolean(token());
  tabs.hidden = summary.hidden = signedIn.hidden = !admitted;
  for (const screen of Object.values(screens)) screen.element.hidden = !admitted || screen !== current;
  const links = Object.entries(screens).map(([name, screen]) =>
    h("a", { href: `#/${name}`, "aria-current": screen === current && "page" }, screen.title),
  );
  patch(tabs, links);
  document.title = `${current?.title ?? "Portal"} · cfe-gateway`;
  if (!token()) gate.focus();
}

function drawStatus(status) {
  const item = (label, value) => h("span", {}, h("small", {}, label), value);
  patch(
    summary,
    item("Chicago", `${dateOf(status.now)} ${timeOf(status.now)}`),
    item("Connected", count(status.connected.length)),
    !confined() && item("Messages", count(status.last_message_id)),
    status.units_down.map((unit) => badge(`Unit ${unit} down`, "bad")),
    status.system_up ? badge("System up", "good") : badge("System down", "warn"),
  );
}

/** Nothing that one user saw stays in the page for the next. */
function buildFor(next) {
  if (!setUser(next)) return;
  screens = next.name ? screensOfUser() : {};
  current = null;
  admitted = false;
  main.replaceChildren(gate.element, ...Object.values(screens).map((screen) => screen.element));
  const party = next.firm ?? next.clearing_member;
  const role = next.name !== next.role && h("small", {}, party ? `${next.role} · ${party}` : next.role);
  patch(signedIn, next.name && [next.name, role, h("button", { onclick: signOut }, "Sign out")]);
  patch(document.getElementById("toast"));
  navigate();
}

function signOut() {
  forgetToken();
  trouble.hidden = true;
  buildFor({ routes: [] });
}

async function refresh() {
  const used = token();
  const asking = (userDue(used) || !user().name) && (await api.get("/me"));
  const status = await api.get("/status");
  if (used !== token()) return;
  if (asking) buildFor(asking);
  const { certification, scenario } = screens;
  // A run's process exits soon after the run ends, so its results are followed from every screen.
  if (!current || (certification?.running() && current !== certification)) await certification?.refresh();
  if (!current) await scenario?.refresh();
  if (used !== token()) return;
  if (!admitted || !current) {
    admitted = true;
    const first = certification?.running() ? "certification" : scenario?.rehearsing() ? "scenario" : "market";
    if (!current) history.replaceState(null, "", `#/${first}`);
    navigate();
  }
  drawStatus(status);
  await current.refresh(status);
}

async function poll() {
  const used = token();
  if (!used) return;
  try {
    await refresh();
    trouble.hidden = true;
  } catch (error) {
    if (!(error instanceof ApiError)) reportError(error);
    if (error.status !== 401) showTrouble(error);
    else if (used === token()) turnAway();
  }
}

function showTrouble(error) {
  patch(trouble, `${error.message}. What you see may be out of date; trying again.`);
  patch(summary, badge("Not live", "bad"));
  trouble.hidden = false;
}

function turnAway() {
  forgetToken();
  admitted = false;
  trouble.hidden = true;
  gate.refuse();
  drawShell();
}

main.append(gate.element);
addEventListener("hashchange", navigate);
gate.element.addEventListener("submit", drawShell);
navigate();
keepPolling(poll, () => screens.certification?.running());
