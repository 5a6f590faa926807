"""Plausible prior settlement prices for an exchange that has no yesterday."""

from math import isqrt

from cfe_gateway.engine.prices import HUNDRED_PERCENT
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.terms import Chain

_HALFWAY_DAYS = 150


def nearest_multiple(numerator: int, step: int, denominator: int = 1) -> int:
    """The multiple of `step` nearest to numerator / denominator, a half rounding up."""
    return (2 * numerator + step * denominator) // (2 * step * denominator) * step


def future_seed(product: Product, days: int) -> int:
    """A curve that leaves `seed_price` steeply and flattens towards `seed_far_price`."""
    rise = (product.seed_far_price or product.seed_price) - product.seed_price
    return nearest_multiple(product.seed_price + rise * days // (days + _HALFWAY_DAYS), product.tick)


def option_seed(chain: Chain, tick: int, future: int, days: int, in_the_money: int) -> int:
    """A hyperbola over the intrinsic value: convex in the strike, and true to put-call parity."""
    deviation = future * chain.volatility_percent * isqrt(days * 10_000 // 365) // (100 * HUNDRED_PERCENT)
    at_the_money = deviation * 2 // 5
    value = (in_the_money + isqrt(in_the_money**2 + 4 * at_the_money**2)) // 2
    return max(tick, nearest_multiple(value, tick))
