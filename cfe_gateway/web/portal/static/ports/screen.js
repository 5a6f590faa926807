// Ports: who is connected, and one port's credentials, faults and attributes.

import { api } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count, words } from "../lib/format.js";
import { table } from "../lib/table.js";
import { may } from "../lib/user.js";
import { badge, column, messagesLink, panel, usage } from "../lib/widgets.js";
import { attributesPanel } from "./attributes.js";
import { changesPanel, exchangeTools } from "./changes.js";
import { credentialsPanel } from "./credentials.js";
import { faultsInForce, faultsPanel } from "./faults.js";

const STANDBY = "@dr";

export function portsScreen() {
  let ports = [];
  let shown = null;
  const summary = h("span", { class: "hint" });
  const list = table({
    label: "Ports",
    columns: [
      ["Port", (port) => h("b", {}, port.name)],
      ["Kind", kindOf, "dim"],
      ["State", stateOf],
      ["Last in", (port) => count(port.last_received), "number"],
      ["Last out", (port) => count(port.last_sent), "number"],
      [
        "Rate limit, a second",
        (port) => usage(port.messages_this_second, port.attributes.message_rate_limit),
        "number",
      ],
      ["Orders", (port) => count(port.live_orders), "number"],
    ],
    key: (port) => port.name,
    none: "No port is configured.",
    choose: show,
  });
  const conduct = table({
    label: "Conduct",
    columns: [
      ["Port", (each) => messagesLink(each.port, { view: "notices", port: each.port })],
      ["Check failed", (each) => words(each.conduct)],
      ["Times", (each) => count(each.count), "number"],
    ],
    key: (each) => `${each.port} ${each.conduct}`,
    none: "No client has missed heartbeats, reused a ClOrdId, broken a rate limit or failed another check.",
  });
  const details = [
    credentialsPanel(),
    may("POST /ports/{name}/reset") && changesPanel(() => shown),
    may("POST /ports/{name}/faults") && faultsPanel(() => shown),
    may("PATCH /ports/{name}") && attributesPanel(() => shown),
  ].filter(Boolean);

  function show(port) {
    shown = port;
    list.draw(ports, port?.name);
    for (const each of details) each.element.hidden = !port;
    if (port) for (const each of details) each.draw(port);
  }

  async function refresh(status) {
    conduct.draw(status.conduct_count ? await api.get("/conduct") : []);
    ports = await api.get("/ports");
    const twins = status.connected.filter((name) => name.endsWith(STANDBY));
    for (const port of ports) port.standby = twins.includes(port.name + STANDBY);
    show(ports.find((port) => port.name === shown?.name) ?? ports.find((port) => port.connected) ?? ports[0]);
    const connected = ports.filter((port) => port.connected).length;
    patch(summary, `${connected} of ${ports.length} connected. Last in and out are sequence numbers.`);
  }

  const element = h(
    "div",
    { class: "screen ports" },
    column(
      panel("Ports", { grow: true, tools: summary }, list.element),
      panel("Conduct", { name: "short" }, conduct.element),
      may("POST /reload") && exchangeTools(),
    ),
    column(details.map((each) => each.element)),
  );
  return { title: "Ports", element, refresh };
}

const kindOf = ({ protocol, kind, unit }) =>
  `${protocol.toUpperCase()} ${kind}${unit ? `, unit ${unit}` : ""}`;

function stateOf(port) {
  return [
    port.connected
      ? badge("Connected", "good")
      : port.attributes.enabled
        ? badge("Idle")
        : badge("Disabled", "bad"),
    port.promoted && badge("Secondary", "info"),
    port.standby && badge("At DR site", "info"),
    faultsInForce(port).length > 0 && badge("Fault", "warn"),
  ];
}
