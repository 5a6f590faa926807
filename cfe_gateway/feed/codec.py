"""Packets as named fields, for tests and decoders. Publishers use `Layout.pack` instead."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from cfe_gateway.feed.framing import FeedError, unframe
from cfe_gateway.feed.layout import Block, Layout
from cfe_gateway.feed.messages import HEADER, INSTRUMENT_DEFINITION, LAYOUTS, LEG

__all__ = ["FeedError", "Message", "Packet", "Row", "decode_message", "decode_packet", "describe", "encode"]

_UNKNOWN = Layout(0, "Unknown")


class Message(NamedTuple):
    """Prices are in 1/10,000 in the short forms too. `sequence` is 0 if the message is unsequenced."""

    layout: Layout
    sequence: int
    fields: dict[str, Any]
    raw: bytes

    @property
    def name(self) -> str:
        return self.layout.name


class Packet(NamedTuple):
    unit: int
    sequence: int
    messages: list[Message]


class Row(NamedTuple):
    name: str
    offset: int
    length: int
    value: str
    meaning: str


def encode(layout: Layout, /, **fields: Any) -> bytes:
    """One message. A Futures Instrument Definition also takes `legs`, as `decode_message` gives them."""
    legs = fields.pop("legs", ()) if layout is INSTRUMENT_DEFINITION else ()
    if legs:
        fields.update(length=layout.size + LEG.size * len(legs), leg_count=len(legs), leg_offset=layout.size)
    return layout.encode(**fields) + b"".join(map(LEG.write, legs))


def decode_message(feed: str, raw: bytes, sequence: int = 0) -> Message:
    """Unknown types and bytes beyond the known fields are allowed, as "Message Format" requires."""
    if feed not in LAYOUTS:
        raise ValueError(f"no feed {feed!r}: use pitch or top")
    layout = LAYOUTS[feed].get(raw[1], _UNKNOWN) if len(raw) > 1 else _UNKNOWN
    if len(raw) < layout.size:
        raise FeedError(f"{layout.name} needs {layout.size} bytes, but has {len(raw)}")
    fields = layout.read(raw)
    if layout is INSTRUMENT_DEFINITION:
        fields["legs"] = [LEG.read(raw, start) for start in _leg_offsets(fields, len(raw))]
    return Message(layout, sequence, fields, raw)


def decode_packet(feed: str, datagram: bytes) -> Packet:
    """One Sequenced Unit Header of `pitch` or `top` with its messages. Raises FeedError."""
    unit, sequence, messages = unframe(datagram)
    decoded = [decode_message(feed, raw, sequence and sequence + i) for i, raw in enumerate(messages)]
    return Packet(unit, sequence, decoded)


def describe(feed: str, datagram: bytes) -> list[Row]:
    """Every field of a packet, with offsets from the packet's start. A password is not shown."""
    messages = decode_packet(feed, datagram).messages
    rows = list(_rows(HEADER, datagram, 0, {} if messages else {"hdr_count": "Heartbeat"}))
    start = HEADER.size
    for message in messages:
        rows += _rows(message.layout, datagram, start, {"message_type": message.name})
        if message.layout is INSTRUMENT_DEFINITION:
            for offset in _leg_offsets(message.fields, len(message.raw)):
                rows += _rows(LEG, datagram, start + offset, {})
        known = rows[-1].offset + rows[-1].length
        start += len(message.raw)
        if known < start:
            rows.append(Row("Unknown", known, start - known, datagram[known:start].hex(" ").upper(), ""))
    return rows


def _leg_offsets(fields: dict[str, Any], length: int) -> range:
    first, count = fields["leg_offset"], fields["leg_count"]
    end = first + count * LEG.size
    if count and (first < INSTRUMENT_DEFINITION.size or end > length):
        raise FeedError(f"{count} legs at Leg Offset {first} do not fit a message of {length} bytes")
    return range(first, end, LEG.size)


def _rows(block: Block, data: bytes, start: int, meanings: dict[str, str]) -> Iterator[Row]:
    values = block.read(data, start)
    for field in block.fields:
        value = values[field.key]
        meaning = meanings.get(field.key) or field.type.meaning(value)
        yield Row(field.name, start + field.offset, field.length, field.type.show(value), meaning)
