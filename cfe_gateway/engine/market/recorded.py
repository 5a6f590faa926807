"""Orders and trades that a recording dictates, in the same books as firms' orders.

The recording already holds the results of its own matching, so its orders never meet each other here. They
meet only other orders: by crossing them, or by an execution that those others were ahead of.

A recorded order's `quantity` is what the recording has open, and its `leaves` what is open here.
"""

from collections.abc import Iterator
from typing import Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.events import ADDED, OPENING, REMOVED, Trade, TradeKind
from cfe_gateway.engine.instrument import HALTED, TRADING, Instrument, State
from cfe_gateway.engine.market.auction import open_single_leg
from cfe_gateway.engine.market.book import Book, Recorded
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.simple import place
from cfe_gateway.engine.market.spread_trades import trade_spreads
from cfe_gateway.engine.market.spreads import Spreads
from cfe_gateway.engine.market_events import Printed, Reduced, Removed, Transaction
from cfe_gateway.engine.order import BUY, IOC, LIMIT, RECORDED_EFID, SELL, Order

# Firms' orders are numbered from here, clear of the ids that CFE, or this exchange, gave in a recording.
OWN_IDS: Final = range(int("1Z0000000001", 36), 2 * 36**11)
_OPENING_LASTS: Final = SECOND


class RecordedMarket:
    """Call these within `Market.together`, and `finish_openings` before it ends."""

    def __init__(self, ledger: Ledger, spreads: Spreads) -> None:
        self.of: dict[str, Instrument] = {}  # the instruments that follow the recording
        self.ended = False  # so each product goes back to the calendar at its next change of state
        self.opening: dict[Book, int] = {}  # still crossed from their queuing period, and since when
        self._ledger = ledger
        self._spreads = spreads

    def begin(self) -> None:
        self._ledger.last_order_id = max(self._ledger.last_order_id, OWN_IDS.start - 1)

    def follow(self, instrument: Instrument) -> None:
        """From now on only the recording, or a halt, changes its state and its price limits."""
        self.of[instrument.symbol] = instrument
        if instrument.book.recorded is None:
            instrument.book.recorded = Recorded(None if instrument.legs else instrument.state)

    def release(self, instrument: Instrument) -> None:
        if instrument.book.recorded is not None:
            instrument.book.recorded = None
            del self.of[instrument.symbol]

    def move(self, instrument: Instrument, state: State) -> None:
        """An outright's change of state. The opening's trades are in the recording."""
        book = instrument.book
        instrument.state = state
        self._ledger.announce(book)
        if state == TRADING and _is_crossed(book):
            self.opening[book] = self._ledger.clock.exchange
        self._ledger.changed[book] = None
        self._spreads.review_all([book])

    def spread_moved(self, spread: Instrument) -> None:
        self._ledger.changed[spread.book] = None
        self._ledger.announce(spread.book)

    def add(self, order: Order) -> None:
        """Book an order with its `quantity`, `price` and id, less what it takes from firms' orders."""
        ledger, book = self._ledger, order.instrument.book
        order.leaves = order.quantity
        top = book.ladders[-order.side].top
        if top is not None and (order.price - top.price) * order.side >= 0 and self._is_open(book):
            for resting in list(_others(book, -order.side, order.price)):
                order.leaves -= self._fill(order, resting, order.leaves, resting.working_price)
        if not order.leaves:
            return
        ledger.orders.add(order)
        ledger.rest(order, order.price)
        ledger.changed[book] = None

    def add_anew(self, order: Order) -> None:
        """As `add`, where the id may be that of an order just removed, which would pass for a move."""
        shown = self._ledger.market_events
        if shown and type(last := shown[-1]) is Removed and last.order_id == order.order_id:
            shown.append(Transaction(order.instrument.product.unit, begins=False))
        self.add(order)

    def remove(self, order: Order) -> None:
        if order.leaves:
            ledger = self._ledger
            ledger.lift(order)
            ledger.orders.discard(order)
            order.leaves = 0
            self._note(order)

    def reduce(self, order: Order, quantity: int) -> None:
        order.quantity = max(order.quantity - quantity, 0)
        if quantity >= order.leaves or not order.quantity:
            self.remove(order)
        elif quantity:
            self._take(order, quantity)
            if self._ledger.publishing and order.instrument.orders_loaded:
                self._ledger.market_events.append(Reduced(order.instrument, order.order_id, quantity))

    def execute(self, order: Order, quantity: int, kind: TradeKind) -> Trade | None:
        """An execution of `order`, which goes first to the firms' orders that are ahead of it."""
        book, left, trade = order.instrument.book, quantity, None
        order.quantity = max(order.quantity - quantity, 0)
        top = book.ladders[order.side].top
        opens = self._is_opening(book, kind)
        first = top is not None and top.first is order and order.leaves >= quantity and not opens
        if opens:
            self._fill_bettered(order, -order.side, quantity, opens)
        queue = _queue(book, order) if not first and (opens or self._is_open(book)) else (order,)
        for resting in queue:
            if resting is not order:
                left -= self._fill(
                    order, resting, left, order.price if opens else resting.working_price, opens
                )
            elif share := min(left, order.leaves):
                self._take(order, share)
                trade, left = self._print(order.instrument, share, order.price, kind, order), left - share
        if not order.quantity:
            self.remove(order)
        elif not first:
            self._note(order)
        return trade

    def trade(self, unseen: Order, kind: TradeKind) -> Trade:
        """A trade of no displayed order, whose terms `unseen` has. It cannot trade through a firm's order."""
        book = unseen.instrument.book
        opens = self._is_opening(book, kind)
        if opens or (kind == "book" and self._is_open(book)):
            for side in (BUY, SELL):
                self._fill_bettered(unseen, side, unseen.quantity, opens)
        return self._print(unseen.instrument, unseen.quantity, unseen.price, kind, None)

    def crossed_by(self, order: Order) -> list[Order]:
        """The recorded orders that an open outright could not have held beside this one."""
        book = order.instrument.book
        if book.legs or not self._is_open(book):
            return []
        levels = book.ladders[-order.side].through(order.price)
        return [each for level in levels for each in level if each.details.efid == RECORDED_EFID]

    def finish_openings(self, at_once: bool) -> None:
        """Once the recording has uncrossed its own orders, the firms' that still cross have their turn."""
        ledger = self._ledger
        for book, since in list(self.opening.items()):
            bid, offer = (_best_recorded(book, side) for side in (BUY, SELL))
            uncrossed = bid is None or offer is None or bid < offer
            if not (uncrossed or at_once) and ledger.clock.exchange < since + _OPENING_LASTS:
                continue
            del self.opening[book]
            if book.instrument.state == TRADING and uncrossed:
                open_single_leg(ledger, book, "opening")
            elif book.instrument.state == TRADING:
                for order in [*_others(book, BUY, offer or 0), *_others(book, SELL, bid or 0)]:
                    if order.leaves:
                        ledger.lift(order)
                        place(ledger, order)
            ledger.changed[book] = None

    def _is_open(self, book: Book) -> bool:
        return book.state == TRADING and book not in self.opening

    def _is_opening(self, book: Book, kind: TradeKind) -> bool:
        return (kind == "opening" and book.instrument.state != HALTED) or book in self.opening

    def _fill_bettered(self, recorded: Order, side: int, quantity: int, opens: bool) -> None:
        for resting in list(_others(recorded.instrument.book, side, recorded.price + side)):
            price = recorded.price if opens else resting.working_price
            quantity -= self._fill(recorded, resting, quantity, price, opens)

    def _fill(self, recorded: Order, resting: Order, most: int, price: int, opens: bool = False) -> int:
        """Trade a firm's order against one that the recording does not show. Returns the quantity."""
        ledger, instrument = self._ledger, resting.instrument
        quantity = min(most, resting.leaves)
        leg_prices = Implied(instrument).leg_prices(price) if instrument.legs else []
        if not quantity or leg_prices is None:
            return 0
        taker = Order(RECORDED_EFID, instrument, recorded.details, -resting.side, quantity, price, LIMIT, IOC)
        taker.order_id = ledger.last_order_id = ledger.last_order_id + 1
        taker.leaves, taker.risk = quantity, recorded.risk
        parties = (resting, OPENING if opens else ADDED), (taker, OPENING if opens else REMOVED)
        if instrument.legs:
            trade_spreads(ledger, parties, quantity, price, leg_prices)
        else:
            trade = ledger.new_trade(instrument, quantity, price, "opening" if opens else "book")
            ledger.trades.add(trade, tuple(ledger.fill(order, trade, role) for order, role in parties))
            ledger.show_trade(trade, (resting,))
        ledger.changed[instrument.book] = None
        return quantity

    def _take(self, order: Order, quantity: int) -> None:
        book = order.instrument.book
        book.ladders[order.side].reduce(order, quantity)
        order.leaves -= quantity
        if not order.leaves:
            self._ledger.orders.discard(order)
            book.adjusted.pop(order, None)
        self._ledger.changed[book] = None
        self._note(order)

    def _print(
        self, instrument: Instrument, quantity: int, price: int, kind: TradeKind, order: Order | None
    ) -> Trade:
        ledger = self._ledger
        if kind in ("block", "ecrp"):  # which trigger no stops (Rule 404(a)(iv))
            ledger.last_exec_id += 1
            trade = Trade(
                ledger.last_exec_id,
                instrument,
                quantity,
                price,
                ledger.clock.exchange,
                ledger.trade_date,
                kind,
            )
            instrument.book.count(trade)
        else:
            trade = ledger.new_trade(instrument, quantity, price, kind)
        ledger.trades.add(trade, ())
        if ledger.publishing:
            shown = order.order_id if order is not None and instrument.orders_loaded else 0
            ledger.market_events.append(Printed(trade, shown, kind in ("legged", "spread")))
        return trade

    def _note(self, order: Order) -> None:
        """A recorded order has no events, so whoever watches the resting orders is told."""
        if self._ledger.rested is not None:
            self._ledger.rested.append(order)


def _is_crossed(book: Book) -> bool:
    bid, offer = book.bids.top, book.offers.top
    return bid is not None and offer is not None and bid.price >= offer.price


def _others(book: Book, side: int, price: int) -> Iterator[Order]:
    """The orders at `price` or better that are not the recording's."""
    levels = book.ladders[side].through(price)
    return (order for level in levels for order in level if order.details.efid != RECORDED_EFID)


def _best_recorded(book: Book, side: int) -> int | None:
    levels = book.ladders[side].levels()
    return next(
        (level.price for level in levels if any(o.details.efid == RECORDED_EFID for o in level)), None
    )


def _queue(book: Book, executed: Order) -> list[Order]:
    """Who may share an execution: the firms' orders as far as the next recorded one, and its own order."""
    queue = []
    for level in book.ladders[executed.side].through(executed.price):
        for order in level:
            if order is executed or order.details.efid != RECORDED_EFID:
                queue.append(order)
            elif level.price == executed.price and order.priority > executed.priority:
                return queue
    return queue
