"""What the engine tells the whole market. While nobody listens, only Settled and TradeBroken are made."""

from dataclasses import dataclass
from typing import Literal

from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import Instrument, State


@dataclass(slots=True)
class Listed:
    instrument: Instrument


@dataclass(slots=True)
class StateChanged:
    instrument: Instrument
    state: State


@dataclass(slots=True)
class LimitsChanged:
    instrument: Instrument
    lower: int | None
    upper: int | None


@dataclass(slots=True)
class Booked:
    instrument: Instrument
    order_id: int
    side: int
    price: int
    quantity: int


@dataclass(slots=True)
class Reduced:
    """Made smaller by `quantity`, keeping its priority."""

    instrument: Instrument
    order_id: int
    quantity: int


@dataclass(slots=True)
class Rebooked:
    """Moved to the back of the queue at `price`."""

    instrument: Instrument
    order_id: int
    price: int
    quantity: int


@dataclass(slots=True)
class Removed:
    instrument: Instrument
    order_id: int


@dataclass(slots=True)
class Printed:
    """A trade. `order_id` is the displayed order that it reduces at that order's own price, else 0."""

    trade: Trade
    order_id: int
    part_of_spread: bool = False


@dataclass(slots=True)
class Transaction:
    """Brackets the events of one spread execution or opening."""

    unit: int
    begins: bool


@dataclass(slots=True)
class TradeBroken:
    trade: Trade


@dataclass(slots=True)
class Settled:
    instrument: Instrument
    price: int
    trade_date: int
    reissued: bool = False
    indicative: Literal["", "periodic", "final"] = ""


@dataclass(slots=True)
class DayEnded:
    """The instrument's Business Day is over, and its statistics are final."""

    instrument: Instrument
    trade_date: int


@dataclass(slots=True)
class DayStarted:
    """A new Business Day has begun with no restart, on an exchange held in regular hours."""


@dataclass(slots=True)
class MidnightPassed:
    """The date has changed in Chicago."""


@dataclass(slots=True)
class SessionChanged:
    """The system has stopped for its restart, or started after it."""

    started: bool


MarketEvent = (
    Listed
    | StateChanged
    | LimitsChanged
    | Booked
    | Reduced
    | Rebooked
    | Removed
    | Printed
    | Transaction
    | TradeBroken
    | Settled
    | DayEnded
    | DayStarted
    | MidnightPassed
    | SessionChanged
)
