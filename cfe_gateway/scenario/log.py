"""What a scenario's steps have done, for its progress, the exchange's log and a rehearsal."""

from collections import deque
from collections.abc import Callable
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import Clock
from cfe_gateway.ports.notices import Notice, NoticeKind
from cfe_gateway.scenario.facts import Facts, in_words
from cfe_gateway.scenario.steps import Cue

MOST_HAPPENINGS: Final = 200


class Happening(NamedTuple):
    step: str
    text: str  # what it did, or why it could not
    facts: Facts
    real: int  # by the wall clock
    exchange: int
    message_id: int  # of the request that fired it, or 0
    acted: bool


class Log:
    def __init__(self, clock: Clock, notify: Callable[[Notice], None]) -> None:
        self._clock, self._notify = clock, notify
        self.happenings: deque[Happening] = deque(maxlen=MOST_HAPPENINGS)
        self.listeners: list[Callable[[Happening], None]] = []

    def record(self, cue: Cue, facts: Facts, text: str, *, acted: bool) -> None:
        repeats = not acted and cue.tally.last.endswith(text)
        # The order that fired some earlier step is beside the point, unless this one acts on it.
        subject = in_words(facts) if cue.step.on or cue.step.pick or cue.action.needs == "order" else ""
        cue.tally.last = text = ": ".join(filter(None, (subject, text or "reached")))
        clock, message_id = self._clock, facts.get("message_id", 0)
        happening = Happening(cue.name, text, facts, clock.wall, clock.exchange, message_id, acted)
        if not repeats:
            self.happenings.append(happening)
            if cue.step.do:
                self.tell_of(happening)
        for listener in self.listeners:
            listener(happening)

    def tell_of(self, happening: Happening) -> None:
        self.tell(f"Scenario, {happening.step}: {happening.text}", happening.facts.get("port", ""))

    def tell_failure(self, port: str, text: str) -> None:
        self.tell(text, port, "violation")

    def tell(self, text: str, port: str = "", kind: NoticeKind = "info") -> None:
        self._notify(Notice(kind, port or "scenario", text))
