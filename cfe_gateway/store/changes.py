"""What each batch changed, gathered into its sections; and the snapshots that bound a restart.

A snapshot never stops the exchange for long. It begins with a batch that holds all the small state, and the
batches after it each carry a few of the orders that were then resting. Once all have been carried, a restart
need read nothing from before its first batch.
"""

from collections.abc import Callable, Iterable
from typing import Any, Final

from cfe_gateway.engine.order import Order
from cfe_gateway.ports.copies import Copy
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.store.archive import DETAILS, Archive, instrument_stream
from cfe_gateway.store.batch import encode
from cfe_gateway.store.database import Place
from cfe_gateway.store.message_log import StoredLog
from cfe_gateway.store.records import RecordWriter
from cfe_gateway.store.state import State, StateWatch
from cfe_gateway.store.trade_log import StoredTrades
from cfe_gateway.venue.venue import Venue

SNAPSHOTS: Final = "snapshots"  # a stream, keyed by the first batch of each one that is complete
SNAPSHOT_BYTES: Final = 48 * 2**20
SNAPSHOT_BYTES_AN_ORDER: Final = 400
LEAST_BATCH_BYTES: Final = 2_000  # what reading a batch costs, however small
CARRIED_A_BATCH: Final = 200

_MOST_EVENTS: Final = 100_000


class Logs:
    """What a stored venue is built with."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.trades = StoredTrades(archive)
        self.changed: dict[StoredLog, None] = {}

    def make(self, name: str) -> StoredLog:
        return StoredLog(name, self.archive, self.changed)


class Changes:
    def __init__(self, venue: Venue, logs: Logs, more_state: Callable[[], State]) -> None:
        self._venue = venue
        self._market = venue.engine.market
        self._logs = logs
        self._database = database = logs.archive.database
        self._more_state = more_state
        self._state = StateWatch(venue)
        last_details, _ = next(database.find_backward(DETAILS), (0, 0))
        self._writer = RecordWriter(venue.engine.instruments, last_details)
        self._events: list[Any] = []
        self._rested = self._market.watch_resting()
        self._trade_date = self._market.trade_date
        self.review_state = False  # look at all the small state, not only at what orders change
        self.review_orders = not database.last  # store every live order, not only those of the events
        self._snapshot = 0  # the first batch of the one under way
        self._uncarried: list[Order] = []
        self._bytes_to_snapshot = 0
        venue.ports.observers.append(self._observe)

    def store(self, sections: dict[str, Any], ports: list[Port]) -> None:
        """Add the changes to a batch's other sections, and store it. `ports` had inputs or outputs."""
        places: list[Place] = []
        begins = self._bytes_to_snapshot <= 0 and not self._snapshot
        if begins:
            self._begin_snapshot()
            sections["all_state"] = True
        copies = self._add_logs(sections, ports, places)
        orders = self._changed_orders(sections, copies)
        if begins or self.review_state or self._state.needs_review():
            sections["state"] = self._state.review(self._more_state(), whole=begins)
        else:
            sections["state"] = self._state.follow(orders, ports)
        complete = self._snapshot and self._carry(orders, places)
        self._add_records(sections, orders, copies, places)
        sections["places"] = places
        data = encode(sections)
        self._database.append(data, places, index=bool(complete))
        self._bytes_to_snapshot -= max(len(data), LEAST_BATCH_BYTES)
        self.review_state = self.review_orders = False

    def _observe(self, events: list[PortEvent]) -> None:
        self._events += events
        if len(self._events) > _MOST_EVENTS:  # the clock is moving over many days
            self._events.clear()
            self._rested.clear()
            self.review_orders = True

    def _begin_snapshot(self) -> None:
        self._snapshot = self._database.last + 1
        self._uncarried = list(self._market.orders.by_id.values())
        self._bytes_to_snapshot = max(SNAPSHOT_BYTES, SNAPSHOT_BYTES_AN_ORDER * len(self._uncarried))
        self._writer.forget_expired()

    def _carry(self, orders: dict[Order, None], places: list[Place]) -> bool:
        """Add the snapshot's share of orders, and say whether that completes it."""
        count = CARRIED_A_BATCH + len(orders)
        orders.update({order: None for order in self._uncarried[-count:] if order.leaves})
        del self._uncarried[-count:]
        if self._uncarried:
            return False
        places.append((SNAPSHOTS, self._snapshot))
        self._snapshot = 0
        return True

    def _add_logs(self, sections: dict[str, Any], ports: list[Port], places: list[Place]) -> Iterable[Copy]:
        copies: dict[Copy, int] = {}
        logs = {}
        for log in self._logs.changed:
            ports.append(self._venue.ports.by_name[log.name])
            if pending := log.pending:
                entries = [copies.setdefault(e, len(copies)) if type(e) is Copy else e for e in pending]
                logs[log.name] = log.last - len(pending) + 1, entries
                places.append((log.stream, log.last))
                pending.clear()
        self._logs.changed.clear()
        sections["logs"] = logs
        return copies

    def _changed_orders(self, sections: dict[str, Any], copies: Iterable[Copy]) -> dict[Order, None]:
        events, orders = self._events, dict.fromkeys(self._rested)
        # A new Business Day changes every order.
        if self.review_orders or self._trade_date != self._market.trade_date:
            self._trade_date = self._market.trade_date
            self._uncarried.clear()
            sections["all_orders"] = self.review_state = True
            orders = dict.fromkeys(self._market.orders.by_id.values())
            events = [copy.event for copy in copies]
            events += [fill for _, fills in self._logs.trades.pending for fill in fills]
        try:
            orders.update({event.order: None for event in events})
        except AttributeError:
            orders.update({event.order: None for event in events if hasattr(event, "order")})
        self._events.clear()
        self._rested.clear()
        return orders

    def _add_records(
        self, sections: dict[str, Any], orders: Iterable[Order], copies: Iterable[Copy], places: list[Place]
    ) -> None:
        writer, trades = self._writer, self._logs.trades
        if orders:
            sections["orders"] = writer.orders(orders)
        if copies:
            sections["copies"] = writer.copies(copies)
        if trades.pending:
            sections["trades"] = writer.trades(trades.pending)
            places += trades.places()
            trades.pending.clear()
        instruments, details = writer.take_definitions()
        if instruments:
            sections["instruments"] = instruments
            places += [(instrument_stream(symbol), 0) for symbol in instruments]
        if details:
            sections["details"] = details
            places.append((DETAILS, writer.last_details))
