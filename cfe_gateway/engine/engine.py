"""The whole rulebook, put together: instruments, the market, risk, the trading day and the Trade Desk."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from typing import Any

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.desk.desk import Desk
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.products.calendar import Calendar
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.risk.risk import Risk
from cfe_gateway.engine.trades import TradeLog


class Engine:
    """Starts in the state that the calendar gives at `clock.exchange`, or held in regular hours."""

    def __init__(
        self,
        products: Mapping[str, Product],
        clock: Clock,
        *,
        seed: int,
        follow_calendar: bool,
        trades: TradeLog | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        calendar = calendar or Calendar()
        self.clock = clock
        self.products = products
        self.risk = Risk(products, clock)
        self.market = Market(clock, self.risk, TradeLog() if trades is None else trades)
        self.instruments = Instruments(products, calendar, self.market.list, self.market.delist)
        self.day = TradingDay(products, self.instruments, self.market, self.risk, clock, calendar, seed)
        self.desk = Desk(products, self.instruments, self.market, self.risk, self.day, clock)
        if follow_calendar:
            self.day.follow_calendar()
        else:
            self.day.hold_open()
        self._drop_events()

    @property
    def running(self) -> bool:
        """False from SystemStopped to SystemStarted."""
        return self.day.running

    def next_due(self) -> int:
        """The exchange time of the next scheduled step, never one in the past.

        A GTD order that expires while the system is down waits for the restart, when its owner can be told.
        Every input asks this, so here and below comparisons stand in for `min` and `max`, which are slow.
        """
        due = self.day.next_due()
        if self.day.running and (sooner := self.market.next_due()) < due:
            due = sooner
        return due if due > self.clock.exchange else self.clock.exchange

    def run_due(self) -> None:
        """Take the steps due at `clock.exchange`. The caller sets the clock to each `next_due` in turn."""
        expiring = self.day.running and self.market.next_due() <= self.clock.exchange
        # An order that expires at the close goes with the Day orders, and so frees none of them to trade.
        with self.market.together() if expiring and self.day.is_closing() else nullcontext():
            if expiring:
                self.market.run_due()
            self.day.run_due()

    def snapshot(self) -> dict[str, Any]:
        """All but the orders and trades, ready for JSON."""
        return {
            "instruments": self.instruments.snapshot(),
            "day": self.day.snapshot(),
            "desk": self.desk.off_book.snapshot(),
            "risk": self.risk.snapshot(),
            "market": self.market.snapshot(),
        }

    def restore(self, state: Mapping[str, Any], make_orders: Callable[[], Iterable[Order]]) -> None:
        """Into a new engine. Every instrument is a new object, and exists when `make_orders` is called."""
        self.instruments.restore(state["instruments"])
        self.day.restore(state["day"])
        self.risk.restore(state["risk"])
        self.market.restore(state["market"], make_orders())
        self.desk.off_book.restore(state["desk"])
        self._drop_events()

    def _drop_events(self) -> None:
        self.market.events.clear()
        self.market.market_events.clear()
