"""A capture's datagrams as each unit's PITCH messages: in sequence, and once, whichever line carried them.

Each stage looks at most a fixed number of packets ahead, so memory does not grow with the capture.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Final, NamedTuple

from cfe_gateway.capture.network import Datagram
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.addresses import feed_at
from cfe_gateway.feed.framing import FeedError, unframe

WINDOW: Final = 8_192  # packets within which the other line, or a retransmission, can fill a gap
_MOST_LINES: Final = 4_096
_FOREIGN: Final = (m.LAYOUTS["top"].keys() | m.LAYOUTS["options"].keys()) - m.LAYOUTS["pitch"].keys()
_NOT_TOP: Final = m.LAYOUTS["pitch"].keys() - m.LAYOUTS["top"].keys()
_TIMES: Final = (m.TIME.type, m.TIME_REFERENCE.type)
_EPOCH: Final = m.TIME["epoch_time"].span

Datagrams = Iterable[Datagram]


class Packet(NamedTuple):
    captured: int | None
    unit: int
    sequence: int  # 0 if it is unsequenced
    messages: list[bytes]


class Lost(NamedTuple):
    """Messages that no line carried."""

    unit: int
    first: int
    size: int


class Restarted(NamedTuple):
    unit: int


def pitch_packets(datagrams: Datagrams) -> Iterator[Packet]:
    """TOP and the options feed have the same units and some of the same messages, so each line is judged."""
    types: dict[str, set[int]] = {}  # seen at each destination
    known: dict[str, bool] = {}  # whether it is PITCH, once that is certain
    waiting: deque[tuple[str, Packet]] = deque()
    for captured, destination, payload in datagrams:
        if (verdict := known.get(destination)) is False:
            continue
        try:
            packet = Packet(captured, *unframe(payload))
        except FeedError:
            continue
        if verdict and not waiting:
            yield packet
            continue
        if verdict is None and (destination in types or len(types) < _MOST_LINES):
            seen = types.setdefault(destination, set())
            seen.update([raw[1] for raw in packet.messages])
            if seen & _FOREIGN or (seen & _NOT_TOP and m.INSTRUMENT_DEFINITION.type in seen):
                known[destination] = _is_pitch(destination, seen)
        if destination in types:
            waiting.append((destination, packet))
        while waiting and (waiting[0][0] in known or len(waiting) > WINDOW):
            destination, packet = waiting.popleft()
            if known.get(destination) or _is_pitch(destination, types[destination]):
                yield packet
    yield from (packet for destination, packet in waiting if _is_pitch(destination, types[destination]))


def _is_pitch(destination: str, types: set[int]) -> bool:
    if not types.isdisjoint(_FOREIGN):
        return False
    if not types.isdisjoint(_NOT_TOP):
        return m.INSTRUMENT_DEFINITION.type in types or feed_at(destination) != "options"
    return feed_at(destination) in ("pitch", None)


@dataclass
class _Unit:
    waiting: list[tuple[int, int, int, Packet]] = field(default_factory=list)  # by run and sequence
    run: int = 0  # of the latest arrival: sequences start again at each restart
    latest_time: tuple[int, int] = (0, 0)  # the epoch second and sequence of the run's latest Time
    delivered_run: int = 0
    next: int = 0

    def note_times(self, packet: Packet) -> None:
        """A later time under a lower sequence is a restart; a retransmission has an earlier one."""
        for sequence, raw in enumerate(packet.messages, packet.sequence):
            if (
                raw[1] == m.TIME.type
                and (second := int.from_bytes(raw[_EPOCH], "little")) > self.latest_time[0]
            ):
                self.run += sequence <= self.latest_time[1]
                self.latest_time = second, sequence

    def deliver(self, through: tuple[int, int]) -> Iterator[Packet | Lost | Restarted]:
        waiting = self.waiting
        while waiting and waiting[0][:2] <= through:
            run, sequence, _, packet = heappop(waiting)
            if run > self.delivered_run:
                self.delivered_run, self.next = run, 1
                yield Restarted(packet.unit)
            if 0 < self.next < sequence:
                yield Lost(packet.unit, self.next, sequence - self.next)
            seen = self.next - sequence  # the lines frame the same messages differently
            self.next = max(self.next, sequence + len(packet.messages))
            if seen < len(packet.messages):
                yield packet if seen <= 0 else packet._replace(messages=packet.messages[seen:])


def in_sequence(packets: Iterable[Packet]) -> Iterator[Packet | Lost | Restarted]:
    units: defaultdict[int, _Unit] = defaultdict(_Unit)
    arrivals: deque[tuple[_Unit, tuple[int, int]]] = deque()
    for serial, packet in enumerate(packets):
        if not packet.sequence:
            yield packet
            continue
        unit = units[packet.unit]
        if packet.messages and (packet.sequence == 1 or packet.messages[0][1] in _TIMES):
            unit.note_times(packet)
        if not packet.messages and packet.sequence <= unit.latest_time[1]:
            continue  # a heartbeat that is late, or that comes before a restart's first message
        if not arrivals and packet.sequence == unit.next and unit.run == unit.delivered_run:
            unit.next += len(packet.messages)
            yield packet
            continue
        heappush(unit.waiting, (unit.run, packet.sequence, serial, packet))
        arrivals.append((unit, (unit.run, packet.sequence)))
        while arrivals:
            unit, place = arrivals[0]
            while unit.waiting and unit.waiting[0][:2] <= (ready := (unit.delivered_run, unit.next or 1)):
                yield from unit.deliver(ready)
            if unit.waiting and unit.waiting[0][:2] <= place and len(arrivals) <= WINDOW:
                break  # what it waits for may yet come
            arrivals.popleft()
            yield from unit.deliver(place)
    for unit, place in arrivals:
        yield from unit.deliver(place)
