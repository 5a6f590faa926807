"""The two clocks, in nanoseconds since the epoch. The caller sets them before each input."""

from dataclasses import dataclass
from typing import Final

MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000 * MILLISECOND
MINUTE: Final = 60 * SECOND
NEVER: Final = 2**63 - 1


@dataclass(slots=True)
class Clock:
    exchange: int  # the trading day, TransactTime and expiries; can be moved
    real: int  # heartbeats, rate windows and SendingTime
