"""How a run begins, beyond its configuration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RunOptions:
    start_at: int | None = None  # follow the calendar from this moment; None holds regular hours
    manual_clock: bool = False
    seed: int = 0
    liquidity: bool = True
