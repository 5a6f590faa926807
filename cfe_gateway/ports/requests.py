"""A new order and a modify as either protocol hands them over. Codes are the wire's, unchecked."""

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.naming import InstrumentName


class NewOrder(Lean):
    cl_ord_id: str
    name: InstrumentName
    details: Details  # the same object for the same values, so that it is checked once
    side: str
    quantity: int
    price: int | None
    ord_type: str
    time_in_force: str
    min_qty: int = 0
    stop_price: int = 0
    expire_time: int = 0

    def rejected(self, instrument: Instrument | None, refusal: Refusal) -> Rejected:
        terms = self.details, self.side, self.quantity, self.price
        return Rejected(self.cl_ord_id, self.name.symbol, instrument, *terms, refusal.reason, refusal.text)


class Modify(Lean, gc=True):  # the traceback of its fault leads back to it
    """None keeps what the order has. So does "", unless the port has a default for the field."""

    cl_ord_id: str
    orig_cl_ord_id: str
    quantity: int
    price: int | None  # None only if the message has none
    manual: str
    oeoid: str
    efid: str | None = None
    ord_type: str | None = None
    stop_price: int | None = None
    frequent_trader_id: str | None = None
    handling_inst: str | None = None
    cancel_on_reject: str = ""
    side: str | None = None
    order_id: int | None = None  # takes precedence over orig_cl_ord_id
    fault: Refusal | None = None  # what the protocol found wrong; cancel on reject applies to it too
