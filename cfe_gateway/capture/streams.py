"""One direction of a TCP connection, put back in order."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Final, Generic, Protocol, TypeVar

from cfe_gateway.capture.network import FIN, RST, Segment

MOST_WAITING: Final = 1_024  # segments behind a hole, before it is taken as lost
WRAP: Final = 1 << 32
_PACKETS_TO_SETTLE: Final = 16

Where = TypeVar("Where", contravariant=True)
Item = TypeVar("Item", covariant=True)


class Receiver(Protocol[Where, Item]):
    """Makes items of a stream's bytes. `place` is whatever came with their segment."""

    def could_start(self, data: bytes, /) -> bool: ...
    def feed(self, data: bytes, place: Where, /) -> Iterator[Item]: ...
    def lose(self, size: int, place: Where, /) -> Iterator[Item]: ...
    def finish(self) -> Iterator[Item]: ...


class Direction(Generic[Where, Item]):
    """Positions count from its first captured segment."""

    def __init__(self, receiver: Receiver[Where, Item], first: int, settled: bool) -> None:
        self.receiver = receiver
        self.first = first
        self.settled = settled  # whether the stream's start is known; without a SYN, earlier bytes may follow
        self.waiting_bytes = 0
        self._start = self._next = 0
        self._waiting: list[tuple[int, int, Segment, Where]] = []
        self._arrival = count()

    def add(self, sequence: int, segment: Segment, place: Where) -> Iterator[Item]:
        position = self._next + (sequence - self.first - self._next + WRAP // 2) % WRAP - WRAP // 2
        if segment.payload or segment.missing:
            heappush(self._waiting, (position, next(self._arrival), segment, place))
            self.waiting_bytes += len(segment.payload)
        if (
            self.settled
            or self.receiver.could_start(segment.payload)
            or len(self._waiting) > _PACKETS_TO_SETTLE
        ):
            yield from self.deliver(MOST_WAITING)
        if self.settled and position < self._start and len(segment.payload) > 1:  # one byte is a keep-alive
            yield from self.late(min(len(segment.payload), self._start - position), place)
        if segment.flags & (FIN | RST) and self.settled and position + len(segment.payload) == self._next:
            yield from self.receiver.finish()

    def deliver(self, keep: int) -> Iterator[Item]:
        """Pass on what is in order, and give up on holes until at most `keep` segments wait."""
        waiting = self._waiting
        if waiting and not self.settled:
            self._start = self._next = waiting[0][0]
            self.settled = True
        while waiting and (waiting[0][0] <= self._next or len(waiting) > keep):
            position, _, segment, place = heappop(waiting)
            self.waiting_bytes -= len(segment.payload)
            if position > self._next:
                yield from self.receiver.lose(position - self._next, place)
            yield from self.receiver.feed(segment.payload[max(0, self._next - position) :], place)
            self._next = max(self._next, position + len(segment.payload))
            if (lost := position + len(segment.payload) + segment.missing - self._next) > 0:
                yield from self.receiver.lose(lost, place)
                self._next += lost

    def late(self, size: int, place: Where) -> Iterator[Item]:
        """Bytes from before the stream's assumed start came too late to be put in order."""
        return iter(())

    def finish(self) -> Iterator[Item]:
        yield from self.deliver(0)
        yield from self.receiver.finish()
