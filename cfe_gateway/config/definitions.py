"""The Futures Instrument Definitions in a capture of PITCH or TOP, on the feed itself or in a spin."""

import re
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from datetime import date
from typing import Final

from cfe_gateway.capture.network import Skipped, segment_of
from cfe_gateway.capture.reader import Packet
from cfe_gateway.capture.streams import Direction
from cfe_gateway.engine.products.given import Given, GivenContract, GivenSpread
from cfe_gateway.feed.codec import decode_message
from cfe_gateway.feed.framing import FeedError, PacketReader, unframe
from cfe_gateway.feed.messages import HEADER, INSTRUMENT_DEFINITION

_MOST_STREAMS: Final = 1_024

Found = tuple[int, bytes]  # the packet's number, and a definition


def product_named(text: str, products: Container[str]) -> str:
    """The product of a root, of a weekly's ticker such as `VX44`, or of a name such as `VX44/X6`."""
    ticker = text.upper().partition("/")[0].strip()
    return ticker if ticker in products else re.sub(r"(?<=[A-Z])[0-9]{2}$", "", ticker)


def from_definition(message: bytes, products: Container[str]) -> Given:
    """Raises ValueError, with the cause, for a definition that cannot be listed."""
    fields = decode_message("pitch", message).fields  # TOP's is the same
    if fields["listing_state"] == "I":
        raise ValueError("it is inactive")
    if legs := fields["legs"]:
        return GivenSpread(fields["symbol"], tuple((leg["leg_symbol"], leg["leg_ratio"]) for leg in legs))
    try:
        expiration = date.fromisoformat(f"{fields['expiration_date']:08}")
    except ValueError:
        raise ValueError(f"Expiration Date {fields['expiration_date']} is not a date") from None
    return GivenContract(product_named(fields["report_symbol"], products), expiration, fields["symbol"])


def definitions(packets: Iterable[Packet]) -> Iterator[Found]:
    """Every one, repeats included. Traffic of any other kind is passed over."""
    streams: dict[tuple[str, str], Direction[int, Found]] = {}
    for packet in packets:
        try:
            segment = segment_of(packet.link, packet.data)
        except Skipped:
            continue
        if segment.transport == "udp":
            yield from _within(segment.payload, packet.number)
            continue
        ends = segment.source, segment.destination
        if ends not in streams and _Spin.could_start(segment.payload):
            if len(streams) == _MOST_STREAMS:
                yield from streams.pop(next(iter(streams))).finish()
            streams[ends] = Direction(_Spin(), segment.sequence, settled=True)
        if ends in streams:
            yield from streams[ends].add(segment.sequence, segment, packet.number)
    for stream in streams.values():
        yield from stream.finish()


def _within(payload: bytes, number: int) -> list[Found]:
    if INSTRUMENT_DEFINITION.type in payload:
        with suppress(FeedError):
            return [(number, each) for each in unframe(payload)[2] if each[1] == INSTRUMENT_DEFINITION.type]
    return []


class _Spin:
    """One direction of a TCP connection. After a loss it waits for a segment that begins with a packet."""

    def __init__(self) -> None:
        self._reader: PacketReader | None = None

    @staticmethod
    def could_start(data: bytes, /) -> bool:
        if len(data) < HEADER.size:
            return False
        try:
            unframe(data[: HEADER.struct.unpack_from(data)[0]])
        except FeedError:
            return False
        return True

    def feed(self, data: bytes, number: int, /) -> Iterator[Found]:
        if self._reader is None and self.could_start(data):
            self._reader = PacketReader()
        try:
            for packet in self._reader.read(data) if self._reader else ():
                yield from _within(packet, number)
        except FeedError:
            self._reader = None

    def lose(self, size: int, number: int, /) -> Iterator[Found]:
        return self.finish()

    def finish(self) -> Iterator[Found]:
        self._reader = None
        return iter(())
