"""Plays the tape as exchange time reaches each message, and tells how far it has come."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, Final

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.market.book import Recorded
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.hub import Hub
from cfe_gateway.ports.notices import Notice
from cfe_gateway.simulation.recorded.conditions import Conditions
from cfe_gateway.simulation.recorded.contracts import LOOK_AHEAD, Contracts, Opening
from cfe_gateway.simulation.recorded.flow import Flow
from cfe_gateway.simulation.recorded.lines import Lost
from cfe_gateway.simulation.recorded.tape import Entry, Tape

MESSAGES_A_TICK: Final = 2_000  # so that sockets are served however fast it plays
MESSAGES_AN_INPUT: Final = 200  # of any other kind, for which someone is waiting
PROGRESS_EVERY: Final = 10 * SECOND  # of real time
_GAPS_TOLD: Final = 20  # one by one; later ones are only counted
_END: Final[Entry] = (NEVER, 0, 0, b"")
_DEFINITION: Final = m.INSTRUMENT_DEFINITION.type


class Playback:
    def __init__(self, opening: Opening, engine: Engine, hub: Hub, notify: Callable[[Notice], None]) -> None:
        capture = opening.capture
        self.speed = 1.0  # of a running exchange clock, until the capture ends
        self.bound_for = 0  # a time to which the clock has been told to move, which may take many inputs
        self._starting = True  # the time that start-up takes is not played
        self.is_stretched = False  # the latest input left messages that were due
        self.name, self.start = capture.name, opening.start
        self.played = self.gaps = self.lost = 0
        self.latest = opening.start  # the time of the latest message played
        self._engine, self._opening, self._notify = engine, opening, notify
        self._tape = Tape(capture)
        self._next = next(self._tape.entries, _END)
        self._contracts = Contracts(engine, opening, self._tell)
        self._conditions = Conditions(engine, hub, self._contracts)
        self._flow = Flow(engine, self._contracts)
        self._flow.on_first_trade = self._conditions.first_trade
        self._publish = hub.publish
        self.watch = self._flow.watch
        self._handlers = self._flow.handlers() | self._conditions.handlers()
        self._handlers[_DEFINITION] = lambda unit, raw: self._contracts.define(raw)
        self._progress_at = engine.clock.real + PROGRESS_EVERY

    @property
    def next_due(self) -> int:
        return self._next[0]

    @property
    def finished(self) -> bool:
        return self._next is _END

    @property
    def is_behind(self) -> bool:
        """Whether the clock has yet to get where it was sent, or messages up to then have yet to play."""
        now = self._engine.clock.exchange
        return self._starting or self.bound_for > now or self.next_due <= self.bound_for

    @property
    def messages(self) -> int:
        return self.played - self.gaps

    @property
    def damage(self) -> str:
        return self._tape.damage if self.finished else ""

    @property
    def share(self) -> float:
        return 1.0 if self.finished else self._tape.share(self.played)

    @property
    def skipped(self) -> int:
        return self._flow.skipped

    @property
    def revision(self) -> int:
        """Rises with each change that neither orders, trades nor `changes` show."""
        return self._conditions.revision + self._contracts.revision + self.finished

    @property
    def left_out(self) -> str:
        return self._contracts.left_out

    def begin(self, priced: bool) -> None:
        """`priced` says that the prior settlement prices are real ones."""
        market = self._engine.market
        market.recorded.begin()
        self._contracts.list_waiting()
        for instrument in market.recorded.of.values() if priced else ():
            instrument.book.recorded = Recorded(None if instrument.legs else instrument.state, priced=True)

    def after(self, real: int) -> int:
        """The exchange time after so much more real time, which does not count while it catches up."""
        passed = 0 if self.is_behind else real if self.finished else int(real * self.speed)
        return self._engine.clock.exchange + passed

    def advance(
        self, to: int, move_clock: Callable[[int], None], settle: Callable[[], None], ticking: bool = False
    ) -> None:
        """Move the clock to `to`, or only as far as one input's share of the messages on the way."""
        clock, goal = self._engine.clock, max(to, self.bound_for)
        left, self._starting = MESSAGES_A_TICK if ticking else MESSAGES_AN_INPUT, False
        self.is_stretched = False
        while self.next_due <= goal:
            if not left:
                self.is_stretched = True
                return
            move_clock(max(self.next_due, clock.exchange))
            left -= self._play(min(goal, max(self._engine.next_due() - 1, clock.exchange)), left, settle)
            if self.finished and self.speed > 1:  # or it would run on for hours in this one input
                goal = max(clock.exchange, self.bound_for)
        move_clock(goal)

    def _play(self, until: int, most: int, settle: Callable[[], None]) -> int:
        """Play up to `most` of the messages due by `until`, each moment's as one step. Returns how many."""
        clock, market = self._engine.clock, self._engine.market
        entries, handlers, step = self._tape.entries, self._handlers, market.together()
        count, opening, contracts = 0, market.recorded.opening, self._contracts
        while (moment := self._next[0]) <= until and count < most:
            clock.exchange = max(clock.exchange, moment)
            with step:
                while self._next[0] <= moment and count < most:
                    _, _, unit, raw = self._next
                    self._next = next(entries, _END)
                    self.played, count = self.played + 1, count + 1
                    if isinstance(raw, Lost):
                        self._note_gap(raw)
                    elif handler := handlers.get(raw[1]):
                        handler(unit, raw)
                if opening:
                    market.recorded.finish_openings(at_once=self.finished)
            if contracts.waiting and not _is_definition(self._next[3]):
                contracts.list_waiting()
            if market.events:
                settle()
            elif market.market_events:
                self._publish()
        self.latest = clock.exchange if count else self.latest
        self._review()
        return count

    def snapshot(self) -> dict[str, Any]:
        """Under flat keys, as the store has them."""
        self._conditions.changed.update(self._engine.market.recorded.of.values())
        return self.changes()

    def changes(self) -> dict[str, Any]:
        """The keys of `snapshot` that may have changed since either was last called."""
        marks = self._conditions.snapshot(self._conditions.changed)
        self._conditions.changed.clear()
        state = {"played": self.played, "gaps": self.gaps, "lost": self.lost, "latest": self.latest}
        return {"playback": state | self._flow.snapshot()} | {
            f"recorded/{key}": each for key, each in marks.items()
        }

    def restore(self, state: Mapping[str, Any], marks: dict[str, Any]) -> None:
        """After the engine. The capture is read again as far as it had been played."""
        self.played, self.gaps, self.lost, self.latest = (
            state[key] for key in ("played", "gaps", "lost", "latest")
        )
        if self.played:
            self._next = next(islice(self._tape.entries, self.played - 1, None), _END)
        self._conditions.restore(marks)
        self._contracts.adopt()
        self._flow.restore(dict(state))
        self._opening.definitions.clear()
        day, market = self._engine.day, self._engine.market
        with market.together():
            for instrument in market.recorded.of.values():
                (market.recorded.spread_moved if instrument.legs else day.states.follow_recording)(instrument)
            for product in self._engine.products.values():
                day.limits.refresh(product)
        market.market_events.clear()
        self._engine.market.recorded.ended = self.finished

    def _tell(self, text: str) -> None:
        self._notify(Notice("info", "market", text))

    def _note_gap(self, lost: Lost) -> None:
        self.gaps, self.lost = self.gaps + 1, self.lost + lost.size
        self._flow.doubted[lost.unit] = self._engine.market.counters()["last_priority"]
        if self.gaps <= _GAPS_TOLD:
            self._tell(f"Gap on unit {lost.unit}: {lost.size:,} missing, from sequence {lost.first:,}")

    def _review(self) -> None:
        recorded = self._engine.market.recorded
        if self.latest > self.start + LOOK_AHEAD:
            self._opening.close()
        if self.finished and not recorded.ended:
            recorded.ended = True
            cause = f" early ({self.damage})" if self.damage else ""
            self._tell(f"The capture has ended{cause}: {self.summary()}. Its books stand as they are")
        elif self._engine.clock.real >= self._progress_at and not self.finished:
            self._progress_at = self._engine.clock.real + PROGRESS_EVERY
            self._tell(f"The capture is at {self.share:.0%}: {self.summary()}")

    def summary(self) -> str:
        text = f"{self.messages:,} messages played"
        text += f", {self.lost:,} missing in gaps" if self.gaps else ""
        return text + (f", {self.skipped:,} about unknown orders or symbols skipped" if self.skipped else "")


def _is_definition(item: bytes | Lost) -> bool:
    return isinstance(item, bytes) and len(item) > 1 and item[1] == _DEFINITION
