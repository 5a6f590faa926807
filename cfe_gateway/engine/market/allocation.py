"""Who gets how much of a trade at one price: Rule 406(a) and (b)."""

from collections.abc import Iterable

from cfe_gateway.engine.market.ladder import Level
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import HUNDRED_PERCENT
from cfe_gateway.engine.products.product import Product

Shares = list[tuple[Order, int]]


def allocate(product: Product, level: Level, quantity: int) -> Shares:
    """Share out `quantity`, or all that the level has. One share to each order served, oldest first."""
    quantity = min(quantity, level.size)
    method = _METHODS[product.allocation]
    if not product.participation_percent:
        return method(((order, order.leaves) for order in level), quantity)
    rights = dict(_participation(product, level, quantity))
    remaining = ((order, order.leaves - rights.get(order, 0)) for order in level)
    for order, share in method(remaining, quantity - sum(rights.values())):
        rights[order] = rights.get(order, 0) + share
    return sorted(rights.items(), key=lambda share: share[0].priority)


def next_shares(incoming: Order, level: Level) -> Shares:
    """The shares that can be settled now.

    Under price-time that is the first alone, because the rest grow if it is cancelled instead of filled.
    """
    if incoming.instrument.book.price_time:
        resting = level.first
        return [(resting, min(resting.leaves, incoming.leaves))]
    return allocate(incoming.instrument.product, level, incoming.leaves)


def _participation(product: Product, level: Level, quantity: int) -> Shares:
    holders = [(order, order.leaves) for order in level if order.details.efid in product.participation_efids]
    entitlement = _round_half_up(quantity * product.participation_percent, HUNDRED_PERCENT)
    entitlement = min(entitlement, quantity, sum(size for _, size in holders))
    return _METHODS[product.participation_allocation](holders, entitlement)


def _by_time(sizes: Iterable[tuple[Order, int]], quantity: int) -> Shares:
    shares = []
    for order, size in sizes:
        if not quantity:
            break
        if share := min(size, quantity):
            shares.append((order, share))
            quantity -= share
    return shares


def _pro_rata(sizes: Iterable[tuple[Order, int]], quantity: int) -> Shares:
    if not quantity:
        return []
    size_of = dict(sizes)
    total = sum(size_of.values())
    # Rounding up can promise more than there is, so the larger and then the older orders are served first.
    by_size = sorted(size_of, key=lambda order: -size_of[order])
    shares = dict.fromkeys(size_of, 0)
    residue = quantity
    for order in by_size:
        shares[order] = min(residue, _round_half_up(quantity * size_of[order], total))
        residue -= shares[order]
    rounded_down = [order for order in by_size if shares[order] * total < quantity * size_of[order]]
    for order in rounded_down[:residue]:
        shares[order] += 1
    return [(order, share) for order, share in shares.items() if share]


def _round_half_up(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


_METHODS = {"price_time": _by_time, "pro_rata": _pro_rata}
