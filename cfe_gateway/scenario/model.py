"""The tables of a scenario file. The keys that belong to a step's action are checked in `actions`."""

from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool, StrictInt

from cfe_gateway.control.values import Time
from cfe_gateway.ports.settings import Settings
from cfe_gateway.scenario.values import ANY_CASE, Count, Moment, Name, Seconds
from cfe_gateway.scenario.where import Several, Where, several

Event = Literal[
    "login", "logout", "disconnect", "new_order", "modify", "cancel", "quote", "mass_cancel", "trade"
]
REQUESTS: Final = frozenset(("new_order", "modify", "cancel", "quote", "mass_cancel"))
Events = Several[Annotated[Event, ANY_CASE]]


def _not_a_delay(value: Any) -> Any:
    if type(value) in (int, float):
        raise ValueError(f"names a step; for a time write delay = {value}, or within in an expectation")
    return value


StepName = Annotated[Name, BeforeValidator(_not_a_delay)]


class Start(Settings):
    """What `serve` starts with, where no flag says otherwise. A running exchange takes no notice of it."""

    at: Time | None = None
    clock: Annotated[Literal["running", "manual"], ANY_CASE] | None = None
    market: Name | None = None
    seed: StrictInt | None = None
    liquidity: StrictBool | None = None


class Situation(Settings):
    """Something that the scenario means to put the client through."""

    name: Name
    description: str = ""
    required: StrictBool = True


class Step(Settings):
    """With neither `on`, `at` nor `after`, a step fires when the scenario starts."""

    model_config = ConfigDict(extra="allow")

    name: Name | None = None
    on: Events | None = several()
    """What the client does that fires it."""
    at: Moment | None = None
    """The exchange time that fires it: a time of day, or a date and a time."""
    after: Several[StepName] | None = several()
    """Earlier steps. Alone, it fires this step each time. With `on`, this step listens from then."""
    until: StepName | None = None
    """It fires no more once this step has happened."""
    delay: Annotated[Several[Seconds], Field(max_length=2)] | None = several()
    """Real seconds from firing to acting, or the least and the most."""
    repeat: Annotated[Seconds, Field(ge=0.01)] | None = None
    """Fire again at this interval."""
    where: Where = Where()
    nth: Count | None = None
    """Pass over the matches before this one. Without `times` or `every`, act once."""
    every: Count | None = None
    """Act on one match in so many."""
    times: Count | None = None
    """Act at most so many times."""
    chance: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    """Act on a match with this probability, drawn from the seed."""
    pick: Annotated[Literal["order", "trade", "port"], ANY_CASE] | None = None
    """Act on a resting order, a trade or a logged-in port that passes `where`, drawn from the seed."""
    before: StrictBool = False
    """Act before the request that fired it is handled."""
    covers: Several[Name] | None = several()
    """The situations that have arisen once it has happened."""
    do: Annotated[Name, ANY_CASE] | None = None
    """Without it, a step only marks a moment for others."""

    @property
    def limit(self) -> int | None:
        return self.times or (1 if self.nth and not self.every else None)


class Expectation(Settings):
    """It applies from the start, from each time that the step `after` happens, or from each event `on`."""

    name: Name | None = None
    after: StepName | None = None
    on: Events | None = several()
    must: Events | None = several()
    must_not: Events | None = several()
    where: Where = Where()
    within: Seconds | None = None
    """It applies for this many real seconds."""
    until: StepName | None = None
    """It applies until this step happens."""
    count: Count = 1
    """How many it takes to meet a `must`, or to break a `must_not`."""
    grace: Seconds | None = None
    """A `must_not` overlooks what comes this soon, as it crossed the news in flight. By default 0.1."""
    required: StrictBool = True
    """If false, it is no failure that the expectation never came to apply."""


class ScenarioFile(Settings):
    """A scenario of cfe-gateway."""

    description: str = ""
    seconds: Annotated[Seconds, Field(gt=0)] | None = None
    """It ends after this much real time."""
    start: Start = Start()
    situation: tuple[Situation, ...] = ()
    step: Annotated[tuple[Step, ...], Field(max_length=1_000)] = ()
    expect: Annotated[tuple[Expectation, ...], Field(max_length=1_000)] = ()
