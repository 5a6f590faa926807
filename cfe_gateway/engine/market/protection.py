"""Price protection for simple orders: Rules 513A(d) and (e), and price limits such as Rule 1202(i)(i)'s."""

from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.market.book import within_threshold
from cfe_gateway.engine.market.prevention import would_wash
from cfe_gateway.engine.order import BUY, Order
from cfe_gateway.engine.prices import HUNDRED_PERCENT, format_price
from cfe_gateway.engine.refusal import Reason, Refusal


def price_limit(instrument: Instrument, side: int) -> int | None:
    """The price limit that binds an order on `side`."""
    return instrument.upper_limit if side == BUY else instrument.lower_limit


def check_price_limit(order: Order, price: int) -> None:
    limit = price_limit(order.instrument, order.side)
    if limit is not None and (price - limit) * order.side > 0:
        text = f"Price is beyond the {'upper' if order.side == BUY else 'lower'} limit, {format_price(limit)}"
        raise Refusal(Reason.PRICE_LIMIT, text, "Rule 1202(i)(i)(C)", "Price", format_price(price))


def check_reasonability(order: Order, price: int) -> None:
    instrument = order.instrument
    best = instrument.book.ladders[-order.side].top
    if best is None:
        return
    through = (price - best.price) * order.side
    product = instrument.product
    if through <= 0 or instrument.state != TRADING or product.tas_of:
        return
    percent = order.risk.limit_percent
    if bands := product.limit_bands:
        banded = next((percent for highest, percent in bands if price <= highest), bands[-1][1])
        percent = banded if percent is None else min(percent, banded)
    if percent is not None and through * HUNDRED_PERCENT >= percent * best.price:
        name = "above the offer" if order.side == BUY else "below the bid"
        text = f"Price is {format_price(percent)}% or more {name}, {format_price(best.price)}"
        raise Refusal(Reason.ADMIN, text, "Rule 513A(d)(ii)", "Price", format_price(price))


def market_order_limit(order: Order) -> int | None:
    """The worst price at which a market order may trade, or None if it may not trade at all."""
    product, side = order.instrument.product, order.side
    ladders = order.instrument.book.ladders
    own = ladders[side].top
    near = None if own is None else own.price
    percent = product.market_percent
    bound = price_limit(order.instrument, side)
    first: int | None = None  # the price of its first execution
    limit, size = None, 0
    for level in ladders[-side].levels() if bound is None else ladders[-side].through(bound):
        bid, offer = (near, level.price) if side == BUY else (level.price, near)
        if not within_threshold(product, bid, offer):
            break
        if first is None:
            if not all(would_wash(order, resting) for resting in level):
                first = level.price
        elif percent is not None and abs(level.price - first) * HUNDRED_PERCENT > percent * first:
            break
        limit, size = level.price, size + level.size
        if size >= order.leaves and not order.details.prevent_match:
            break
    return limit
