"""The simulated market maker: a few levels on each side of every contract's prior settlement price."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from random import Random
from typing import Any, Final
from zlib import crc32

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import QUEUING, TRADING, Instrument, State
from cfe_gateway.engine.order import BUY, SELL, Order
from cfe_gateway.engine.products.seed_prices import nearest_multiple
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.simulation.trader import Trader

MAKER_EFID: Final = "~MKR"
FUTURE_LEVELS: Final = 3
MOST_DRIFT_TICKS: Final = 4


class Maker:
    def __init__(self, engine: Engine, seed: int) -> None:
        self._engine = engine
        self._seed = seed
        self._trader = Trader(engine, MAKER_EFID)
        self._quotes: dict[Instrument, list[Order]] = {}
        self._drift: dict[str, int] = {}  # in ticks, by symbol
        self._states: dict[str, State] = {}  # of each product, when it was last looked at
        self._trade_date = engine.market.trade_date

    def follow_states(self) -> None:
        """Quote each product that has begun to take orders."""
        engine = self._engine
        if self._trade_date != engine.market.trade_date:
            self._trade_date = engine.market.trade_date
            self._drift.clear()
            self._states.clear()  # held in regular hours, no state changes, yet the Day orders have gone
            self._quotes = {each: orders for each, orders in self._quotes.items() if not each.expired}
        for name, standing in engine.day.states.of.items():
            if self._states.get(name) != standing.state:
                self._states[name] = standing.state
                self.quote(engine.instruments.outrights(name))

    def quote(self, instruments: Iterable[Instrument]) -> None:
        for instrument in instruments:
            if instrument.state in (QUEUING, TRADING) and not instrument.legs:
                self._quote(instrument)

    def drift(self, future: Instrument, random: Random) -> None:
        """Move a tick, the likelier back the further it has gone. Contracts that settle as it move too."""
        ticks = self._drift.get(future.symbol, 0)
        up = random.randrange(-MOST_DRIFT_TICKS, MOST_DRIFT_TICKS) >= ticks
        self._drift[future.symbol] = ticks + (1 if up else -1)
        engine = self._engine
        names = [name for name, each in engine.products.items() if each.settles_as == future.product.name]
        followers = [engine.instruments.future(name, future.maturity) for name in names]
        self.quote([future, *filter(None, followers)])

    def withdraw(self) -> None:
        self._trader.cancel(self._trader.orders())
        self._quotes.clear()
        self._states.clear()

    def snapshot(self) -> dict[str, Any]:
        return {"drift": dict(self._drift), "states": dict(self._states), "trade_date": self._trade_date}

    def restore(self, state: Mapping[str, Any]) -> None:
        """After the engine, which has the orders."""
        self._drift, self._states = dict(state["drift"]), dict(state["states"])
        self._trade_date = state["trade_date"]
        self._quotes = {}
        for order in self._trader.orders():
            self._quotes.setdefault(order.instrument, []).append(order)

    def _quote(self, instrument: Instrument) -> None:
        """Keep the orders that are still wanted, with their priority, and add what is missing."""
        missing = self._ladder(instrument)
        live = [order for order in self._quotes.get(instrument, ()) if order.leaves]
        if stale := [order for order in live if (order.side, order.price) not in missing]:
            self._trader.cancel(stale)
        kept = self._quotes[instrument] = [order for order in live if order.leaves]
        for order in kept:
            missing[order.side, order.price] -= order.leaves
        for (side, price), size in missing.items():
            if size > 0:
                with suppress(Refusal):  # beyond a price limit, for one
                    kept.append(self._trader.send(instrument, side, size, price))

    def _ladder(self, instrument: Instrument) -> dict[tuple[int, int], int]:
        """Size by side and price."""
        product, middle = instrument.product, self._middle(instrument)
        ladder = {}
        for level in range(1, 2 if product.is_option else FUTURE_LEVELS + 1):
            for side in (BUY, SELL):
                price = middle - side * level * product.tick
                if product.min_price <= price <= product.max_price:
                    ladder[side, price] = (
                        50 + crc32(f"{self._seed} {instrument.symbol} {price}".encode()) % 150
                    )
        return ladder

    def _middle(self, instrument: Instrument) -> int:
        product = instrument.product
        leader = self._engine.instruments.future(product.settles_as or "", instrument.maturity) or instrument
        drift = self._drift.get(leader.symbol, 0) * leader.product.tick
        return nearest_multiple((instrument.prior_settlement or 0) + drift, product.tick)
