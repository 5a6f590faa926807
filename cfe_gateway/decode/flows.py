"""Packets to messages: each direction of each TCP connection put back in order, and each UDP datagram."""

from collections import Counter
from collections.abc import Iterator
from typing import Final

from cfe_gateway.capture.network import SYN, Segment, Skipped, segment_of
from cfe_gateway.capture.streams import WRAP, Direction
from cfe_gateway.decode.records import Frame, Gap, Place, Protocol, Session, Stream, count
from cfe_gateway.decode.splitter import FEED_TYPES, Splitter, is_packet
from cfe_gateway.feed.addresses import feed_at
from cfe_gateway.feed.messages import HEADER

MOST_FLOWS: Final = 2_048
MOST_WAITING_BYTES: Final = 64 << 20  # in all flows together

Items = Iterator[Frame | Gap]


class _Direction(Direction[Place, Frame | Gap]):
    def __init__(self, splitter: Splitter, first: int, settled: bool) -> None:
        super().__init__(splitter, first, settled)
        self.stream = splitter.stream

    def late(self, size: int, place: Place) -> Items:
        yield Gap(f"{count(size, 'byte')} came too late to be put in order", place, self.stream, damage=False)


class Flows:
    def __init__(self, protocol: Protocol | None) -> None:
        self._protocol = protocol
        self._tcp: dict[tuple[str, str], _Direction] = {}  # the least recently used first
        self._udp: dict[tuple[str, str], Stream] = {}
        self._waiting_bytes = 0
        self._skipped: Counter[str] = Counter()
        self._first_skipped: dict[str, Place] = {}

    def feed(self, link: int, frame: bytes, place: Place) -> Items:
        try:
            segment = segment_of(link, frame)
            yield from (
                self._segment(segment, place)
                if segment.transport == "tcp"
                else self._datagram(segment, place)
            )
        except Skipped as why:
            self._skipped[str(why)] += 1
            self._first_skipped.setdefault(str(why), place)

    def finish(self) -> Items:
        for key in list(self._tcp):
            yield from self._close(key)
        for why, packets in self._skipped.items():
            yield Gap(f"{count(packets, 'packet')} skipped: {why}", self._first_skipped[why], damage=False)

    def _segment(self, segment: Segment, place: Place) -> Items:
        key, opens = (segment.source, segment.destination), bool(segment.flags & SYN)
        sequence = (segment.sequence + opens) % WRAP
        if opens and key in self._tcp and self._tcp[key].first != sequence:  # the addresses are used again
            yield from self._close(key)
        if len(self._tcp) >= MOST_FLOWS and key not in self._tcp:
            yield from self._close(next(iter(self._tcp)))
        direction = self._tcp.pop(key) if key in self._tcp else self._open(segment, sequence, opens)
        self._tcp[key] = direction
        before = direction.waiting_bytes
        yield from direction.add(sequence, segment, place)
        if self._waiting_bytes > MOST_WAITING_BYTES:
            yield from direction.deliver(0)
        self._waiting_bytes += direction.waiting_bytes - before

    def _open(self, segment: Segment, first: int, opens: bool) -> _Direction:
        reverse = self._tcp.get((segment.destination, segment.source))
        session = reverse.stream.session if reverse else Session()
        stream = Stream(segment.source, segment.destination, "tcp", session)
        return _Direction(Splitter(stream, self._protocol), first, settled=opens)

    def _close(self, key: tuple[str, str]) -> Items:
        direction = self._tcp.pop(key)
        self._waiting_bytes -= direction.waiting_bytes
        yield from direction.finish()

    def _datagram(self, segment: Segment, place: Place) -> Items:
        key, data = (segment.source, segment.destination), segment.payload
        if not (key in self._udp or _is_feed(data, segment.missing)):
            raise Skipped("UDP that is not PITCH or TOP")
        if key not in self._udp:
            if len(self._udp) >= MOST_FLOWS:
                del self._udp[next(iter(self._udp))]
            feed = feed_at(segment.destination)
            self._udp[key] = Stream(*key, "udp", Session(feeds=(feed,)) if feed else Session())
        yield Frame("packet", data, place, self._udp[key], whole=not segment.missing)


def _is_feed(data: bytes, missing: int) -> bool:
    """Other UDP may start with its own length too."""
    if len(data) < HEADER.size or HEADER.struct.unpack_from(data)[0] != len(data) + missing:
        return False
    return bool(missing) or is_packet(data, 0) or (data[9:10] != b"" and data[9] in FEED_TYPES)
