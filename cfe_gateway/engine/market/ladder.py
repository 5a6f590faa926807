"""One side of a book: price levels, each a queue of orders."""

from collections import OrderedDict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from cfe_gateway.engine.order import Order

_FEW_LEVELS = 64


class Level:
    __slots__ = ("orders", "price", "size")

    def __init__(self, price: int) -> None:
        self.price = price
        self.size = 0
        # Unlike a plain dict, this finds its first key at once however many were removed before it.
        self.orders: OrderedDict[Order, None] = OrderedDict()


class Ladder:
    """Prices are in a heap, the best first. A level emptied below the top stays until the next sweep."""

    __slots__ = ("_empty", "_heap", "_levels", "side", "top")

    def __init__(self, side: int) -> None:
        self.side = side
        self.top: Level | None = None
        self._levels: dict[int, Level] = {}  # by key: the lower, the better the price
        self._heap: list[int] = []
        self._empty = 0

    def add(self, order: Order) -> None:
        key = -self.side * order.working_price
        level = self._levels.get(key)
        if level is None:
            level = self._levels[key] = Level(order.working_price)
            heappush(self._heap, key)
            if self._heap[0] == key:
                self.top = level
        elif not level.size:
            self._empty -= 1
        level.orders[order] = None
        level.size += order.leaves
        order.booked = True

    def reduce(self, order: Order, quantity: int) -> None:
        """Take `quantity` of a booked order away. The caller changes its leaves afterwards, if at all."""
        level = self._levels[-self.side * order.working_price]
        level.size -= quantity
        if quantity < order.leaves:
            return
        del level.orders[order]
        order.booked = False
        if level.size:
            return
        if level is self.top:
            self._drop_top()
            return
        self._empty += 1
        if self._empty > _FEW_LEVELS and 2 * self._empty > len(self._heap):
            self._sweep()

    def levels(self) -> Iterator[Level]:
        """The best first, each found only when asked for. The ladder must not change meanwhile."""
        heap = self._heap
        frontier = [(heap[0], 0)] if heap else []
        while frontier:
            key, place = heappop(frontier)
            if self._levels[key].size:
                yield self._levels[key]
            for child in range(2 * place + 1, min(2 * place + 3, len(heap))):
                heappush(frontier, (heap[child], child))

    def through(self, price: int) -> Iterator[Level]:
        """The levels at `price` or better."""
        for level in self.levels():
            if (level.price - price) * self.side < 0:
                return
            yield level

    def orders(self) -> list[Order]:
        """In priority order."""
        return [order for key in sorted(self._heap) for order in self._levels[key].orders]

    def _drop_top(self) -> None:
        heap, levels = self._heap, self._levels
        del levels[heappop(heap)]
        while heap and not levels[heap[0]].size:
            del levels[heappop(heap)]
            self._empty -= 1
        self.top = levels[heap[0]] if heap else None

    def _sweep(self) -> None:
        self._levels = {key: level for key, level in self._levels.items() if level.size}
        self._heap = list(self._levels)
        heapify(self._heap)
        self._empty = 0
