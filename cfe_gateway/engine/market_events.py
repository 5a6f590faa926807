"""What the engine tells the whole market. While nobody listens, only Settled and TradeBroken are made."""

from typing import Literal

from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import Instrument, State
from cfe_gateway.engine.lean import Lean


class Listed(Lean, eq=True):
    instrument: Instrument


class StateChanged(Lean, eq=True):
    instrument: Instrument
    state: State


class LimitsChanged(Lean, eq=True):
    instrument: Instrument
    lower: int | None
    upper: int | None


class Booked(Lean, eq=True):
    instrument: Instrument
    order_id: int
    side: int
    price: int
    quantity: int


class Reduced(Lean, eq=True):
    """Made smaller by `quantity`, keeping its priority."""

    instrument: Instrument
    order_id: int
    quantity: int


class Rebooked(Lean, eq=True):
    """Moved to the back of the queue at `price`."""

    instrument: Instrument
    order_id: int
    price: int
    quantity: int


class Removed(Lean, eq=True):
    instrument: Instrument
    order_id: int


class Printed(Lean, eq=True):
    """A trade. `order_id` is the displayed order that it reduces at that order's own price, else 0."""

    trade: Trade
    order_id: int
    part_of_spread: bool = False


class Transaction(Lean, eq=True):
    """Brackets the events of one spread execution or opening."""

    unit: int
    begins: bool


class TradeBroken(Lean, eq=True):
    trade: Trade


class Settled(Lean, eq=True):
    instrument: Instrument
    price: int
    trade_date: int
    reissued: bool = False
    indicative: Literal["", "periodic", "final"] = ""


class DayEnded(Lean, eq=True):
    """The instrument's Business Day is over, and its statistics are final."""

    instrument: Instrument
    trade_date: int


class DayStarted(Lean, eq=True):
    """A new Business Day has begun with no restart, on an exchange held in regular hours."""


class MidnightPassed(Lean, eq=True):
    """The date has changed in Chicago."""


class SessionChanged(Lean, eq=True):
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
