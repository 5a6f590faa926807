"""The scenario of a running exchange."""

from __future__ import annotations

import time
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Final, cast

from cfe_gateway.client.control import Control
from cfe_gateway.config.reading import ConfigError, read_text

if TYPE_CHECKING:
    from cfe_gateway.scenario.progress import ScenarioView

_POLL_SECONDS: Final = 0.02


def is_text(scenario: str | PathLike[str]) -> bool:
    """Whether it is a scenario itself, and not its file's name."""
    return isinstance(scenario, str) and "\n" in scenario


@dataclass(frozen=True)
class Scenarios:
    api: Control

    def load(self, scenario: str | PathLike[str]) -> ScenarioView:
        """A file, or its text. It starts at once."""
        if is_text(scenario):
            return cast("ScenarioView", self.api.post("/scenario", text=scenario))
        try:
            text = read_text(Path(scenario))
        except ConfigError as error:
            raise ConfigError(f"{scenario}: {error}") from None
        return cast("ScenarioView", self.api.post("/scenario", text=text, name=Path(scenario).name[:100]))

    def progress(self) -> ScenarioView:
        if (view := self.api.get("/scenario")) is None:
            raise ValueError("No scenario has been loaded")
        return cast("ScenarioView", view)

    def wait(self, step: str | None = None, seconds: float = 30) -> ScenarioView:
        """Until the step of this name has happened, or the scenario has ended. Raises TimeoutError."""
        deadline = time.monotonic() + seconds
        while True:
            view = self.progress()
            done = {each["name"]: each["done"] for each in view["steps"]}
            if step is not None and step not in done:
                raise ValueError(f"no step is named {step!r}; there are {', '.join(done)}")
            if done[step] if step else not view["running"]:
                return view
            if time.monotonic() >= deadline or not view["running"]:
                what = f"Step {step!r} did not happen" if step else f"It did not end within {seconds} s"
                raise TimeoutError(f"{what}\n{summary(view)}")
            time.sleep(_POLL_SECONDS)

    def stop(self) -> ScenarioView:
        return cast("ScenarioView", self.api.delete("/scenario"))

    def check(self) -> None:
        """End it, and raise AssertionError if an expectation is unmet."""
        __tracebackhide__ = True
        if not (view := self.stop())["passed"]:
            raise AssertionError(summary(view))


def summary(view: ScenarioView) -> str:
    problems = [f"Unmet: {problem}" for problem in view["problems"]]
    steps = [
        f"  line {step['line']}, {step['name']}: {step['state'].replace('_', ' ')}"
        + (f" ({step['last']})" if step["last"] else "")
        for step in view["steps"]
    ]
    return "\n".join([*problems, f"The steps of {view['name']}:" if steps else "", *steps]).rstrip()
