"""Takes each engine event to the port that owns its order, and to the drop ports that watch it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cfe_gateway.engine.events import (
    Accepted,
    Cancelled,
    Carried,
    Fill,
    Modified,
    SystemStarted,
    SystemStopped,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.copies import Copy, OrderEvent, Rejected
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import QuoteRestated

if TYPE_CHECKING:
    from cfe_gateway.ports.ports import Ports


class Router:
    """An order of no port is the simulated market's, or one side of a block or an ECRP."""

    def __init__(self, ports: Ports) -> None:
        self._ports = ports
        self._owner = ports.by_name.get
        self._clock = ports.engine.clock
        self.handlers: dict[type, Callable[[Any], None]] = {
            Accepted: self._accepted,
            Modified: self._modified,
            Fill: self._filled,
            Cancelled: self._cancelled,
            Carried: self._carried,
            QuoteRestated: self._quote_restated,
            TasRestated: self._tas_restated,
            TradeCorrected: self._trade_corrected,
            SystemStopped: self._stopped,
            SystemStarted: self._started,
        }

    def rejected(self, port: Port, event: Rejected) -> None:
        self._deliver(port.order_drops, Copy(self._clock.exchange, self._clock.real, event, event.details))

    def _accepted(self, event: Accepted) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.reporter.accepted(event)
            if port.order_drops:
                self._copy(port.order_drops, event, order)

    def _modified(self, event: Modified) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.reporter.modified(event)
            if port.order_drops:
                self._copy(port.order_drops, event, order)

    def _filled(self, event: Fill) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not event.leaves and not order.is_quote:
                port.orders.live.pop(order.cl_ord_id, None)
            port.reporter.filled(event)
            if port.drops:
                self._copy(port.drops, event, order)
        elif not order.details.port:
            self._copy(self._drops_of(order), event, order)

    def _cancelled(self, event: Cancelled) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.orders.live.pop(order.cl_ord_id, None)
            # The acknowledgement of a Quote Update already says what it cancelled.
            if not event.silent and not (order.is_quote and event.requested):
                port.reporter.cancelled(event)
            if port.order_drops:
                self._copy(port.order_drops, event, order)

    def _carried(self, event: Carried) -> None:
        if port := self._owner(event.order.details.port):
            if port.settings.carried_order_restatements:
                port.reporter.carried(event)
            drops = tuple(drop for drop in port.order_drops if drop.settings.carried_order_restatements)
            self._copy(drops, event, event.order)

    def _quote_restated(self, event: QuoteRestated) -> None:
        self._ports.by_name[event.order.details.port].reporter.quote_restated(event.order, event.leaves)

    def _tas_restated(self, event: TasRestated) -> None:
        order = event.fill.order
        if port := self._owner(order.details.port):
            port.reporter.tas_restated(event)
        self._copy(self._drops_of(order), event, order)

    def _trade_corrected(self, event: TradeCorrected) -> None:
        order = event.fill.order
        port = self._owner(order.details.port)
        # BOEv3 cannot suppress these; FIX ports must ask for them.
        if port and (port.settings.protocol == "boe" or port.settings.send_trade_breaks):
            port.reporter.trade_corrected(event)
        self._copy(
            tuple(drop for drop in self._drops_of(order) if drop.settings.send_trade_breaks), event, order
        )

    def _stopped(self, _: SystemStopped) -> None:
        self._ports.end_day()

    def _started(self, _: SystemStarted) -> None:
        self._ports.start_day()

    def _drops_of(self, order: Order) -> tuple[Port, ...]:
        """Blocks and ECRPs go to Standard DROP alone."""
        if port := self._owner(order.details.port):
            return port.drops
        return tuple(
            drop
            for drop in self._ports
            if drop.settings.kind == "drop" and drop.settings.firm == order.details.firm and not drop.standby
        )

    def _copy(self, drops: tuple[Port, ...], event: OrderEvent, order: Order) -> None:
        clock = self._clock
        copy = Copy(
            clock.exchange,
            clock.real,
            event,
            order.details,
            order.cl_ord_id,
            order.quantity,
            order.price,
            order.ord_type,
            order.time_in_force,
            order.stop_price,
            order.modify_count,
        )
        self._deliver(drops, copy)

    @staticmethod
    def _deliver(drops: tuple[Port, ...], copy: Copy) -> None:
        for drop in drops:
            efids = drop.settings.watch_efids
            if efids is None or copy.details.efid in efids:
                if drop.connection is None:
                    drop.sent.append(copy)
                else:
                    drop.reporter.copied(copy)
