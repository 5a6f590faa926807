"""The machine's clocks, and what becomes of them when it sleeps, is set, or pauses this process.

Stamps follow the wall clock. Timers count only the time in which the exchange could have heard its clients.
"""

import time
from collections.abc import Awaitable, Callable
from typing import Any, Final, TypeVar

import trio

from cfe_gateway.control.skips import TimeSkipped
from cfe_gateway.engine.clock import MILLISECOND, SECOND

PAUSE: Final = SECOND  # the clock is read every few milliseconds, so a longer gap is no time of ours
STEP: Final = 100 * MILLISECOND

_Result = TypeVar("_Result")


class RealClock:
    """The wall clock, as steady as the monotonic one between the skips that `read` reports."""

    def __init__(self) -> None:
        self._read_at = time.monotonic_ns()
        self._offset = self._highest_offset = time.time_ns() - self._read_at
        self.latest = self._offset + self._read_at

    def now(self) -> int:
        return self._offset + time.monotonic_ns()

    def read(self) -> TimeSkipped | None:
        """Bring `latest` up to date, and say if it has skipped."""
        steady = time.monotonic_ns()
        gap, self._read_at = steady - self._read_at, steady
        self.latest = self._offset + steady
        if gap < PAUSE and -STEP < time.time_ns() - self.latest < STEP:
            return None
        # The middle of three, as this process may lose the processor between its two readings.
        offset = sorted(time.time_ns() - time.monotonic_ns() for _ in range(3))[1]
        stepped = offset - self._offset if abs(offset - self._offset) >= STEP else 0
        if gap < PAUSE and not stepped:
            return None
        self._offset += stepped
        self.latest += stepped
        gained = max(0, self._offset - self._highest_offset)
        self._highest_offset += gained
        return TimeSkipped(paused=gap, stepped=stepped, gained=gained)


class _AwakeClock(trio.abc.Clock):
    """Likewise for the timers of sockets and HTTP: it leaves out pauses."""

    def start_clock(self) -> None:
        self._read_at, self._awake = time.monotonic(), 0.0

    def current_time(self) -> float:
        now = time.monotonic()
        gap, self._read_at = now - self._read_at, now
        if gap < PAUSE / SECOND:
            self._awake += gap
        return self._awake

    def deadline_to_sleep_time(self, deadline: float) -> float:
        return min(deadline - self.current_time(), PAUSE / SECOND / 10)


def run(main: Callable[..., Awaitable[_Result]], *arguments: Any) -> _Result:
    """`trio.run`, for an exchange."""
    return trio.run(main, *arguments, clock=_AwakeClock())
