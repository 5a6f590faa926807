"""What the engine tells the owners of orders, and the ports.

Events are read after the command that caused them has finished, so each keeps its own copy of the
quantities that the order may since have changed. Their time is the clock's when they are read.
"""

from typing import Final, Literal

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Reason

# BaseLiquidityIndicator
ADDED: Final = "A"
REMOVED: Final = "R"
OPENING: Final = "C"

# MultilegReportingType
SIMPLE: Final = "1"
LEG: Final = "2"
SPREAD: Final = "3"

TradeKind = Literal["book", "opening", "legged", "spread", "block", "ecrp"]


def fee_codes(instrument: Instrument, details: Details) -> dict[str, str]:
    """By liquidity."""
    customer, adding, removing = instrument.fee_codes
    if details.capacity == "C":
        adding = removing = customer
    return {ADDED: adding, OPENING: adding, REMOVED: removing}


class Trade(Lean):
    """One print. `kind` is "legged" where a spread met simple orders and "spread" where it met a spread."""

    exec_id: int
    instrument: Instrument
    quantity: int
    price: int
    time: int
    trade_date: int  # YYYYMMDD
    kind: TradeKind = "book"
    spread_exec_id: int = 0  # the spread trade that this is, or is a leg of
    busted: bool = False
    corrected_price: int | None = None


class Accepted(Lean):
    order: Order
    rests: bool = True  # whether any of it is left on the book once it has been matched


class Modified(Lean):
    """With `leaves` 0 the order has ended, and nothing follows."""

    order: Order
    orig_cl_ord_id: str
    leaves: int
    filled: int
    notional: int
    kept_priority: bool
    rests: bool = True


class Fill(Lean):
    """One order's side of a trade. A leg's fill repeats the quantities of its spread's fill."""

    order: Order
    trade: Trade
    side: int  # in the trade's instrument
    liquidity: str
    multileg: str
    cl_ord_id: str
    leaves: int
    filled: int
    notional: int


class Cancelled(Lean):
    order: Order
    reason: Reason
    text: str
    rule: str
    requested: bool = False  # by its owner's single cancel
    silent: bool = False  # by a mass cancel that asked for a summary only
    # For match trade prevention: the other order and, if both were cancelled, the trade prevented.
    contra_order_id: int = 0
    prevented_quantity: int = 0
    prevented_price: int = 0
    request_id: str = ""  # the ClOrdID of the FIX cancel request, for drop copies


class Carried(Lean):
    """An order put back on the book after a restart."""

    order: Order
    leaves: int
    filled: int
    notional: int


class TasRestated(Lean):
    fill: Fill
    clearing_instrument: Instrument
    clearing_price: int


class TradeCorrected(Lean):
    fill: Fill
    price: int | None  # None for a bust


class SystemStopped(Lean):
    """The daily or weekly disconnect. Ports take no logins until SystemStarted."""


class SystemStarted(Lean):
    """Sequence numbers start again."""


Event = (
    Accepted
    | Modified
    | Fill
    | Cancelled
    | Carried
    | TasRestated
    | TradeCorrected
    | SystemStopped
    | SystemStarted
)
