"""Each product's trading state: the timetable's, unless a halt overrides it."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from cfe_gateway.engine.clock import NEVER, Clock
from cfe_gateway.engine.instrument import HALTED, QUEUING, SUSPENDED, TRADING, Instrument, State
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.products.instruments import Instruments

_HISTORY = 64


@dataclass(slots=True)
class Standing:
    scheduled: State = SUSPENDED
    interruption: State | None = None  # a halt, or the queuing period that ends one
    until: int = NEVER  # when the interruption ends by itself
    breaker_level: int = 0  # of the market-wide halt that this is
    no_resume_before: int = 0  # Rule 417A(d), whatever other halt overlaps the market-wide one
    opened: bool = False  # already this Business Day, so that the next opening is a reopening
    regular_hours: bool = False
    orders_loaded: bool = False
    restated: bool = False  # by a system start. Release 0.1 waited for the reload, and stored no such key
    agreeable: deque[tuple[int, bool]] = field(default_factory=lambda: deque(maxlen=_HISTORY))

    @property
    def state(self) -> State:
        return self.interruption or self.scheduled

    def permitted_agreement_at(self, moment: int) -> bool:
        """Whether `moment` fell in a Permissible Agreement Period (Rules 414(e)(i) and 415(c)(i))."""
        return next((allowed for since, allowed in reversed(self.agreeable) if since <= moment), False)


class States:
    def __init__(self, names: Iterable[str], instruments: Instruments, market: Market, clock: Clock) -> None:
        self.of = {name: Standing() for name in names}
        self.next_due = NEVER
        self._instruments = instruments
        self._market = market
        self._clock = clock

    def schedule(self, name: str, state: State, since: int) -> None:
        """Follow the timetable. The close also ends a halt."""
        standing = self.of[name]
        standing.scheduled = state
        if state == SUSPENDED:
            standing.interruption, standing.until, standing.breaker_level = None, NEVER, 0
        self._apply(name, since)

    def interrupt(self, name: str, state: State | None, until: int = NEVER, breaker_level: int = 0) -> None:
        """Halt, queue for a reopening, or with None go back to the timetable."""
        standing = self.of[name]
        standing.interruption, standing.until, standing.breaker_level = state, until, breaker_level
        self._apply(name, self._clock.exchange)

    def end_open_halt(self, name: str) -> None:
        """End a halt that has no end of its own, as a close does."""
        if self.of[name].interruption and self.of[name].until == NEVER:
            self.interrupt(name, None)

    def run_due(self) -> None:
        for name, standing in self.of.items():
            if standing.until <= self._clock.exchange:
                self.interrupt(name, None)

    def set_regular_hours(self, name: str, regular: bool) -> None:
        self.of[name].regular_hours = regular
        for instrument in self._instruments.unordered(name):
            instrument.regular_hours = regular

    def set_orders_loaded(self, name: str, loaded: bool) -> None:
        self.of[name].orders_loaded = loaded
        (self._market.reload if loaded else self._market.unload)(self._instruments.outrights(name))

    def live(self, name: str) -> list[Instrument]:
        """The outrights in which trading has not ended for good."""
        return [outright for outright in self._instruments.outrights(name) if not outright.terminated]

    def snapshot(self) -> dict[str, Any]:
        return {
            name: asdict(standing) | {"agreeable": [list(change) for change in standing.agreeable]}
            for name, standing in self.of.items()
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """While the books are empty. A product that the snapshot lacks is suspended."""
        for name in self.of:
            saved = dict(state.get(name, {}))
            history = deque(map(tuple, saved.pop("agreeable", ())), maxlen=_HISTORY)
            standing = self.of[name] = Standing(**saved, agreeable=history)
            self.set_regular_hours(name, standing.regular_hours)
            self.admit(name)

    def admit(self, name: str) -> None:
        """Bring newly listed contracts into their product's state."""
        self.set_orders_loaded(name, self.of[name].orders_loaded)
        self._move(name)

    def follow_recording(self, outright: Instrument) -> None:
        """A recorded contract has the recording's state, unless its product is halted."""
        recorded, standing = outright.book.recorded, self.of[outright.product.name]
        state = standing.interruption or (recorded and recorded.state)
        if state and state != outright.state and not outright.terminated:
            if state in (QUEUING, TRADING):
                self._market.reload([outright])
            with self._market.together():
                self._market.recorded.move(outright, state)

    def _move_recorded(self, name: str) -> None:
        recorded = self._market.recorded
        for instrument in self._instruments.of(name):
            if recorded.ended:
                recorded.release(instrument)
            elif instrument.book.recorded and not instrument.legs:
                self.follow_recording(instrument)

    def _apply(self, name: str, since: int) -> None:
        standing = self.of[name]
        standing.agreeable.append((since, standing.interruption is None and standing.scheduled != SUSPENDED))
        self._move(name)

    def _move(self, name: str) -> None:
        standing = self.of[name]
        self.next_due = min(each.until for each in self.of.values())
        if self._market.recorded.of:
            self._move_recorded(name)
        outrights = [
            each for each in self.live(name) if each.state != standing.state and not each.book.recorded
        ]
        if not outrights:
            return
        if standing.state == TRADING:
            self._market.open(outrights, reopening=standing.opened)
            standing.opened = True
        else:
            moves = {QUEUING: self._market.queue, HALTED: self._market.halt, SUSPENDED: self._market.suspend}
            moves[standing.state](outrights)
