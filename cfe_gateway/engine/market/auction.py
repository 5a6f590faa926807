"""The opening match of one book: Rule 405A(c) and (d). It goes by price and time, and ignores washes."""

from collections.abc import Iterator

from cfe_gateway.engine.events import OPENING, TradeKind
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.opening_price import midpoint, opening_price
from cfe_gateway.engine.market.spread_trades import trade_spreads
from cfe_gateway.engine.order import Order


def open_single_leg(ledger: Ledger, book: Book, kind: TradeKind) -> None:
    price = _price(book, book.instrument.product.tick)
    if price is None:
        return
    with ledger.transaction(book.instrument):
        for bid, offer, quantity in _pairs(book, price):
            trade = ledger.new_trade(book.instrument, quantity, price, kind)
            ledger.trades.add(trade, (ledger.fill(bid, trade, OPENING), ledger.fill(offer, trade, OPENING)))
            ledger.show_trade(trade, (bid, offer))


def open_spread(ledger: Ledger, book: Book) -> bool:
    """False, with nothing changed, if the legs' markets do not allow the opening price."""
    implied, tick = Implied(book.instrument), book.instrument.product.spread_tick
    net = _price(book, tick, tie_breaker=midpoint(implied.bid, implied.offer, tick))
    prices = [] if net is None else implied.leg_prices(net)
    if prices is None:
        return False
    book.awaiting_opening = False
    ledger.announce(book)
    if net is not None:
        with ledger.transaction(book.instrument):
            for bid, offer, quantity in _pairs(book, net):
                trade_spreads(ledger, ((bid, OPENING), (offer, OPENING)), quantity, net, prices)
    return True


def _price(book: Book, tick: int, tie_breaker: int | None = None) -> int | None:
    bid, offer = book.bids.top, book.offers.top
    if bid is None or offer is None or bid.price < offer.price:
        return None
    bids = {level.price: level.size for level in book.bids.through(offer.price)}
    offers = {level.price: level.size for level in book.offers.through(bid.price)}
    return opening_price(bids, offers, tick, tie_breaker)


def _pairs(book: Book, price: int) -> Iterator[tuple[Order, Order, int]]:
    """The first bid and offer that can trade at `price`, again and again as the caller fills them."""
    while (bids := book.bids.top) and (offers := book.offers.top) and offers.price <= price <= bids.price:
        bid, offer = bids.first, offers.first
        yield bid, offer, min(bid.leaves, offer.leaves)
