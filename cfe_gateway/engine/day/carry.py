"""Which orders outlive a close, and which are cancelled instead."""

from collections import Counter
from collections.abc import Callable, Collection

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason

CARRIED_TEST_ORDERS = 3  # per port and unit


def expire_day_orders(market: Market, product: Product) -> None:
    orders = market.orders.select(lambda kind: kind.product is product and not kind.long_lived)
    market.cancel_all(orders, Reason.EXPIRED, "End of Business Day", "Rule 404(a)(vii)(A)")


def end_holiday_segment(market: Market, product: Product, port_cancels: Callable[[str], bool]) -> None:
    """Day orders last to the end of the Business Day, unless their port asks otherwise."""
    orders = market.orders.select(
        lambda kind: kind.product is product and not kind.long_lived and port_cancels(kind.port)
    )
    rule = "BOEv3, Multi-Segment Holiday Day Order Handling"
    market.cancel_all(orders, Reason.EXPIRED, "End of holiday trading segment", rule)


def expire_contracts(market: Market, product: Product, ended: Collection[Instrument]) -> None:
    orders = market.orders.select(lambda kind: kind.product is product)
    expiring = [order for order in orders if order.instrument in ended]
    market.cancel_all(expiring, Reason.EXPIRED, "Contract expired", "Rule 404(a)(vii)(B)")


def limit_test_orders(market: Market) -> None:
    """Keep each port's oldest GTC and GTD orders in test products."""
    counts: Counter[tuple[str, int]] = Counter()
    excess = []
    for order in market.orders.select(lambda kind: kind.product.is_test and kind.long_lived):
        key = order.details.port, order.instrument.product.unit
        counts[key] += 1
        if counts[key] > CARRIED_TEST_ORDERS:
            excess.append(order)
    rule = "BOEv3, Carried Order and Quote Restatements"
    market.cancel_all(excess, Reason.ADMIN, "Only three test product orders are carried", rule)


def cancel_oversize(market: Market, product: Product) -> None:
    orders = market.orders.select(lambda kind: kind.product is product and kind.long_lived)
    oversize = [order for order in orders if order.risk.is_oversize(order)]
    text = "Carried order exceeds the maximum order size"
    market.cancel_all(oversize, Reason.RISK_LIMIT, text, "Rule 513A(b)(iv)")
