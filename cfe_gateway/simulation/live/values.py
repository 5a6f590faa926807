"""What each contract is worth at a moment.

A future's value is its base, which is the prior settlement price that it was first seen with, times its
product's growth. Growth has three parts: the seeded walk or a table's path; what firms' trades and shocks
have added for good; and what they have added for a while. Distant months of a volatility future move less.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import copysign, exp, log
from typing import Any, Final, NamedTuple

from cfe_gateway.config.live import LiveSettings, PricePath
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.seed_prices import option_seed
from cfe_gateway.simulation.live.course import Course
from cfe_gateway.simulation.live.walk import walk, wave

HALF_LIFE: Final = 30 * SECOND
USUAL_VOLATILITY: Final = LiveSettings().volatility_percent
_MOST_GROWTH: Final = 5.0  # as a logarithm
_TAS_WAVE_SECONDS: Final = 600


class Nature(NamedTuple):
    walk: str  # products that share one move together
    volatility: float  # a year, when VX's is the usual
    flattens: bool = False  # distant months move less


_VOLATILITY, _CREDIT = Nature("volatility", 0.9, flattens=True), Nature("credit", 0.08)
_NATURES: Final = {
    **dict.fromkeys(("VX", "ZVX", "VA"), _VOLATILITY),
    **dict.fromkeys(("IBHY", "IBIG", "IEMD", "ZIBHY", "ZIBIG", "ZIEMD"), _CREDIT),
    **dict.fromkeys(("XBTF", "FBT", "PBT"), Nature("bitcoin", 0.5)),
    **dict.fromkeys(("FET", "PET"), Nature("ether", 0.7)),
    **dict.fromkeys(("AMT1", "AMT3", "AMB1", "AMB3", "AMW"), Nature("rates", 0.01)),
}


def nature(product: Product) -> Nature:
    name = product.settles_as or product.name
    return _NATURES.get(name) or Nature(name, 0.3)


@dataclass
class _Pushes:
    """Logarithms of a product's price."""

    lasting: float = 0.0
    passing: float = 0.0
    at: int = 0

    def left(self, now: int) -> float:
        return self.passing * float(0.5 ** ((now - self.at) / HALF_LIFE))


@dataclass
class _Moment:
    """What has been worked out for one time."""

    time: int
    walks: dict[str, float] = field(default_factory=dict)
    growths: dict[Product, tuple[float, float]] = field(default_factory=dict)


class Values:
    def __init__(self, engine: Engine, seed: int, volatility: float, path: PricePath | None) -> None:
        self._engine, self._clock, self._seed = engine, engine.clock, seed
        self.volatility = volatility
        self.path = path
        self._bases: dict[str, tuple[float, int]] = {}  # by symbol, with the prior settlement price last seen
        self._pushes: dict[str, _Pushes] = {}
        self._carried: dict[str, float] = {}  # by walk: what keeps it whole across a change of volatility
        self._sources: dict[Instrument, Instrument | None] = {}
        self._shares: dict[Instrument, float] = {}
        self.begin(engine.clock.exchange)

    def begin(self, start: int) -> None:
        self.start = start
        self.course = Course(self.path, start, self._engine.day.calendar) if self.path else None
        self._starts: dict[str, float] = {}
        self.review()

    def review(self, new_day: bool = False) -> None:
        """The listings have changed, or the Business Day. The market goes on from where it is."""
        self._moment = _Moment(0)
        self._sources.clear()
        self._shares.clear()
        instruments, old = self._engine.instruments, self._bases
        self._bases = {
            each.symbol: (base, prior if new_day else seen)
            for name, product in self._engine.products.items()
            for each in ([] if product.tas_of or product.is_option else instruments.outrights(name))
            if (prior := each.prior_settlement or product.seed_price)
            for base, seen in [old.get(each.symbol, (prior, prior))]
        }
        self.leader = self._find_leader()

    def reprice(self, future: Instrument) -> None:
        """If its prior settlement price has been set, that is what it is worth now."""
        if future.kind != "future" or future.product.tas_of:
            return
        if future.symbol not in self._bases:
            self.review()
        prior = future.prior_settlement
        if prior and prior != self._bases[future.symbol][1]:
            self._bases[future.symbol] = prior / self._growth(future), prior
            self._moment = _Moment(0)

    def set_volatility(self, volatility: float) -> None:
        change = (self.volatility - volatility) / USUAL_VOLATILITY
        for walk_name in sorted({nature(each).walk for each in self._engine.products.values()}):
            for name in (walk_name, f"{walk_name} slope"):
                self._carried[name] = self._carried.get(name, 0.0) + change * self._walked(name)
        self.volatility, self._moment = volatility, _Moment(0)

    def push(self, product: Product, lasting: float, passing: float) -> None:
        now, name = self._clock.exchange, product.settles_as or product.name
        pushes = self._pushes.get(name) or self._pushes.setdefault(name, _Pushes())
        pushes.lasting = _bounded(pushes.lasting + lasting)
        pushes.passing, pushes.at = _bounded(pushes.left(now) + passing), now
        self._moment.growths.clear()

    def of(self, instrument: Instrument) -> float:
        product = instrument.product
        if instrument.legs:
            return sum(ratio * self.of(leg) for leg, ratio in instrument.legs)
        if product.tas_of:  # a differential, which stays about zero
            name = f"{self._seed} {product.name}"
            return product.tick * wave(name, self._clock.exchange - self.start, _TAS_WAVE_SECONDS)
        if product.is_option:
            return self._option(instrument)
        future = (product.settles_as and self._source(instrument)) or instrument
        if future.symbol not in self._bases:
            self.review()
        return self._bases[future.symbol][0] * self._growth(future)

    def share(self, future: Instrument) -> float:
        """How much of its product's moves it makes."""
        if future not in self._shares:
            days = max((future.expiration - self._engine.day.business_day).days - 30, 0)
            self._shares[future] = 0.4 + 0.6 * exp(-days / 100) if nature(future.product).flattens else 1.0
        return self._shares[future]

    def snapshot(self) -> dict[str, Any]:
        return {name: (each.lasting, each.passing, each.at) for name, each in self._pushes.items()}

    def terms(self) -> dict[str, Any]:
        """What only an operation or a step of the day can change."""
        bases, carried = dict(self._bases), dict(self._carried)
        return {"start": self.start, "volatility": self.volatility, "bases": bases, "carried": carried}

    def restore(self, pushes: Mapping[str, Any], terms: Mapping[str, Any]) -> None:
        self._pushes = {name: _Pushes(*each) for name, each in pushes.items()}
        self.volatility, self._carried = terms["volatility"], dict(terms["carried"])
        self._bases = {symbol: (base, prior) for symbol, (base, prior) in terms["bases"].items()}
        self.begin(terms["start"])

    def _now(self) -> _Moment:
        if self._moment.time != self._clock.exchange:
            self._moment = _Moment(self._clock.exchange)
        return self._moment

    def _growth(self, future: Instrument) -> float:
        growths, product = self._now().growths, future.product
        if product not in growths:
            growths[product] = self._product_growth(product)
        near, far = growths[product]
        share = self.share(future)
        return exp(_bounded(share * near + (1 - share) * far))

    def _product_growth(self, product: Product) -> tuple[float, float]:
        """As logarithms: that of a contract which makes all of its moves, and of one which makes none."""
        now, name, kind = self._clock.exchange, product.settles_as or product.name, nature(product)
        pushes = self._pushes.get(name)
        pushed = pushes.lasting + pushes.left(now) if pushes else 0.0
        if self.course and self.leader and self.leader.product.name == name:
            first = self.course.price(self.start)
            level = log(first / self._bases[self.leader.symbol][0])  # the whole curve is lifted to the table
            return level + log(self.course.price(now) / first) / self.share(self.leader) + pushed, level
        slope = self._moved(f"{kind.walk} slope") / 3 if kind.flattens else 0.0
        return kind.volatility * self._moved(kind.walk) + pushed, kind.volatility * slope

    def _moved(self, name: str) -> float:
        return self._carried.get(name, 0.0) + self.volatility / USUAL_VOLATILITY * self._walked(name)

    def _walked(self, name: str) -> float:
        walks, seeded = self._now().walks, f"{self._seed} {name}"
        if name not in self._starts:
            self._starts[name] = walk(seeded, 0)
        if name not in walks:
            walks[name] = walk(seeded, self._clock.exchange - self.start) - self._starts[name]
        return walks[name]

    def _option(self, option: Instrument) -> float:
        product, future = option.product, self._source(option)
        if future is None or product.chain is None:
            return option.prior_settlement or 0
        price, days = round(self.of(future)), max((option.expiration - self._engine.day.business_day).days, 0)
        in_the_money = (price - option.strike) * (1 if option.put_or_call == "C" else -1)
        return option_seed(product.chain, 1, price, days, in_the_money)

    def _source(self, instrument: Instrument) -> Instrument | None:
        """The future that it settles as, or that an option is on."""
        if instrument not in self._sources:
            product, instruments = instrument.product, self._engine.instruments
            later = (
                each
                for each in instruments.outrights(product.chain.underlying if product.chain else "")
                if not each.weekly and each.expiration > instrument.expiration
            )
            same = instruments.future(product.settles_as or "", instrument.maturity)
            self._sources[instrument] = same or next(later, None)
        return self._sources[instrument]

    def _find_leader(self) -> Instrument | None:
        """The contract that a table's prices are those of."""
        if self.path is None:
            return None
        instruments = self._engine.instruments
        named = instruments.find(self.path.contract)
        if named is None or named.symbol not in self._bases:
            listed = [each for each in instruments.outrights(self.path.product) if not each.terminated]
            named = min(listed, key=lambda each: each.weekly, default=None)
        return named and (self._source(named) or named)


def _bounded(growth: float) -> float:
    return growth if -_MOST_GROWTH < growth < _MOST_GROWTH else copysign(_MOST_GROWTH, growth)
