"""`--scenario`: the file's part in how an exchange starts."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from cfe_gateway.config.market import spelled
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.operations import LoadScenario, current
from cfe_gateway.scenario.reading import Scenario, read_scenario
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.store.passwords import without_secrets

_Options = TypeVar("_Options", bound=Any)


def with_start(options: _Options, given: Path | Scenario) -> tuple[Scenario, _Options]:
    """The scenario, and the ServeOptions with its `[start]` wherever they have their defaults."""
    if isinstance(given, Path) and not given.exists():
        given = shipped().get(str(given), given)
    scenario = read_scenario(given) if isinstance(given, Path) else given
    start = scenario.file.start
    return scenario, replace(
        options,
        start_at=options.start_at or start.at,
        clock="manual" if start.clock == "manual" else options.clock,
        market=options.market or (start.market and spelled(start.market, scenario.folder)),
        seed=options.seed or start.seed or 0,
        liquidity=options.liquidity and start.liquidity is not False,
    )


async def load(runtime: Runtime, scenario: Scenario) -> None:
    """A data folder that holds this very scenario carries on with it."""
    stored = current(runtime.venue)
    if stored is None or without_secrets(stored.scenario.document) != without_secrets(scenario.document):
        await runtime.operate(LoadScenario.of(scenario))
