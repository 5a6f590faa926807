"""The faults of a configuration file in its author's terms. No secret's value is ever repeated."""

import re
import tomllib
from difflib import get_close_matches
from typing import Final

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cfe_gateway.config.spelling import keys_at

MOST_FAULTS: Final = 10

_SECRETS: Final = ("password", "token")
_CAUSES: Final = {
    "string_type": "must be text in quotes",
    "int_type": "must be a whole number without quotes",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "tuple_type": "must be a list in [ ], or tables headed [[...]]",
    "dict_type": "must be a table",
    "model_type": "must be a table",
    "too_short": "must not be empty",
}
# The first pattern that the faulty line matches gives the hint.
_SYNTAX_HINTS: Final = (
    (r"[“”„‘’]", "use straight quotes"),  # noqa: RUF001
    (r"[\u00a0\u200b\u202f\u3000\ufeff]", "the line holds an invisible character; retype its spaces"),
    (r"^\s*(;|//)", "a comment starts with #"),
    (r"^\s*```", "remove the Markdown fence"),
    (r'=\s*"[^"]*\\', "write a path with forward slashes, or in 'single quotes'"),
    (r"=\s*(?!true|false)(?i:true|false|yes|no)\s*(#|$)", "write true or false, in lower case"),
    (r"=\s*(?!true|false)([A-Za-z*$]|0\d|\d+\.\d+\.)", "put text in quotes"),
    (r"=\s*\d+[, ]\d", "write a number without separators"),
)


def explain_validation(error: ValidationError) -> str:
    # A mistyped key is also a missing one, so it comes first.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = [": ".join(filter(None, (_key(fault), cause_of(fault)))) for fault in faults[:MOST_FAULTS]]
    if len(faults) > MOST_FAULTS:
        lines.append(f"and {len(faults) - MOST_FAULTS} more faults")
    return "\n".join(lines)


def explain_syntax(error: tomllib.TOMLDecodeError, text: str) -> str:
    lines = text.rstrip("\n").split("\n")
    cause, _, place = str(error).rpartition(" (at ")
    found = re.search(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if re.search("overwrite|twice|Duplicate", cause):
        hint = "; it is given twice"
    else:
        hint = next((f"; {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
    key = re.match(r"\s*([\w.-]{1,60})\s*=", line)
    return f"line {number}{f', {key[1]}' if key else ''}: not valid TOML: {cause}{hint}"


def _key(fault: ErrorDetails) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"] if step != "[key]")
    return repr("".join(steps)[1:200])[1:-1]


def cause_of(fault: ErrorDetails) -> str:
    kind, location, value = fault["type"], fault["loc"], fault["input"]
    if kind == "extra_forbidden":
        near = get_close_matches(str(location[-1]), keys_at(location[:-1]), 1)
        return f"unknown key; did you mean {near[0]}?" if near else "unknown key"
    if kind == "missing":
        whole = "; `cfe-gateway init` writes a complete file" if len(location) == 1 else ""
        return f"is required{whole}"
    if kind == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    cause = _CAUSES.get(kind) or re.sub(r"^\w+ should", "must", fault["msg"])
    # A string where a table belongs could be anything, a password included.
    secret = kind in ("dict_type", "model_type") or any(s in location for s in (*_SECRETS, "logins"))
    if secret or not isinstance(value, str | int | float):
        return cause
    return f"{cause}, not {value!r:.60}"
