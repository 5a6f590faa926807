"""Every book of the exchange: their listing, their states, and what can be read from them."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Mapping
from typing import Any

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.events import Carried, Fill, Trade
from cfe_gateway.engine.instrument import HALTED, QUEUING, SUSPENDED, TRADING, Instrument, State
from cfe_gateway.engine.market import snapshot
from cfe_gateway.engine.market.auction import open_single_leg
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.checks import check_new
from cfe_gateway.engine.market.entry import OrderEntry
from cfe_gateway.engine.market.protection import check_price_limit, price_limit
from cfe_gateway.engine.market.recorded import RecordedMarket
from cfe_gateway.engine.market.simple import trade_pair
from cfe_gateway.engine.market.spread_matching import by_time
from cfe_gateway.engine.market.spreads import in_sequence
from cfe_gateway.engine.market_events import Booked, LimitsChanged, Listed, Removed
from cfe_gateway.engine.order import GTD, RECORDED_EFID, Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Risk
from cfe_gateway.engine.trades import TradeLog


class Market(OrderEntry):
    """A method that takes `outrights` takes single legs of one product. Their spreads follow them."""

    def __init__(self, clock: Clock, risk: Risk, trades: TradeLog) -> None:
        super().__init__(clock, risk, trades)
        self._books: dict[str, Book] = {}
        self.recorded = RecordedMarket(self._ledger, self._spreads)

    @property
    def trade_date(self) -> int:
        return self._ledger.trade_date

    @trade_date.setter
    def trade_date(self, trade_date: int) -> None:
        self._ledger.trade_date = trade_date

    @property
    def publishing(self) -> bool:
        """Whether market events are produced. They tell of changes from the moment that this is set."""
        return self._ledger.publishing

    @publishing.setter
    def publishing(self, publishing: bool) -> None:
        if publishing and not self._ledger.publishing:
            self._take_states_as_announced()
        self._ledger.publishing = publishing

    def list(self, instrument: Instrument) -> None:
        """Give an instrument its book. A spread's legs must have theirs."""
        book = instrument.book = self._books[instrument.symbol] = Book(instrument)
        for leg in book.legs:
            leg.spreads[book] = None
        if book.legs:
            instrument.orders_loaded = all(leg.instrument.orders_loaded for leg in book.legs)
        if self.publishing:
            for leg in book.legs:
                leg.announced_wide = leg.is_wide()
            self.market_events.append(Listed(instrument))
            self._ledger.announce(book)

    def delist(self, instrument: Instrument) -> None:
        """Cancel its orders and those of its spreads, and suspend it for good."""
        book = instrument.book
        instrument.state, instrument.expired = SUSPENDED, True
        self._ledger.announce(book)
        orders = [order for each in (book, *book.watchers) for order in each.orders()]
        self.cancel_all(
            sorted(orders, key=by_time), Reason.EXPIRED, "Contract expired", "Rule 404(a)(vii)(B)"
        )
        self._spreads.review_all([book])
        self._spreads.forget(book)
        self.recorded.release(instrument)
        for leg in book.legs:
            leg.spreads.pop(book, None)
        self._books.pop(instrument.symbol, None)

    def state_of(self, instrument: Instrument) -> State:
        return instrument.book.state

    def depth(self, instrument: Instrument, side: int) -> builtins.list[tuple[Order, int]]:
        """The displayed orders in priority order, each with its working price."""
        orders = instrument.book.ladders[side].orders() if instrument.orders_loaded else []
        return [(order, order.working_price) for order in orders]

    def best(self, instrument: Instrument, side: int) -> tuple[int, int] | None:
        """The best price and the total size at it."""
        return instrument.book.best(side) if instrument.orders_loaded else None

    def queue(self, outrights: Iterable[Instrument]) -> None:
        books = _in_sequence(outrights)
        self.reload(book.instrument for book in books)
        self._move(books, QUEUING)

    def halt(self, outrights: Iterable[Instrument]) -> None:
        self._move(_in_sequence(outrights), HALTED)

    def suspend(self, outrights: Iterable[Instrument]) -> None:
        self._move(_in_sequence(outrights), SUSPENDED)

    def open(self, outrights: Iterable[Instrument], *, reopening: bool = False) -> None:
        """Rule 405A(b). The trades of a reopening are not marked as opening trades (Rule 405A(j))."""
        books = _in_sequence(outrights)
        self.reload(book.instrument for book in books)
        with self._ledger.opening_process():
            for book in books:
                self._enforce_limits(book)
                book.instrument.state = TRADING
                self._ledger.announce(book)
                open_single_leg(self._ledger, book, "book" if reopening else "opening")
                book.note_market()
            self._spreads.review_all(books)
            self._follow_through()

    def limits_changed(self, outrights: Iterable[Instrument]) -> None:
        books = _in_sequence(outrights)
        for book in books:
            instrument = book.instrument
            if self.publishing:
                self.market_events.append(
                    LimitsChanged(instrument, instrument.lower_limit, instrument.upper_limit)
                )
            if instrument.state == TRADING:
                self._enforce_limits(book)
        self._spreads.review_all(books)
        self._follow_through()

    def unload(self, outrights: Iterable[Instrument]) -> None:
        """Hide the orders, and refuse cancels, until `reload`."""
        for book in self._switch_loaded(outrights, loaded=False):
            if self.publishing:
                self.market_events.extend(
                    Removed(book.instrument, order.order_id) for order in book.displayed()
                )

    def reload(self, outrights: Iterable[Instrument]) -> None:
        books = self._switch_loaded(outrights, loaded=True)
        if self.publishing:
            self.market_events.extend(
                Booked(order.instrument, order.order_id, order.side, order.working_price, order.leaves)
                for order in sorted((order for book in books for order in book.displayed()), key=by_time)
            )

    def restate(self, product: Product) -> None:
        """Tell the owners of the product's carried orders, in priority order."""
        for order in sorted(self.orders.select(lambda kind: kind.product is product), key=by_time):
            self.events.append(Carried(order, order.leaves, order.filled, order.notional))

    def start_business_day(self, trade_date: int) -> None:
        self.trade_date = trade_date
        for order in self.orders.by_id.values():
            order.prior_filled, order.prior_notional, order.modify_count = order.filled, order.notional, 0
        for book in self._books.values():
            book.start_day()
            if not book.legs:  # held in regular hours, the new day begins with the orders that rest
                book.note_standing_market()

    def next_due(self) -> int:
        due = self._expiries.next_due()
        return min(due, self._spreads.next_retry()) if self._spreads.retries else due

    def run_due(self) -> None:
        expired = self._expiries.take_due(self._clock.exchange)
        self.cancel_all(expired, Reason.EXPIRED, "Order expired", "Rule 404(a)(vii)(C)")
        self._spreads.retry_due()
        self._follow_through()

    def next_order_id(self) -> int:
        self._ledger.last_order_id += 1
        return self._ledger.last_order_id

    def next_exec_id(self) -> int:
        self._ledger.last_exec_id += 1
        return self._ledger.last_exec_id

    def take_out_of_turn(self, resting: Order, taker: Order) -> None:
        """Trade all of `taker` with one resting simple order, whatever is ahead of it. CFE never does."""
        self._admit(taker)
        trade_pair(self._ledger, taker, resting, taker.quantity)
        self._ledger.changed[resting.instrument.book] = None
        self._follow_through()

    def rest_out_of_turn(self, order: Order) -> None:
        """Book a simple order unmatched, for the next order to trade with. CFE never does."""
        check_new(order, self._clock.exchange)
        check_price_limit(order, order.price)
        self._admit(order)
        self._ledger.rest(order, order.price)
        self.orders.add(order)

    def _admit(self, order: Order) -> None:
        order.risk = self._risk.line(order.details.efid, order.instrument.product)
        order.risk.admit(order)
        order.order_id, order.leaves = self.next_order_id(), order.quantity

    def record(self, trade: Trade, fills: Iterable[Fill]) -> None:
        """Log, report and publish a trade made off the book. It triggers no stops (Rule 404(a)(iv))."""
        fills = tuple(fills)
        self.trades.add(trade, fills)
        trade.instrument.book.count(trade)
        self.events.extend(fills)
        self._ledger.show_trade(trade, (), part_of_spread=trade.spread_exec_id not in (0, trade.exec_id))

    def unrecord(self, trade: Trade) -> None:
        """Work out the instrument's statistics again, without a busted trade."""
        if trade.trade_date != self.trade_date:
            return
        instrument = trade.instrument
        instrument.book.forget_trades()
        for other in self.trades.prints_since(0, instrument.product.name):
            counts = (
                other.trade_date == trade.trade_date and not other.busted and other.exec_id != trade.exec_id
            )
            if counts and other.instrument is instrument:
                instrument.book.count(other)

    def snapshot(self) -> dict[str, Any]:
        """All but the orders and the trades, fit for JSON."""
        return snapshot.take(self._ledger, self._spreads, self._books)

    def counters(self) -> dict[str, Any]:
        """The part of `snapshot` that does not grow with the books."""
        return snapshot.counters(self._ledger, self._spreads)

    def watch_resting(self) -> builtins.list[Order]:
        """A list, for the caller to clear, of the orders booked. A released stop or spread has no event."""
        self._ledger.rested = []
        return self._ledger.rested

    def restore(self, state: Mapping[str, Any], orders: Iterable[Order]) -> None:
        """Into a market with no orders, whose instruments are listed and have their states back."""
        orders = sorted(orders, key=by_time)
        for order in orders:
            order.risk = self._risk.line(order.details.efid, order.instrument.product)
            order.risk.reserve(order, order.leaves)
            self.orders.add(order)
            if order.time_in_force == GTD:
                self._expiries.add(order)
        snapshot.restore(state, orders, self._ledger, self._spreads, self._books)
        if self.publishing:
            self._take_states_as_announced()

    def _move(self, books: builtins.list[Book], state: State) -> None:
        for book in books:
            book.instrument.state = state
            book.note_standing_market()
            self._ledger.announce(book)
        self._spreads.review_all(books)
        self._follow_through()

    def _enforce_limits(self, book: Book) -> None:
        """Cancel the orders that a price limit has overtaken, so that no trade can break it."""
        for side, ladder in book.ladders.items():
            limit = price_limit(book.instrument, side)
            for order in [] if limit is None else [o for level in ladder.through(limit) for o in level]:
                try:
                    if order.details.efid != RECORDED_EFID:
                        check_price_limit(order, order.price)
                except Refusal as refusal:
                    self._ledger.cancel(order, refusal.reason, refusal.text, refusal.rule)

    def _switch_loaded(self, outrights: Iterable[Instrument], *, loaded: bool) -> builtins.list[Book]:
        """Set `orders_loaded`, and return the books for which that is a change."""
        legs = [book for book in _in_sequence(outrights) if book.instrument.orders_loaded != loaded]
        for book in legs:
            book.instrument.orders_loaded = loaded
        spreads = []
        for book in {spread: None for leg in legs for spread in leg.spreads}:
            if all(leg.instrument.orders_loaded for leg in book.legs) != book.instrument.orders_loaded:
                book.instrument.orders_loaded = loaded
                spreads.append(book)
        return legs + spreads

    def _take_states_as_announced(self) -> None:
        for book in self._books.values():
            book.announced = book.state
            book.announced_wide = book.is_wide()


def _in_sequence(outrights: Iterable[Instrument]) -> list[Book]:
    return sorted((instrument.book for instrument in outrights), key=in_sequence)
