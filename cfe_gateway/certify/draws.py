"""Contracts, sides, sizes and prices for a test, drawn from its seed among what the firm can trade."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from random import Random
from typing import Final

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.errors import CannotRun, NotApplicable
from cfe_gateway.certify.exchange import reference_price
from cfe_gateway.certify.requests import TIMES_IN_FORCE, TYPES
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import TRADING, Instrument, Leg
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.spreads import CALENDAR
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.ports.port import Port

_OUTLIVES_THE_TEST: Final = timedelta(days=8)


class Draws:
    """Once the firm has given its own symbol ids, only those contracts are drawn: it may know no others."""

    def __init__(self, engine: Engine, port: Port, efid: str, key: AnswerKey, seed: str) -> None:
        self.engine, self.port, self.random = engine, port, Random(seed)
        self.trades_options = False  # what `contract` draws
        self._efid, self._key = efid, key
        self._chosen: set[Instrument] = set()
        key.own_ids = key.own_ids or any(
            each.given
            for product in engine.products.values()
            if not product.is_option and self._is_open_to(product)
            for each in self._outrights(product)
        )

    def side(self) -> int:
        return self.random.choice((BUY, SELL))

    def quantity(self, least: int = 12, most: int = 60) -> int:
        return self.random.randint(least, most)

    def parts(self, count: int) -> list[int]:
        """Sizes below 10 that all differ, so that one fill cannot be taken for another."""
        return self.random.sample(range(1, 10), count)

    def largest(self, instrument: Instrument, wanted: int) -> int:
        """That size, or as much of it as the port and the firm's risk limits comfortably allow."""
        line = self.engine.risk.line(self._efid, instrument.product)
        room = [min(each.long_limit - each.long, each.short_limit - each.short) for each in line.exposures]
        sizes = (wanted, self.port.settings.max_order_size, line.max_order_size)
        return max(2, min(*sizes, *(each // line.weight // 2 for each in room)))

    def price(self, instrument: Instrument, ticks: int | None = None) -> int:
        """This many ticks above the reference price. By default a drawn number, within three."""
        tick = instrument.product.spread_tick if instrument.legs else instrument.product.tick
        return reference_price(instrument) + tick * (self.random.randint(-3, 3) if ticks is None else ticks)

    def future(self, product: str | None = None, *, takes: str = "") -> Instrument:
        """By default, of the products that take most kinds of order. `takes` is a type or a time in force."""
        products = [self.engine.products[product]] if product else self._main_products(takes)
        futures = [each for one in products for each in self._outrights(one)]
        if self._chosen.issuperset(futures):  # with few contracts, a test uses one twice
            self._chosen -= set(futures)
        return self.choose(futures)

    def futures(self, count: int, wanted: Callable[[Product], bool] = lambda _: True) -> list[Instrument]:
        """Of one product, nearest first."""
        products = self._main_products(
            wanted=lambda each: wanted(each) and len(set(self._outrights(each)) - self._chosen) >= count
        )
        first = self.choose([each for one in products for each in self._outrights(one)])
        rest = [self.choose(self._outrights(first.product)) for _ in range(count - 1)]
        return sorted((first, *rest), key=lambda each: each.expiration)

    def other_future(self, future: Instrument) -> Instrument:
        """Of another product on the same unit."""
        product = future.product
        return self.futures(1, lambda each: each is not product and each.unit == product.unit)[0]

    def contract(self, takes: str = "") -> Instrument:
        """A future, or in an options script an option."""
        return self.choose(self.options()) if self.trades_options else self.future(takes=takes)

    def spread(self) -> Instrument:
        """A calendar spread: its buyer sells the near leg and buys the far one. They are always listed."""
        return self.engine.instruments.create_spread(self.legs(CALENDAR))

    def legs(self, ratios: Sequence[int]) -> Sequence[Leg]:
        """Those of a spread with these ratios, which may not be listed yet."""
        if self._key.own_ids:
            return self._listed_spread(self.futures_products(), ratios).legs
        futures = self.futures(len(ratios), lambda each: ratios == CALENDAR or not each.calendar_spreads_only)
        return list(map(Leg, futures, ratios))

    def tas(self) -> tuple[Instrument, Instrument]:
        """A Trade at Settlement contract, and the future in which it clears."""
        product = self.random.choice(self._tas_products())
        cleared = {each: self.cleared_in(each) for each in self._outrights(product)}
        future = self.choose(list(cleared.values()))
        contract = next(each for each in cleared if cleared[each] is future)
        self._chosen.add(contract)
        return contract, future

    def tas_spread(self) -> Instrument:
        return self._listed_spread(self._tas_products(), CALENDAR)

    def cleared_in(self, contract: Instrument) -> Instrument:
        future = self.engine.instruments.future(contract.product.tas_of or "", contract.maturity)
        if future is None:
            raise CannotRun(f"{contract.symbol} has no future in which to clear")
        return future

    def options(self) -> list[Instrument]:
        """One product's options that are worth enough to price either side of."""
        try:
            product = self.products(lambda each: each.is_option)[0]
        except NotApplicable:
            raise CannotRun(f"{self.port.name} reaches no options that {self._efid} may trade") from None
        return [each for each in self._outrights(product) if reference_price(each) >= 50 * product.tick]

    def choose(self, instruments: Sequence[Instrument]) -> Instrument:
        """If it can be, one that has not traded, so that an earlier mistake does not spoil a position."""
        unused = [each for each in instruments if each not in self._chosen]
        if not unused:
            raise NotApplicable("Too few contracts are listed for this test")
        traded, spoiled = self._key.traded(), self._key.spoiled
        chosen = min(
            self.random.sample(unused, len(unused)), key=lambda each: (each in spoiled, each in traded)
        )
        self._chosen.add(chosen)
        return chosen

    def products(self, wanted: Callable[[Product], bool]) -> list[Product]:
        """Those on the unit of the port, or for FIX on the first unit that has any."""
        found = [each for each in self.engine.products.values() if wanted(each) and self._is_open_to(each)]
        if not found:
            raise NotApplicable(f"No product that {self._efid} may trade on {self.port.name} suits this test")
        unit = min(each.unit for each in found)
        return [each for each in found if each.unit == unit]

    def in_regular_hours(self) -> bool:
        try:
            products = self._main_products()[:1]
        except NotApplicable:  # then no test trades
            return True
        return any(map(_is_in_regular_hours, self._outrights(products[0])))

    def outlives(self, day: date) -> bool:
        """Whether any contract could still be drawn on that day."""
        futures = [each for product in self.futures_products() for each in self._outrights(product)]
        return not self._key.own_ids or any(each.expiration > day + _OUTLIVES_THE_TEST for each in futures)

    def may_trade(self, efid: str, product: Product) -> bool:
        """Rule 513A(m): not until its clearing member has set limits. A lockout is the test's own affair."""
        line = self.engine.risk.line(efid, product)
        return not line.closing_only and (line.block is None or line.block[0] != Reason.RISK_UNCONFIGURED)

    def _is_open_to(self, product: Product) -> bool:
        reached = not product.is_test and self.port.settings.unit in (None, product.unit)
        return reached and bool(self._outrights(product)) and self.may_trade(self._efid, product)

    def futures_products(self) -> list[Product]:
        return self.products(lambda each: not each.is_option and not each.tas_of)

    def _main_products(
        self, takes: str = "", wanted: Callable[[Product], bool] = lambda _: True
    ) -> list[Product]:
        kinds = {each: _kinds(each) for each in self.futures_products() if wanted(each)}
        kinds = {each: words for each, words in kinds.items() if not takes or takes in words}
        if not kinds:
            lack = f"takes {takes.replace('_', ' ')} orders" if takes else "has the contracts for this test"
            raise NotApplicable(f"No product that {self._efid} may trade on {self.port.name} {lack}")
        most = max(map(len, kinds.values()))
        return [each for each, words in kinds.items() if len(words) == most]

    def _tas_products(self) -> list[Product]:
        futures = [each.name for each in self.futures_products()]
        return self.products(lambda each: each.tas_of in futures)

    def _listed_spread(self, products: Sequence[Product], ratios: Sequence[int]) -> Instrument:
        free = {each for one in products for each in self._outrights(one)} - self._chosen
        spreads = [
            each
            for one in products
            for each in self.engine.instruments.of(one.name)
            if [leg.ratio for leg in each.legs] == list(ratios)
            and (each.given or not self._key.own_ids)
            and all(leg.instrument in free for leg in each.legs)
        ]
        if not spreads:
            raise NotApplicable("None of the firm's symbols is a spread of the kind that this test needs")
        spread = self.choose(spreads)
        self._chosen.update(leg.instrument for leg in spread.legs)
        return spread

    def _outrights(self, product: Product) -> list[Instrument]:
        earliest = self.engine.day.business_day + _OUTLIVES_THE_TEST
        listed = [
            each for each in self.engine.instruments.outrights(product.name) if each.expiration > earliest
        ]
        given = [each for each in listed if each.given]
        if product.tas_of:  # it clears in a future, which must be known too
            cleared = {each.maturity for each in self._outrights(self.engine.products[product.tas_of])}
            given, listed = ([each for each in some if each.maturity in cleared] for some in (given, listed))
        return given if given or (self._key.own_ids and not product.is_option) else listed


def _kinds(product: Product) -> set[str]:
    return {TYPES[code] for code in product.order_types} | {TIMES_IN_FORCE[c] for c in product.times_in_force}


def _is_in_regular_hours(instrument: Instrument) -> bool:
    return instrument.regular_hours and instrument.state == TRADING
