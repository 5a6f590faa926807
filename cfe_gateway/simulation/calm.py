"""When the calm market acts: after it is hit, as prices drift, and for background trades."""

from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import Any, Final

from cfe_gateway.engine.clock import MILLISECOND, MINUTE, NEVER, SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Cancelled, Fill
from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.order import BUY, IOC, SELL
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.simulation.house import TAKER_EFID, House, Observer
from cfe_gateway.simulation.maker import MAKER_EFID, Maker
from cfe_gateway.simulation.trader import Trader

REPLENISH_AFTER: Final = 250 * MILLISECOND
DRIFT_EVERY: Final = 3 * SECOND
_MOST_TRADES_A_TICK: Final = 100
_LOSSES: Final = (Fill, Cancelled)


class CalmHouse(House):
    def __init__(self, engine: Engine, observers: list[Observer], seed: int, *, drifts: bool) -> None:
        super().__init__(engine, observers)
        self._seed, self._drifts = seed, drifts
        self._maker = Maker(engine, seed)
        self._taker = Trader(engine, TAKER_EFID)
        self._draws = 0
        self._hit: dict[Instrument, None] = {}
        self._replenish_at = self._drift_at = self._trade_at = NEVER

    def configure(self, enabled: bool, trades_per_minute: int) -> None:
        if self.enabled and not enabled:
            self._maker.withdraw()
        self._schedule(enabled, trades_per_minute)
        self.market_changed()

    def market_changed(self) -> None:
        if self.enabled:
            self._maker.follow_states()

    def reprice(self, instrument: Instrument) -> None:
        if self.enabled:
            self._maker.quote([instrument])

    def deadline(self) -> int:
        return min(self._replenish_at, self._drift_at, self._trade_at)

    def tick(self) -> None:
        now = self._clock.real
        if self._replenish_at <= now:
            hit, self._hit, self._replenish_at = self._hit, {}, NEVER
            self._maker.quote(hit)
        if self._drift_at <= now:
            self._drift_at = now + DRIFT_EVERY
            random = self._random()
            if future := self._pick_future(random, leaders_only=True):
                self._maker.drift(future, random)
        if self._trade_at <= now:
            interval = MINUTE // self.trades_per_minute
            due = (now - self._trade_at) // interval + 1
            self._trade_at += due * interval
            for _ in range(min(due, _MOST_TRADES_A_TICK)):
                self._trade(self._random())

    def snapshot(self) -> dict[str, Any]:
        return super().snapshot() | {
            "draws": self._draws,
            "hit": [instrument.symbol for instrument in self._hit],
            "maker": self._maker.snapshot(),
        }

    def restore(self, state: Mapping[str, Any], terms: Mapping[str, Any] | None) -> None:
        self._schedule(state["enabled"], state["trades_per_minute"])
        if terms is not None:  # the folder had a live market
            return
        self._draws = state["draws"]
        listed = self._engine.instruments.by_symbol
        self._hit = {listed[symbol]: None for symbol in state["hit"] if symbol in listed}
        self._replenish_at = self._clock.real if self._hit else NEVER
        self._maker.restore(state["maker"])

    def _schedule(self, enabled: bool, trades_per_minute: int) -> None:
        self._switch(enabled, trades_per_minute)
        now = self._clock.real
        # While exchange time stands still, so do prices.
        self._drift_at = now + DRIFT_EVERY if enabled and self._drifts else NEVER
        self._trade_at = now + MINUTE // trades_per_minute if enabled and trades_per_minute else NEVER
        if not enabled:
            self._hit, self._replenish_at = {}, NEVER

    def _watch(self, events: list[PortEvent]) -> None:
        for event in events:
            if isinstance(event, _LOSSES) and event.order.details.efid == MAKER_EFID:
                self._hit[event.order.instrument] = None
                self._replenish_at = min(self._replenish_at, self._clock.real + REPLENISH_AFTER)

    def _random(self) -> Random:
        """A generator for one decision, so that a count is all the state there is to store."""
        self._draws += 1
        return Random(f"{self._seed} house {self._draws}")

    def _pick_future(self, random: Random, *, leaders_only: bool = False) -> Instrument | None:
        """Products with more contracts, and nearer monthly contracts, are the busier."""
        futures: list[Instrument] = []
        weights: list[int] = []
        for name, product in self._engine.products.items():
            follows = product.tas_of or product.settles_as
            if product.is_option or product.is_test or (leaders_only and follows):
                continue
            trading = [each for each in self._engine.instruments.outrights(name) if each.state == TRADING]
            trading.sort(key=lambda each: each.weekly)
            busy = len(trading) * (200 if follows else 1000)
            futures += trading
            weights += [1 + busy // place**2 for place in range(1, len(trading) + 1)]
        return random.choices(futures, weights)[0] if futures else None

    def _trade(self, random: Random) -> None:
        future, side = self._pick_future(random), random.choice((BUY, SELL))
        if future and (best := self._engine.market.best(future, -side)):
            price, size = best
            with suppress(Refusal):
                self._taker.send(future, side, min(size, random.randint(1, 10)), price, IOC)
