"""One instrument's orders, and the state derived from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Final

from cfe_gateway.engine.instrument import HALTED, QUEUING, SUSPENDED, TRADING, Instrument, State
from cfe_gateway.engine.market.ladder import Ladder
from cfe_gateway.engine.market.sequence import Rank, rank
from cfe_gateway.engine.market.statistics import Statistics
from cfe_gateway.engine.market.stops import Stops
from cfe_gateway.engine.order import BUY, RECORDED_EFID, SELL, Order
from cfe_gateway.engine.prices import HUNDRED_PERCENT
from cfe_gateway.engine.products.product import Product

_FREEDOM: Final = {SUSPENDED: 0, HALTED: 1, QUEUING: 2, TRADING: 3}


@lru_cache(maxsize=4_096)  # each spread asks it of each leg, whenever one moves
def within_threshold(product: Product, bid: int | None, offer: int | None) -> bool:
    """Chapter 1, Threshold Width. It always holds for a product that has none, such as TAS (Rule 404A(g))."""
    if product.threshold_percent is None and not product.threshold_bands:
        return True
    if bid is None or offer is None:
        return False
    width = offer - bid
    if width <= product.tick:
        return True
    if product.threshold_percent is not None:
        return 2 * width * HUNDRED_PERCENT <= product.threshold_percent * (bid + offer)
    bands = product.threshold_bands
    return width <= next((most for highest, most in bands if bid + offer <= 2 * highest), bands[-1][1])


@dataclass(slots=True)
class Recorded:
    """What a recorded market has said of an instrument, in place of the calendar and the product's terms."""

    state: State | None  # None for a spread whose state its legs still give
    limits: tuple[int, int] | None = None
    priced: bool = False  # its prior settlement price is not made up

    def saved(self) -> list[Any]:
        return [self.state, self.limits, self.priced]

    @classmethod
    def restored(cls, saved: list[Any]) -> Recorded:
        return cls(saved[0], saved[1] and tuple(saved[1]), saved[2])


class Book(Statistics):
    __slots__ = (
        "_rank",
        "adjusted",
        "announced",
        "announced_wide",
        "awaiting_opening",
        "bids",
        "failed_openings",
        "instrument",
        "ladders",
        "leeway",
        "legs",
        "offers",
        "price_time",
        "recorded",
        "seen_market",
        "seen_top",
        "spreads",
        "stops",
        "watchers",
        "watching",
    )  # fmt: skip

    def __init__(self, instrument: Instrument) -> None:
        super().__init__()
        self.instrument = instrument
        self.bids = Ladder(BUY)
        self.offers = Ladder(SELL)
        self.ladders = {BUY: self.bids, SELL: self.offers}
        product = instrument.product
        self.price_time = product.allocation == "price_time" and not product.participation_percent
        self.announced: State = SUSPENDED  # kept only while publishing
        self.recorded: Recorded | None = None
        self._rank: Rank | None = None

        # Of a single leg:
        self.stops: Stops | None = None
        self.spreads: dict[Book, None] = {}  # every spread that it is a leg of
        self.watchers: dict[Book, None] = {}  # those of them that have orders
        self.seen_top: tuple[object, ...] = ()  # its best prices and sizes, as its spreads last saw them
        self.seen_market: tuple[int, int] | None = None  # and those prices, if they were orderly
        self.announced_wide = False  # kept only while publishing

        # Of a spread:
        self.legs = [leg.instrument.book for leg in instrument.legs]
        self.watching = False
        self.leeway = 0  # the least that is left of `spread_matching.leeway`, as its legs move
        self.awaiting_opening = False  # only while watching: an empty spread has nothing to open
        self.failed_openings = 0  # Rule 405A(i)
        self.adjusted: dict[Order, None] = {}  # Rule 406A(b)(vi)

    @property
    def rank(self) -> Rank:
        if self._rank is None:
            self._rank = rank(self.instrument)
        return self._rank

    @property
    def state(self) -> State:
        if not self.legs:
            return self.instrument.state
        state = self.state_of_legs()
        return QUEUING if state == TRADING and self.awaiting_opening else state

    def state_of_legs(self) -> State:
        """The most that a spread's legs allow it (Rule 406A(a)(vi))."""
        state: State = SUSPENDED if self.instrument.expired else TRADING
        for leg in self.legs:
            if _FREEDOM[leg.instrument.state] < _FREEDOM[state]:
                state = leg.instrument.state
        if self.recorded and self.recorded.state:
            if state == TRADING or (state == QUEUING and self.recorded.state != TRADING):
                return self.recorded.state
        elif state == TRADING:
            for leg in self.legs:
                if leg.is_wide():
                    return QUEUING
        return state

    def is_wide(self) -> bool:
        bid, offer = self.bids.top, self.offers.top
        return not within_threshold(self.instrument.product, bid and bid.price, offer and offer.price)

    def is_empty(self) -> bool:
        return self.bids.top is None and self.offers.top is None

    def is_all_recorded(self) -> bool:
        """Whether it has orders, and all are a recorded market's."""
        top = self.bids.top or self.offers.top
        if top is None or top.first.details.efid != RECORDED_EFID:
            return False
        levels = (level for ladder in self.ladders.values() for level in ladder.levels())
        return all(order.details.efid == RECORDED_EFID for level in levels for order in level)

    def best(self, side: int) -> tuple[int, int] | None:
        top = self.ladders[side].top
        return None if top is None else (top.price, top.size)

    def displayed(self) -> list[Order]:
        return [*self.bids.orders(), *self.offers.orders()]

    def orders(self) -> list[Order]:
        return [*self.displayed(), *(self.stops.orders() if self.stops else ())]

    def note_market(self) -> None:
        """Count the best bid and offer of an open book in the day's statistics."""
        bid, offer = self.bids.top, self.offers.top
        if bid is not None and (self.high_bid is None or bid.price > self.high_bid):
            self.high_bid = bid.price
        if offer is not None:
            if self.low_offer is None or offer.price < self.low_offer:
                self.low_offer = offer.price
            if bid is not None:
                self.last_two_sided = (bid.price, offer.price)

    def note_standing_market(self) -> None:
        """As `note_market`, for a single leg in any state.

        Bids and offers are pending while queuing or halted too, so they count towards the settlement price
        (Rule 1202(p)(v)) unless they lock or cross.
        """
        if (state := self.instrument.state) == TRADING:
            self.note_market()
            return
        bid, offer = self.bids.top, self.offers.top
        if state != SUSPENDED and bid is not None and offer is not None and bid.price < offer.price:
            self.last_two_sided = (bid.price, offer.price)
