"""Every unit's messages in one order, each with its exchange time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import time
from itertools import islice
from struct import Struct
from typing import Final, Protocol

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.products.chicago import chicago_date, chicago_time
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import least_size
from cfe_gateway.simulation.recorded.lines import (
    Datagrams,
    Lost,
    Packet,
    Restarted,
    in_sequence,
    pitch_packets,
)

MERGE_WINDOW: Final = 16_384  # messages by which one unit may be out of step with another
_U32: Final = Struct("<I").unpack_from
_TIME, _REFERENCE, _DEFINITION = m.TIME.type, m.TIME_REFERENCE.type, m.INSTRUMENT_DEFINITION.type
_BEGIN, _END = m.TRANSACTION_BEGIN.type, m.TRANSACTION_END.type
_SIZES: Final = {layout.type: least_size(layout) for layout in m.PITCH}

# Time, place in the capture, unit, message. The time is 0 before a unit's first Time message.
Entry = tuple[int, int, int, bytes | Lost]


class Capture(Protocol):
    """Whoever does the I/O hands this in. Each reading starts at the beginning, and gives the same."""

    @property
    def name(self) -> str: ...

    def datagrams(self, progress: Callable[[float], None]) -> Datagrams:
        """Tells `progress` the share of the file that has been read. Raises ValueError at damage."""


@dataclass(slots=True)
class _UnitClock:
    midnight: int = 0
    second: int = 0
    now: int = 0
    in_transaction: bool = False  # whose messages are played at one moment

    def set(self, raw: bytes, captured: int | None) -> None:
        if raw[1] == _REFERENCE:
            self.midnight = _U32(raw, 2)[0] * SECOND
            self.second = self.midnight + _U32(raw, 6)[0] * SECOND
        elif len(raw) >= m.TIME.size and _U32(raw, 6)[0]:
            self.second = _U32(raw, 6)[0] * SECOND
        elif self.midnight or captured:  # Time had no Epoch Time at first
            midnight = self.midnight or chicago_time(chicago_date(captured or 0), time())
            self.second = midnight + _U32(raw, 2)[0] * SECOND
        self.now, self.in_transaction = max(self.now, self.second), False


class Tape:
    def __init__(self, capture: Capture) -> None:
        self.damage = ""  # why it ended before the file did
        self._read = 0
        self._share_read = 0.0
        self.entries = _by_time(self._timed(in_sequence(pitch_packets(self._datagrams(capture)))))

    def share(self, played: int) -> float:
        """An estimate of how much of the whole is so many entries."""
        return min(1.0, self._share_read * played / self._read) if self._read else 0.0

    def _datagrams(self, capture: Capture) -> Datagrams:
        try:
            yield from capture.datagrams(lambda share: setattr(self, "_share_read", share))
        except ValueError as error:
            self.damage = str(error)

    def _timed(self, items: Iterable[Packet | Lost | Restarted]) -> Iterator[Entry]:
        clocks: defaultdict[int, _UnitClock] = defaultdict(_UnitClock)
        for item in items:
            unit, clock = item.unit, clocks[item.unit]
            if not isinstance(item, Packet):
                self._read, clock.in_transaction = self._read + 1, False
                yield clock.now, self._read, unit, item if isinstance(item, Lost) else m.UNIT_CLEAR.pack(0)
                continue
            for raw in item.messages:
                kind = raw[1]
                if len(raw) < _SIZES.get(kind, 256) or not (item.sequence or kind == _DEFINITION):
                    continue
                if kind in (_TIME, _REFERENCE):
                    clock.set(raw, item.captured)
                elif clock.in_transaction:
                    clock.in_transaction = kind != _END
                elif clock.second and kind != _DEFINITION:  # which may count from a second of its own
                    clock.now = max(clock.now, clock.second + _U32(raw, 2)[0])
                    clock.in_transaction = kind == _BEGIN
                self._read += 1
                yield clock.now, self._read, unit, raw


def _by_time(entries: Iterator[Entry]) -> Iterator[Entry]:
    """They are nearly in order already, which makes a sort cheaper than a heap."""
    window: list[Entry] = []
    while more := list(islice(entries, MERGE_WINDOW // 8)):
        window += more
        if len(window) > MERGE_WINDOW:
            window.sort()
            yield from window[:-MERGE_WINDOW]
            del window[:-MERGE_WINDOW]
    yield from sorted(window)
