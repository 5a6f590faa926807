"""A scenario under way. It is the venue's `script`.

A step that answers a request as it arrives acts at once. Every other becomes a job, which is carried out when
the input has been handled or its delay has passed. Jobs that are due together go in the order of the file.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from heapq import heapify, heappop, heappush
from typing import Any, Final, NamedTuple

from cfe_gateway.engine.clock import MILLISECOND, NEVER
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.notices import Notice, NoticeKind
from cfe_gateway.scenario.actions import brief
from cfe_gateway.scenario.answers import End, Fill, Refuse
from cfe_gateway.scenario.expectations import Judge, Record, Window
from cfe_gateway.scenario.facts import Facts, in_words
from cfe_gateway.scenario.reading import Scenario
from cfe_gateway.scenario.steps import Cue, Tally
from cfe_gateway.scenario.taps import Request, Taps
from cfe_gateway.scenario.values import moment, nanoseconds
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

STORED_VERSION: Final = 1
MOST_JOBS: Final = 10_000
MOST_AT_ONCE: Final = 1_000  # steps that fire each other for ever leave the rest to the next tick
MOST_HAPPENINGS: Final = 200
RETRY: Final = 100 * MILLISECOND
_CANNOT: Final = (NotFound, Refusal, ValueError)
_FIRE: Final = -1


class Happening(NamedTuple):
    step: str
    text: str  # what it did, or why it could not
    facts: Facts
    real: int  # by the wall clock
    exchange: int
    message_id: int  # of the request that fired it, or 0
    acted: bool


class Job(NamedTuple):
    due: int  # real time from the start of the scenario
    step: int
    number: int
    part: int  # of the action, or _FIRE for a step that is still to be counted
    facts: Facts


@dataclass
class _Firing:
    """A step that has taken a request, while the request is being handled."""

    cue: Cue
    asked: Facts
    learnt: Facts = field(default_factory=dict)
    text: str | None = None  # once it has acted
    cause: str = ""
    counter_order: Order | None = None


class Run:
    def __init__(self, scenario: Scenario, venue: Venue, ports: tuple[str, ...] = ()) -> None:
        self.scenario, self.ports, self._venue = scenario, ports, venue
        self.ended = ""  # why
        self.changes = 0  # actions so far; any of them may have changed any state
        self.covered: dict[str, int] = {}
        self.happenings: deque[Happening] = deque(maxlen=MOST_HAPPENINGS)
        self.listeners: list[Callable[[Happening], None]] = []
        self.watchers: list[Callable[[str, Facts], None]] = []
        named: dict[str, Cue] = {}
        steps = enumerate(zip(scenario.file.step, scenario.actions, strict=True))
        self.cues = [Cue(index, step, action, venue, named) for index, (step, action) in steps]
        named |= {cue.step.name: cue for cue in self.cues if cue.step.name}
        self.judges = [Judge(each, venue, self._tell_failure) for each in scenario.file.expect]
        self._taps = Taps(venue, self, ports)
        self._began = venue.clock.real
        self._length = NEVER if scenario.file.seconds is None else nanoseconds(scenario.file.seconds)
        self._jobs: list[Job] = []
        self._last_job = 0
        self._timed: list[tuple[int, int]] = []  # the exchange time and the index of each `at` step to come

    @property
    def now(self) -> int:
        return self.elapsed(self._venue.clock.real)

    def elapsed(self, real: int) -> int:
        return self._length if self.ended else real - self._began

    def start(self) -> None:
        self._taps.put_on()
        self._tell("info", "", f"Scenario {self.scenario.name} has started")
        for judge in self.judges:
            if not (judge.expectation.on or judge.expectation.after):
                judge.open(0, {})
        for cue in self.cues:
            if cue.step.at:
                heappush(self._timed, (moment(cue.step.at, self._venue.clock.exchange), cue.index))
            elif not (cue.step.on or cue.step.after):
                self._begin(cue, {})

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
        self._tell("info", "", f"Scenario {self.scenario.name} {self.ended or 'is running'}")
        for each in self.happenings:
            self._tell("info", each.facts.get("port", ""), f"Scenario, {each.step}: {each.text}")

    def cover(self, situation: str) -> None:
        self.covered[situation] = self.covered.get(situation, 0) + 1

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
        return any(job.step == cue.index for job in self._jobs) or any(cue.index == i for _, i in self._timed)

    def next_due(self) -> int:
        """The exchange time of the next step."""
        return self._timed[0][0] if self._timed else NEVER

    def deadline(self) -> int:
        if self.ended:
            return NEVER
        soonest = min(
            self._length, self._jobs[0].due if self._jobs else NEVER, *map(Judge.deadline, self.judges)
        )
        return min(self._began + soonest, NEVER)

    def act(self) -> None:
        """Do all that is due. The venue calls it when an input has been handled."""
        if self.ended:
            return
        while self.next_due() <= self._venue.clock.exchange:
            self._begin(self.cues[heappop(self._timed)[1]], {})
        for judge in self.judges:
            judge.pass_time(self.now)
        self._work(self._venue.settle, lambda _: True)
        if self.now >= self._length:
            self.end("has run its time")
        if not self.ended:
            self._taps.follow_ports()

    def event(self, event: str, facts: Facts) -> None:
        listening = self._listening(event)
        self._hear(event, facts)
        for cue in listening:
            if not _acts_first(cue) and cue.takes(facts):
                self._schedule(cue, cue.delay(), 0, facts | {"message_id": self._venue.journal.handling})

    @contextmanager
    def request(self, request: Request) -> Iterator[None]:
        # The steps of one message come before the next message, however the bytes were split into reads.
        self._work(self._venue.ports.publish, lambda cue: cue.action.within_input)
        listening = self._listening(request.event)
        early = [cue for cue in listening if not cue.step.where.needs_outcome]
        firings = [_Firing(cue, facts) for facts in request.facts for cue in early if cue.takes(facts)]
        self._ahead_of(request, firings)
        try:
            yield
        finally:
            for facts in request.facts:
                self._hear(request.event, facts)
                firings += [_Firing(cue, facts) for cue in listening if cue not in early and cue.takes(facts)]
            for firing in firings:
                self._behind(request, firing)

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
            "jobs": self._jobs,
            "last_job": self._last_job,
            "timed": self._timed,
        }
        fixed = {"scenario/version": STORED_VERSION, "scenario/file": file} if whole else {}
        return fixed | {"scenario/now": self.now, "scenario/progress": progress}

    def restore(self, stored: Mapping[str, Any]) -> None:
        """In place of `start`. The time for which the exchange was down does not count."""
        state = stored["progress"]
        self._began = self._venue.clock.real - stored["now"]
        self.ended, self.covered, self._last_job = state["ended"], dict(state["covered"]), state["last_job"]
        for cue, tally in zip(self.cues, state["tallies"], strict=True):
            cue.tally = Tally(**tally)
        for judge, record in zip(self.judges, state["records"], strict=True):
            judge.record = Record(**record | {"windows": [Window(**each) for each in record["windows"]]})
        self._jobs, self._timed = [Job(*each) for each in state["jobs"]], [(a, b) for a, b in state["timed"]]
        heapify(self._jobs)
        if self.ended:
            self._length = stored["now"]
        else:
            self._taps.put_on()

    def _listening(self, event: str) -> list[Cue]:
        return [cue for cue in self.cues if event in (cue.step.on or ()) and cue.is_armed]

    def _hear(self, event: str, facts: Facts) -> None:
        for judge in self.judges:
            judge.hear(self.now, event, facts, self._venue.journal.handling)
        for watcher in self.watchers:
            watcher(event, facts)

    def _ahead_of(self, request: Request, firings: list[_Firing]) -> None:
        venue = self._venue
        for firing in firings:
            if isinstance(action := firing.cue.action, Refuse):
                request.refuse = request.refuse or action
            elif _acts_first(firing.cue):
                firing.learnt = dict(firing.asked)
                self.changes += 1
                try:
                    firing.text = action.act(venue, firing.learnt, 0)
                except _CANNOT as error:
                    firing.cause = brief(error)
                venue.ports.publish()
        for firing in firings if request.event == "new_order" and request.refuse is None else ():
            step = firing.cue.step
            if isinstance(action := firing.cue.action, Fill) and not (step.delay or step.pick):
                with suppress(Refusal):
                    firing.counter_order = action.meet(venue, firing.asked)
                venue.ports.publish()
                break

    def _behind(self, request: Request, firing: _Firing) -> None:
        cue, action = firing.cue, firing.cue.action
        facts = firing.learnt | firing.asked | {"message_id": self._venue.journal.handling}
        if (met := firing.counter_order) is not None:
            self._venue.house.counterparty.cancel([met] if met.leaves else [])
        if isinstance(action, Refuse):
            if request.refuse is action and request.refused_so:
                self._done(cue, facts, "refused it")
            else:
                self._missed(cue, facts, "The request was refused for another reason")
        elif firing.text is not None:
            self._done(cue, facts, firing.text)
        elif firing.cause:
            self._missed(cue, facts, firing.cause)
        elif met is not None and met.filled:
            self._carry_on(cue, facts, 0, f"filled {met.filled}")
        else:
            self._schedule(cue, cue.delay(), 0, facts)

    def _begin(self, cue: Cue, facts: Facts) -> None:
        """Fire a step that has no `on`."""
        if cue.step.repeat:
            self._schedule(cue, cue.delay(), _FIRE, facts)
        elif cue.takes(facts):
            self._schedule(cue, cue.delay(), 0, facts)

    def _schedule(self, cue: Cue, delay: int, part: int, facts: Facts) -> None:
        if len(self._jobs) >= MOST_JOBS and not part:
            self._missed(cue, facts, f"{MOST_JOBS} steps are already waiting")
            return
        self._last_job += 1
        heappush(self._jobs, Job(self.now + delay, cue.index, self._last_job, part, dict(facts)))

    def _work(self, settle: Callable[[], None], may: Callable[[Cue], bool]) -> None:
        jobs = self._jobs
        for _ in range(MOST_AT_ONCE):
            if not jobs or jobs[0].due > self.now or not may(cue := self.cues[jobs[0].step]):
                return
            job = heappop(jobs)
            if job.part != _FIRE:
                self._carry_out(cue, job)
                settle()
            elif not cue.is_over:
                if cue.takes(job.facts):
                    self._schedule(cue, 0, 0, job.facts)
                self._schedule(cue, nanoseconds(cue.step.repeat or 0), _FIRE, job.facts)

    def _carry_out(self, cue: Cue, job: Job) -> None:
        step, facts = cue.step, job.facts
        if cue.is_over and not job.part:
            cue.tally.begun -= 1
            return
        try:
            if step.pick and not job.part:
                facts = cue.pick(self._taps.ports, facts)
            self.changes += step.do is not None
            text = cue.action.act(self._venue, facts, job.part)
        except _CANNOT as error:
            if job.part:  # the order went before its last part
                self._done(cue, facts, f"stopped after part {job.part}")
            elif step.pick and not (step.on or step.repeat):
                cue.tally.last = brief(error)
                self._schedule(cue, RETRY, 0, job.facts)
            else:
                self._missed(cue, facts, brief(error))
            return
        self._carry_on(cue, facts, job.part, text)
        if isinstance(cue.action, End):
            self.end("has ended")

    def _carry_on(self, cue: Cue, facts: Facts, part: int, text: str) -> None:
        if isinstance(action := cue.action, Fill) and part + 1 < action.parts:
            self._record(cue, facts, text, acted=True)
            self._schedule(cue, nanoseconds(action.interval), part + 1, facts)
        else:
            self._done(cue, facts, text)

    def _done(self, cue: Cue, facts: Facts, text: str) -> None:
        cue.tally.done += 1
        for situation in cue.step.covers or ():
            self.cover(situation)
        self._record(cue, facts, text, acted=True)
        if (name := cue.step.name) is None or self.ended:
            return
        for judge in self.judges:
            if judge.expectation.until == name:
                judge.pass_time(self.now)
                judge.close_all(f"before {name}")
            if judge.expectation.after == name:
                judge.open(self.now, facts)
        for later in self.cues:
            if name in (later.step.after or ()) and later.follow(facts):
                self._begin(later, facts)

    def _missed(self, cue: Cue, facts: Facts, cause: str) -> None:
        """It does not count, so a step that is to act once waits for its next chance."""
        cue.tally.begun -= 1
        cue.tally.missed += 1
        self._record(cue, facts, f"could not act: {cause}", acted=False)

    def _record(self, cue: Cue, facts: Facts, text: str, *, acted: bool) -> None:
        repeats = not acted and cue.tally.last.endswith(text)
        cue.tally.last = text = ": ".join(filter(None, (in_words(facts), text or "reached")))
        clock, message_id = self._venue.clock, facts.get("message_id", 0)
        happening = Happening(cue.name, text, facts, clock.wall, clock.exchange, message_id, acted)
        if not repeats:
            self.happenings.append(happening)
            if cue.step.do:
                self._tell("info", facts.get("port", ""), f"Scenario, {cue.name}: {text}")
        for listener in self.listeners:
            listener(happening)

    def _tell_verdict(self, when: str) -> None:
        problems = self.problems()
        self._tell("info", "", f"Scenario {self.scenario.name} {when}: {'failed' if problems else 'passed'}")
        for problem in problems:
            self._tell("violation", "", f"Unmet, {problem}")

    def _tell_failure(self, port: str, text: str) -> None:
        self._tell("violation", port, text)

    def _tell(self, kind: NoticeKind, port: str, text: str) -> None:
        self._venue.journal.notify(Notice(kind, port or "scenario", text))


def _acts_first(cue: Cue) -> bool:
    return cue.step.before or cue.action.needs == "request"
