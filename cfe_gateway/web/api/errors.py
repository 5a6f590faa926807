"""Every error is the same JSON: what is wrong and, where known, the field, its value and the rule."""

import json
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Final

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from cfe_gateway.config.spelling import keys_at
from cfe_gateway.control.callers import Forbidden
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.scenario.errors import ScenarioError
from cfe_gateway.venue.errors import NotFound

EXPLAINED: Final = (Refusal, NotFound, ValueError, RequestValidationError, HTTPException)
_UNKNOWN: Final = frozenset((Reason.UNKNOWN_PRODUCT, Reason.UNKNOWN_SYMBOL, Reason.UNKNOWN_ORDER))
_PLACES: Final = ("body", "query", "path")
_MOST_CHARACTERS: Final = 300


class Problem(TypedDict):
    """`reason` is the code that an order refused for this would carry."""

    error: str
    field: str | None
    value: str | None
    rule: str | None
    reason: str | None


class Malformed(ValueError):
    def __init__(self, field: str, text: str, value: str | None = None) -> None:
        super().__init__(f"{field}: {text}")
        self.field, self.value = field, value


def body_type(route: APIRoute) -> Any:
    return route.body_field.field_info.annotation if route.body_field else Any


def problem(
    status: int,
    error: str,
    *,
    headers: Mapping[str, str] | None = None,
    whole: bool = False,
    **known: str | None,
) -> Response:
    body = dict.fromkeys(Problem.__annotations__) | {
        key: text[: None if whole else _MOST_CHARACTERS]
        for key, text in {"error": error, **known}.items()
        if text
    }
    return Response(json.dumps(body), status, headers, "application/json")


async def explain(request: Request, error: Exception) -> Response:
    match error:
        case Forbidden():
            return problem(403, error.text, field=error.field, value=error.value, rule=error.rule)
        case Malformed():
            return problem(422, str(error), field=error.field, value=error.value)
        case ScenarioError():  # a line for each fault, each of bounded length
            return problem(422, str(error), whole=True)
        case Refusal():
            known = {"field": error.field, "value": error.value, "rule": error.rule}
            status = 404 if error.reason in _UNKNOWN else 409
            return problem(status, error.text, headers=None, whole=False, reason=error.reason.value, **known)
        case NotFound():
            return problem(404, str(error))
        case RequestValidationError() | ValidationError():
            return _invalid(error.errors(), body_type(request.scope["route"]))
        case HTTPException():
            text = f"{error.detail}: {request.method} {request.url.path}"
            return problem(error.status_code, text, headers=error.headers)
    return problem(422, str(error))


def _invalid(errors: Sequence[Any], body: Any) -> Response:
    """The first fault. A misspelt key comes before the missing one that it causes."""
    first = min(errors, key=lambda each: each["type"] != "extra_forbidden")
    if first["type"] == "json_invalid":
        return problem(422, f"The body is not JSON: {first['ctx']['error']}")
    place = first["loc"][1:] if first["loc"][:1] and first["loc"][0] in _PLACES else first["loc"]
    field = ".".join(map(str, place))
    if first["type"] == "extra_forbidden":  # it may be a password's field, misspelt
        near = get_close_matches(str(place[-1]), keys_at(place[:-1], body), 1)
        return problem(
            422, f"{field}: no such field{f'; did you mean {near[0]}?' if near else ''}", field=field
        )
    text = first["msg"].removeprefix("Value error, ")
    # A whole object, like a password's own field, may hold a password.
    shown = isinstance(first.get("input"), str | int | float) and "pass" not in field.lower()
    value = str(first["input"]) if shown and field else None
    return problem(422, f"{field or 'body'}: {text}", field=field, value=value)
