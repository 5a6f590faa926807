"""Spread orders against spread orders and against their legs: Rules 406A(b) and 406B(e)."""

from collections.abc import Iterable
from itertools import islice
from operator import attrgetter

from cfe_gateway.engine.events import ADDED, REMOVED
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.market.allocation import allocate, next_shares
from cfe_gateway.engine.market.book import Book, within_threshold
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.market.ladder import Level
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.prevention import before_wash, cancel_for_wash, prevent, would_wash
from cfe_gateway.engine.market.simple import NO_LIQUIDITY
from cfe_gateway.engine.market.spread_trades import trade_legs, trade_spreads
from cfe_gateway.engine.order import BUY, IOC, Order

by_time = attrgetter("priority")
_MOST_PRICES_TRIED = 16  # each may cost a whole search for leg prices


def place_spread(ledger: Ledger, order: Order, *, keep_priority: bool = False) -> None:
    """Match a spread order that is in no book, and then book or cancel what is left of it."""
    book = order.instrument.book
    price = order.price
    while order.leaves and book.state == TRADING:
        implied = Implied(order.instrument)
        if not (_meet_spreads(ledger, order, implied) or _meet_legs(ledger, order, implied)):
            price = implied.adjust(order.side, price)
            break
    ledger.changed[book] = None
    if order.leaves and order.time_in_force == IOC:
        ledger.cancel(order, *NO_LIQUIDITY)
    elif order.leaves:
        ledger.rest(order, price, keep_priority)
        if price != order.price:
            book.adjusted[order] = None


def release(ledger: Ledger, orders: Iterable[Order]) -> None:
    """Match and price booked orders again, oldest first. Each keeps its time (Rule 406A(b)(vi)(C)(3))."""
    orders = sorted(orders, key=by_time)
    for order in orders:
        if order.leaves:
            ledger.lift(order)
            place_spread(ledger, order, keep_priority=True)
    ledger.show_places(orders)


def orderly_market(leg: Book) -> tuple[int, int] | None:
    """Its best bid and offer, if they let its spreads trade and no price limit cuts into them."""
    instrument, bid, offer = leg.instrument, leg.bids.top, leg.offers.top
    if bid is None or offer is None or instrument.state != TRADING:
        return None
    if instrument.lower_limit is not None and bid.price < instrument.lower_limit:
        return None
    if instrument.upper_limit is not None and offer.price > instrument.upper_limit:
        return None
    return (bid.price, offer.price) if within_threshold(instrument.product, bid.price, offer.price) else None


def leeway(book: Book) -> int:
    """How far the implied market is from the spread's orders. While it is above 0 and the legs stay orderly,
    the spread stays open and has no step to take. In any unusual case it is 0."""
    bid, offer = book.bids.top, book.offers.top
    if book.awaiting_opening or book.adjusted or book.recorded or not all(map(orderly_market, book.legs)):
        return 0
    if bid is not None and offer is not None and bid.price >= offer.price:
        return 0
    implied = Implied(book.instrument)
    tops = [(ladder.side, ladder.top) for ladder in (book.bids, book.offers)]
    return min([(implied.facing(side) - top.price) * side for side, top in tops if top], default=0)


def follow_legs(ledger: Ledger, book: Book) -> bool:
    """Take the next step that an open spread's resting orders owe to their legs. False if none is due."""
    implied = Implied(book.instrument)
    if book.adjusted and (freed := _freed(book, implied)):
        release(ledger, freed)
        return True
    bids, offers = book.bids.top, book.offers.top
    if bids is not None and offers is not None and bids.price >= offers.price:
        # They crossed at a net price that the legs could not be priced for. Now perhaps they can.
        for order in sorted((bids.first, offers.first), key=by_time, reverse=True):
            if _meet_spreads(ledger, order, implied):
                return True
    for ladder, price in ((book.bids, implied.offer), (book.offers, implied.bid)):
        if ladder.top is None or (ladder.top.price - price) * ladder.side < 0:
            continue
        levels = list(ladder.through(price))
        # Rule 406A(b)(iv): among the orders that can trade with the legs, time counts and price does not.
        if _meet_legs(ledger, min((level.first for level in levels), key=by_time), implied):
            return True
        if crossing := [order for level in levels if level.price != price for order in level]:
            release(ledger, crossing)
            return True
    return False


def _freed(book: Book, implied: Implied) -> list[Order]:
    """The adjusted orders from which the legs have moved away."""
    return [o for o in book.adjusted if (implied.facing(o.side) - o.working_price) * o.side > 0]


def _meet_spreads(ledger: Ledger, order: Order, implied: Implied) -> bool:
    """Trade at the best opposite price that the legs can be priced for."""
    limit = implied.adjust(order.side, order.price)
    for level in islice(order.instrument.book.ladders[-order.side].through(limit), _MOST_PRICES_TRIED):
        net = implied.adjust(-order.side, level.price)
        if (limit - net) * order.side < 0:
            break
        prices = implied.leg_prices(net)
        if prices is None:
            continue
        for resting, share in next_shares(order, level):
            if would_wash(order, resting):
                prevent(ledger, order, resting, share, net)
            else:
                trade_spreads(ledger, ((resting, ADDED), (order, REMOVED)), share, net, prices)
            if not order.leaves:
                break
        return True
    return False


def _meet_legs(ledger: Ledger, order: Order, implied: Implied) -> bool:
    """Trade with the best price of every leg, in ratio, or be cancelled for a wash."""
    net = implied.facing(order.side)
    levels = _facing_levels(order, implied) if (order.price - net) * order.side >= 0 else []
    if not levels:
        return False
    product = order.instrument.product
    quantity = min(order.leaves, *(level.size // ratio for level, ratio in levels))
    while quantity:
        shares = [allocate(product, level, quantity * ratio) for level, ratio in levels]
        blocker = None
        for (_, ratio), leg_shares in zip(levels, shares, strict=True):
            clear, resting = before_wash(order, leg_shares)
            if resting is not None and clear // ratio < quantity:
                quantity, blocker = clear // ratio, resting
        if blocker is None:
            trade_legs(ledger, order, quantity, net, shares)
            return True
        if not quantity:
            cancel_for_wash(ledger, order, blocker, "Rule 406B(e)(ii)")
            return True
    return False


def _facing_levels(order: Order, implied: Implied) -> list[tuple[Level, int]]:
    """The level that the order would take in each leg, with the leg's ratio; none if any leg lacks one."""
    levels = []
    for book, leg in zip(order.instrument.book.legs, implied.legs, strict=True):
        buying = (leg.ratio > 0) == (order.side == BUY)
        level = book.offers.top if buying else book.bids.top
        if level is None or not leg.low <= level.price <= leg.high:  # beyond a price limit
            return []
        levels.append((level, abs(leg.ratio)))
    return levels
