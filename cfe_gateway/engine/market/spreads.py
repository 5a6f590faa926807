"""When spreads queue, open and look at their legs: Rules 405A(d), (f), (i) and 406A(a)(vi).

Only a spread that has orders watches its legs. The state of an empty one is derived when it is asked for.
"""

from collections.abc import Iterable
from operator import attrgetter
from typing import Final

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.market.auction import open_spread
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.spread_matching import (
    by_time,
    follow_legs,
    leeway,
    orderly_market,
    place_spread,
    release,
)
from cfe_gateway.engine.order import Order

# Rule 405A(i)(i) leaves both to the Exchange.
OPENING_RETRIES: Final = 3
RETRY_INTERVAL: Final = SECOND

in_sequence = attrgetter("rank")


class Spreads:
    def __init__(self, ledger: Ledger) -> None:
        self.retries: dict[Book, int] = {}  # when each is due; the interval is fixed, so the first is soonest
        self.pending: list[Book] = []  # open spreads yet to look at their legs, the first in sequence last
        self._opened: set[Book] = set()  # those of them whose opening process this completes (Rule 405A(f))
        self._ledger = ledger

    def place(self, order: Order) -> None:
        self.watch(order.instrument.book)
        place_spread(self._ledger, order)

    def watch(self, book: Book) -> None:
        if not book.watching:
            book.watching = True
            book.awaiting_opening = book.state_of_legs() != TRADING
            for leg in book.legs:
                leg.watchers[book] = None
                leg.seen_top, leg.seen_market = (), None

    def forget(self, book: Book) -> None:
        book.watching = book.awaiting_opening = False
        self._opened.discard(book)
        self._stop_retrying(book)
        for leg in book.legs:
            leg.watchers.pop(book, None)

    def review_all(self, legs: Iterable[Book]) -> None:
        """After a change of the legs' states or price limits."""
        spreads: set[Book] = set()
        for leg in legs:
            leg.announced_wide = leg.is_wide()
            leg.seen_top, leg.seen_market = (), None
            spreads.update(leg.spreads if self._ledger.publishing else leg.watchers)
        self._review(spreads)

    def review_changed(self) -> None:
        """After a change of orders in the books that the ledger lists."""
        ledger = self._ledger
        spreads: set[Book] = set()
        for book in ledger.changed:
            if book.legs:
                if book.watching or not book.recorded:  # a recorded order alone changes no spread's state
                    spreads.add(book)
                continue
            if book.instrument.state != TRADING:
                book.note_standing_market()
                continue
            book.note_market()
            if book.watchers:
                self._add_disturbed(book, spreads)
                if book.seen_market is not None and not book.announced_wide:
                    continue
            if ledger.publishing and book.spreads and book.is_wide() != book.announced_wide:
                book.announced_wide = not book.announced_wide
                spreads.update(book.spreads)
        ledger.changed.clear()
        if spreads:
            self._review(spreads)

    def step(self) -> None:
        """Let the first pending spread take one step."""
        book = self.pending[-1]
        if book.watching and not book.awaiting_opening:
            if self._follow_legs(book):
                self._ledger.changed[book] = None
                return
            book.note_market()
        self._opened.discard(self.pending.pop())

    def next_retry(self) -> int:
        return next(iter(self.retries.values()), NEVER)

    def retry_due(self) -> None:
        due = [book for book, time in self.retries.items() if time <= self._ledger.clock.exchange]
        for book in due:
            del self.retries[book]
        self._review(due)

    def _add_disturbed(self, leg: Book, spreads: set[Book]) -> None:
        """Those with orders that a change of the leg's best bid or offer may concern."""
        bid, offer = leg.bids.top, leg.offers.top
        top = bid and bid.price, offer and offer.price, bid and bid.size, offer and offer.size
        if top == leg.seen_top:
            return
        old, new = leg.seen_market, orderly_market(leg)
        leg.seen_top, leg.seen_market = top, new
        closer = NEVER
        if old is not None and new is not None:
            closer = new[0] - old[0] if new[0] - old[0] > old[1] - new[1] else old[1] - new[1]
        for book in leg.watchers:
            if closer > 0:
                book.leeway -= closer * book.instrument.largest_leg
            if book.leeway <= 0:
                announced = book.announced == TRADING or not self._ledger.publishing
                book.leeway = leeway(book) if announced else 0
            # A step also notes the spread's market, which a new day's figures lack.
            if book.leeway <= 0 or (book.high_bid is None and book.low_offer is None):
                spreads.add(book)

    def _follow_legs(self, book: Book) -> bool:
        if book not in self._opened:
            return follow_legs(self._ledger, book)
        with self._ledger.opening_process():
            return follow_legs(self._ledger, book)

    def _review(self, spreads: Iterable[Book]) -> None:
        """Queue or open each spread. None trades with its legs until all have opened (Rule 405A(b))."""
        pending = set(self.pending)
        for book in sorted(spreads, key=in_sequence):
            book.leeway = 0
            was_open = book.announced == TRADING and not book.awaiting_opening
            if book.watching and self._queue_or_open(book):
                pending.add(book)
                if was_open:
                    continue
            self._ledger.announce(book)
        self.pending[:] = sorted(pending, key=in_sequence, reverse=True)

    def _queue_or_open(self, book: Book) -> bool:
        """Whether the spread is left open, with orders. A recording's own orders need no matching."""
        if book.is_all_recorded():
            self.forget(book)
            return False
        if book.state_of_legs() != TRADING:
            self._queue(book)
        elif book.awaiting_opening and book not in self.retries:
            with self._ledger.opening_process():
                self._try_opening(book)
            if not book.awaiting_opening:
                self._opened.add(book)
        if book.is_empty() and book not in self.retries:
            self.forget(book)
        return book.watching and not book.awaiting_opening

    def _queue(self, book: Book) -> None:
        book.awaiting_opening = True
        self._stop_retrying(book)
        if book.adjusted:
            self._ledger.announce(book)
            release(self._ledger, book.adjusted)  # back to their own limits, which may cross

    def _try_opening(self, book: Book) -> None:
        if open_spread(self._ledger, book):
            book.failed_openings = 0
        elif book.failed_openings < OPENING_RETRIES:
            book.failed_openings += 1
            self.retries[book] = self._ledger.clock.exchange + RETRY_INTERVAL
        else:
            self._force_open(book)

    def _force_open(self, book: Book) -> None:
        """Rule 405A(i)(ii)."""
        orders = sorted(book.displayed(), key=by_time)
        for order in orders:
            self._ledger.lift(order)
        book.awaiting_opening, book.failed_openings = False, 0
        self._ledger.announce(book)
        for order in orders:
            place_spread(self._ledger, order, keep_priority=True)

    def _stop_retrying(self, book: Book) -> None:
        book.failed_openings = 0
        self.retries.pop(book, None)
