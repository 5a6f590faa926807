"""Stop Limit Orders waiting for their trigger: Rule 404(a)(iv)."""

from operator import attrgetter

from sortedcontainers import SortedKeyList

from cfe_gateway.engine.order import BUY, SELL, Order


def _nearest_first(order: Order) -> tuple[int, int]:
    return order.side * order.stop_price, order.priority


class Stops:
    """An order's stop price and priority must not change while it is here."""

    def __init__(self) -> None:
        self._sides: dict[int, SortedKeyList[Order, tuple[int, int]]] = {
            side: SortedKeyList(key=_nearest_first) for side in (BUY, SELL)
        }

    def add(self, order: Order) -> None:
        self._sides[order.side].add(order)

    def discard(self, order: Order) -> None:
        self._sides[order.side].discard(order)

    def orders(self) -> list[Order]:
        return [*self._sides[BUY], *self._sides[SELL]]

    def trigger(self, price: int) -> list[Order]:
        """Remove the orders that a trade at `price` triggers, and return them in order of entry."""
        triggered = []
        for side, orders in self._sides.items():
            while orders and (price - orders[0].stop_price) * side >= 0:
                triggered.append(orders.pop(0))
        return sorted(triggered, key=attrgetter("priority"))
