"""Every unit of every feed. A unit that nobody listens to does no work."""

from collections.abc import Callable, Iterable
from typing import Any

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market_events import (
    Booked,
    DayStarted,
    MidnightPassed,
    Printed,
    Rebooked,
    Removed,
    SessionChanged,
    Settled,
    TradeBroken,
    Transaction,
)
from cfe_gateway.engine.products.product import Product
from cfe_gateway.feed.day_record import DayRecord
from cfe_gateway.feed.options import OptionsPublisher
from cfe_gateway.feed.outlet import Outlet
from cfe_gateway.feed.pitch import PitchPublisher
from cfe_gateway.feed.publisher import Publisher
from cfe_gateway.feed.reference import Figures
from cfe_gateway.feed.top import TopPublisher

UNITS = (1, 2, 3, 4)  # CFE's; a product that is configured onto another unit adds it
_OF_ORDERS = (Rebooked, Booked, Removed)  # the usual events, which are looked for first


def _session(engine: Engine) -> int:
    """A number that changes with each daily restart."""
    return engine.day.segment.day.toordinal() if engine.day.segment else 0


class Hub:
    """Call `publish` after each command, `flush` after each batch of them, and `tick` as real time passes."""

    def __init__(self, engine: Engine, history_depth: int) -> None:
        self.engine = engine
        self.on_stop: list[Callable[[], None]] = []  # called at the daily restart
        self.record = DayRecord(engine)
        self.session = _session(engine)  # the one that the sequence numbers belong to
        self.units = sorted({*UNITS, *(product.unit for product in engine.products.values())})
        self.outlets: dict[tuple[str, int], Outlet] = {
            (kind.feed, unit): Outlet(kind(engine, unit, self.record, history_depth), engine.clock)
            for kind in (PitchPublisher, TopPublisher, OptionsPublisher)
            for unit in self.units
        }
        self._waiting = engine.market.market_events
        self._running = engine.running
        self._shut_down = False
        self._live: list[Outlet] = []
        self._publishers: list[Publisher] = []
        self._by_product: dict[Product, list[Publisher]] = {}
        self._handlers: dict[Product, dict[type, list[Callable[[Any], object]]]] = {}  # of the usual events
        self._refreshed = 0  # the real second of the last Periodic Refresh
        self._route()

    def review(self) -> None:
        """Start and stop units as subscribers come and go. One that starts announces its state."""
        self.publish()
        self.flush()
        self._running = self.engine.running and not self._shut_down
        if self.session != _session(self.engine):  # a restart that nobody was listening to
            self._reset_sequences()
        for outlet in self.outlets.values():
            if outlet.wanted and not outlet.live and self._running:
                outlet.publisher.announce()
            outlet.live = outlet.wanted
        self._live = [outlet for outlet in self.outlets.values() if outlet.live]
        self.engine.market.publishing = bool(self._live)
        self._route()
        self.flush()

    def publish(self, _: object = None) -> None:
        """Read and clear the engine's market events."""
        if not (waiting := self._waiting):
            return
        events = waiting.copy()
        waiting.clear()  # first, so that an event that cannot be published fails only once
        for event in events:
            if isinstance(event, _OF_ORDERS):
                for handle in self._handlers[event.instrument.product][type(event)]:
                    handle(event)
                continue
            if type(event) is Printed:
                for handle in self._handlers[event.trade.instrument.product][Printed]:
                    handle(event)
                continue
            if type(event) is TradeBroken:
                self.record.note_break(event.trade)
                publishers: Iterable[Publisher] = self._by_product[event.trade.instrument.product]
            elif type(event) is Settled:
                self.record.note_settlement(event)
                publishers = self._by_product[event.instrument.product]
            elif type(event) is Transaction:
                publishers = (each for each in self._publishers if each.unit == event.unit)
            elif type(event) is MidnightPassed:
                publishers = self._publishers
            elif type(event) is SessionChanged:
                self._session_changed(event.started)
                if event.started:
                    break  # the announcement already shows what the later events did
                continue
            elif type(event) is DayStarted:
                for publisher in self._publishers:
                    publisher.announce()
                break
            else:
                publishers = self._by_product[event.instrument.product]  # type: ignore[union-attr]
            for publisher in publishers:
                publisher.handlers[type(event)](event)
        for publisher in self._publishers:
            if publisher.unfinished:
                publisher.finish()

    def flush(self) -> None:
        for outlet in self._live:
            outlet.flush()

    def tick(self) -> None:
        """Retransmissions, heartbeats and the Periodic Refresh."""
        now = self.engine.clock.real
        for outlet in self._live:
            outlet.flush()
            if now >= outlet.gaps_due:
                outlet.fill_gaps()
            outlet.beat()
            if now // SECOND != self._refreshed:
                outlet.refresh(now // SECOND)
        self._refreshed = now // SECOND

    def deadline(self) -> int:
        """The real time at which `tick` next has work."""
        if not self._live:
            return NEVER
        return min((self._refreshed + 1) * SECOND, *(outlet.deadline() for outlet in self._live))

    def set_figures(self, instrument: Instrument, figures: Figures) -> None:
        self.record.figures[instrument.symbol] = figures
        for publisher in self._by_product[instrument.product]:
            publisher.figures_changed(instrument)

    def take_down(self, outlet: Outlet, *, end_session: bool) -> None:
        """Without End of Session the unit just falls silent, and its sequence will go on."""
        self.review()
        if end_session:
            if outlet.in_session:
                outlet.end_session()
            outlet.publisher.reset_sequence()
        outlet.fill_gaps()
        outlet.down = True
        self.review()

    def bring_up(self, outlet: Outlet) -> None:
        """It sends a Unit Clear and its whole state, even if it was not down."""
        self.review()
        outlet.down = outlet.live = False
        self.review()

    def shut_down(self) -> None:
        """End of Session, as the process ends. Nothing sequenced follows it, and the next run begins at 1."""
        if self._running:
            self._session_changed(started=False)
        self._shut_down = True
        self._reset_sequences()

    def _session_changed(self, started: bool) -> None:
        if self._shut_down:
            return
        if started:
            self._reset_sequences()
        for outlet in self._live:
            if started:
                outlet.publisher.announce()
            else:
                outlet.end_session()
        self._running = started
        self._route()
        for callback in () if started else self.on_stop:
            callback()

    def _reset_sequences(self) -> None:
        self.session = _session(self.engine)
        for outlet in self.outlets.values():
            outlet.publisher.reset_sequence()

    def _route(self) -> None:
        self._publishers = [outlet.publisher for outlet in self._live if self._running]
        self._by_product = {
            product: [
                each
                for each in self._publishers
                if each.unit == product.unit and each.options == product.is_option
            ]
            for product in self.engine.products.values()
        }
        self._handlers = {
            product: {kind: [each.handlers[kind] for each in publishers] for kind in (*_OF_ORDERS, Printed)}
            for product, publishers in self._by_product.items()
        }
