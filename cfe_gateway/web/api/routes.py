"""All the routes in one FastAPI application, and its OpenAPI document."""

import json
from collections.abc import Sequence
from typing import Any, Final

from fastapi import APIRouter, Depends, FastAPI
from fastapi.routing import APIRoute
from pydantic import TypeAdapter
from starlette.types import Receive, Scope, Send

from cfe_gateway.web import portal
from cfe_gateway.web.api import (
    certification,
    clock,
    counterparty,
    desk,
    feeds,
    journal,
    live,
    market,
    metrics,
    ports,
    rehearsal,
    risk,
    scenario,
    users,
)
from cfe_gateway.web.api.access import DECLARED, everyone
from cfe_gateway.web.api.context import RUNTIME_KEY
from cfe_gateway.web.api.errors import EXPLAINED, Problem, explain
from cfe_gateway.web.api.guard import guard
from cfe_gateway.web.api.requests import PREFIX, admit
from cfe_gateway.web.running import RunningExchange

_GUARDED: Final = (PREFIX, "/metrics")
_AREAS: Final = (
    market,
    clock,
    desk,
    ports,
    risk,
    counterparty,
    live,
    journal,
    feeds,
    scenario,
    rehearsal,
    certification,
    users,
)
# Two schemas of one name are told apart by their modules, and generated clients have these spellings.
_RELEASED_NAMES: Final = {
    "control__clock__StepView": "venue__views__status__StepView",
    "web__api__certification__StepView": "server__api__certification__StepView",
}


async def answer(app: FastAPI, runtime: RunningExchange, scope: Scope, receive: Receive, send: Send) -> None:
    """Whatever is under /api needs a token, whoever added it."""
    scope = {**scope, RUNTIME_KEY: runtime}
    if scope["path"].startswith(_GUARDED):
        await guard(app, runtime, scope, receive, send)
    else:
        await app(scope, receive, send)


def build(extra: Sequence[APIRouter] = ()) -> FastAPI:
    app = FastAPI(
        title="cfe-gateway control API",
        version="1",
        description="Prices are decimal strings, and order and execution ids are base-36 strings. "
        "A call returns once its effects have happened. One that fails has changed nothing.",
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(EXPLAINED, explain),
        dependencies=[Depends(admit)],
    )
    for area in _AREAS:
        app.router.routes += area.router.routes
    for router in (metrics.router, portal.router, *extra):
        app.include_router(router)

    @app.get(f"{PREFIX}/openapi.json", tags=["Status"])
    @everyone
    async def get_openapi_document() -> dict[str, Any]:
        """This document."""
        return document_of(app)

    app.state.routes = {"GET /openapi.json": get_openapi_document} | {
        f"{method} {route.path_format.removeprefix(PREFIX)}": route.endpoint
        for area in _AREAS
        for route in area.router.routes
        if isinstance(route, APIRoute)
        for method in route.methods or ()
    }
    return app


def document_of(app: FastAPI) -> dict[str, Any]:
    """FastAPI's own, with the token, the roles that may use each route, and our errors in place of its."""
    text = json.dumps(app.openapi())
    for name, released in _RELEASED_NAMES.items():
        text = text.replace(name, released)
    document: dict[str, Any] = json.loads(text)
    schemas = document["components"]["schemas"] = dict(sorted(document["components"]["schemas"].items()))
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    schemas["Problem"] = TypeAdapter(Problem).json_schema()
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    roles = {handler.__name__: list(each) for handler, each in DECLARED.items()}
    for methods in document["paths"].values():
        for operation in methods.values():
            if operation["operationId"] in roles:
                operation["x-roles"] = roles[operation["operationId"]]
            operation["responses"].pop("422", None)
            operation["responses"]["4XX"] = {"description": "Refused", "content": content}
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    return document
