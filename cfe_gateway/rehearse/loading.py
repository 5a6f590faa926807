"""Finding the scenario that a rehearsal names, and describing the shipped ones."""

from pathlib import Path
from textwrap import fill
from typing import Final

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.scenario.errors import ScenarioError, nearest
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.reading import Scenario, parse_scenario, read_scenario, scenario_of

USUAL_SECONDS: Final = 60


def load(name: str, seconds: float | None = None) -> Scenario:
    """With its length settled. Raises CannotRun."""
    try:
        if path := shipped().get(name):
            scenario = parse_scenario(path.read_text("utf-8"), name)
        elif Path(name).exists():
            scenario = read_scenario(Path(name))
        else:
            raise CannotRun(
                f"{name} is neither a file nor a shipped scenario{nearest(name, list(shipped()))}"
            )
        document = scenario.document | {"seconds": seconds or scenario.file.seconds or USUAL_SECONDS}
        return scenario_of(scenario.name, document, scenario.lines, scenario.folder)
    except ScenarioError as error:
        raise CannotRun(str(error)) from None


def describe(name: str | None) -> str:
    """All the shipped scenarios, or the file of one."""
    if name in shipped():
        return shipped()[name or ""].read_text("utf-8").rstrip()
    lines = []
    for file_name in [name] if name else shipped():
        file = load(file_name).file
        situations = ", ".join(each.name + "*" * (not each.required) for each in file.situation) or "none"
        lines.append(f"{file_name} ({file.seconds:g} s)")
        for text in (file.description, f"Situations: {situations}"):
            lines.append(fill(text, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))
        lines.append("")
    return "\n".join(
        [*lines, "* is optional. `rehearse --list NAME` prints a shipped file, to read or to copy."]
    )
