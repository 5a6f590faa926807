"""A unit's state as of one sequence number: what a spin sends."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import merge
from operator import itemgetter

from cfe_gateway.feed.timeline import Timeline

Timed = tuple[int, bytes]  # a message, with the time that its Time Offset is part of


@dataclass(frozen=True, slots=True)
class Image:
    sequence: int
    wall_clock: bool  # as `Timeline` takes it
    start: int  # the time of the unit's Unit Clear
    time: int
    trade_date: int
    definitions: list[bytes]  # simple instruments before spreads
    standing: list[Timed]  # statuses, limits, settlements and summaries
    book: Iterable[Timed]  # Add Orders or Market Snapshots, oldest first; can be read again and again
    order_count: int

    def messages(self) -> Iterator[bytes]:
        timeline = Timeline(self.wall_clock)
        standing = sorted(self.standing, key=itemgetter(0))
        yield from timeline.advance(self.start, self.trade_date)
        yield from self.definitions
        for time, message in merge(standing, self.book, key=itemgetter(0)):
            yield from timeline.advance(time, self.trade_date)
            yield message
        yield from timeline.advance(self.time, self.trade_date)
