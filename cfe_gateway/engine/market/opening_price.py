"""The price at which a crossed book opens: Rule 405A(c)(ii)(B) and (d)(iii)(B)."""

from collections.abc import Iterator, Mapping

Depth = Mapping[int, int]  # total size at each price


def midpoint(low: int, high: int, tick: int) -> int:
    """Halfway between two prices, rounded up to a tick."""
    return -(-(low + high) // (2 * tick)) * tick


def opening_price(bids: Depth, offers: Depth, tick: int, tie_breaker: int | None = None) -> int | None:
    """The price that matches most and leaves the least imbalance, or None if nothing crosses.

    Among equal prices a single leg takes their midpoint, and a spread the nearest to its `tie_breaker`.
    """
    runs = list(_runs(bids, offers, tick))
    best = max((merit for merit, _, _ in runs), default=(0, 0))
    if best[0] == 0:
        return None
    low = min(first for merit, first, _ in runs if merit == best)
    high = max(last for merit, _, last in runs if merit == best)
    if tie_breaker is None:
        return midpoint(low, high, tick)
    return min(max(tie_breaker, low), high)


def _runs(bids: Depth, offers: Depth, tick: int) -> Iterator[tuple[tuple[int, int], int, int]]:
    """Yield ((matched, -imbalance), first, last) for each run of prices with the same outcome.

    Every tick is a candidate, but the outcome changes only at the price of an order.
    """
    demand, supply = sum(bids.values()), 0
    previous = None
    for price in sorted(bids.keys() | offers.keys()):
        if previous is not None and price - previous > tick:
            yield _merit(demand, supply), previous + tick, price - tick
        supply += offers.get(price, 0)
        yield _merit(demand, supply), price, price
        demand -= bids.get(price, 0)
        previous = price


def _merit(demand: int, supply: int) -> tuple[int, int]:
    return min(demand, supply), -abs(demand - supply)
