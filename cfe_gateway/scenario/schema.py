"""The JSON Schema of a scenario file, with which an editor completes and checks it."""

import json
from copy import copy
from typing import Any, Final

from pydantic import BaseModel, ConfigDict, create_model
from pydantic.json_schema import models_json_schema

from cfe_gateway.scenario.actions import Form, forms
from cfe_gateway.scenario.model import ScenarioFile

_FACT: Final = {"type": "string", "pattern": r"^(\$[a-z_]+|none)$"}


def export() -> dict[str, str]:
    """File name to text."""
    return {"scenario.schema.json": json.dumps(schema(), indent=1) + "\n"}


def schema() -> dict[str, Any]:
    models = {name: _keys_of(name, form) for name, form in sorted(forms().items())}
    every: list[type[BaseModel]] = [ScenarioFile, *models.values()]
    _, whole = models_json_schema([(each, "validation") for each in every])
    tables: dict[str, Any] = _without_nulls(whole["$defs"])
    step = tables["Step"]
    del step["additionalProperties"]
    step["unevaluatedProperties"] = False
    step["properties"]["do"] = {"enum": list(models), "description": step["properties"]["do"]["description"]}
    step["allOf"] = [
        {
            "if": {"properties": {"do": {"const": name}}, "required": ["do"]},
            "then": _as_written(tables.pop(model.__name__), forms()[name]),
        }
        for name, model in models.items()
    ]
    top = tables.pop(ScenarioFile.__name__)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **top, "$defs": tables}


def _keys_of(name: str, form: Form) -> type[BaseModel]:
    fields: dict[str, Any] = {
        key: (each.field.annotation, copy(each.field)) for key, each in form.keys.items()
    }
    return create_model(f"do_{name}", __config__=ConfigDict(), **fields)


def _as_written(table: dict[str, Any], form: Form) -> dict[str, Any]:
    """An operation's key may also be a fact such as "$price", and its text may be written as a number."""
    keys = table["properties"]
    if "Operation" in [each.__name__ for each in form.model.__mro__]:
        for name, key in keys.items():
            notes = {note: key.pop(note) for note in ("description", "default") if note in key}
            number = [{"type": "number"}] if form.keys[name].kind is str else []
            keys[name] = {"anyOf": [key, _FACT, *number], **notes}
    return {"description": " ".join(form.description.split()), "properties": keys}


def _without_nulls(value: Any) -> Any:
    """TOML has no null, and a title would only repeat the key."""
    if isinstance(value, list):
        return [_without_nulls(each) for each in value if each != {"type": "null"}]
    if not isinstance(value, dict):
        return value
    kept = {
        key: _without_nulls(each)
        for key, each in value.items()
        if not (key == "default" and each is None) and not (key == "title" and isinstance(each, str))
    }
    return kept.pop("anyOf")[0] | kept if len(kept.get("anyOf", ())) == 1 else kept
