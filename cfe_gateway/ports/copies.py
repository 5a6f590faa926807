"""Drop copies, kept unrendered until a drop port asks for them."""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TypeVar

from msgspec import structs

from cfe_gateway.engine import events
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal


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


_Change = events.Accepted | events.Modified | events.Fill | events.Cancelled | events.Carried


@dataclass(slots=True, eq=False)
class AmendmentRejected:
    """A refused cancel or modify. These are rare, so a copy is rendered at once."""

    is_modify: bool
    cl_ord_id: str
    orig_cl_ord_id: str
    efid: str
    order: Order | None  # what it named
    refusal: Refusal
    account: str = ""
    mass_cancel_id: str = ""


OrderEvent = _Change | events.TasRestated | events.TradeCorrected
_OfOrder = TypeVar("_OfOrder", bound=_Change)


class Copy(Lean):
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
        if isinstance(event, events.TasRestated | events.TradeCorrected):
            return structs.replace(event, fill=self._on_old_order(event.fill))
        return self._on_old_order(event)

    def _on_old_order(self, event: _OfOrder) -> _OfOrder:
        if _terms(self) == _terms(event.order):
            return event
        order = replace(event.order, **{name: getattr(self, name) for name in _TERMS})
        return structs.replace(event, order=order)


_TERMS = Copy.__struct_fields__[3:]  # all that follow the event
_terms = attrgetter(*_TERMS)
