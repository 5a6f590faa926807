"""The Implied Spread Bid and Offer: Rule 405A(d)(i)."""

from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.leg_prices import LegRange, leg_prices
from cfe_gateway.engine.order import BUY


def widest_market(spread: Instrument) -> tuple[int, int]:
    """The implied bid and offer of legs that have no orders: the bounds of Rule 406(f)."""
    low, high = spread.product.min_price, spread.product.max_price
    return spread.bought * low - spread.sold * high, spread.bought * high - spread.sold * low


class Implied:
    """What a spread's legs imply at one moment."""

    __slots__ = ("_tick", "bid", "legs", "offer")

    def __init__(self, spread: Instrument) -> None:
        self.legs = [_range(leg) for leg in spread.legs]
        self.bid = self.offer = 0
        for ratio, low, high, _ in self.legs:
            self.bid += ratio * (low if ratio > 0 else high)
            self.offer += ratio * (high if ratio > 0 else low)
        self._tick = spread.product.leg_tick

    def facing(self, side: int) -> int:
        """The price at which an order on `side` would trade with the legs."""
        return self.offer if side == BUY else self.bid

    def adjust(self, side: int, price: int) -> int:
        """Rule 406A(b)(vi): a limit price never crosses the opposite implied price."""
        return min(price, self.offer) if side == BUY else max(price, self.bid)

    def leg_prices(self, net: int) -> list[int] | None:
        return leg_prices(self.legs, net, self._tick)


def _range(leg: Leg) -> LegRange:
    instrument = leg.instrument
    bid, offer = instrument.book.bids.top, instrument.book.offers.top
    low = instrument.product.min_price if bid is None else bid.price
    high = instrument.product.max_price if offer is None else offer.price
    if instrument.lower_limit is not None:
        low = max(low, instrument.lower_limit)
    if instrument.upper_limit is not None:
        high = min(high, instrument.upper_limit)
    quoted = [price for price, level in ((low, bid), (high, offer)) if level is not None]
    fair = sum(quoted) // len(quoted) if quoted else 0
    return LegRange(leg.ratio, low, high, fair)
