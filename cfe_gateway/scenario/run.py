"""A scenario under way. It is the venue's `script`.

A step that answers a request as it arrives acts at once, in `firings`. Every other becomes one of the `jobs`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from heapq import heappop, heappush
from typing import Any, Final

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.scenario.answers import End
from cfe_gateway.scenario.expectations import Judge, Record, Window
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.scenario.firings import Firings
from cfe_gateway.scenario.jobs import Jobs
from cfe_gateway.scenario.log import Log
from cfe_gateway.scenario.reading import Scenario
from cfe_gateway.scenario.steps import Cue, Tally
from cfe_gateway.scenario.taps import Request, Taps
from cfe_gateway.scenario.values import moment, nanoseconds
from cfe_gateway.venue.venue import Venue

STORED_VERSION: Final = 1


class Run:
    def __init__(self, scenario: Scenario, venue: Venue, ports: tuple[str, ...] = ()) -> None:
        self.scenario, self.ports, self._venue = scenario, ports, venue
        self.ended = ""  # why
        self.covered: dict[str, int] = {}
        self.log = Log(venue.clock, venue.journal.notify)
        named: dict[str, Cue] = {}
        steps = enumerate(zip(scenario.file.step, scenario.actions, strict=True))
        self.cues = [Cue(index, step, action, venue, named) for index, (step, action) in steps]
        named |= {cue.step.name: cue for cue in self.cues if cue.step.name}
        self.judges = [Judge(each, venue, self.log.tell_failure) for each in scenario.file.expect]
        self._taps = Taps(venue, self, ports)
        self._began = venue.clock.real
        self._length = NEVER if scenario.file.seconds is None else nanoseconds(scenario.file.seconds)
        self._jobs = Jobs(
            venue, self.cues, self.log, lambda: self.now, lambda: self._taps.ports, self._follow
        )
        self._timed: list[tuple[int, int]] = []  # the exchange time and the index of each `at` step to come

    @property
    def now(self) -> int:
        return self.elapsed(self._venue.clock.real)

    @property
    def changes(self) -> int:
        return self._jobs.actions

    def elapsed(self, real: int) -> int:
        return self._length if self.ended else real - self._began

    def start(self) -> None:
        self._taps.put_on()
        self.log.tell(f"Scenario {self.scenario.name} has started")
        for judge in self.judges:
            if not (judge.expectation.on or judge.expectation.after):
                judge.open(0, {})
        for cue in self.cues:
            if cue.step.at:
                heappush(self._timed, (moment(cue.step.at, self._venue.clock.exchange), cue.index))
            elif not (cue.step.on or cue.step.after):
                self._jobs.fire(cue, {})

    def end(self, why: str) -> None:
        """Faults and halts stay as the steps left them."""
        if self.ended:
            return
        for judge in self.judges:
            judge.pass_time(self.now)
            judge.end()
        self._length, self.ended = self.now, why
        self._taps.take_off()
        self._jobs.clear()
        self._timed.clear()
        self._tell_verdict(why)

    def announce(self, *, closing: bool) -> None:
        if closing:
            self._tell_verdict(self.ended or "as it stands")
            return
        self.log.tell(f"Scenario {self.scenario.name} {self.ended or 'is running'}")
        for each in self.log.happenings:
            self.log.tell_of(each)

    def problems(self) -> list[str]:
        """Why the client would not pass, were the scenario to end now."""
        found = [f"{judge.name}: {problem}" for judge in self.judges if (problem := judge.problem())]
        staged = {name for cue in self.cues for name in cue.step.covers or ()}
        return found + [
            f"{each.name}: The situation never arose"
            for each in self.scenario.file.situation
            if each.required and each.name in staged and each.name not in self.covered
        ]

    def is_waiting(self, cue: Cue) -> bool:
        return self._jobs.has(cue) or any(cue.index == i for _, i in self._timed)

    def next_due(self) -> int:
        """The exchange time of the next step."""
        return self._timed[0][0] if self._timed else NEVER

    def deadline(self) -> int:
        if self.ended:
            return NEVER
        soonest = min(self._length, self._jobs.next_due, *map(Judge.deadline, self.judges))
        return min(self._began + soonest, NEVER)

    def act(self) -> None:
        """Do all that is due. The venue calls it when an input has been handled."""
        if self.ended:
            return
        while self.next_due() <= self._venue.clock.exchange:
            self._jobs.fire(self.cues[heappop(self._timed)[1]], {})
        for judge in self.judges:
            judge.pass_time(self.now)
        self._jobs.work(self._venue.settle)
        if self.now >= self._length:
            self.end("has run its time")
        if not self.ended:
            self._taps.follow_ports()

    def event(self, event: str, facts: Facts) -> None:
        listening = self._listening(event)
        self._hear(event, facts)
        for cue in listening:
            if not cue.acts_first and cue.takes(facts):
                self._jobs.add(cue, facts | {"message_id": self._venue.journal.handling})

    @contextmanager
    def request(self, request: Request) -> Iterator[None]:
        # The steps of one message come before the next message, however the bytes were split into reads.
        self._jobs.work(self._venue.ports.publish, lambda cue: cue.action.within_input)
        firings = Firings(self._venue, self._jobs, request, self._listening(request.event))
        firings.ahead()
        try:
            yield
        finally:
            for facts in request.facts:
                self._hear(request.event, facts)
            firings.behind()

    def snapshot(self, *, whole: bool) -> dict[str, Any]:
        scenario = self.scenario
        file = {
            "name": scenario.name,
            "document": scenario.document,
            "lines": scenario.lines,
            "ports": self.ports,
        }
        progress = {
            "ended": self.ended,
            "covered": self.covered,
            "tallies": [vars(cue.tally) for cue in self.cues],
            "records": [asdict(judge.record) for judge in self.judges],
            **self._jobs.snapshot(),
            "timed": self._timed,
        }
        fixed = {"scenario/version": STORED_VERSION, "scenario/file": file} if whole else {}
        return fixed | {"scenario/now": self.now, "scenario/progress": progress}

    def restore(self, stored: Mapping[str, Any]) -> None:
        """In place of `start`. The time for which the exchange was down does not count."""
        state = stored["progress"]
        self._began = self._venue.clock.real - stored["now"]
        self.ended, self.covered = state["ended"], dict(state["covered"])
        for cue, tally in zip(self.cues, state["tallies"], strict=True):
            cue.tally = Tally(**tally)
        for judge, record in zip(self.judges, state["records"], strict=True):
            judge.record = Record(**record | {"windows": [Window(**each) for each in record["windows"]]})
        self._jobs.restore(state)
        self._timed = [(time, index) for time, index in state["timed"]]
        if self.ended:
            self._length = stored["now"]
        else:
            self._taps.put_on()

    def _listening(self, event: str) -> list[Cue]:
        return [cue for cue in self.cues if event in (cue.step.on or ()) and cue.is_armed]

    def _hear(self, event: str, facts: Facts) -> None:
        for judge in self.judges:
            judge.hear(self.now, event, facts, self._venue.journal.handling)

    def _follow(self, cue: Cue, facts: Facts) -> None:
        """What comes of a step that has happened."""
        for situation in cue.step.covers or ():
            self.covered[situation] = self.covered.get(situation, 0) + 1
        if (name := cue.step.name) and not self.ended:
            for judge in self.judges:
                judge.follow(self.now, name, facts)
            for later in self.cues:
                if name in (later.step.after or ()) and later.follow(facts):
                    self._jobs.fire(later, facts)
        if isinstance(cue.action, End):
            self.end("has ended")

    def _tell_verdict(self, when: str) -> None:
        problems = self.problems()
        self.log.tell(f"Scenario {self.scenario.name} {when}: {'failed' if problems else 'passed'}")
        for problem in problems:
            self.log.tell_failure("", f"Unmet, {problem}")
