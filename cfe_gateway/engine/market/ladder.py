"""One side of a book: price levels, each a queue of orders."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.order import Order

_FEW_LEVELS = 64


class Level(Lean, gc=True):  # its orders lead back to it
    """A queue linked through its orders, so that any of them leaves it at the same small cost."""

    price: int
    size: int
    first: Order
    last: Order

    def __iter__(self) -> Iterator[Order]:
        order: Order | None = self.first
        while order is not None:
            yield order
            order = order.behind


class Ladder:
    """Prices are in a heap, the best first. One emptied below the top stays there until the next sweep."""

    __slots__ = ("_empty", "_heap", "_levels", "side", "top")

    def __init__(self, side: int) -> None:
        self.side = side
        self.top: Level | None = None
        self._levels: dict[int, Level | None] = {}  # by the heap's keys: the lower, the better the price
        self._heap: list[int] = []
        self._empty = 0

    def add(self, order: Order) -> None:
        key = -self.side * order.working_price
        order.booked = True
        level = self._levels.get(key)
        if level is not None:
            order.ahead = level.last
            level.last.behind = order
            level.last = order
            level.size += order.leaves
            return
        if key in self._levels:
            self._empty -= 1
        else:
            heappush(self._heap, key)
        level = self._levels[key] = Level(order.working_price, order.leaves, order, order)
        if self._heap[0] == key:
            self.top = level

    def insert(self, order: Order) -> None:
        """As `add`, but ahead of the orders at its price that came after it."""
        level = self._levels.get(-self.side * order.working_price)
        if level is None or level.last.priority < order.priority:
            self.add(order)
            return
        behind = level.last
        while behind.ahead is not None and behind.ahead.priority > order.priority:
            behind = behind.ahead
        order.booked, order.ahead, order.behind = True, behind.ahead, behind
        if behind.ahead is None:
            level.first = order
        else:
            behind.ahead.behind = order
        behind.ahead = order
        level.size += order.leaves

    def reduce(self, order: Order, quantity: int) -> None:
        """Take `quantity` of a booked order away. The caller changes its leaves afterwards, if at all."""
        key = -self.side * order.working_price
        level = self._levels[key]
        assert level is not None
        level.size -= quantity
        if quantity < order.leaves:
            return
        order.booked = False
        ahead, behind = order.ahead, order.behind
        order.ahead = order.behind = None
        if ahead is not None and behind is not None:
            ahead.behind, behind.ahead = behind, ahead
        elif behind is not None:
            level.first, behind.ahead = behind, None
        elif ahead is not None:
            level.last, ahead.behind = ahead, None
        elif level is self.top:
            self._drop_top()
        else:
            self._drop(key)

    def levels(self) -> Iterator[Level]:
        """The best first, each found only when asked for. The ladder must not change meanwhile."""
        heap = self._heap
        frontier = [(heap[0], 0)] if heap else []
        while frontier:
            key, place = heappop(frontier)
            if (level := self._levels[key]) is not None:
                yield level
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
        return [order for key in sorted(self._heap) for order in self._levels[key] or ()]

    def _drop_top(self) -> None:
        heap, levels = self._heap, self._levels
        del levels[heappop(heap)]
        while heap and levels[heap[0]] is None:
            del levels[heappop(heap)]
            self._empty -= 1
        self.top = levels[heap[0]] if heap else None

    def _drop(self, key: int) -> None:
        self._levels[key] = None
        self._empty += 1
        if self._empty > _FEW_LEVELS and 2 * self._empty > len(self._heap):
            self._levels = {key: level for key, level in self._levels.items() if level is not None}
            self._heap = list(self._levels)
            heapify(self._heap)
            self._empty = 0
