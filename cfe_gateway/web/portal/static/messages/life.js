// One order's life, oldest first, through all its ClOrdIds and drop copies.

import { api } from "../lib/api.js";
import { learnNames, nameOf } from "../lib/catalog.js";
import { h, patch } from "../lib/dom.js";
import { count, fineTimeOf } from "../lib/format.js";
import { causeOf, field, form, row, select, submit, textInput } from "../lib/forms.js";
import { cadence, pollNow } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { badge, facts } from "../lib/widgets.js";
import { fieldOf, isRefusal, portChooser, termsOf, toneOf, typeOf, valueOf } from "./common.js";

export function lifeView(detail) {
  const due = cadence(2000);
  let wanted = null;
  let read = null; // the question last answered, and the journal's length then
  let messages = [];
  const port = portChooser(() => {});
  const by = select("by", [
    ["cl_ord_id", "ClOrdId"],
    ["order_id", "Order id"],
  ]);
  const id = textInput("id", { required: true, maxlength: 64 });
  const standing = h("div", { class: "padded" });
  const list = table({
    label: "Order life",
    columns: [
      ["Time", (message) => [fineTimeOf(message.time), h("small", { class: "note" }, message.port)], "dim"],
      [
        "Message",
        (message) => [
          typeOf(message),
          h("small", { class: "note" }, valueOf(message, "ClOrdId", "OrigClOrdId")),
        ],
      ],
      ["Terms", (message) => [termsOf(message), h("small", { class: "note" }, reasonOf(message))], "wrap"],
      ["Open", (message) => valueOf(message, "LeavesQty"), "number"],
    ],
    key: (message) => message.id,
    tone: toneOf,
    none: "Give an order's id, or choose one of its messages and press “Follow this order”.",
    choose(message) {
      detail.show(message);
      list.draw(messages, message.id);
    },
  });

  function find(values) {
    wanted = { [values.by]: values.id, port: values.port };
  }

  /** `order` is {order_id}, or {cl_ord_id, port}. */
  function follow(order) {
    by.value = order.order_id ? "order_id" : "cl_ord_id";
    id.value = order[by.value];
    port.choose(order.port ?? "");
    wanted = order;
    pollNow();
  }

  async function refresh({ last_message_id: latest }) {
    const asked = wanted;
    if (!asked || (read?.asked === asked && read.latest === latest) || !due(asked)) return;
    try {
      const life = await api.get("/order-life", asked);
      await learnNames(life.live);
      messages = life.messages;
      patch(standing, standingOf(life));
    } catch (error) {
      if (error.status !== 404 && error.status !== 422) throw error;
      // A life already on the screen stays there when its messages leave the journal.
      if (read?.asked !== asked) messages = [];
      patch(standing, causeOf(error));
      wanted = wanted === asked ? null : wanted;
    }
    read = { asked, latest };
    list.draw(messages, detail.id());
  }

  list.draw([]);
  const finder = form(
    "Find an order",
    find,
    row(field("Find by", by), field("Id", id), port.field, submit("Find")),
  );
  return { element: h("div", { class: "view" }, finder, standing, list.element), port, refresh, follow };
}

function standingOf({ order_ids, live }) {
  const [order] = live;
  return facts([
    ["Order id", order_ids.join(", ") || "None: never accepted"],
    ["Now", order ? badge("Live", "good") : badge("Not live")],
    ["Contract", order && nameOf(order.symbol)],
    ["Order", order && `${order.side} ${count(order.quantity)} at ${order.price}`],
    ["Filled", order && count(order.filled)],
    ["Open", order && count(order.leaves)],
  ]);
}

function reasonOf(message) {
  const notice = message.notices.find(isRefusal);
  if (notice) return `${notice.text} (${notice.rule})`;
  return valueOf(message, "Text") ?? fieldOf(message, "CancelReason", "RestatementReason")?.meaning;
}
