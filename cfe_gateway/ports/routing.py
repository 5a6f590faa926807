"""Takes each engine event to the port that owns its order, and to the drop ports that watch it."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from cfe_gateway.engine import events
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.port import Port, copy_to
from cfe_gateway.ports.quotes import PortEvent, QuoteRestated


class Router:
    """An order of no port is the simulated market's, or one side of a block or an ECRP."""

    def __init__(
        self, ports: Mapping[str, Port], engine: Engine, stop: Callable[[], None], start: Callable[[], None]
    ) -> None:
        self._ports, self._owner, self._clock = ports, ports.get, engine.clock
        self._events = cast(list[PortEvent], engine.market.events)
        self.observers: list[Callable[[list[PortEvent]], None]] = []  # see each command's events, once routed
        self._handlers: dict[type, Callable[[Any], None]] = {
            events.Accepted: self._accepted,
            events.Modified: self._modified,
            events.Fill: self._filled,
            events.Cancelled: self._cancelled,
            events.Carried: self._carried,
            QuoteRestated: self._quote_restated,
            events.TasRestated: self._tas_restated,
            events.TradeCorrected: self._trade_corrected,
            events.SystemStopped: lambda _: stop(),
            events.SystemStarted: lambda _: start(),
        }

    def publish(self) -> None:
        """Send the reports of the command just carried out."""
        if pending := self._events:
            handlers = self._handlers
            try:
                for event in pending:
                    handlers[type(event)](event)
                for observer in self.observers:
                    observer(pending)
            finally:
                pending.clear()

    def _accepted(self, event: events.Accepted) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.session.reporter.accepted(event)
            if port.order_drops:
                copy_to(port.order_drops, event, order, self._clock)

    def _modified(self, event: events.Modified) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.session.reporter.modified(event)
            if port.order_drops:
                copy_to(port.order_drops, event, order, self._clock)

    def _filled(self, event: events.Fill) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not event.leaves and not order.is_quote:
                port.orders.live.pop(order.cl_ord_id, None)
            port.session.reporter.filled(event)
            if port.drops:
                copy_to(port.drops, event, order, self._clock)
        elif not order.details.port:
            copy_to(self._drops_of(order), event, order, self._clock)

    def _cancelled(self, event: events.Cancelled) -> None:
        order = event.order
        if port := self._owner(order.details.port):
            if not order.is_quote:
                port.orders.live.pop(order.cl_ord_id, None)
            # The acknowledgement of a Quote Update already says what it cancelled.
            if not event.silent and not (order.is_quote and event.requested):
                port.session.reporter.cancelled(event)
            if port.order_drops:
                copy_to(port.order_drops, event, order, self._clock)

    def _carried(self, event: events.Carried) -> None:
        if port := self._owner(event.order.details.port):
            if port.settings.carried_order_restatements:
                port.session.reporter.carried(event)
            drops = tuple(drop for drop in port.order_drops if drop.settings.carried_order_restatements)
            copy_to(drops, event, event.order, self._clock)

    def _quote_restated(self, event: QuoteRestated) -> None:
        self._ports[event.order.details.port].session.reporter.quote_restated(event.order, event.leaves)

    def _tas_restated(self, event: events.TasRestated) -> None:
        order = event.fill.order
        if port := self._sender_of(order):
            port.session.reporter.tas_restated(event)
        copy_to(self._drops_of(order), event, order, self._clock)

    def _trade_corrected(self, event: events.TradeCorrected) -> None:
        order = event.fill.order
        port = self._sender_of(order)
        # BOEv3 cannot suppress these; FIX ports must ask for them.
        told = port is not None and (port.settings.protocol == "boe" or port.settings.send_trade_breaks)
        if port and told:
            port.session.reporter.trade_corrected(event)
        # An order-by-order drop port repeats only what the order's port was sent.
        drops = (drop for drop in self._drops_of(order) if told or drop.settings.kind == "drop")
        copy_to(tuple(drop for drop in drops if drop.settings.send_trade_breaks), event, order, self._clock)

    def _sender_of(self, order: Order) -> Port | None:
        """A trade may outlive its order's port, and another firm may since have taken the name."""
        port = self._owner(order.details.port)
        return port if port and order.order_id > port.orders_after else None

    def _drops_of(self, order: Order) -> tuple[Port, ...]:
        """Blocks and ECRPs go to Standard DROP alone."""
        if port := self._sender_of(order):
            return port.drops
        return tuple(
            drop
            for drop in self._ports.values()
            if drop.settings.kind == "drop"
            and not drop.standby
            and (drop.settings.firm == order.details.firm or order.details.efid in (drop.watched or ()))
        )
