"""What a step knows of the thing that fired it: a port, and perhaps an order and a trade.

Facts are plain JSON, so that a step that is still waiting can be stored.
"""

from collections.abc import Iterable, Iterator
from typing import Any, Final

from cfe_gateway.control.orders import SIDE_NAMES, TIMES_IN_FORCE
from cfe_gateway.engine import order as orders
from cfe_gateway.engine.events import LEG, Fill
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text
from cfe_gateway.engine.trades import TradeLog
from cfe_gateway.ports.port import Port

Facts = dict[str, Any]

# Those that an action may name as "$port", each with a value that stands in while a file is checked.
SAMPLES: Final[Facts] = {
    "port": "port", "firm": "firm", "efid": "EFID", "unit": 1, "product": "VX", "symbol": "000000",
    "side": "buy", "other_side": "sell", "quantity": 1, "price": "1.00", "account": "A", "cl_ord_id": "A",
    "order_id": "0", "exec_id": "0", "reference_id": "0",
}  # fmt: skip
TRADES_SEARCHED: Final = 500

_TYPES: Final = {orders.MARKET: "market", orders.LIMIT: "limit", orders.STOP_LIMIT: "stop_limit"}
_TIMES_IN_FORCE: Final = {"": "day"} | {code: name for name, code in TIMES_IN_FORCE.items()}


def of_port(port: Port) -> Facts:
    settings = port.settings
    facts = {"port": port.name, "firm": settings.firm, "protocol": settings.protocol, "kind": settings.kind}
    return facts | _known(efid=settings.default_efid, unit=settings.unit)


def of_terms(
    instrument: Instrument | None, details: Details, side: int | None, quantity: int, price: int | None,
    ord_type: str = orders.LIMIT, time_in_force: str = orders.DAY,
) -> Facts:  # fmt: skip
    """A request as it was sent. What it gets wrong is left out."""
    facts = _known(
        efid=details.efid or None,
        account=details.account,
        quantity=quantity,
        price=None if price is None or ord_type == orders.MARKET else format_price(price),
        type=_TYPES.get(ord_type),
        time_in_force=_TIMES_IN_FORCE.get(time_in_force),
    )
    if side is not None:
        facts |= {"side": SIDE_NAMES[side], "other_side": SIDE_NAMES[-side]}
    if instrument is not None:
        product = instrument.product
        facts |= {"symbol": instrument.symbol, "product": product.name, "unit": product.unit}
    return facts


def of_order(order: Order) -> Facts:
    terms = order.side, order.quantity, order.price, order.ord_type, order.time_in_force
    return of_terms(order.instrument, order.details, *terms) | standing(order)


def standing(order: Order) -> Facts:
    return {"order_id": order_id_text(order.order_id), "cl_ord_id": order.cl_ord_id, "resting": order.booked}


def of_fill(fill: Fill) -> Facts:
    trade = fill.trade
    traded = {"quantity": trade.quantity, "price": format_price(trade.price), "resting": bool(fill.leaves)}
    return of_order(fill.order) | traded | {"exec_id": exec_id_text(trade.exec_id)}


def resting_orders(port: Port) -> Iterable[Order]:
    return (order for order in (*port.orders.live.values(), *port.quotes.live.values()) if order.booked)


def recent_fills(trades: TradeLog) -> Iterator[Fill]:
    """Newest first. A spread's trade stands for its legs."""
    for trade, fills in trades.latest(TRADES_SEARCHED):
        if not trade.busted:
            yield from (fill for fill in fills if fill.multileg != LEG)


def in_words(facts: Facts) -> str:
    """Such as `A1 (buy 5 VX at 18.05)`."""
    if "side" not in facts:
        return str(facts.get("cl_ord_id", ""))
    terms = [facts["side"], facts.get("quantity"), facts.get("product")]
    terms += ["at", facts["price"]] if "price" in facts else []
    return f"{facts.get('cl_ord_id', '')} ({' '.join(str(each) for each in terms if each is not None)})"


def _known(**facts: object) -> Facts:
    return {key: value for key, value in facts.items() if value is not None}
