"""Drop copies, kept unrendered until a drop port asks for them."""

from copy import copy
from dataclasses import dataclass, replace
from typing import TypeVar

from cfe_gateway.engine.events import (
    Accepted,
    Cancelled,
    Carried,
    Fill,
    Modified,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.refusal import Reason


@dataclass(slots=True, eq=False)
class Rejected:
    """A refused new order, as far as it could be read."""

    cl_ord_id: str
    symbol: str
    instrument: Instrument | None
    details: Details
    side: str
    quantity: int
    price: int | None
    reason: Reason
    text: str


OrderEvent = Accepted | Modified | Fill | Cancelled | Carried | TasRestated | TradeCorrected
_OfOrder = TypeVar("_OfOrder", bound=Accepted | Modified | Fill | Cancelled | Carried)


@dataclass(slots=True, eq=False)
class Copy:
    """An event with the terms that its order had then. Rendering one costs more than matching an order,
    and many drop ports never connect, so this stands in their logs in place of the message."""

    exchange_time: int
    real_time: int
    event: OrderEvent | Rejected
    details: Details
    cl_ord_id: str = ""
    quantity: int = 0
    price: int = 0
    ord_type: str = ""
    time_in_force: str = ""
    stop_price: int = 0
    modify_count: int = 0

    def as_it_was(self) -> OrderEvent | Rejected:
        """The event, on an order with those terms."""
        event = self.event
        if isinstance(event, Rejected):
            return event
        if isinstance(event, TasRestated | TradeCorrected):
            return replace(event, fill=self._on_old_order(event.fill))
        return self._on_old_order(event)

    def _on_old_order(self, event: _OfOrder) -> _OfOrder:
        order = replace(
            event.order,
            details=self.details,
            cl_ord_id=self.cl_ord_id,
            quantity=self.quantity,
            price=self.price,
            ord_type=self.ord_type,
            time_in_force=self.time_in_force,
            stop_price=self.stop_price,
            modify_count=self.modify_count,
        )
        old = copy(event)
        old.order = order
        return old
