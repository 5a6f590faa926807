"""What a step can `do`: an answer, or any operation of the control API.

The operations are not listed here. Each is known by its class's name in snake case, and each kind of fault by
its kind. A step gives their fields side by side, as an API call's path and body would.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Final, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from cfe_gateway.control.operation import Operation, stored_operations
from cfe_gateway.scenario.answers import ANSWERS, Action
from cfe_gateway.scenario.facts import SAMPLES, Facts
from cfe_gateway.scenario.values import as_text, fold
from cfe_gateway.scenario.where import contract
from cfe_gateway.venue.venue import Venue

_SHORT_NAMES: Final = {
    "halt_product": "halt",
    "resume_product": "resume",
    "clear_port_faults": "clear_faults",
}
_NOT_ROUTES: Final = ("operation", "skips")  # modules whose operations are the server's own
# These serve `certify` or a firm's user, or are a batch of another.
_NOT_ACTIONS: Final = (
    "QueueCounterpartyOrders", "ModifyCounterpartyOrder", "FillOwnOrder", "AddFeedSubscribers",
)  # fmt: skip
_NOT_KEYS: Final = ("spares_others", "for_firm", "own_kills_only")
_IMPLIED: Final = ("port", "firm", "efid", "unit", "product", "symbol", "exec_id", "reference_id")


@dataclass(frozen=True)
class Key:
    """One key of a step, and the place in the operation that its value takes."""

    path: tuple[str, ...]
    field: FieldInfo
    required: bool

    @property
    def kind(self) -> Any:
        return next(_members(self.field.annotation))


@dataclass(frozen=True)
class Form:
    """How a step spells an action."""

    name: str
    model: type[BaseModel]
    keys: Mapping[str, Key]
    description: str
    fixed: tuple[tuple[str, ...], str] | None = None  # a fault's kind, and its place
    tables: tuple[Key, ...] = ()  # of the operation, whose keys a step gives beside its own

    def implied(self, key: str) -> str | None:
        """The fact that stands in for a required key that is left out."""
        fact = "efid" if key == "target" else key
        is_number = key == "port" and self.keys[key].kind is not str  # a feed subscriber's
        return fact if self.keys[key].required and fact in _IMPLIED and not is_number else None

    def build(self, given: Mapping[str, Any]) -> Any:
        """Raises ValidationError."""
        values: dict[str, Any] = {}
        for key in self.tables:
            if key.field.is_required():
                takes_none = NoneType in get_args(key.field.annotation)
                inner = any(self.keys[name].path[0] == key.path[0] for name in given)
                values[key.path[0]] = None if takes_none and not inner else {}
        places = [(self.keys[name].path, _spelled(value, self.keys[name])) for name, value in given.items()]
        for path, value in sorted([*places, *filter(None, [self.fixed])], key=lambda each: len(each[0])):
            table = values if len(path) == 1 else values.setdefault(path[0], {})
            if isinstance(table, dict):
                table[path[-1]] = dict(value) if isinstance(value, dict) else value
        return self.model.model_validate(values)

    def key_of(self, fault: ErrorDetails) -> tuple[str | int, ...]:
        """Where in the step a fault of the built model lies."""
        place = tuple(each for each in fault["loc"] if not (self.fixed and each == self.fixed[1]))
        for name, key in sorted(self.keys.items(), key=lambda each: -len(each[1].path)):
            if place[: len(key.path)] == key.path:
                return (name, *place[len(key.path) :])
        return ()


class Operate(Action):
    """An operation of the control API, built afresh from the facts each time."""

    within_input = False
    name: str
    given: dict[str, Any]

    @property
    def sets_password(self) -> bool:
        tables = [self.given, *(each for each in self.given.values() if isinstance(each, dict))]
        return any("password" in table for table in tables)

    def wanted(self) -> set[str]:
        """The facts that it cannot do without."""
        return set(facts_named(self._complete()))

    def operation(self, facts: Facts, venue: Venue | None = None) -> Operation:
        if missing := sorted(self.wanted() - facts.keys()):
            raise ValueError(f"What fired the step has no {missing[0]}")
        operation: Operation = forms()[self.name].build(_filled_in(self._complete(), facts, venue))
        return operation

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        operation = self.operation(facts, venue)
        changed = operation.changed_ports(venue) if hasattr(operation, "changed_ports") else {}
        with venue.listening_for(changed):
            result = operation.apply(venue)
        if isinstance(result, dict):  # so that a later step can name a new spread, order or report
            facts.update({key: result[key] for key in SAMPLES if result.get(key) and key not in facts})
        return self.name.replace("_", " ")

    def _complete(self) -> dict[str, Any]:
        form = forms()[self.name]
        return {key: f"${fact}" for key in form.keys if (fact := form.implied(key))} | self.given


class PortFault(Operate):
    within_input = True


@cache
def forms() -> dict[str, Form]:
    found: dict[str, Form] = {}
    for name, model in stored_operations().items():
        package, _, module = model.__module__.rpartition(".")
        is_route = package == "cfe_gateway.control" and module not in _NOT_ROUTES and name not in _NOT_ACTIONS
        if is_route and model.apply is not Operation.apply:
            spelt = re.sub(r"(?<=.)([A-Z])", r"_\1", name).lower()
            found |= {form.name: form for form in _forms_of(_SHORT_NAMES.get(spelt, spelt), model)}
    for name, answer in ANSWERS.items():
        keys = {key: Key((key,), field, False) for key, field in answer.model_fields.items()}
        found[name] = Form(name, answer, keys, answer.__doc__ or "")
    return found


def action_of(form: Form, given: Mapping[str, Any]) -> Action:
    """Raises ValidationError."""
    if issubclass(form.model, Action):
        answer: Action = form.build(given)
        return answer
    is_fault = form.fixed is not None or form.name == "clear_faults"
    action = (PortFault if is_fault else Operate)(name=form.name, given=dict(given))
    action.operation(SAMPLES)
    return action


def brief(error: Exception) -> str:
    """Why an action could not be carried out."""
    if isinstance(error, ValidationError):
        return "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:3])
    return str(getattr(error, "text", error))


def _forms_of(name: str, model: type[Operation]) -> Iterator[Form]:
    keys, choice = {}, None
    for key, field in model.model_fields.items():
        if field.discriminator:
            choice = key, field
        elif key not in _NOT_KEYS:
            keys[_name_of(name) if key == "name" else key] = Key((key,), field, field.is_required())
    tables = {key: each for key, each in keys.items() if _is_table(each.kind)}
    for key, table in tables.items():
        inner = _inner_keys(key, table.kind, table.required)
        if inner.keys().isdisjoint(keys):  # or else the table's own name is the only way to that key
            del keys[key]
        keys = inner | keys
    if choice is None:
        yield Form(name, model, keys, vars(model).get("__doc__") or "", tables=tuple(tables.values()))
        return
    place, tag = choice[0], str(choice[1].discriminator)
    for member in _members(choice[1].annotation):
        inner = _inner_keys(place, member, True)
        for kind in get_args(inner.pop(tag).field.annotation):
            yield Form(kind, model, inner | keys, member.__doc__ or "", ((place, tag), kind))


def _inner_keys(place: str, table: type[BaseModel], required: bool) -> dict[str, Key]:
    fields = table.model_fields.items()
    return {key: Key((place, key), field, required and field.is_required()) for key, field in fields}


def _name_of(operation: str) -> str:
    """`name` is the step's own, so an operation's is called after the thing that it names."""
    return next((thing for thing in ("group", "firm") if thing in operation), "port")


def _members(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _members(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for each in get_args(kind):
            yield from () if each is NoneType else _members(each)
    else:
        yield kind


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _spelled(value: Any, key: Key) -> Any:
    return _as_kind(value, key.field.annotation)


def _as_kind(value: Any, annotation: Any) -> Any:
    """TOML has no null, and people write prices as numbers and choices in any case."""
    kinds = list(_members(annotation))
    kind = kinds[0]
    if isinstance(value, dict) and _is_table(kind):
        fields = kind.model_fields
        return {k: _as_kind(v, fields[k].annotation) if k in fields else v for k, v in value.items()}
    if isinstance(value, list) and get_origin(kind) in (list, tuple):
        return [_as_kind(each, get_args(kind)[0]) for each in value]
    if get_origin(kind) is Literal and isinstance(value, str) and value not in get_args(kind):
        return {fold(choice): choice for choice in get_args(kind)}.get(fold(value), value)
    if kinds == [str]:
        return as_text(value)
    return None if fold(value) == "none" and NoneType in get_args(annotation) else value


def facts_named(value: Any) -> Iterator[str]:
    if isinstance(value, str) and value.startswith("$"):
        yield value[1:]
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from facts_named(each)


def _filled_in(value: Any, facts: Facts, venue: Venue | None, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _filled_in(each, facts, venue, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_filled_in(each, facts, venue) for each in value]
    if isinstance(value, str) and value.startswith("$"):
        return facts[value[1:]]
    if isinstance(value, str) and key == "symbol" and venue is not None:
        return contract(venue, value).symbol
    return value
