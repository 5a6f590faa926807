"""When the live market acts, and its takers.

It acts in steps of exchange time, each with a random generator made from the seed and the step's number. So a
running clock and a manual one give the same market, and a count is all the randomness there is to store.
"""

from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from math import log
from random import Random
from typing import Any, Final

from cfe_gateway.config.live import LiveSettings, PricePath
from cfe_gateway.engine.clock import MILLISECOND, MINUTE, NEVER, SECOND
from cfe_gateway.engine.day.timetable import Action
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import REMOVED, Accepted, Cancelled, Fill, Modified
from cfe_gateway.engine.instrument import QUEUING, TRADING, Instrument, Leg, State
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.products.product import Product
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.simulation.house import TAKER_EFID, House, Observer
from cfe_gateway.simulation.live.quotes import Quotes
from cfe_gateway.simulation.live.takers import arrivals, take
from cfe_gateway.simulation.live.values import Values
from cfe_gateway.simulation.maker import MAKER_EFID
from cfe_gateway.simulation.trader import Trader

STEP: Final = 250 * MILLISECOND
PLAYED_WHOLE: Final = 5 * MINUTE  # of a longer move of the clock, only the end is played
PLAYED_END: Final = 10 * SECOND
TAKERS_A_SECOND: Final = 3.0  # in the whole market
TAKERS_A_SECOND_WATCHED: Final = 1.0  # more in each instrument in which a firm has lately sent an order
WATCHED_FOR: Final = 5 * MINUTE
MOST_WATCHED: Final = 8
RUSH: Final = 30 * SECOND  # after a shock, in which takers come three times as often
_ROUND: Final = 4  # steps in which every future is looked at
_SLOW_ROUND: Final = 20  # and every option, TAS contract and test product
_DEEP_MONTHS: Final = 3
_SPREAD_MONTHS: Final = 5
_BUSIEST: Final = {"VX": 30.0, "VXM": 4.0, "VXT": 4.0}
_OF_AN_ORDER: Final = (Fill, Accepted, Modified, Cancelled)
_LOSSES: Final = (Fill, Cancelled)


class LiveHouse(House):
    def __init__(
        self,
        engine: Engine,
        observers: list[Observer],
        seed: int,
        settings: LiveSettings,
        path: PricePath | None,
    ) -> None:
        super().__init__(engine, observers)
        self._seed = seed
        self.activity_percent = settings.activity_percent
        self.products = self._checked(settings.products)
        self.values = Values(engine, seed, settings.volatility_percent, path)
        self._taker = Trader(engine, TAKER_EFID)
        self._quotes = Quotes(engine, self.values, self._taker, seed)
        self._steps = 0  # the number of the last
        self._skipping = False
        self._rush_end = 0
        self._watched: dict[Instrument, int] = {}  # until when; the latest is last
        self._states: dict[str, State] = {}
        self._listing = (0, 0)
        self._rounds: list[list[Instrument]] = []
        self._spreads: list[Instrument] = []
        self._traded: list[Instrument] = []
        self._weights: list[float] = []

    def configure(self, enabled: bool, trades_per_minute: int) -> None:
        if self.enabled and not enabled:
            self._quotes.withdraw()
            self._states.clear()
        self._switch(enabled, trades_per_minute)
        self._plan()
        self.market_changed()

    def adjust(self, changes: Mapping[str, Any]) -> None:
        """Any of the keys of `LiveSettings`. Raises ValueError."""
        if (products := self._checked(changes.get("products", self.products))) != self.products:
            self.products, self._listing = products, (self._listing[0], 0)
            self._watched.clear()
            super().begin_again()
        self.activity_percent = changes.get("activity_percent", self.activity_percent)
        self.values.set_volatility(changes.get("volatility_percent", self.values.volatility))

    def begin_again(self) -> None:
        self.values.restore({}, self.values.terms() | {"start": self._clock.exchange, "carried": {}})
        self._steps = 0
        super().begin_again()

    def market_changed(self) -> None:
        if not self.enabled:
            return
        engine = self._engine
        if self._listing[0] != engine.market.trade_date:
            self._states.clear()  # held in regular hours, no state changes, yet the Day orders have gone
        self._follow_listings()
        changed = {
            name: each.state
            for name, each in engine.day.states.of.items()
            if self._states.get(name) != each.state
        }
        if changed:
            self._states |= changed
            self._requote(each for name in changed for each in engine.instruments.outrights(name))
            self._plan()

    def reprice(self, instrument: Instrument) -> None:
        self.values.reprice(instrument)
        if self.enabled:
            self._requote([instrument])

    def clock_will_move(self, to: int) -> None:
        if self._clock.exchange < to - PLAYED_WHOLE:
            self._skipping = True
            self._steps = max(self._steps, (to - PLAYED_END - self.values.start) // STEP)
            self._plan()

    def before_day_step(self) -> None:
        """Where steps were skipped, the quotes catch up before they make a settlement price."""
        if self._skipping and self.enabled:
            day, now = self._engine.day, self._clock.exchange
            names = [] if day.segment else list(self._engine.products)
            for step in day.steps:
                if step.time > now:
                    break
                names += [step.product] if step.action is Action.SETTLE else []
            self._requote(each for name in names for each in self._engine.instruments.outrights(name))

    def step(self) -> None:
        self._steps = (self._clock.exchange - self.values.start) // STEP
        self._plan()
        self._follow_listings()
        random, quotes = Random(f"{self._seed} live {self._steps}"), self._quotes
        if self._skipping:
            self._skipping = False
            self._requote(each for turn in self._rounds for each in turn)
        self._stop_watching()
        visited = dict.fromkeys([*self._rounds[self._steps % _SLOW_ROUND], *quotes.used, *self._watched])
        with self._engine.market.together():  # no spread trades against a curve that has half moved
            for instrument in sorted(visited, key=lambda each: bool(each.legs)):
                quotes.quote(instrument, random)
        rate = (
            self.activity_percent / 100 * STEP / SECOND * (3 if self._clock.exchange < self._rush_end else 1)
        )
        for _ in range(arrivals(random, rate * TAKERS_A_SECOND) if self._traded else 0):
            take(self._taker, self.values, random.choices(self._traded, cum_weights=self._weights)[0], random)
        for instrument in list(self._watched):
            for _ in range(arrivals(random, rate * TAKERS_A_SECOND_WATCHED)):
                take(self._taker, self.values, instrument, random)

    def shock(self, future: Instrument, factor: float, lasting: bool) -> None:
        """Multiply the future's value, and with it move all that follows its product."""
        push, side = log(factor) / self.values.share(future), BUY if factor > 1 else SELL
        self.values.push(future.product, push if lasting else 0, 0 if lasting else push)
        self._rush_end = self._clock.exchange + RUSH
        self._follow_listings()
        engine, quotes = self._engine, self._quotes
        leader = future.product.settles_as or future.product.name
        moved = [
            each
            for name, product in engine.products.items()
            if leader in (name, product.settles_as, product.chain and product.chain.underlying)
            for each in engine.instruments.outrights(name)
        ]
        # The takers come first, and trade through all that rested. Then the maker returns, and is hit too.
        swept = [each for each in moved if each in quotes.deep or each in self._watched]
        for instrument in [each for each in swept if each.state == TRADING and not each.product.is_option]:
            quotes.take_through(instrument, side, round(self.values.of(instrument)), 10**9)
        self._requote(moved)
        for instrument in swept:
            take(
                self._taker,
                self.values,
                instrument,
                Random(f"{self._seed} shock {self._steps} {instrument.symbol}"),
            )

    def snapshot(self) -> dict[str, Any]:
        return super().snapshot() | {
            "steps": self._steps,
            "rush_end": self._rush_end,
            "pushes": self.values.snapshot(),
            "used": [each.symbol for each in self._quotes.used],
            "watched": [(each.symbol, until) for each, until in self._watched.items()],
        }

    def terms(self) -> dict[str, Any]:
        own = {
            "activity": self.activity_percent,
            "products": self.products,
            "states": dict(self._states),
            "trade_date": self._listing[0],
        }
        return self.values.terms() | own

    def restore(self, state: Mapping[str, Any], terms: Mapping[str, Any] | None) -> None:
        self._switch(state["enabled"], state["trades_per_minute"])
        if terms is None:  # the folder had a calm market
            return
        listed = self._engine.instruments.by_symbol
        self.products = self._checked(terms["products"])
        self.values.restore(state["pushes"], terms)
        self._steps, self._rush_end, self.activity_percent = (
            state["steps"],
            state["rush_end"],
            terms["activity"],
        )
        self._quotes.used = {listed[symbol]: None for symbol in state["used"] if symbol in listed}
        self._watched = {listed[symbol]: until for symbol, until in state["watched"] if symbol in listed}
        self._states, self._listing = dict(terms["states"]), (terms["trade_date"], 0)
        self._quotes.find_orders()
        self._plan()

    def trades_in(self, product: Product) -> bool:
        return self.products is None or product.name in self.products

    def _checked(self, products: Iterable[str] | None) -> tuple[str, ...] | None:
        names = None if products is None else tuple(name.upper() for name in products)
        if unknown := [name for name in names or () if name not in self._engine.products]:
            raise ValueError(f"live.products: there is no product {unknown[0]!r}")
        return names

    def _plan(self) -> None:
        """With every product closed there is nothing to do, until `market_changed`."""
        is_open = self.enabled and not {QUEUING, TRADING}.isdisjoint(self._states.values())
        passed = (self._clock.exchange - self.values.start) // STEP
        self.due = self.values.start + (max(self._steps, passed) + 1) * STEP if is_open else NEVER

    def _requote(self, instruments: Iterable[Instrument]) -> None:
        outrights = dict.fromkeys(
            each for each in instruments if not each.legs and self.trades_in(each.product)
        )
        spreads = [
            each for each in (*self._spreads, *self._watched) if any(leg in outrights for leg, _ in each.legs)
        ]
        with self._engine.market.together():
            for instrument in (*outrights, *spreads):
                self._quotes.quote(instrument)

    def _follow_listings(self) -> None:
        """Decide again what is quoted how often, and what the takers favour."""
        engine = self._engine
        listing = engine.market.trade_date, len(engine.instruments.by_symbol)
        if listing == self._listing:
            return
        self.values.review(new_day=listing[0] != self._listing[0])
        self._listing = listing
        self._quotes.find_orders()
        self._quotes.deep.clear()
        self._rounds, self._spreads = [[] for _ in range(_SLOW_ROUND)], []
        weights: dict[Instrument, float] = {}
        for number, product in enumerate(engine.products.values()):
            if self.trades_in(product):
                self._arrange(product, number, weights)
        self._traded, self._weights = list(weights), list(accumulate(weights.values()))

    def _arrange(self, product: Product, number: int, weights: dict[Instrument, float]) -> None:
        instruments = self._engine.instruments
        outrights = [each for each in instruments.outrights(product.name) if not each.terminated]
        months = [each for each in outrights if not each.weekly]
        busy = _BUSIEST.get(product.name, 0.02 if product.is_test else 0.6)
        spreads = []
        if product.is_option:
            weights |= dict.fromkeys(outrights, busy / max(len(outrights), 1))
        else:
            weights |= dict.fromkeys(outrights, busy / 100)
            weights |= {each: busy / place**1.5 for place, each in enumerate(months, 1)}
        if not (product.is_option or product.is_test):
            for place, (near, far) in enumerate(pairwise(months[:_SPREAD_MONTHS]), 1):
                if spread := instruments.spread([Leg(near, -1), Leg(far, 1)]):
                    spreads.append(spread)
                    weights[spread] = busy / 4 / place
        slow = product.is_option or product.is_test or product.tas_of
        if not slow:
            self._quotes.deep.update(months[:_DEEP_MONTHS])
        self._spreads += spreads
        every = _SLOW_ROUND if slow else _ROUND
        for turn in self._rounds[number % every :: every]:  # a product's contracts move in the same step
            turn += outrights + spreads

    def _stop_watching(self) -> None:
        for instrument, until in list(self._watched.items()):
            if until <= self._clock.exchange or len(self._watched) > MOST_WATCHED or instrument.expired:
                del self._watched[instrument]
                if instrument.legs and instrument not in self._spreads:
                    self._quotes.leave(instrument)

    def _watch(self, events: list[PortEvent]) -> None:
        for event in events:
            if not isinstance(event, _OF_AN_ORDER):
                continue
            order = event.order
            if (efid := order.details.efid) == MAKER_EFID:
                if isinstance(event, _LOSSES):
                    self._quotes.lost(order)
            elif efid == TAKER_EFID or (
                self.products is not None and not self.trades_in(order.instrument.product)
            ):
                continue
            elif isinstance(event, Fill):
                if event.liquidity == REMOVED:
                    trade = event.trade
                    self._quotes.move_value(trade.instrument, event.side * trade.quantity, trade.price)
            elif not isinstance(event, Cancelled):
                self._watched.pop(order.instrument, None)
                self._watched[order.instrument] = self._clock.exchange + WATCHED_FOR
