"""The one order model that FIX, BOE and quotes share. Codes are those of the wire."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Final

from cfe_gateway.engine.instrument import Instrument

if TYPE_CHECKING:
    from cfe_gateway.engine.risk.line import RiskLine

BUY: Final = 1
SELL: Final = -1
SIDES: Final = {"1": BUY, "2": SELL}
SIDE_CODES: Final = {BUY: "1", SELL: "2"}

MARKET: Final = "1"
LIMIT: Final = "2"
STOP_LIMIT: Final = "4"

DAY: Final = "0"
GTC: Final = "1"
IOC: Final = "3"
FOK: Final = "4"
GTD: Final = "6"
LONG_LIVED: Final = frozenset((GTC, GTD))
IMMEDIATE: Final = frozenset((IOC, FOK))

RECORDED_EFID: Final = "~REC"  # of the orders that a recorded market dictates


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Details:
    """Whose an order is and how it clears. An absent field is "" or 0.

    These rarely change from one order to the next, so orders share one object, compared by identity,
    and it is validated once.
    """

    port: str = ""
    firm: str = ""
    efid: str = ""
    account: str = ""
    clearing_account: str = ""
    capacity: str = ""
    cti_code: str = ""
    manual: str = ""
    oeoid: str = ""
    open_close: str = ""
    leg_position_effects: str = ""  # one character a leg
    cmta_number: int = 0
    custom_group: int = 0
    prevent_match: str = ""  # once accepted: modifier, level and optional group, or "" for none
    frequent_trader_id: str = ""
    handling_inst: str = ""
    country: str = ""
    sub_id: str = ""  # FIX OnBehalfOfSubID(116)
    by_expiry: bool = False  # named by product and maturity, and so echoed that way


@dataclass(slots=True, eq=False, repr=False)
class Order:
    cl_ord_id: str  # of a quote, its latest QuoteUpdateId
    instrument: Instrument
    details: Details
    side: int
    quantity: int
    price: int  # 0 for a market order
    ord_type: str = LIMIT
    time_in_force: str = DAY  # IOC for a market order
    min_qty: int = 0
    stop_price: int = 0
    expire_time: int = 0
    is_quote: bool = False

    order_id: int = 0
    priority: int = 0  # lower is earlier
    leaves: int = 0  # 0 once the order is finished
    filled: int = 0
    notional: int = 0  # the sum of price times quantity over its fills
    prior_filled: int = 0  # both as they stood when this Business Day began
    prior_notional: int = 0
    modify_count: int = 0  # this Business Day
    awaiting_trigger: bool = False
    booked: bool = False
    working_price: int = 0  # where it is booked: `price`, unless adjusted under Rule 406A(b)(vi)
    ahead: Order | None = field(default=None, init=False)  # its neighbours in the queue, while booked
    behind: Order | None = field(default=None, init=False)
    risk: RiskLine = None  # type: ignore[assignment]  # set on acceptance; Optional would tax every use

    def __repr__(self) -> str:
        return f"<order {self.cl_ord_id} {self.side * self.leaves:+} {self.instrument.symbol} @{self.price}>"
