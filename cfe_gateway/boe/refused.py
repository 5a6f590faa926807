"""What a refused request tells the log and the order-by-order drop ports, beyond its own reject."""

from cfe_gateway.boe.codec import BoeMessage, decode
from cfe_gateway.boe.datatypes import PRICE_DECIMALS
from cfe_gateway.boe.requests import read_terms
from cfe_gateway.engine.order import LIMIT
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.copies import AmendmentRejected
from cfe_gateway.ports.diagnosis import named
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.requests import NewOrder


def read_order(request: BoeMessage) -> NewOrder:
    price, stop_price = (int(request.get(name, 0) * 10**PRICE_DECIMALS) for name in ("Price", "StopPx"))
    return NewOrder(
        request.ClOrdId, *read_terms(request), request.Side, request.OrderQty, price,
        request.OrdType or LIMIT, request.TimeInForce, request.get("MinQty", 0), stop_price,
        request.ExpireTime,
    )  # fmt: skip


def diagnose(port: Port, frame: bytes) -> None:
    order, diagnosis = read_order(decode(frame)), port.diagnosis
    faults = diagnosis.order_faults(order)
    diagnosis.list_faults([named(fault) for fault in faults])
    diagnosis.remedies(faults, order.name, "MaturityDate {}".format)


def copy_cancel_reject(port: Port, frame: bytes, refusal: Refusal) -> None:
    """A BOE cancel has no id of its own, so its copy has the order's."""
    request = decode(frame)
    original = request.OrigClOrdId
    ids = request.get("ClOrdId", original), original, request.ClearingFirm
    port.copy_cancel_reject(
        AmendmentRejected("ClOrdId" in request, *ids, port.orders.find(original), refusal)
    )
