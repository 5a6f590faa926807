"""From a file to a scenario that is sound in itself. `names` checks it against an exchange."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any, Final

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cfe_gateway.config.faults import cause_of
from cfe_gateway.config.reading import ConfigError, parse_toml, read_text
from cfe_gateway.scenario.actions import Form, action_of, facts_named, forms
from cfe_gateway.scenario.answers import Action
from cfe_gateway.scenario.errors import Fault, ScenarioError, nearest, refuse
from cfe_gateway.scenario.facts import SAMPLES
from cfe_gateway.scenario.lines import Place, key_lines, line_of
from cfe_gateway.scenario.model import Expectation, ScenarioFile, Situation, Start, Step
from cfe_gateway.scenario.sense import senseless
from cfe_gateway.scenario.values import fold
from cfe_gateway.scenario.where import Range, Where

_TABLES: Final[dict[str | int, type[BaseModel]]] = {
    "start": Start, "situation": Situation, "expect": Expectation, "where": Where,
    "quantity": Range, "price": Range,
}  # fmt: skip
# Words that are right elsewhere, and too far from ours for their spelling to show the way.
_MEANT: Final = {
    "size": "quantity", "qty": "quantity", "contract": "symbol", "action": "do", "when": "on",
    "trigger": "on", "filter": "where", "first": "nth", "reject": "refuse", "code": "reason",
    "delay": "delay_reply", "order": "new_order", "replace": "modify", "logon": "login", "fill": "trade",
    "start_at": "at", "expectation": "expect", "count": "times", "efid": "target",
    "halt_product": "halt", "resume_product": "resume",
}  # fmt: skip
_MOST_DEPTH: Final = 10


@dataclass(frozen=True)
class Scenario:
    name: str
    document: dict[str, Any]  # the file as JSON, which is what is stored
    lines: dict[str, int]
    file: ScenarioFile
    actions: tuple[Action, ...]  # of each step
    folder: Path = Path()  # to which a market's file is relative

    def line(self, *place: str | int) -> int | None:
        return line_of(self.lines, place)


def read_scenario(path: Path) -> Scenario:
    """Raises ScenarioError."""
    try:
        text = read_text(path)
    except ConfigError as error:
        raise ScenarioError(f"{path}: {error}") from None
    return parse_scenario(text, str(path), path.absolute().parent)


def parse_scenario(text: str, name: str = "scenario", folder: Path = Path()) -> Scenario:
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff"))
    try:
        tables = parse_toml(text)
    except ConfigError as error:
        raise ScenarioError(f"{name}: {error}") from None
    lines, faults = key_lines(text), list[Fault]()
    document = _as_json(tables, (), faults)
    refuse(name, lines, faults)
    return scenario_of(name, document, lines, folder)


def scenario_of(
    name: str, document: dict[str, Any], lines: dict[str, int], folder: Path = Path()
) -> Scenario:
    faults: list[Fault] = []
    try:
        file = ScenarioFile.model_validate(document)
    except ValidationError as error:
        refuse(
            name, lines, (Fault(each["loc"], _cause(each, _keys_at(each["loc"]))) for each in _faults(error))
        )
        raise
    actions = tuple(_action(step, ("step", index), faults) for index, step in enumerate(file.step))
    refuse(name, lines, faults)
    refuse(name, lines, senseless(file, actions))
    return Scenario(name, document, lines, file, actions, folder)


def _as_json(value: Any, place: Place, faults: list[Fault]) -> Any:
    if len(place) > _MOST_DEPTH:
        faults.append(Fault(place, "is nested too deeply"))
    elif isinstance(value, dict):
        keys = [fold(key) for key in value]
        if len(set(keys)) < len(keys):
            twice = next(key for key in keys if keys.count(key) > 1)
            faults.append(Fault((*place, twice), "is given twice, in different spellings"))
        return {fold(key): _as_json(each, (*place, fold(key)), faults) for key, each in value.items()}
    elif isinstance(value, list):
        return [_as_json(each, (*place, index), faults) for index, each in enumerate(value)]
    return value.isoformat() if isinstance(value, date | time) else value


def _action(step: Step, place: Place, faults: list[Fault]) -> Action:
    given, form = step.model_extra or {}, forms().get(step.do or "")
    if step.do and form is None:
        faults.append(Fault((*place, "do"), f"there is no action {step.do!r}{_near(step.do, list(forms()))}"))
        return Action()
    keys = list(form.keys if form else ())
    unknown = [key for key in given if key not in keys]
    faults += [Fault((*place, key), _unknown_key(key, keys, form)) for key in unknown]
    strange = [(key, fact) for key in given for fact in facts_named(given[key]) if fact not in SAMPLES]
    faults += [Fault((*place, key), f"there is no ${fact}{nearest(fact, SAMPLES)}") for key, fact in strange]
    if form is None or unknown or strange:
        return Action()
    if (new := form.name.removeprefix("add_")) in ("port", "firm") and new not in given:
        cause = f"""{form.name} needs {new} = "...", the new {new}'s name; name is the step's own"""
        faults.append(Fault((*place, "do"), cause))
        return Action()
    try:
        return action_of(form, given)
    except ValidationError as error:
        faults += [Fault((*place, *form.key_of(each)), _cause(each, keys)) for each in _faults(error)]
        return Action()


def _unknown_key(key: str, keys: list[str], form: Form | None) -> str:
    if key in Where.model_fields and _MEANT.get(key) not in keys and not (form is None and key == "quantity"):
        return f"unknown key; to filter by it, write where = {{ {key} = ... }}"
    takes = f"; {form.name} takes {', '.join(keys)}" if form and 0 < len(keys) <= 12 else ""
    near = _near(key, [*Step.model_fields, *keys])
    return f"unknown key{near if 'mean' in near else takes if form else '; the step has no do'}"


def _faults(error: ValidationError) -> Iterator[ErrorDetails]:
    """A mistyped key is also a missing one, and a list of bad values an empty one."""
    faults = error.errors()
    mistyped = any(each["type"] == "extra_forbidden" for each in faults)
    for fault in faults:
        emptied = fault["type"] == "too_short" and fault["input"]
        if not emptied and not (mistyped and fault["type"] == "missing"):
            yield fault


def _keys_at(place: Place) -> list[str]:
    table = next((_TABLES[each] for each in reversed(place[:-1]) if each in _TABLES), ScenarioFile)
    return list(table.model_fields)


def _cause(fault: ErrorDetails, keys: list[str]) -> str:
    if fault["type"] == "extra_forbidden":
        return f"unknown key{_near(str(fault['loc'][-1]), keys)}"
    if fault["type"] == "missing":
        return "is required"
    if fault["type"] in ("literal_error", "enum") and isinstance(fault["input"], str):
        choices = re.findall("'(.*?)'", fault["ctx"]["expected"])
        if choices:
            return f"there is no such choice as {fault['input']!r:.60}{_near(fault['input'], choices)}"
    if fault["type"] == "too_long":
        return f"must have at most {fault['ctx']['max_length']} values"
    return cause_of(fault)


def _near(word: str, choices: list[str], meant: Mapping[str, str] = _MEANT) -> str:
    return nearest(meant[word] if meant.get(word) in choices else word, choices)
