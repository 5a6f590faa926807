"""Loading and stopping a scenario, and what a data folder keeps of it."""

from collections.abc import Mapping
from typing import Any, Self

from cfe_gateway.control import find
from cfe_gateway.control.operation import Operation
from cfe_gateway.scenario.actions import Operate
from cfe_gateway.scenario.names import check_names
from cfe_gateway.scenario.progress import ScenarioView, scenario_view
from cfe_gateway.scenario.reading import Scenario, scenario_of
from cfe_gateway.scenario.run import Run
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


def current(venue: Venue) -> Run | None:
    """The latest scenario, which may have ended."""
    return venue.script if isinstance(venue.script, Run) else None


def find_run(venue: Venue) -> Run:
    if (run := current(venue)) is None:
        raise NotFound("No scenario has been loaded")
    return run


class LoadScenario(Operation):
    """It starts at once, in place of any other. With `ports`, it hears and picks from those alone."""

    name: str
    document: dict[str, Any]
    lines: dict[str, int]
    ports: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, ports: tuple[str, ...] = ()) -> Self:
        return cls(name=scenario.name, document=scenario.document, lines=scenario.lines, ports=ports)

    def apply(self, venue: Venue) -> None:
        scenario = scenario_of(self.name, self.document, self.lines)
        check_names(scenario, venue)
        for name in self.ports:
            find.port(venue, name)
        if (earlier := current(venue)) is not None:
            earlier.end("was replaced")
        venue.script = run = Run(scenario, venue, self.ports)
        run.start()


class StopScenario(Operation):
    def apply(self, venue: Venue) -> ScenarioView:
        run = find_run(venue)
        run.end("was stopped")
        return scenario_view(run)


def restore_scenario(venue: Venue, state: Mapping[str, Any]) -> None:
    """From a run's snapshot. No password is stored, so a step that would set one can no longer act."""
    load = LoadScenario.model_validate(state["file"])
    venue.script = run = Run(scenario_of(load.name, load.document, load.lines), venue, load.ports)
    run.restore(state)
    for cue in run.cues:
        cue.disabled = isinstance(cue.action, Operate) and cue.action.sets_password
