"""The trading day: takes each step of the timetable as it falls due."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import date, time
from itertools import takewhile
from typing import Any

from cfe_gateway.engine.clock import NEVER, Clock
from cfe_gateway.engine.day import carry
from cfe_gateway.engine.day.limits import DailyLimits
from cfe_gateway.engine.day.settlement import Settlement
from cfe_gateway.engine.day.states import States
from cfe_gateway.engine.day.times import date_number
from cfe_gateway.engine.day.timetable import Action, Segment, Step, segment_at, segment_from, timetable
from cfe_gateway.engine.events import SystemStarted, SystemStopped
from cfe_gateway.engine.instrument import QUEUING, SUSPENDED, TRADING, Instrument
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.market.sequence import rank
from cfe_gateway.engine.market_events import DayEnded, DayStarted, MarketEvent, MidnightPassed, SessionChanged
from cfe_gateway.engine.products.calendar import DAY, Calendar
from cfe_gateway.engine.products.chicago import chicago_date, chicago_time
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.terms import PriceLimits
from cfe_gateway.engine.risk.risk import Risk

TRADES_KEPT = 7 * DAY  # a bust may concern an earlier day


class TradingDay:
    """Follows the calendar, or with no `segment` holds every product in regular hours."""

    def __init__(
        self,
        products: Mapping[str, Product],
        instruments: Instruments,
        market: Market,
        risk: Risk,
        clock: Clock,
        calendar: Calendar,
        seed: int,
    ) -> None:
        self.calendar = calendar
        self.states = States(products, instruments, market, clock)
        self.limits = DailyLimits(instruments, market)
        self.settlement = Settlement(products, instruments, market, clock)
        self.segment: Segment | None = None
        self.business_day = date.min
        self.running = False
        self.breaker_level = 0  # the highest Market Decline of this Business Day
        self.port_cancels_day_orders: Callable[[str], bool] = lambda port: False
        self.on_business_day: Callable[[], None] = lambda: None  # a new one has begun with no restart
        self.steps: deque[Step] = deque()  # still to come
        self._products = products
        self._instruments = instruments
        self._market = market
        self._risk = risk
        self._clock = clock
        self._seed = seed
        self._held_until = NEVER  # the end of a Business Day that is held in regular hours
        self._held_day_ended = False
        self._plan_midnight()
        market.modifies_before_queuing = self._modifies_before_queuing

    def follow_calendar(self) -> None:
        """Begin in the state that the calendar gives for now."""
        self._plan(segment_at(self._clock.exchange, self.calendar))
        self.run_due()

    def hold_open(self) -> None:
        """Begin today's Business Day in regular hours. Nothing listed is at its final settlement date."""
        today = self.calendar.on_or_after(chicago_date(self._clock.exchange))
        self._start_business_day(today, first_expiration=today + DAY)
        since = self._clock.exchange if self.running else 0
        self.running = True
        self._held_until = _midnight_after(today)
        for product in self._products.values():
            self._hold(product, since)

    def next_due(self) -> int:
        step = self.steps[0].time if self.steps else self._held_until
        other = self.states.next_due if self.states.next_due < self._midnight else self._midnight
        return step if step < other else other

    def run_due(self) -> None:
        if self._held_until <= self._clock.exchange:
            self._turn_held_day()
        elif self._midnight <= self._clock.exchange:
            self._publish(MidnightPassed())
            self._plan_midnight()
        while self.steps and self.steps[0].time <= self._clock.exchange:
            step = self.steps.popleft()
            if step.product:
                self._product_step(step, self._products[step.product])
            else:
                self._system_step(step.action)
        if self.states.next_due <= self._clock.exchange:
            self.states.run_due()

    def is_closing(self) -> bool:
        """Whether trading in some contract ends at this moment."""
        due = takewhile(lambda step: step.time <= self._clock.exchange, self.steps)
        return any(step.action in (Action.TERMINATE, Action.CLOSE) for step in due)

    @property
    def first_expiration(self) -> date:
        """The earliest that is listed. Held in regular hours, nothing is at its final settlement date."""
        return self.business_day if self.segment else self.business_day + DAY

    def list_due(self) -> None:
        """In mid-day: list what is missing, and bring whatever is new into the state of its product."""
        self._instruments.roll(self.first_expiration)
        for name, product in self._products.items():
            if self.segment is not None:
                self._mark_terminated(product, self._clock.exchange)
            self._set_regular_hours(product, self.states.of[name].regular_hours)
            self.states.admit(name)

    def close_of(self, product: Product) -> int:
        return self.segment.close_of(product) if self.segment else self._held_until

    def snapshot(self) -> dict[str, Any]:
        return {
            "business_day": self.business_day.isoformat(),
            "segment": self.segment.day.isoformat() if self.segment else None,
            "next_step": self.steps[0].time if self.steps else NEVER,
            "running": self.running,
            "breaker_level": self.breaker_level,
            "terminated": [each.symbol for each in self._instruments.by_symbol.values() if each.terminated],
            "limits": {name: terms and asdict(terms) for name, terms in self.limits.overrides.items()},
            "states": self.states.snapshot(),
            "settlement": self.settlement.snapshot(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """After the instruments, and before the orders."""
        self.business_day = date.fromisoformat(state["business_day"])
        self._market.trade_date = date_number(self.business_day)
        self.running, self.breaker_level = state["running"], state["breaker_level"]
        self.segment, self.steps = None, deque()
        self._plan_midnight()
        self._held_until = NEVER if state["segment"] else _midnight_after(self.business_day)
        if state["segment"]:
            self._plan(segment_from(date.fromisoformat(state["segment"]), self.calendar))
            self.steps = deque(step for step in self.steps if step.time >= state["next_step"])
        for symbol in self._instruments.by_symbol.keys() & state["terminated"]:
            self._instruments.by_symbol[symbol].terminated = True
        self.limits.overrides = {
            name: terms and PriceLimits(**terms) for name, terms in state["limits"].items()
        }
        self.states.restore(state["states"])
        self.settlement.restore(state["settlement"])
        added = [product for name, product in self._products.items() if name not in state["states"]]
        if added and self.segment is None:  # on the calendar they wait for the next Business Day
            self.list_due()
            for product in added:
                self._hold(product)
        for product in self._products.values():
            self.limits.refresh(product)

    def _modifies_before_queuing(self, product: Product) -> bool:
        """BOEv3's Table 1 allows them from the reload. Its chart for holidays allows only cancels."""
        standing = self.states.of[product.name]
        holiday = self.segment is None or self.segment.holiday_close or standing.opened
        queues = any(step.action is Action.QUEUE and step.product == product.name for step in self.steps)
        return standing.orders_loaded and queues and not holiday

    def _carry(self, product: Product, *, restate: bool) -> None:
        """At the system start, and again at the reload, in case a limit was lowered in between."""
        standing = self.states.of[product.name]
        if not standing.opened:  # else a holiday session began this Business Day
            carry.cancel_oversize(self._market, product)
        if restate:
            self._market.restate(product)
            standing.restated = True

    def _hold(self, product: Product, since: int = 0) -> None:
        self._set_regular_hours(product, True)
        self.states.set_orders_loaded(product.name, True)
        self.states.schedule(product.name, TRADING, since)
        self.states.end_open_halt(product.name)
        self.states.of[product.name].opened = True

    def _turn_held_day(self) -> None:
        """In two steps at one moment, so that a day's events are read before its figures are reset."""
        self._held_day_ended = not self._held_day_ended
        if not self._held_day_ended:
            self._publish(DayStarted())
            self.hold_open()
            self.on_business_day()
            return
        for product in self._products.values():
            if not (product.tas_of or product.settles_as):
                self.settlement.settle(product)
            with self._market.together():
                carry.expire_day_orders(self._market, product)
                carry.cancel_oversize(self._market, product)
            self._end_day(self._instruments.of(product.name))

    def _plan_midnight(self) -> None:
        self._midnight = _midnight_after(chicago_date(self._clock.exchange))

    def _plan(self, segment: Segment) -> None:
        self.segment = segment
        self.steps = deque(timetable(segment, self._products.values(), self._seed))

    def _system_step(self, action: Action) -> None:
        assert self.segment is not None
        if action is Action.START:
            if self.segment.business_day != self.business_day:
                self._start_business_day(self.segment.business_day, self.segment.business_day)
            self.running = True
            self._market.events.append(SystemStarted())
            self._publish(SessionChanged(True))
            for product in self._products.values():
                self._carry(product, restate=True)
        elif action is Action.UNLOAD:
            if not self.segment.holiday_close:
                carry.limit_test_orders(self._market)
            for name in self._products:
                self.states.set_orders_loaded(name, False)
        else:
            self.running = False
            self._market.events.append(SystemStopped())
            self._publish(SessionChanged(False))
            self._plan(segment_from(self.segment.day + DAY, self.calendar))

    def _product_step(self, step: Step, product: Product) -> None:
        match step.action:
            case Action.RELOAD:
                self._carry(product, restate=not self.states.of[product.name].restated)
                self.states.set_orders_loaded(product.name, True)
            case Action.QUEUE:
                self.states.schedule(product.name, QUEUING, step.time)
            case Action.OPEN:
                self.states.schedule(product.name, TRADING, step.time)
            case Action.BEGIN_REGULAR | Action.END_REGULAR:
                self._set_regular_hours(product, step.action is Action.BEGIN_REGULAR)
            case Action.INDICATE:
                assert self.segment is not None
                self.settlement.indicate(product, self.segment.settlement_time_of(product))
            case Action.SETTLE:
                self.settlement.settle(product)
            case Action.TERMINATE:
                self._terminate(product, step.time)
            case Action.CLOSE:
                self._close(product, step.time)

    def _start_business_day(self, day: date, first_expiration: date) -> None:
        self.business_day = day
        self.breaker_level = 0
        self.settlement.start_business_day()
        self._market.start_business_day(date_number(day))
        self._market.trades.forget_before(date_number(day - TRADES_KEPT))
        self._risk.start_business_day()
        self._instruments.roll(first_expiration)
        self.limits.overrides.clear()
        for product in self._products.values():
            self.states.of[product.name].opened = False
            if self.segment is not None:
                self._mark_terminated(product, self.segment.start)
                self.limits.refresh(product)

    def _set_regular_hours(self, product: Product, regular: bool) -> None:
        self.states.set_regular_hours(product.name, regular)
        self.limits.refresh(product)

    def _mark_terminated(self, product: Product, now: int) -> list[Instrument]:
        listed = self._instruments.unordered(product.name)
        ended = [each for each in listed if each.last_trading_time <= now and not each.terminated]
        ended.sort(key=rank)
        for instrument in ended:
            instrument.terminated = True
        return ended

    def _terminate(self, product: Product, now: int) -> None:
        """Rule 1202(e)."""
        if ended := self._mark_terminated(product, now):
            self._market.suspend([each for each in ended if not each.legs])
            carry.expire_contracts(self._market, product, set(ended))
            self._end_day(ended)

    def _close(self, product: Product, now: int) -> None:
        assert self.segment is not None
        self.states.schedule(product.name, SUSPENDED, now)
        if self.segment.holiday_close:
            carry.end_holiday_segment(self._market, product, self.port_cancels_day_orders)
        else:
            carry.expire_day_orders(self._market, product)
            self._end_day([each for each in self._instruments.of(product.name) if not each.terminated])

    def _end_day(self, instruments: list[Instrument]) -> None:
        for instrument in instruments:
            self._publish(DayEnded(instrument, self._market.trade_date))

    def _publish(self, event: MarketEvent) -> None:
        if self._market.publishing:
            self._market.market_events.append(event)


def _midnight_after(day: date) -> int:
    return chicago_time(day + DAY, time())
