"""How a run begins, beyond its configuration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from cfe_gateway.engine.products.catalog import Edition


@dataclass(frozen=True)
class RunOptions:
    start_at: int | None = None  # follow the calendar from this moment; None holds regular hours
    manual_clock: bool = False
    seed: int = 0
    liquidity: bool = True
    edition: Edition = "current"  # of the shipped products
    capture: str = ""  # the path of a recorded market, and its SHA-256 if a data folder plays it
    capture_digest: str = ""

    @classmethod
    def stored(cls, values: Mapping[str, Any]) -> Self:
        """As a data folder has them. Release 0.1 stored no edition."""
        return cls(**{"edition": "0.1", **values})
