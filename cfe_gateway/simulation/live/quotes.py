"""The live market's maker: a ladder about each value, which is used up and comes back a piece at a time."""

from contextlib import suppress
from functools import lru_cache
from random import Random
from typing import Final
from zlib import crc32

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import QUEUING, TRADING, Instrument
from cfe_gateway.engine.order import BUY, IOC, SELL, Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.simulation.live.values import Values, nature
from cfe_gateway.simulation.maker import MAKER_EFID
from cfe_gateway.simulation.trader import HOUSE, Trader

DEEP_LEVELS: Final = 8
LEVELS: Final = 3
LEAST_SIZE: Final = 20
CONTRACTS_A_LEVEL: Final = 200  # a firm that takes this many moves the value by a level
RETURN_CHANCE: Final = 0.2  # that size comes back to one level in one step
_FIFTEEN_SECONDS: Final = 0.0007  # the square root of that part of a year
_MOST_LEVELS_TAKEN: Final = 50
_LARGEST_ORDER: Final = 20_000


def spacing(instrument: Instrument) -> int:
    """Between levels: a tick, or a round number of them where the price runs through ticks too fast."""
    product = instrument.product
    if instrument.legs or product.is_option or product.tas_of:
        return product.spread_tick if instrument.legs else product.tick
    return _future_spacing(product)


@lru_cache(maxsize=256)
def _future_spacing(product: Product) -> int:
    ticks = product.seed_price * nature(product).volatility * _FIFTEEN_SECONDS / product.tick
    return product.tick * max(each for each in (1, 2, 5, 10, 25, 50, 100) if each <= max(ticks, 1))


class Quotes:
    def __init__(self, engine: Engine, values: Values, taker: Trader, seed: int) -> None:
        self._market, self._values, self._taker, self._seed = engine.market, values, taker, seed
        self._trader = Trader(engine, MAKER_EFID)
        self.deep: set[Instrument] = set()
        self.used: dict[Instrument, None] = {}  # these are short of their full size
        self._orders: dict[Instrument, list[Order]] = {}
        self._bids: dict[Instrument, int] = {}  # the best bid of each ladder that stands whole

    def lost(self, order: Order) -> None:
        """It has traded or been cancelled. Those that the maker cancels are no longer in its lists."""
        if order in self._orders.get(order.instrument, ()):
            self.used[order.instrument] = None

    def quote(self, instrument: Instrument, random: Random | None = None) -> None:
        """Follow the value. With `random`, size that was used comes back by chance; without, at once."""
        step, value = spacing(instrument), self._values.of(instrument)
        bid = round(value) // step * step
        used = instrument in self.used
        if random and not used and self._bids.get(instrument) == bid:
            return
        state = instrument.book.state
        self.used.pop(instrument, None)
        self._bids.pop(instrument, None)
        if state not in (QUEUING, TRADING):
            return
        missing = self._ladder(instrument, bid, step)
        kept = self._keep(instrument, missing)
        whole = True
        if state == TRADING:
            whole = self.take_through(instrument, BUY, bid) & self.take_through(instrument, SELL, bid + step)
        for (side, price), size in missing.items():
            # A level that is nearly full is left alone, or every trade would bring another small order.
            if size < LEAST_SIZE // 2 or (state == TRADING and self._would_trade(instrument, side, price)):
                continue
            if used and random:
                whole = False
                if random.random() > RETURN_CHANCE and self._market.best(instrument, side):
                    continue
                size = min(size, random.randint(LEAST_SIZE, 8 * LEAST_SIZE))
            with suppress(Refusal):  # beyond a price limit, for one
                kept.append(self._trader.send(instrument, side, size, price))
        if whole:
            self._bids[instrument] = bid
        else:
            self.used[instrument] = None

    def take_through(
        self, instrument: Instrument, side: int, price: int, most: int = CONTRACTS_A_LEVEL
    ) -> bool:
        """Trade with what rests at `price` or better, and say whether that was all.

        It goes a level at a time, as one order so far through the market would be refused (Rule 513A(d)).
        """
        opposite = instrument.book.ladders[-side]
        for _ in range(_MOST_LEVELS_TAKEN):
            if (top := opposite.top) is None or (price - top.price) * side < 0:
                return True
            firms = top.first.details.port != HOUSE
            try:
                filled = self._taker.send(
                    instrument, side, min(top.size, most, _LARGEST_ORDER), top.price, IOC
                ).filled
            except Refusal:
                return True
            most -= filled
            if not (most and filled):
                if firms:  # an order too large to take at once holds the price up
                    self.move_value(instrument, -side * filled, top.price)
                return not filled
        return False

    def move_value(self, instrument: Instrument, bought: int, price: int) -> None:
        """A third of what a firm's trade does to the price lasts."""
        product = instrument.product
        if not (instrument.legs or product.is_option or product.tas_of):
            levels = bought / CONTRACTS_A_LEVEL
            push = levels * spacing(instrument) / max(price, product.tick)
            self._values.push(product, push / 3, 2 * push / 3)

    def withdraw(self) -> None:
        self._orders.clear()
        self._bids.clear()
        self.used.clear()
        self._trader.cancel(self._trader.orders())

    def find_orders(self) -> None:
        """After a restart, or when contracts have expired."""
        self._orders, self._bids = {}, {}
        self.used = {each: None for each in self.used if not each.expired}
        for order in self._trader.orders():
            self._orders.setdefault(order.instrument, []).append(order)

    def quoted(self) -> list[Instrument]:
        return list(self._orders)

    def leave(self, instrument: Instrument) -> None:
        self._bids.pop(instrument, None)
        self.used.pop(instrument, None)
        self._trader.cancel(self._orders.pop(instrument, []))

    def _keep(self, instrument: Instrument, missing: dict[tuple[int, int], int]) -> list[Order]:
        """Orders that are still wanted keep their priority, and count against what is missing."""
        live = [order for order in self._orders.get(instrument, ()) if order.leaves]
        kept = self._orders[instrument] = [order for order in live if (order.side, order.price) in missing]
        if len(kept) < len(live):
            self._trader.cancel([order for order in live if (order.side, order.price) not in missing])
        for order in kept:
            missing[order.side, order.price] -= order.leaves
        return kept

    def _would_trade(self, instrument: Instrument, side: int, price: int) -> bool:
        top = instrument.book.ladders[-side].top
        return top is not None and (price - top.price) * side >= 0

    def _ladder(self, instrument: Instrument, bid: int, step: int) -> dict[tuple[int, int], int]:
        """Size by side and price. It is thin at the best price, so that the queue there turns over."""
        product = instrument.product
        levels = (
            DEEP_LEVELS if instrument in self.deep else 1 if product.is_option or instrument.legs else LEVELS
        )
        ladder = {}
        for level in range(levels):
            for side, price in ((BUY, bid - level * step), (SELL, bid + step + level * step)):
                if instrument.legs or product.min_price <= price <= product.max_price:
                    chance = crc32(f"{self._seed} {instrument.symbol} {price}".encode())
                    ladder[side, price] = (LEAST_SIZE + chance % 40) * min(1 + level, 6)
        return ladder
