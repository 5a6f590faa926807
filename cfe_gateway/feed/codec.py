"""Packets as named fields, for tests and decoders. Publishers use `Layout.pack` instead."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from cfe_gateway.binary.layout import Block, Described, Layout
from cfe_gateway.feed.framing import FeedError, unframe
from cfe_gateway.feed.messages import (
    END_OF_DAY_SUMMARY,
    HEADER,
    INSTRUMENT_DEFINITION,
    LAYOUTS,
    LEGS,
    TIME,
    UNKNOWN,
)

__all__ = ["FeedError", "FeedMessage", "Packet", "decode_message", "decode_packet", "describe", "encode"]

# By the revision histories: Epoch Time came in September 2017, three fields of the summary in June 2018,
# and Contract Date in April 2020. Until September 2024, Reserved was a VA future's Variance Block Offset.
_OLDER_SIZES = {
    TIME: TIME["epoch_time"].offset,
    END_OF_DAY_SUMMARY: END_OF_DAY_SUMMARY["block_volume"].offset,
    INSTRUMENT_DEFINITION: INSTRUMENT_DEFINITION["contract_date"].offset,
}


class FeedMessage(NamedTuple):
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
    messages: list[FeedMessage]


def encode(layout: Layout, /, **fields: Any) -> bytes:
    """One message. A definition of a spread also takes `legs`, as `decode_message` gives them."""
    legs = [LEGS[layout].write(leg) for leg in fields.pop("legs", ())] if layout in LEGS else []
    header = {"length": layout.size + sum(map(len, legs)), "message_type": layout.type}
    if legs:
        fields["leg_count"] = len(legs)
        if "leg_offset" in layout.named:
            fields["leg_offset"] = layout.size
    return layout.write(header | fields) + b"".join(legs)


def decode_message(feed: str, raw: bytes, sequence: int = 0) -> FeedMessage:
    """Unknown types and bytes beyond the known fields are allowed, as "Message Format" requires.

    The fields that an older version lacks are zero.
    """
    if feed not in LAYOUTS:
        raise ValueError(f"no feed {feed!r}: use pitch, top or options")
    layout = LAYOUTS[feed].get(raw[1], UNKNOWN) if len(raw) > 1 else UNKNOWN
    size = _fixed_size(layout, raw)
    if len(raw) < size:
        raise FeedError(f"{layout.name} needs {layout.size} bytes, but has {len(raw)}")
    fields = layout.read(raw[:size].ljust(layout.size, b"\0"))
    if leg := LEGS.get(layout):
        fields["legs"] = [leg.read(raw, start) for start in _leg_offsets(layout, fields, len(raw))]
    return FeedMessage(layout, sequence, fields, raw)


def decode_packet(feed: str, datagram: bytes) -> Packet:
    """One Sequenced Unit Header of `pitch`, `top` or `options` with its messages. Raises FeedError."""
    unit, sequence, messages = unframe(datagram)
    decoded = [decode_message(feed, raw, sequence and sequence + i) for i, raw in enumerate(messages)]
    return Packet(unit, sequence, decoded)


def describe(feed: str, datagram: bytes) -> list[Described]:
    """Every field of a packet, with offsets from the packet's start. A password is not shown."""
    messages = decode_packet(feed, datagram).messages
    rows = list(_rows(HEADER, datagram, 0, {} if messages else {"Hdr Count": "Heartbeat"}))
    start = HEADER.size
    for message in messages:
        fixed = datagram[: start + _fixed_size(message.layout, message.raw)]
        rows += _rows(message.layout, fixed, start, {"Message Type": message.name})
        if leg := LEGS.get(message.layout):
            for offset in _leg_offsets(message.layout, message.fields, len(message.raw)):
                rows += _rows(leg, datagram, start + offset, {})
        known = rows[-1].offset + rows[-1].length
        start += len(message.raw)
        if known < start:
            name = (
                "Variance Block"
                if message.fields.get("reserved") == len(message.raw) - (start - known)
                else "Unknown"
            )
            rows.append(Described(name, known, start - known, datagram[known:start].hex(" ").upper(), ""))
    return rows


def least_size(layout: Layout) -> int:
    """The length of a message type's oldest version."""
    return _OLDER_SIZES.get(layout, layout.size)


def _fixed_size(layout: Layout, raw: bytes) -> int:
    """Where the fixed fields end. An old definition has legs or a Variance Block for Contract Date."""
    older = least_size(layout)
    is_older = len(raw) == older or (layout is INSTRUMENT_DEFINITION and older in raw[older - 2 : older])
    return older if is_older else layout.size


def _leg_offsets(layout: Layout, fields: dict[str, Any], length: int) -> range:
    first, count, size = fields.get("leg_offset", layout.size), fields["leg_count"], LEGS[layout].size
    end = first + count * size
    if count and (first < least_size(layout) or end > length):
        raise FeedError(f"{count} legs at Leg Offset {first} do not fit a message of {length} bytes")
    return range(first, end, size)


def _rows(block: Block, data: bytes, start: int, meanings: dict[str, str]) -> Iterator[Described]:
    for row in block.describe(data, start):
        yield row._replace(meaning=meanings[row.name]) if row.name in meanings else row
