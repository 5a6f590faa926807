"""The steps that change an order. Each keeps the book, the risk counts and the events in agreement."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Final

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.events import SIMPLE, Cancelled, Event, Fill, Trade, TradeKind
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.live import LiveOrders
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.stops import Stops
from cfe_gateway.engine.market_events import (
    Booked,
    MarketEvent,
    Printed,
    Rebooked,
    Reduced,
    Removed,
    StateChanged,
    Transaction,
)
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.engine.trades import TradeLog

FIRST_ORDER_ID: Final = int("171WC1000001", 36)
FIRST_EXEC_ID: Final = int("D19800001", 36)


class Ledger:
    def __init__(self, clock: Clock, trades: TradeLog) -> None:
        self.clock = clock
        self.trades = trades
        self.orders = LiveOrders()
        self.events: list[Event] = []
        self.market_events: list[MarketEvent] = []
        self.publishing = False
        self.trade_date = 0
        self.last_order_id = FIRST_ORDER_ID - 1
        self.last_exec_id = FIRST_EXEC_ID - 1
        self.last_priority = 0
        self.rested: list[Order] | None = None  # see Market.watch_resting
        # Work for the end of the command, so that no cascade needs recursion.
        self.changed: dict[Book, None] = {}
        self.triggered: deque[tuple[Order, bool]] = deque()  # each stop, and whether an opening triggered it
        self.steps = 0  # how many `together` contexts that work waits for
        self._opening = False
        self._in_transaction = False

    def rest(self, order: Order, price: int, keep_priority: bool = False) -> None:
        """Book an order at the back of the queue at `price`, or by its old priority: see `show_places`."""
        order.working_price = price
        instrument = order.instrument
        if keep_priority:
            instrument.book.ladders[order.side].insert(order)
        else:
            order.priority = self.last_priority = self.last_priority + 1
            instrument.book.ladders[order.side].add(order)
        if self.rested is not None:
            self.rested.append(order)
        if not self.publishing:
            return
        shown = self.market_events
        if shown and isinstance(last := shown[-1], Removed) and last.order_id == order.order_id:
            # It was lifted and nothing came of that, so the market sees only a move.
            shown[-1] = Rebooked(instrument, order.order_id, price, order.leaves)
        else:
            shown.append(Booked(instrument, order.order_id, order.side, price, order.leaves))

    def show_places(self, moved: Sequence[Order]) -> None:
        """Publish the places of orders just booked by their old priority, which come oldest first.

        A feed can only send an order to the back of a queue, so those that they went ahead of follow them.
        """
        if not self.publishing:
            return
        in_turn, queues = set(moved), set()
        for order in moved:
            if not order.booked or (queue := (order.side, order.working_price)) in queues:
                continue
            queues.add(queue)
            later = order.behind
            while later is not None and later in in_turn:
                later = later.behind
            while later is not None:
                self.market_events.append(
                    Rebooked(later.instrument, later.order_id, later.working_price, later.leaves)
                )
                later = later.behind

    def hold_stop(self, order: Order, *, keep_priority: bool = False) -> None:
        if not keep_priority:
            order.priority = self.last_priority = self.last_priority + 1
        order.awaiting_trigger = True
        book = order.instrument.book
        if book.stops is None:
            book.stops = Stops()
        book.stops.add(order)

    def lift(self, order: Order) -> None:
        """Take an order out of its book, or from among the stops. It stays alive."""
        instrument = order.instrument
        book = instrument.book
        if order.booked:
            book.ladders[order.side].reduce(order, order.leaves)
            if book.adjusted:
                book.adjusted.pop(order, None)
            self.changed[book] = None
            if self.publishing and instrument.orders_loaded:
                self.market_events.append(Removed(instrument, order.order_id))
        elif order.awaiting_trigger and book.stops is not None:
            book.stops.discard(order)

    def shrink(self, order: Order, quantity: int) -> None:
        """Reduce an order by less than its leaves, keeping its place."""
        if order.booked:
            book = order.instrument.book
            book.ladders[order.side].reduce(order, quantity)
            self.changed[book] = None
            if self.publishing:
                self.market_events.append(Reduced(order.instrument, order.order_id, quantity))
        order.leaves -= quantity
        order.risk.reserve(order, -quantity)

    def end(self, order: Order) -> None:
        """Finish an order that still has leaves. The caller tells its owner."""
        self.lift(order)
        self.orders.discard(order)
        order.risk.reserve(order, -order.leaves)
        order.leaves = 0

    def cancel(self, order: Order, reason: Reason, text: str, rule: str) -> None:
        self.end(order)
        self.events.append(Cancelled(order, reason, text, rule))

    def new_trade(self, instrument: Instrument, quantity: int, price: int, kind: TradeKind) -> Trade:
        """Number a trade on the book, count it, and trigger the stops that it reaches."""
        exec_id = self.last_exec_id = self.last_exec_id + 1
        trade = Trade(exec_id, instrument, quantity, price, self.clock.exchange, self.trade_date, kind)
        book = instrument.book
        book.count(trade)
        if book.stops is not None:
            self.triggered.extend([(stop, self._opening) for stop in book.stops.trigger(price)])
        return trade

    def fill(self, order: Order, trade: Trade, liquidity: str, multileg: str = SIMPLE) -> Fill:
        """Give an order its side of a trade in its own instrument."""
        quantity, side = trade.quantity, order.side
        if order.booked:
            order.instrument.book.ladders[side].reduce(order, quantity)
        leaves = order.leaves = order.leaves - quantity
        filled = order.filled = order.filled + quantity
        notional = order.notional = order.notional + quantity * trade.price
        if not leaves:
            self.orders.discard(order)
        if multileg is SIMPLE:
            order.risk.filled(side, quantity)
        else:
            order.risk.reserve(order, -quantity)
        fill = Fill(order, trade, side, liquidity, multileg, order.cl_ord_id, leaves, filled, notional)
        self.events.append(fill)
        return fill

    def show_trade(self, trade: Trade, displayed: Sequence[Order], *, part_of_spread: bool = False) -> None:
        """Publish a trade that has been filled, and what it took from the orders that were displayed."""
        if not self.publishing:
            return
        printed = Printed(trade, 0, part_of_spread)
        self.market_events.append(printed)
        for order in displayed:
            if not printed.order_id and order.working_price == trade.price:
                printed.order_id = order.order_id
            elif order.leaves:
                self.market_events.append(Reduced(order.instrument, order.order_id, trade.quantity))
            else:
                self.market_events.append(Removed(order.instrument, order.order_id))

    def announce(self, book: Book) -> None:
        """Publish the book's state, if it is news."""
        if self.publishing and (state := book.state) != book.announced:
            book.announced = state
            self.market_events.append(StateChanged(book.instrument, state))

    @contextmanager
    def opening_process(self, applies: bool = True) -> Iterator[None]:
        """Stops triggered meanwhile are spared the reasonability check (Rule 513A(d)(iii)(B))."""
        before = self._opening
        self._opening = before or applies
        try:
            yield
        finally:
            self._opening = before

    @contextmanager
    def transaction(self, instrument: Instrument) -> Iterator[None]:
        if not self.publishing or self._in_transaction:
            yield
            return
        self._in_transaction = True
        self.market_events.append(Transaction(instrument.product.unit, begins=True))
        try:
            yield
        finally:
            self.market_events.append(Transaction(instrument.product.unit, begins=False))
            self._in_transaction = False
