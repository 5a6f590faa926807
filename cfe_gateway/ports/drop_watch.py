"""Reject and cancel on drop disconnect (Rule 513A(k)(iv))."""

from __future__ import annotations

from operator import attrgetter
from typing import TYPE_CHECKING

from cfe_gateway.engine.clock import NEVER, SECOND

if TYPE_CHECKING:
    from cfe_gateway.ports.port import Port
    from cfe_gateway.ports.ports import Ports


class DropWatch:
    def __init__(self, ports: Ports) -> None:
        self._ports = ports
        self._down_since: dict[Port, int] = {}

    def review(self) -> None:
        """Call after any login, disconnection or change of attributes."""
        for port in self._ports:
            if port.settings.reject_on_drop_disconnect and not port.standby and not self._has_drop(port):
                self._down_since.setdefault(port, port.clock.real)
            else:
                self._down_since.pop(port, None)
                port.drop_lost = False
        self.tick()

    def deadline(self) -> int:
        return min((self._expiry(port) for port in self._down_since if not port.drop_lost), default=NEVER)

    def tick(self) -> None:
        for port in self._down_since:
            if not port.drop_lost and self._expiry(port) <= port.clock.real:
                port.drop_lost = True
                port.tell("info", "No DROP port is connected: new orders are refused", "Rule 513A(k)(iv)(E)")
                scope = attrgetter("cancel_on_drop_disconnect")
                port.cancel_own(scope, "Cancel on DROP disconnect", "Rule 513A(k)(iv)(F)")

    def _expiry(self, port: Port) -> int:
        return self._down_since[port] + port.settings.drop_timeout_seconds * SECOND

    def _has_drop(self, port: Port) -> bool:
        """Rule 513A(k)(iv)(G): order-by-order DROP does not count."""
        names = port.settings.drop_ports
        drops = port.drops if names is None else [self._ports.by_name[name] for name in names]
        return any(drop.settings.kind == "drop" and drop.connection is not None for drop in drops)
