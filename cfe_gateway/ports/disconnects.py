"""Cancels for a lost connection: the firm's own, its matching unit's or its drop ports' (Rule 513A(k))."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Final

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.ports.carried import Scope
from cfe_gateway.ports.port import Port

LONG_FAILOVER_SECONDS: Final = 300


class DisconnectCancels:
    def __init__(self, market: Market, publish: Callable[[], None]) -> None:
        self._market, self._publish = market, publish

    def session_lost(self, port: Port) -> None:
        self._cancel(port, attrgetter("cancel_on_disconnect"), "Cancel on disconnect", "Rule 513A(k)(ii)")

    def silent(self, port: Port) -> None:
        """Rule 513A(k)(ii)(C): silence is a disconnection, even while the connection stands."""
        if port.orders.live:
            port.tell("info", "Nothing received for two heartbeat intervals", "Rule 513A(k)(ii)(C)")
            self.session_lost(port)

    def unit_lost(self, port: Port, unit: int, seconds: int) -> None:
        long = seconds > LONG_FAILOVER_SECONDS
        scope = (lambda _: "all") if long else attrgetter("cancel_on_me_disconnect")
        self._cancel(port, scope, "Cancel on matching engine disconnect", "Rule 513A(k)(iii)", unit)

    def drop_lost(self, port: Port) -> None:
        scope = attrgetter("cancel_on_drop_disconnect")
        self._cancel(port, scope, "Cancel on DROP disconnect", "Rule 513A(k)(iv)(F)")

    def _cancel(self, port: Port, scope: Scope, text: str, rule: str, unit: int | None = None) -> None:
        if orders := port.orders.within(scope, unit):
            self._market.cancel_all(orders, Reason.ADMIN, text, rule)
            port.tell("cancel", f"{text}: {len(orders)} cancelled", rule)
            self._publish()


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

    def deadline(self) -> int:
        waiting = (port for port in self._down_since if not port.gate.drop_lost)
        return min(map(self._expiry, waiting), default=NEVER)

    def tick(self) -> None:
        for port in self._down_since:
            if not port.gate.drop_lost and self._expiry(port) <= port.clock.real:
                port.gate.drop_lost = True
                port.tell("info", "No DROP port is connected: new orders are refused", "Rule 513A(k)(iv)(E)")
                self._cancels.drop_lost(port)

    def _expiry(self, port: Port) -> int:
        return self._down_since[port] + port.settings.drop_timeout_seconds * SECOND

    def _has_drop(self, port: Port) -> bool:
        """Rule 513A(k)(iv)(G): order-by-order DROP does not count."""
        names = port.settings.drop_ports
        drops = port.drops if names is None else [self._ports[name] for name in names]
        return any(drop.settings.kind == "drop" and drop.connection is not None for drop in drops)
