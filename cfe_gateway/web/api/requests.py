"""What every routed request passes before its handler: who may ask it, and that all of it is understood.

A part that the route would ignore is refused, since `DELETE /books?symbol=X` would cancel every order.
Spelling is put right here and not in the operations, so that a stored one has the same outcome for ever.
"""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from functools import partial
from typing import Any, Final

from fastapi import APIRouter, Depends, Request
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import QueryParams

from cfe_gateway.config.spelling import fold, keys_at, respelled
from cfe_gateway.control.callers import Caller
from cfe_gateway.engine.day.times import format_time, read_time
from cfe_gateway.web.api.access import check_access
from cfe_gateway.web.api.context import CALLER_KEY, RUNTIME_KEY, now
from cfe_gateway.web.api.errors import Malformed, body_type

PREFIX: Final = "/api"
_EFID_KEYS: Final = ("efid", "efids", "contra_efid", "default_efid", "allowed_efids", "watch_efids")
_PORT_KEYS: Final = ("port", "watch_ports", "drop_ports")


def area(tag: str, prefix: str = "") -> APIRouter:
    """Its routes are whole as they stand. FastAPI would make included ones again, while the ports wait."""
    return APIRouter(
        prefix=PREFIX + prefix,
        tags=[tag],
        dependencies=[Depends(admit)],
        generate_unique_id_function=lambda route: route.name,
    )


async def admit(request: Request) -> None:
    caller: Caller | None = request.scope.get(CALLER_KEY)
    if caller is None:  # outside the guard, as the Portal's files are
        return
    route: APIRoute = request.scope["route"]
    title = f"{request.method} {route.path_format.removeprefix(PREFIX)}"
    check_access(caller, route.endpoint, title)
    spell = partial(_spelled, caller, now(request.scope[RUNTIME_KEY]).exchange)
    in_path, in_query = _types(route.dependant.path_params), _types(route.dependant.query_params)
    places = {
        **dict.fromkeys(keys_at((), body_type(route)), "the JSON body"),
        **dict.fromkeys(request.path_params, "the path"),
        **dict.fromkeys(in_query, "the query"),
    }

    query: dict[str, str] = {}
    for given, text in request.query_params.multi_items():
        if (key := fold(given)) not in in_query:
            raise _stray(request, title, given, "query parameter", places)
        if key in query:
            raise Malformed(key, "is given twice")
        query[key] = respelled(text, in_query[key], spell, key)
    request._query_params = QueryParams(query)  # FastAPI reads the request's own copies next

    for key, text in request.path_params.items():
        meaning = "port" if key == "name" and "/ports/" in route.path else key
        request.path_params[key] = respelled(text, in_path.get(key, str), spell, meaning)

    if not (await request.body()).strip():
        return
    if route.body_field is None:
        if (first := _first_key(await request.body())) is not None:
            raise _stray(request, title, first, "body, and so no", places)
    elif isinstance(body := await request.json(), dict):
        spelt = dict(respelled(body, body_type(route), spell))
        body.clear()
        body.update(spelt)


def time_in(field: str, text: str, now: int) -> int:
    try:
        return read_time(text, now)
    except ValueError as error:
        raise Malformed(field, str(error), text) from None


def _types(parameters: Iterable[Any]) -> dict[str, Any]:
    """By name. A model stands for its fields."""
    types: dict[str, Any] = {}
    for parameter in parameters:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            types |= {name: field.annotation for name, field in kind.model_fields.items()}
        else:
            types[parameter.alias] = kind
    return types


def _first_key(body: bytes) -> str | None:
    """None for a body that asks for nothing, as many clients send with every POST."""
    try:
        value = json.loads(body)
    except (ValueError, RecursionError):
        value = body
    if value and not isinstance(value, dict):
        raise Malformed("body", "this route takes none")
    return next(iter(value or ()), None)


def _stray(request: Request, title: str, key: str, what: str, places: dict[str, str]) -> Malformed:
    text = f"{title} takes no {what} {key!r}"
    if near := get_close_matches(fold(key), places, 1):
        if near[0] == fold(key):
            return Malformed(key, f"{text}; put it in {places[near[0]]}")
        return Malformed(key, f"{text}; did you mean {near[0]}, in {places[near[0]]}?")
    longer = [each for each in request.app.state.routes if each.startswith(f"{title}/{{")]
    if near := [each for each in longer if get_close_matches(fold(key), [each.rpartition("{")[2][:-1]])]:
        return Malformed(key, f"{text}; did you mean {near[0]}?")
    known = [name for name, place in places.items() if place == "the query"]
    return Malformed(key, f"{text}; its query takes {', '.join(known)}" if known else text)


def _spelled(caller: Caller, time: int, key: str, text: str) -> Any:
    """A name as the exchange has it. Only what the caller may see is tried, so a guess confirms nothing."""
    if key == "product":
        return _among(caller.venue.engine.products, text)
    if key in _EFID_KEYS:
        known = _among([*caller.efids, *caller.groups], text)
        return known if key != "contra_efid" else _among(Caller(caller.venue).efids, text)
    if key in _PORT_KEYS:
        return _among(caller.ports, text)
    if key == "firm":
        return _among(caller.firms, text)
    if key == "member":
        return _among(filter(caller.is_member, caller.venue.config.clearing_members), text)
    if key == "reference_id":
        return text.upper()
    if key == "executed_at":
        return format_time(time_in(key, text, time))
    return text


def _among(names: Iterable[str], text: str) -> str:
    """Two names may differ only in case. Then only the exact one will do."""
    alike = [name for name in names if name.lower() == text.strip().lower()]
    return alike[0] if len(alike) == 1 else text
