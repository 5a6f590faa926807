"""Every resting order, filed so that a mass cancel costs only the orders that it cancels."""

from collections.abc import Callable
from typing import NamedTuple

from cfe_gateway.engine.order import LONG_LIVED, Order
from cfe_gateway.engine.products.product import Product


class Kind(NamedTuple):
    """All that a mass cancel, a purge, a risk trip or a disconnect can choose orders by."""

    port: str
    efid: str
    product: Product
    custom_group: int
    is_spread: bool
    long_lived: bool


def _kind(order: Order) -> tuple[str, str, Product, int, bool, bool]:
    details, instrument = order.details, order.instrument
    return (
        details.port,
        details.efid,
        instrument.product,
        details.custom_group,
        bool(instrument.legs),
        order.time_in_force in LONG_LIVED,
    )


class LiveOrders:
    def __init__(self) -> None:
        self.by_id: dict[int, Order] = {}
        self._by_kind: dict[tuple[str, str, Product, int, bool, bool], dict[int, Order]] = {}

    def add(self, order: Order) -> None:
        self.by_id[order.order_id] = order
        kind = _kind(order)
        try:
            self._by_kind[kind][order.order_id] = order
        except KeyError:
            self._by_kind[kind] = {order.order_id: order}

    def discard(self, order: Order) -> None:
        if self.by_id.pop(order.order_id, None) is not None:
            del self._by_kind[_kind(order)][order.order_id]

    def select(self, wanted: Callable[[Kind], bool]) -> list[Order]:
        """The orders of every wanted kind, oldest first."""
        chosen: dict[int, Order] = {}
        for kind, orders in list(self._by_kind.items()):
            if not orders:
                del self._by_kind[kind]
            elif wanted(Kind(*kind)):
                chosen.update(orders)
        return [chosen[order_id] for order_id in sorted(chosen)]
