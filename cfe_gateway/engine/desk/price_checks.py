"""Checks on a price that does not come through the order book."""

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.refusal import Reason, Refusal


def check_price(outright: Instrument, price: int, increment: int, rule: str) -> None:
    product = outright.product
    if price % increment:
        text = f"Price must be a multiple of {format_price(increment)}"
        raise Refusal(Reason.ADMIN, text, rule, "Price", format_price(price))
    if not product.min_price <= price <= product.max_price:
        text = f"Price must be from {format_price(product.min_price)} to {format_price(product.max_price)}"
        raise Refusal(Reason.ADMIN, text, "Rule 406(f)", "Price", format_price(price))


def check_price_limits(outright: Instrument, price: int) -> None:
    lower, upper = outright.lower_limit, outright.upper_limit
    if lower is not None and upper is not None and not lower <= price <= upper:
        text = f"Outside the price limits of {format_price(lower)} and {format_price(upper)}"
        raise Refusal(Reason.PRICE_LIMIT, text, "Rule 1202(i)(i)(B)", "Price", format_price(price))
