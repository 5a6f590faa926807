"""Checks on an order's side, size, type and price, which need nothing from its port (Rule 403(b))."""

from typing import Final

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import GTD, IOC, LIMIT, MARKET, SIDES, STOP_LIMIT, Details, Order
from cfe_gateway.ports import fields
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.requests import NewOrder

_TIMES_IN_FORCE: Final = frozenset("01346")


def checked_order(request: NewOrder, instrument: Instrument, details: Details, most: int) -> Order:
    price, ord_type, time_in_force = request.price, request.ord_type, request.time_in_force
    if (side := SIDES.get(request.side)) is None:
        raise invalid("Side", request.side, "1 or 2", "Rule 403(b)(i)")
    if not 0 < request.quantity * instrument.largest_leg <= most:
        raise fields.bad_quantity(request.quantity * instrument.largest_leg, most)
    if time_in_force not in _TIMES_IN_FORCE and (time_in_force or ord_type != MARKET):
        raise invalid("TimeInForce", time_in_force, "0, 1, 3, 4 or 6", "Rule 404(a)(vii)")
    if ord_type != LIMIT or price is None:
        price = request.price = checked_price(instrument, ord_type, price, request.stop_price)
        time_in_force = IOC if ord_type == MARKET else time_in_force
    if time_in_force == GTD and not request.expire_time:
        raise invalid("ExpireTime", "", "given for a GTD order", "Rule 404(a)(vii)(C)")
    return Order(
        request.cl_ord_id, instrument, details, side, request.quantity, price, ord_type, time_in_force,
        request.min_qty, request.stop_price, request.expire_time,
    )  # fmt: skip


def only_reduces(order: Order, quantity: int, price: int, ord_type: str, stop_price: int) -> bool:
    """The one modify that may keep its ClOrdId."""
    same_stop = ord_type != STOP_LIMIT or stop_price == order.stop_price
    return quantity < order.quantity and price == order.price and ord_type == order.ord_type and same_stop


def checked_price(instrument: Instrument, ord_type: str, price: int | None, stop_price: int) -> int:
    if ord_type == MARKET:
        if price:
            raise invalid("Price", price, "absent from a market order", "BOEv3 New Order, Price")
        return 0
    if ord_type not in (LIMIT, STOP_LIMIT):
        raise invalid("OrdType", ord_type, "1, 2 or 4", "Rule 403(b)(ii)")
    if price is None:
        raise invalid("Price", "", "given for a limit order", "Rule 403(b)(iii)")
    # Where there are no stop orders, that is the fault to name, and the engine does.
    if ord_type == STOP_LIMIT and not stop_price and STOP_LIMIT in instrument.product.order_types:
        raise invalid("StopPx", "", "given for a stop limit order", "Rule 404(a)(iv)")
    return price


def check_leg_count(details: Details, instrument: Instrument) -> None:
    count = len(details.leg_position_effects)
    if count != len(instrument.legs):
        raise invalid("LegCnt", count, f"{len(instrument.legs)} for this symbol", "BOEv3 New Order Option")
