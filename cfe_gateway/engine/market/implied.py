"""The Implied Spread Bid and Offer: Rule 405A(d)(i)."""

from functools import lru_cache

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.leg_prices import LegRange, leg_prices
from cfe_gateway.engine.order import BUY
from cfe_gateway.engine.products.product import Product


def widest_market(spread: Instrument) -> tuple[int, int]:
    """The implied bid and offer of legs that have no orders: the bounds of Rule 406(f)."""
    low, high = spread.product.min_price, spread.product.max_price
    return spread.bought * low - spread.sold * high, spread.bought * high - spread.sold * low


class Implied:
    """What a spread's legs imply at one moment."""

    __slots__ = ("_tick", "bid", "legs", "offer")

    def __init__(self, spread: Instrument) -> None:
        self.legs: list[LegRange] = []
        self.bid = self.offer = 0
        for leg, ratio in spread.legs:
            bid, offer = leg.book.bids.top, leg.book.offers.top
            prices = _range(
                leg.product, ratio, bid and bid.price, offer and offer.price, leg.lower_limit, leg.upper_limit
            )
            self.legs.append(prices)
            self.bid += ratio * (prices.low if ratio > 0 else prices.high)
            self.offer += ratio * (prices.high if ratio > 0 else prices.low)
        self._tick = spread.product.leg_tick

    def facing(self, side: int) -> int:
        """The price at which an order on `side` would trade with the legs."""
        return self.offer if side == BUY else self.bid

    def adjust(self, side: int, price: int) -> int:
        """Rule 406A(b)(vi): a limit price never crosses the opposite implied price."""
        return min(price, self.offer) if side == BUY else max(price, self.bid)

    def leg_prices(self, net: int) -> list[int] | None:
        return leg_prices(self.legs, net, self._tick)


@lru_cache(maxsize=4_096)  # a leg's best prices move among a few values, and its spreads look at each move
def _range(
    product: Product, ratio: int, bid: int | None, offer: int | None, lower: int | None, upper: int | None
) -> LegRange:
    low = product.min_price if bid is None else bid
    high = product.max_price if offer is None else offer
    if lower is not None:
        low = max(low, lower)
    if upper is not None:
        high = min(high, upper)
    quoted = [price for price, best in ((low, bid), (high, offer)) if best is not None]
    fair = sum(quoted) // len(quoted) if quoted else 0
    return LegRange(ratio, low, high, fair)
