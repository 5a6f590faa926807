"""The steps that one request fires: what they do just ahead of it, and what is left for afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cfe_gateway.engine.order import Order
from cfe_gateway.scenario.actions import brief
from cfe_gateway.scenario.answers import Fill, Refuse
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.scenario.jobs import CANNOT_ACT, Jobs
from cfe_gateway.scenario.steps import Cue
from cfe_gateway.scenario.taps import Request
from cfe_gateway.venue.venue import Venue


@dataclass
class _Firing:
    cue: Cue
    asked: Facts
    learnt: Facts = field(default_factory=dict)
    text: str | None = None  # once it has acted
    cause: str = ""
    placed: Sequence[Order] = ()  # to meet it: the first trades with it


class Firings:
    def __init__(self, venue: Venue, jobs: Jobs, request: Request, listening: Sequence[Cue]) -> None:
        self._venue, self._jobs, self._request = venue, jobs, request
        self._late = [cue for cue in listening if cue.step.where.needs_outcome]
        self._firings = self._taken_by([cue for cue in listening if cue not in self._late])

    def ahead(self) -> None:
        venue, request = self._venue, self._request
        for firing in self._firings:
            if isinstance(action := firing.cue.action, Refuse):
                request.refuse = request.refuse or action
            elif firing.cue.acts_first:
                firing.learnt = dict(firing.asked)
                self._jobs.actions += 1
                try:
                    firing.text = action.act(venue, firing.learnt, 0)
                except CANNOT_ACT as error:
                    firing.cause = brief(error)
                venue.ports.publish()
        for firing in self._firings if request.event == "new_order" and request.refuse is None else ():
            step = firing.cue.step
            if isinstance(action := firing.cue.action, Fill) and not (step.delay or step.pick):
                firing.placed = action.meet(venue, firing.asked)
                venue.ports.publish()
                break

    def behind(self) -> None:
        for firing in self._firings + self._taken_by(self._late):
            self._finish(firing)

    def _taken_by(self, cues: Sequence[Cue]) -> list[_Firing]:
        return [_Firing(cue, facts) for facts in self._request.facts for cue in cues if cue.takes(facts)]

    def _finish(self, firing: _Firing) -> None:
        cue, jobs, request = firing.cue, self._jobs, self._request
        facts = firing.learnt | firing.asked | {"message_id": self._venue.journal.handling}
        if firing.placed:
            self._venue.house.counterparty.cancel(list(firing.placed))
        if isinstance(cue.action, Refuse):
            if request.refuse is cue.action and request.refused_so:
                jobs.acted(cue, facts, "refused it")
            else:
                jobs.missed(cue, facts, "The request was refused for another reason")
        elif firing.text is not None:
            jobs.acted(cue, facts, firing.text)
        elif firing.cause:
            jobs.missed(cue, facts, firing.cause)
        elif firing.placed and (filled := firing.placed[0].filled):
            jobs.acted(cue, facts, f"filled {filled}")
        else:
            jobs.add(cue, facts)
