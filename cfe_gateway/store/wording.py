"""A replay's inputs and outputs, decoded for a person."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text
from cfe_gateway.escaping import escape_controls
from cfe_gateway.feed import codec as feed
from cfe_gateway.feed.framing import FeedError
from cfe_gateway.feed.messages import LAYOUTS
from cfe_gateway.fix import codec as fix
from cfe_gateway.store.archive import named
from cfe_gateway.store.records import COPY, FILL, TRADE

MOST_INPUTS_SHOWN: Final = 10

Fields = list[tuple[str, str]]

_FORMATS: Final[dict[str, Callable[[int], str]]] = {
    "order": order_id_text,
    "exec_id": exec_id_text,
    "price": format_price,
    "stop_price": format_price,
}


@dataclass(eq=False, slots=True)
class Output:
    where: str
    form: str  # a protocol, "feed", "copy", "trade" or "text"
    value: Any

    def __eq__(self, other: object) -> bool:
        """A record may have gained fields since it was stored."""
        if not isinstance(other, Output) or (self.where, self.form) != (other.where, other.form):
            return False
        return bool(self.value == other.value or _extends(other.value, self.value))


def _extends(new: object, old: object) -> bool:
    if isinstance(new, list) and isinstance(old, list):
        return len(new) >= len(old) and all(map(_extends, new, old))
    return new == old


def of_input(
    record: Sequence[Any], names: Mapping[int, str], protocol: Callable[[str], str]
) -> Iterator[str]:
    kind, _, *fields = record
    if kind == "receive":
        name = names.get(fields[0], "")
        for piece in fields[1]:
            text = _line(protocol(name), piece) if isinstance(piece, bytes) else f"garbage: {piece[0]!r}"
            yield f"from {name}: {text}"
    elif kind == "operate":
        yield f"operation {fields[0]} {fields[1]}"
    elif kind == "connect":
        yield f"a connection to {fields[1]}"
    elif kind == "disconnect":
        yield f"the end of a connection to {names.get(fields[0], '')}: {fields[1]}"
    else:
        yield "the start of the exchange" if kind == "start" else "a timer"


def of_inputs(lines: Sequence[str]) -> Iterator[str]:
    yield "Input:"
    yield from (f"  {escape_controls(line)}" for line in lines[:MOST_INPUTS_SHOWN])
    if len(lines) > MOST_INPUTS_SHOWN:
        yield f"  and {len(lines) - MOST_INPUTS_SHOWN} more"


def of_difference(stored: Output | None, replayed: Output | None) -> Iterator[str]:
    for label, output in (("Stored", stored), ("Replayed", replayed)):
        if output is None:
            yield f"{label}: nothing more"
        else:
            yield escape_controls(f"{label}, {output.where}:")
            yield f"  {escape_controls(_line(output.form, output.value))}"
    if stored is None or replayed is None or stored.form != replayed.form or stored.form == "text":
        return
    old, new = _fields(stored.form, stored.value), _fields(replayed.form, replayed.value)
    if [name for name, _ in old] == [name for name, _ in new] and old != new:
        yield "Fields that differ:"
        for (name, was), (_, now) in zip(old, new, strict=True):
            if was != now:
                yield escape_controls(f"  {name}: stored {was}, replayed {now}")


def _line(form: str, value: Any) -> str:
    if form == "text":
        return str(value)
    if form in ("boe", "fix"):
        return boe.summarize(value) if form == "boe" else fix.readable(value)
    return " ".join(f"{name}={text}" for name, text in _fields(form, value))


def _fields(form: str, value: Any) -> Fields:
    if form == "boe":
        return [(row.name, row.value) for row in boe.describe(value)]
    if form == "fix":
        return [(f"{row.name}({row.tag})", row.value) for row in fix.describe(value)]
    if form == "copy":
        return _record({"copy_of": value[0], "order": value[1], "event": value[2]} | named(COPY, value[3:]))
    if form == "trade":
        sides = [each for fill in value[0] for each in _record(named(FILL, fill))]
        return _record(named(TRADE, value[1:])) + sides
    return _packet(value)


def _record(values: Mapping[str, Any]) -> Fields:
    return [(name, _FORMATS.get(name, str)(value)) for name, value in values.items()]


def _packet(packet: bytes) -> Fields:
    """The feeds agree on the types that they share, so the one that knows more of them is right."""
    try:
        readings = [feed.describe(name, packet) for name in LAYOUTS]
    except FeedError:
        return [("bytes", packet.hex(" "))]
    return [(row.name, row.meaning or row.value) for row in max(readings, key=len)]
