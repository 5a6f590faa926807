"""The settings of the live market, and the path that a table of prices gives it."""

from typing import Annotated, Literal

from pydantic import Field

from cfe_gateway.ports.settings import Settings

# What a table's times count: nanoseconds since the epoch, since midnight or since the start; or, in Cboe's
# contract history, since the epoch on the days of the file.
Timing = Literal["dated", "time_of_day", "elapsed", "daily"]


class LiveSettings(Settings):
    volatility_percent: Annotated[float, Field(strict=True, ge=0, le=10_000)] = 90
    """Of VX's front month, over a year. Other products keep their proportions to it."""
    activity_percent: Annotated[int, Field(strict=True, ge=0, le=2_000)] = 100
    """How often the takers trade, against their usual rate."""
    products: Annotated[tuple[Annotated[str, Field(max_length=20)], ...], Field(max_length=200)] | None = None
    """The books of any other product are left empty. By default it trades in all."""


class PricePath(Settings):
    """Kept in the stored configuration, so that a replay needs no file."""

    timing: Timing
    points: tuple[tuple[int, int], ...] = Field(min_length=1)  # times that rise, each with its price
    product: str
    contract: str = ""  # a name or an id; if it is not listed, the front month follows the path
