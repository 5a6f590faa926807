"""Scenarios."""

from typing import Annotated

from pydantic import Field

from cfe_gateway.ports.settings import Settings
from cfe_gateway.scenario.names import check_names
from cfe_gateway.scenario.operations import LoadScenario, StopScenario, current, find_run
from cfe_gateway.scenario.progress import ScenarioView, scenario_view
from cfe_gateway.scenario.reading import parse_scenario
from cfe_gateway.web.api.access import onlookers, operators
from cfe_gateway.web.api.context import Runtime, now, operate
from cfe_gateway.web.api.requests import area

router = area("Scenarios")


class ScenarioText(Settings):
    text: str
    """The file's contents."""
    name: Annotated[str, Field(min_length=1, max_length=100)] = "scenario"
    """For messages."""


@router.get("/scenario")
@onlookers
async def get_scenario(runtime: Runtime) -> ScenarioView | None:
    """The latest scenario's progress, and the results of its expectations. Null if none has been loaded."""
    run = current(runtime.venue)
    return None if run is None else scenario_view(run, now(runtime))


@router.post("/scenario")
@operators
async def load_scenario(runtime: Runtime, body: ScenarioText) -> ScenarioView:
    """Start a scenario, in place of any other. One with a fault changes nothing."""
    await operate(runtime, LoadScenario.of(parse_scenario(body.text, body.name)))
    return scenario_view(find_run(runtime.venue), now(runtime))


@router.post("/scenario/check", status_code=204)
@operators
async def check_scenario(runtime: Runtime, body: ScenarioText) -> None:
    """Check a scenario against this exchange, without starting it."""
    check_names(parse_scenario(body.text, body.name), runtime.venue)


@router.delete("/scenario")
@operators
async def stop_scenario(runtime: Runtime) -> ScenarioView:
    """End the scenario, and give its results. Faults and halts stay as its steps left them."""
    return await operate(runtime, StopScenario())
