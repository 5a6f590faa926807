"""When a step fires: its place in the order of steps, its filter and its counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Final

from cfe_gateway.ports.port import Port
from cfe_gateway.scenario import facts as known
from cfe_gateway.scenario.answers import Action
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.scenario.model import Step
from cfe_gateway.scenario.values import nanoseconds
from cfe_gateway.scenario.where import same_key
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

MOST_REMEMBERED: Final = 200


@dataclass
class Tally:
    """What is stored of a step."""

    matched: int = 0
    begun: int = 0  # done, or waiting to act
    done: int = 0
    missed: int = 0  # times that it could not act
    followed: int = 0  # times that its `after` steps have all happened
    draws: int = 0
    last: str = ""  # what it last did, or why it could not
    sames: list[str] = field(default_factory=list)  # what its `after` steps acted on, for `where.same`


class Cue:
    """A step, as a run has it."""

    def __init__(
        self, index: int, step: Step, action: Action, venue: Venue, named: Mapping[str, "Cue"]
    ) -> None:
        self.index, self.step, self.action = index, step, action
        self.name = step.name or f"step {index + 1}"
        self.tally = Tally()
        self.disabled = False
        self._venue, self._named = venue, named

    @property
    def is_over(self) -> bool:
        until, limit = self.step.until, self.step.limit
        stopped = self.disabled or (until and self._named[until].tally.done)
        return bool(stopped or (limit and self.tally.done >= limit))

    @property
    def is_armed(self) -> bool:
        return self._earlier() > 0 and not self.is_over

    @property
    def acts_first(self) -> bool:
        """As the request arrives, and before it is handled."""
        return self.step.before or self.action.needs == "request"

    def follow(self, facts: Facts) -> bool:
        """One of its `after` steps has happened. Returns whether that fires it."""
        tally, step = self.tally, self.step
        if step.where.same and (value := facts.get(same_key(step.where.same))) and value not in tally.sames:
            tally.sames = [*tally.sames[1 - MOST_REMEMBERED :], value]
        if step.on or tally.followed >= self._earlier() or (step.repeat and tally.followed):
            return False
        tally.followed += 1
        return True

    def passes(self, facts: Facts) -> bool:
        where = self.step.where
        same = where.same is None or facts.get(same_key(where.same)) in self.tally.sames
        return same and where.passes(facts, self._venue)

    def takes(self, facts: Facts) -> bool:
        """Count a firing, and say whether the step is to act on it."""
        step, tally = self.step, self.tally
        if self.is_over or ((step.on or not step.pick) and not self.passes(facts)):
            return False
        tally.matched += 1
        beyond = tally.matched - (step.nth or step.every or 1)
        if beyond < 0 or beyond % (step.every or 1) or (step.limit and tally.begun >= step.limit):
            return False
        if step.chance is not None and self._random().random() >= step.chance:
            return False
        tally.begun += 1
        return True

    def delay(self) -> int:
        delay = self.step.delay or (0,)
        return nanoseconds(self._random().uniform(*delay) if len(delay) == 2 else delay[0])

    def pick(self, ports: Mapping[str, Port], fired_by: Facts) -> Facts:
        """With `on`, the filter has been spent on the event, and the choice is among its port's."""
        step = self.step
        if step.on:
            ports = {name: port for name, port in ports.items() if name == fired_by["port"]}
        if step.pick == "port":
            found = [known.of_port(port) for port in ports.values() if port.connection is not None]
        elif step.pick == "order":
            found = [
                known.of_port(port) | known.of_order(order)
                for port in ports.values()
                for order in known.resting_orders(port)
            ]
        else:
            found = [
                known.of_port(port) | known.of_fill(fill)
                for fill in known.recent_fills(self._venue.engine.market.trades)
                if (port := ports.get(fill.order.details.port)) and fill.trade.corrected_price is None
            ]
        if found := [facts for facts in found if step.on or self.passes(facts)]:
            return self._random().choice(found)
        things = {"port": "logged-in port", "order": "resting order", "trade": "trade"}
        raise NotFound(f"There is no {things[step.pick or '']} to pick")

    def _earlier(self) -> int:
        return min((self._named[name].tally.done for name in self.step.after or ()), default=1)

    def _random(self) -> Random:
        """Each draw has a seed of its own, so that only their number need be stored."""
        self.tally.draws += 1
        return Random(f"{self._venue.options.seed} {self.index} {self.tally.draws}")
