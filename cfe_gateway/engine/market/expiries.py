"""When Good-'til-Date orders run out: Rule 404(a)(vii)(C)."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.order import Order

_FEW = 1024


class Expiries:
    """Holds only ids, and sweeps out those of finished orders whenever it has doubled."""

    def __init__(self, live: Mapping[int, Order]) -> None:
        self._live = live
        self._heap: list[tuple[int, int]] = []
        self._sweep_at = _FEW

    def add(self, order: Order) -> None:
        heappush(self._heap, (order.expire_time, order.order_id))
        if len(self._heap) > self._sweep_at:
            self._heap = [entry for entry in self._heap if entry[1] in self._live]
            heapify(self._heap)
            self._sweep_at = 2 * len(self._heap) + _FEW

    def next_due(self) -> int:
        heap = self._heap
        while heap and heap[0][1] not in self._live:
            heappop(heap)
        return min(heap[0][0], NEVER) if heap else NEVER

    def take_due(self, now: int) -> list[Order]:
        due = []
        while self._heap and self._heap[0][0] <= now:
            if order := self._live.get(heappop(self._heap)[1]):
                due.append(order)
        return due
