"""A change of attributes does not reach carried GTC and GTD orders (BOEv3 Port Attributes)."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, Self

from cfe_gateway.engine.order import LONG_LIVED, Order
from cfe_gateway.ports.settings import PortSettings


class CancelRules(NamedTuple):
    """The attributes that act on an order once it rests. The others were applied when it was accepted."""

    cancel_on_disconnect: str
    cancel_on_me_disconnect: str
    cancel_on_drop_disconnect: str
    cancel_on_reject: bool
    cancel_on_cancel_reject: bool

    @classmethod
    def of(cls, settings: PortSettings) -> Self:
        return cls(*(getattr(settings, name) for name in cls._fields))


Scope = Callable[[CancelRules], str]  # `all` of a port's orders and quotes, those for the `day`, or `none`


class OrderRules:
    """Which rules each of a port's orders is under. OrderIds only rise, so a range of them names a night."""

    def __init__(self, settings: PortSettings) -> None:
        self.current = CancelRules.of(settings)
        self._carried: list[tuple[int, CancelRules]] = []  # each with the highest OrderId that it covers

    def configure(self, settings: PortSettings) -> None:
        self.current = CancelRules.of(settings)

    def __call__(self, order: Order) -> CancelRules:
        if order.time_in_force in LONG_LIVED:
            index = bisect_left(self._carried, order.order_id, key=itemgetter(0))
            if index < len(self._carried):
                return self._carried[index][1]
        return self.current

    def reaches(self, scope: Scope, order: Order) -> bool:
        return scope(self(order)) in (("all",) if order.time_in_force in LONG_LIVED else ("all", "day"))

    def in_use(self) -> list[CancelRules]:
        return [self.current, *(rules for _, rules in self._carried)]

    def carry(self, orders: Sequence[Order]) -> None:
        """Fix the rules of these, the port's GTC and GTD orders, oldest first."""
        carried: list[tuple[int, CancelRules]] = []
        for order in orders:
            rules = self(order)
            if carried and carried[-1][1] == rules:
                carried.pop()
            carried.append((order.order_id, rules))
        self._carried = carried

    def snapshot(self) -> list[list[Any]]:
        return [[order_id, *rules] for order_id, rules in self._carried]

    def restore(self, state: Sequence[Sequence[Any]]) -> None:
        self._carried = [(order_id, CancelRules(*rules)) for order_id, *rules in state]
