"""Trading halts (Rules 417 and 418) and market-wide circuit breakers (Rule 417A)."""

from datetime import time

from cfe_gateway.engine.clock import MINUTE, NEVER, SECOND, Clock
from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.desk.lookup import Lookup
from cfe_gateway.engine.instrument import HALTED, QUEUING, SUSPENDED
from cfe_gateway.engine.products.chicago import chicago_time
from cfe_gateway.engine.refusal import Reason, Refusal

MAX_QUEUE_SECONDS = 3600
_INDEX_OPEN = time(8, 30)
# By whether the close is early: the last moment for Levels 1 and 2, and for Level 3.
_LATEST = {False: (time(14, 25), time(15)), True: (time(11, 25), time(12))}


class Halts:
    def __init__(self, find: Lookup, day: TradingDay, clock: Clock) -> None:
        self._find = find
        self._day = day
        self._states = day.states
        self._clock = clock

    def halt(self, product_name: str) -> list[str]:
        """Halt a product and its TAS product until `resume` or the close. Returns the products halted."""
        names = self._with_tas(product_name)
        standing = self._states.of[product_name]
        if standing.state == SUSPENDED or (standing.state == HALTED and standing.until == NEVER):
            text = f"{product_name} is already {standing.state}"
            raise Refusal(Reason.ADMIN, text, "Rule 418(a)(ix)", "State", standing.state)
        names = [name for name in names if self._states.of[name].state != SUSPENDED]
        for name in names:
            self._states.interrupt(name, HALTED)
        return names

    def resume(self, product_name: str, queue_seconds: int = 0) -> list[str]:
        """Reopen a product and its TAS product, now or after a queuing period (Rule 405A(a)(v))."""
        names = [name for name in self._with_tas(product_name) if self._states.of[name].state == HALTED]
        standing = self._states.of[product_name]
        if not 0 <= queue_seconds <= MAX_QUEUE_SECONDS:
            text = f"A queuing period lasts 0 to {MAX_QUEUE_SECONDS} seconds"
            raise Refusal(Reason.ADMIN, text, "Rule 405A(a)(v)", "queue_seconds", queue_seconds)
        if standing.state != HALTED:
            raise Refusal(
                Reason.ADMIN, f"{product_name} is not halted", "Rule 405A(j)", "State", standing.state
            )
        if self._clock.exchange < standing.no_resume_before:
            text = f"The halt lasts until {format_time(standing.no_resume_before)}"
            raise Refusal(Reason.HALTED, text, "Rule 417A(d)", "State", standing.state)
        if standing.breaker_level == 3 and self._day.segment is not None:
            text = "A Level 3 halt lasts until the next Business Day"
            raise Refusal(Reason.HALTED, text, "Rule 417A(c)(ii)", "State", standing.state)
        for name in names:
            if queue_seconds:
                self._states.interrupt(name, QUEUING, self._clock.exchange + queue_seconds * SECOND)
            else:
                self._states.interrupt(name, None)
        return names

    def circuit_breaker(self, level: int) -> list[str]:
        """Declare a Level 1, 2 or 3 Market Decline. Returns the products halted.

        After Levels 1 and 2 each product reopens by itself. An exchange held in regular hours has no
        time of day: any level may be declared at any time, and `resume` ends Level 3.
        """
        self._check_decline(level)
        self._day.breaker_level = level
        halted = []
        for name, product in self._find.products.items():
            standing, minutes = self._states.of[name], product.circuit_breaker_minutes
            if minutes is None or standing.state == SUSPENDED:
                continue
            halted.append(name)
            standing.no_resume_before = 0 if level == 3 else self._clock.exchange + minutes * MINUTE
            if level == 3:
                self._states.interrupt(name, HALTED, NEVER, level)
            elif standing.state != HALTED or standing.until != NEVER:  # an open-ended halt stays so
                self._states.interrupt(name, HALTED, standing.no_resume_before, level)
        return halted

    def _check_decline(self, level: int) -> None:
        if level not in (1, 2, 3):
            raise Refusal(Reason.ADMIN, "A Market Decline is Level 1, 2 or 3", "Rule 417A(b)", "level", level)
        segment, now = self._day.segment, self._clock.exchange
        if segment is None:
            return
        last_timed, index_close = (chicago_time(segment.day, each) for each in _LATEST[segment.half_day])
        if segment.holiday_close or not chicago_time(segment.day, _INDEX_OPEN) < now <= index_close:
            text = "The S&P 500 Index is not being calculated now"
            raise Refusal(Reason.ADMIN, text, "Rule 417A(b)(i)", "State", format_time(now))
        if level <= self._day.breaker_level:
            text = f"Level {self._day.breaker_level} has already been reached today"
            raise Refusal(Reason.ADMIN, text, "Rule 417A(c)(i)", "level", level)
        if level < 3 and now > last_timed:
            text = f"Levels 1 and 2 halt nothing after {_LATEST[segment.half_day][0]:%H:%M}"
            raise Refusal(Reason.ADMIN, text, "Rule 417A(c)(i)", "State", format_time(now))

    def _with_tas(self, product_name: str) -> list[str]:
        product = self._find.product(product_name)
        return [
            product.name,
            *(name for name, each in self._find.products.items() if each.tas_of == product.name),
        ]
