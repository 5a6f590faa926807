"""The clocks, in nanoseconds since the epoch. The caller sets them before each input."""

from dataclasses import dataclass, field
from typing import Final

MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000 * MILLISECOND
MINUTE: Final = 60 * SECOND
NEVER: Final = 2**63 - 1


@dataclass(slots=True)
class Clock:
    exchange: int  # the trading day, TransactTime and expiries; can be moved
    real: int  # heartbeats and rate windows; it leaves out pauses and steps of the wall clock
    wall: int = field(init=False)  # SendingTime, and the times of records

    def __post_init__(self) -> None:
        self.wall = self.real
