// A message's bytes, with one field's picked out.

import { h, patch } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { empty, segments } from "../lib/widgets.js";

const MOST_BYTES = 4096;
const PER_LINE = 8;
const SOH = 1;

/** A click on a byte calls `pick(offset)`. */
export function bytesView(pick) {
  const modes = h("div", { class: "segments" });
  const onclick = ({ target }) => target.dataset.offset && pick(Number(target.dataset.offset));
  const dump = h("div", { class: "dump", "aria-label": "Bytes", role: "group", onclick });
  let message, field;
  let fixMode = "text";

  function draw(shown) {
    message = shown;
    const bytes = (message.hex.slice(0, 2 * MOST_BYTES).match(/../g) ?? []).map((pair) => parseInt(pair, 16));
    const fix = message.protocol === "fix";
    const more = message.hex.length / 2 - bytes.length;
    patch(modes, fix && segments({ text: "Text", hex: "Hex" }, fixMode, setMode));
    dump.replaceChildren(fix && fixMode === "text" ? asText(bytes, message.fields) : asHex(bytes));
    if (more) dump.append(empty(`${count(more)} more bytes are not shown.`));
  }

  function setMode(mode) {
    fixMode = mode;
    draw(message);
    highlight(field);
  }

  function highlight(chosen) {
    field = chosen;
    for (const cell of dump.querySelectorAll("[data-offset]")) {
      const place = cell.dataset.offset - field?.offset;
      cell.classList.toggle("lit", place >= 0 && place < field.length);
    }
    dump.querySelector(".lit")?.scrollIntoView({ block: "nearest" });
  }

  return { element: h("div", { class: "bytes" }, h("header", {}, "Bytes", modes), dump), draw, highlight };
}

const character = (byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·");
const cell = (offset, text, kind) => h("span", { "data-offset": offset, class: kind }, text);

function asText(bytes, fields) {
  // A delimiter within a data field ends nothing, so it is drawn like any other unprintable byte.
  const ends = new Set(fields.map(({ offset, length }) => offset + length - 1));
  const cells = bytes.map((byte, offset) =>
    byte === SOH && ends.has(offset)
      ? [cell(offset, "|", "dim"), h("wbr", {})]
      : cell(offset, character(byte)),
  );
  return h("div", { class: "text" }, cells);
}

function asHex(bytes) {
  const lines = [];
  for (let start = 0; start < bytes.length; start += PER_LINE) {
    const part = bytes.slice(start, start + PER_LINE);
    const cells = (text) => part.map((byte, index) => cell(start + index, text(byte), !byte && "zero"));
    lines.push(
      h("span", { class: "dim number" }, start),
      h(
        "span",
        { class: "hex" },
        cells((byte) => byte.toString(16).padStart(2, "0").toUpperCase()),
      ),
      h("span", { class: "characters" }, cells(character)),
    );
  }
  return h("div", { class: "lines" }, lines);
}
