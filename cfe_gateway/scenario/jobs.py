"""The steps that have fired and wait to act. Those that are due together go in the order of the file."""

from collections.abc import Callable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, Final, NamedTuple

from cfe_gateway.engine.clock import MILLISECOND, NEVER
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.scenario.actions import brief
from cfe_gateway.scenario.answers import Fill
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.scenario.log import Log
from cfe_gateway.scenario.steps import Cue
from cfe_gateway.scenario.values import nanoseconds
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

MOST_JOBS: Final = 10_000
MOST_AT_ONCE: Final = 1_000  # steps that fire each other for ever leave the rest to the next tick
RETRY: Final = 100 * MILLISECOND
CANNOT_ACT: Final = (NotFound, Refusal, ValueError)
_FIRE: Final = -1


class Job(NamedTuple):
    due: int  # real time from the start of the scenario
    step: int
    number: int
    part: int  # of the action, or _FIRE for a step that is still to be counted
    facts: Facts


class Jobs:
    """`ports` gives those to pick from, and `follow` is told of each step that has acted in full."""

    def __init__(
        self, venue: Venue, cues: Sequence[Cue], log: Log, now: Callable[[], int],
        ports: Callable[[], Mapping[str, Port]], follow: Callable[[Cue, Facts], None],
    ) -> None:  # fmt: skip
        self._venue, self._cues, self._log = venue, cues, log
        self._now, self._ports, self._follow = now, ports, follow
        self.actions = 0  # so far; any of them may have changed any state
        self._waiting: list[Job] = []
        self._last = 0

    @property
    def next_due(self) -> int:
        return self._waiting[0].due if self._waiting else NEVER

    def has(self, cue: Cue) -> bool:
        return any(job.step == cue.index for job in self._waiting)

    def clear(self) -> None:
        self._waiting.clear()

    def snapshot(self) -> dict[str, Any]:
        return {"jobs": self._waiting, "last_job": self._last}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._waiting, self._last = [Job(*each) for each in state["jobs"]], state["last_job"]
        heapify(self._waiting)

    def fire(self, cue: Cue, facts: Facts) -> None:
        """A step that has no `on`."""
        if cue.step.repeat:
            self._schedule(cue, cue.delay(), _FIRE, facts)
        elif cue.takes(facts):
            self.add(cue, facts)

    def add(self, cue: Cue, facts: Facts) -> None:
        """The step has taken these facts, and acts on them after its delay."""
        self._schedule(cue, cue.delay(), 0, facts)

    def work(self, settle: Callable[[], None], may: Callable[[Cue], bool] = lambda _: True) -> None:
        waiting = self._waiting
        for _ in range(MOST_AT_ONCE):
            if self.next_due > self._now() or not may(cue := self._cues[waiting[0].step]):
                return
            job = heappop(waiting)
            if job.part != _FIRE:
                self._carry_out(cue, job)
                settle()
            elif not cue.is_over:
                if cue.takes(job.facts):
                    self._schedule(cue, 0, 0, job.facts)
                self._schedule(cue, nanoseconds(cue.step.repeat or 0), _FIRE, job.facts)

    def acted(self, cue: Cue, facts: Facts, text: str, part: int = 0) -> None:
        if isinstance(action := cue.action, Fill) and part + 1 < action.parts:
            self._log.record(cue, facts, text, acted=True)
            self._schedule(cue, nanoseconds(action.interval), part + 1, facts)
        else:
            self._done(cue, facts, text)

    def missed(self, cue: Cue, facts: Facts, cause: str) -> None:
        """It does not count, so a step that is to act once waits for its next chance."""
        cue.tally.begun -= 1
        cue.tally.missed += 1
        self._log.record(cue, facts, f"could not act: {cause}", acted=False)

    def _schedule(self, cue: Cue, delay: int, part: int, facts: Facts) -> None:
        if len(self._waiting) >= MOST_JOBS and not part:
            self.missed(cue, facts, f"{MOST_JOBS} steps are already waiting")
            return
        self._last += 1
        heappush(self._waiting, Job(self._now() + delay, cue.index, self._last, part, dict(facts)))

    def _carry_out(self, cue: Cue, job: Job) -> None:
        step, facts = cue.step, job.facts
        if cue.is_over and not job.part:
            cue.tally.begun -= 1
            return
        try:
            if step.pick and not job.part:
                facts = cue.pick(self._ports(), facts)
            self.actions += step.do is not None
            text = cue.action.act(self._venue, facts, job.part)
        except CANNOT_ACT as error:
            if job.part:  # the order went before its last part
                self._done(cue, facts, f"stopped after part {job.part}")
            elif step.pick and not (step.on or step.repeat):
                cue.tally.last = brief(error)
                self._schedule(cue, RETRY, 0, job.facts)
            else:
                self.missed(cue, facts, brief(error))
            return
        self.acted(cue, facts, text, job.part)

    def _done(self, cue: Cue, facts: Facts, text: str) -> None:
        cue.tally.done += 1
        self._log.record(cue, facts, text, acted=True)
        self._follow(cue, facts)
