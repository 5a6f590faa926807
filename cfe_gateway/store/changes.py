"""What each batch changed, gathered into its sections; and the snapshots that bound a restart.

A snapshot never stops the exchange for long. It begins with a batch that holds all the small state, and the
batches after it each carry a few of the orders that were then resting. Once all have been carried, a restart
need read nothing from before its first batch.
"""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, Final

from cfe_gateway.engine.order import Order
from cfe_gateway.ports.copies import Copy
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.store.archive import DETAILS, Place
from cfe_gateway.store.batch import encode
from cfe_gateway.store.database import DAYS, Database
from cfe_gateway.store.logs import Logs
from cfe_gateway.store.records import RecordWriter
from cfe_gateway.store.state import State, StateWatch
from cfe_gateway.venue.venue import Venue

SNAPSHOTS: Final = "snapshots"  # a stream, keyed by the first batch of each one that is complete
SNAPSHOT_BYTES: Final = 48 * 2**20
SNAPSHOT_BYTES_AN_ORDER: Final = 400
LEAST_BATCH_BYTES: Final = 2_000  # what reading a batch costs, however small
CARRIED_A_BATCH: Final = 200

_MOST_EVENTS: Final = 100_000
_ORDER: Final = attrgetter("order")


class Changes:
    def __init__(self, venue: Venue, database: Database, logs: Logs, more_state: Callable[[], State]) -> None:
        self._venue = venue
        self._market = venue.engine.market
        self._logs = logs
        self._database = database
        self._more_state = more_state
        self._state = StateWatch(venue)
        last_details, _ = next(database.find_backward(DETAILS), (0, 0))
        self._writer = RecordWriter(venue.engine.instruments, last_details)
        self._events: list[Any] = []
        self._rested = self._market.watch_resting()
        self._trade_date = self._market.trade_date
        self.review_state = False  # look at all the small state, not only at what orders change
        self.review_orders = not database.last  # store every live order, not only those of the events
        self.begins_day = False  # from the next batch on, none needs anything of an earlier one
        self._snapshot = 0  # the first batch of the one under way
        self._uncarried: list[Order] = []
        self._bytes_to_snapshot = 0
        venue.ports.observers.append(self._observe)

    def store(self, sections: dict[str, Any], ports: list[Port]) -> None:
        """Add the changes to a batch's other sections, and store it. `ports` had inputs or outputs."""
        places: list[Place] = []
        begins = self.begins_day or (self._bytes_to_snapshot <= 0 and not self._snapshot)
        if self.begins_day:
            self._writer = RecordWriter(self._venue.engine.instruments, self._writer.last_details)
            places.append((DAYS, self._venue.clock.exchange))
        if begins:
            self._begin_snapshot()
            sections["all_state"] = True
        ports += [self._venue.ports.by_name[log.name] for log in self._logs.changed]
        copies = self._logs.take_entries(sections, places)
        orders = self._changed_orders(sections, copies)
        if begins or self.review_state or self._state.needs_review():
            sections["state"] = self._state.review(self._more_state(), whole=begins)
        else:
            sections["state"] = self._state.follow(orders, ports, self._logs.trades.pending)
        complete = self._snapshot and self._carry(orders, places)
        self._logs.take_records(sections, self._writer, orders, copies, places)
        sections["places"] = places
        data = encode(sections)
        self._database.append(data, places, index=bool(complete) or self.begins_day)
        self._bytes_to_snapshot -= max(len(data), LEAST_BATCH_BYTES)
        self.review_state = self.review_orders = self.begins_day = False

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
            orders.update(dict.fromkeys(map(_ORDER, events)))
        except AttributeError:
            orders.update({event.order: None for event in events if hasattr(event, "order")})
        self._events.clear()
        self._rested.clear()
        return orders
