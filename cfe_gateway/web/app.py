"""One exchange's ASGI application.

FastAPI and the routes take longer to load than all the rest of the exchange, so they wait for the first
request. They hold no state, so the exchanges of one process share them.
"""

from __future__ import annotations

import json
from threading import Lock
from typing import TYPE_CHECKING, Any, Final

import trio

if TYPE_CHECKING:
    from fastapi import APIRouter, FastAPI
    from starlette.types import Receive, Scope, Send

    from cfe_gateway.web.running import RunningExchange

HEALTH: Final = "/healthz"  # it needs no token, and does not wait for the routes


class _Routes:
    def __init__(self, extra: tuple[APIRouter, ...] = ()) -> None:
        self.extra = extra
        self.app: FastAPI | None = None
        self._lock = Lock()

    def load(self) -> FastAPI:
        with self._lock:
            from cfe_gateway.web.api import routes

            self.app = self.app or routes.build(self.extra)
            return self.app

    def document(self) -> dict[str, Any]:
        from cfe_gateway.web.api import routes

        return routes.document_of(self.load())


_SHARED = _Routes()


class ControlApp:
    def __init__(self, runtime: RunningExchange) -> None:
        self._runtime = runtime
        self._routes = _SHARED

    def include_router(self, router: APIRouter) -> None:
        """Add routes, with their whole paths, to this exchange alone."""
        self._routes = _Routes((*self._routes.extra, router))
        self._routes.load()

    def openapi(self) -> dict[str, Any]:
        return self._routes.document()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        elif scope["type"] == "http" and scope["path"] == HEALTH and scope["method"] in ("GET", "HEAD"):
            # This runs in the loop that serves the ports, so an answer is the proof.
            await _send(send, 200, b"text/plain", b"ok\n")
        elif scope["type"] == "http":
            try:
                # In another thread, so that the ports are served meanwhile.
                app = self._routes.app or await trio.to_thread.run_sync(self._routes.load)
            except (OSError, ImportError) as error:  # as with no descriptor left; the next call tries again
                await send_problem(send, 503, f"The control API could not be loaded: {error}")
                return
            from cfe_gateway.web.api import routes

            await routes.answer(app, self._runtime, scope, receive, send)


async def send_problem(send: Send, status: int, error: str) -> None:
    """An error in the API's usual form, where its routes may not be loaded."""
    body = json.dumps({"error": error, "field": None, "value": None, "rule": None, "reason": None}).encode()
    await _send(send, status, b"application/json", body)


async def _send(send: Send, status: int, kind: bytes, body: bytes) -> None:
    headers = [
        (b"content-type", kind),
        (b"content-length", b"%d" % len(body)),
        (b"cache-control", b"no-store"),
    ]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})


def load_routes() -> None:
    """Load them now, rather than at the first request."""
    _SHARED.load()


def openapi_document() -> dict[str, Any]:
    """It needs no running exchange."""
    return _SHARED.document()
