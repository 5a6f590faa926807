"""Cancels for a lost connection: the firm's own, its matching unit's or its drop ports' (Rule 513A(k))."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Final

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.instrument import SUSPENDED
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.ports.carried import Scope
from cfe_gateway.ports.port import Port

LONG_FAILOVER_SECONDS: Final = 300


class DisconnectCancels:
    """Where several ports' orders go for one cause, all go before any spread or stop reacts."""

    def __init__(self, market: Market) -> None:
        self._market = market

    def session_lost(self, port: Port) -> None:
        """BOEv3 has this apply from the reload of carried orders to the end of the cancel-only period."""
        orders = self._within(port, attrgetter("cancel_on_disconnect"))
        self._cancel(port, orders, "Cancel on disconnect", "Rule 513A(k)(ii)")

    def silent(self, port: Port) -> None:
        """Rule 513A(k)(ii)(C): silence is a disconnection, even while the connection stands."""
        if port.orders.live:
            port.tell("info", "Nothing received for two heartbeat intervals", "Rule 513A(k)(ii)(C)")
            self.session_lost(port)

    def unit_lost(self, ports: Iterable[Port], unit: int, seconds: int) -> None:
        with self._market.together():
            for port in ports:
                if seconds > LONG_FAILOVER_SECONDS:  # BOEv3 Port Attributes: all orders, in any event
                    orders = self._within(port, lambda _: "all", unit)
                else:
                    orders = _not_suspended(self._within(port, attrgetter("cancel_on_me_disconnect"), unit))
                self._cancel(port, orders, "Cancel on matching engine disconnect", "Rule 513A(k)(iii)")

    def drops_lost(self, ports: Iterable[Port]) -> None:
        with self._market.together():
            for port in ports:
                port.tell("info", "No DROP port is connected: new orders are refused", "Rule 513A(k)(iv)(E)")
                orders = _not_suspended(self._within(port, attrgetter("cancel_on_drop_disconnect")))
                self._cancel(port, orders, "Cancel on DROP disconnect", "Rule 513A(k)(iv)(F)")

    def _within(self, port: Port, scope: Scope, unit: int | None = None) -> list[Order]:
        name, rules = port.name, port.orders.rules
        reach = {False: scope(rules.current) != "none", True: "all" in map(scope, rules.in_use())}
        orders = self._market.orders.select(
            lambda kind: kind.port == name and reach[kind.long_lived] and unit in (None, kind.product.unit)
        )
        return [order for order in orders if order.instrument.orders_loaded and rules.reaches(scope, order)]

    def _cancel(self, port: Port, orders: list[Order], text: str, rule: str) -> None:
        if orders:
            self._market.cancel_all(orders, Reason.ADMIN, text, rule)
            port.tell("cancel", f"{text}: {len(orders)} cancelled", rule)


def _not_suspended(orders: list[Order]) -> list[Order]:
    """Rule 513A(k)(iii)(C)(4) and (iv)(F)(6)."""
    return [order for order in orders if order.instrument.book.state != SUSPENDED]


class DropWatch:
    """Reject and cancel on drop disconnect (Rule 513A(k)(iv))."""

    def __init__(self, ports: Mapping[str, Port], cancels: DisconnectCancels) -> None:
        self._ports, self._cancels = ports, cancels
        self._down_since: dict[Port, int] = {}

    def review(self) -> None:
        """Call after any login, disconnection or change of attributes."""
        for port in self._ports.values():
            if port.settings.reject_on_drop_disconnect and not port.standby and not self._has_drop(port):
                self._down_since.setdefault(port, port.clock.real)
            else:
                self._down_since.pop(port, None)
                port.gate.drop_lost = False
        self.tick()

    def forget(self, port: Port) -> None:
        self._down_since.pop(port, None)

    def deadline(self) -> int:
        return min(map(self._expiry, self._waiting()), default=NEVER)

    def tick(self) -> None:
        if lost := [port for port in self._waiting() if self._expiry(port) <= port.clock.real]:
            for port in lost:
                port.gate.drop_lost = True
            self._cancels.drops_lost(lost)

    def _waiting(self) -> list[Port]:
        return [port for port in self._down_since if not port.gate.drop_lost]

    def _expiry(self, port: Port) -> int:
        return self._down_since[port] + port.settings.drop_timeout_seconds * SECOND

    def _has_drop(self, port: Port) -> bool:
        """Rule 513A(k)(iv)(G): order-by-order DROP does not count. Nor does a clearing member's port."""
        names = port.settings.drop_ports
        drops = port.drops if names is None else [self._ports[name] for name in names]
        own = (drop for drop in drops if drop.settings.firm == port.settings.firm)
        return any(drop.settings.kind == "drop" and drop.connection is not None for drop in own)
