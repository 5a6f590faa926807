"""What a request must pass before it is routed: the token, and a bounded body of storable text.

Every request for a change is logged here with its user, so that no route can forget to.
"""

import json
import re
from typing import Any, Final

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cfe_gateway.control.callers import Caller
from cfe_gateway.web.api.access import identify
from cfe_gateway.web.api.context import CALLER_KEY, now
from cfe_gateway.web.api.errors import problem
from cfe_gateway.web.running import RunningExchange

MOST_BODY_BYTES: Final = 64 * 1024
_SURROGATE: Final = re.compile("[\ud800-\udfff]")
_HIDDEN: Final = "***"
_REPLY_HEADERS: Final = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


async def guard(app: ASGIApp, runtime: RunningExchange, scope: Scope, receive: Receive, send: Send) -> None:
    scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
    caller = identify(runtime, token.strip()) if scheme.lower() == b"bearer" else None

    async def reply(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message["headers"], *_REPLY_HEADERS]
            if caller is not None and scope["method"] not in ("GET", "HEAD", "OPTIONS"):
                _log(runtime, caller, scope, body or b"", message["status"])
        await send(message)

    if caller is None:
        text = (
            "Send the header 'Authorization: Bearer TOKEN', with your token or the one that `serve` printed"
        )
        await problem(401, text, headers={"WWW-Authenticate": "Bearer"})(scope, receive, reply)
        return
    body = await _read_body(receive)
    if body is None:
        return
    if len(body) > MOST_BODY_BYTES:
        await problem(413, f"The body is over {MOST_BODY_BYTES} bytes")(scope, receive, reply)
        return
    if refusal := _unreadable(body):
        await refusal(scope, receive, reply)
        return
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    # Every body is JSON, whatever `curl -d` calls it. No other site's form can carry the token.
    headers = [header for header in scope["headers"] if header[0] != b"content-type"]
    headers.append((b"content-type", b"application/json"))
    await app({**scope, "headers": headers, CALLER_KEY: caller}, replay, reply)


def _log(runtime: RunningExchange, caller: Caller, scope: Scope, body: bytes, status: int) -> None:
    """A refused query or body is left out: a secret could be anywhere in it."""
    request = f"{scope['method']} {scope['path'].removeprefix('/api')}"
    if status < 400:
        query = scope["query_string"].decode("latin-1")
        terms = json.loads(body, object_hook=_without_secrets) if body.strip() else None
        if request.startswith("POST /scenario") and isinstance(terms, dict):  # its text may set a password
            terms = {key: each for key, each in terms.items() if key.lower() != "text"}
        request += (f"?{query}" if query else "") + (f" {json.dumps(terms)}" if terms else "")
    for token in (runtime.token, *(user.token for user in runtime.venue.config.control.users)):
        request = request.replace(token, _HIDDEN)
    runtime.venue.journal.note_action(now(runtime), caller.name, caller.role, caller.party, request, status)


def _without_secrets(table: dict[str, Any]) -> dict[str, Any]:
    return {key: _HIDDEN if key.lower() in ("password", "token") else each for key, each in table.items()}


def _unreadable(body: bytes) -> Response | None:
    """JSON can spell half a surrogate pair, which is no character and can be neither stored nor sent."""
    try:
        unseen: list[tuple[str, object]] = [("", json.loads(body))] if body else []
    except (ValueError, RecursionError):  # the route says what is wrong
        return None
    while unseen:
        place, value = unseen.pop()
        if isinstance(value, dict):
            unseen += [(f"{place}.{key}"[:200], each) for key, each in value.items()]
            unseen += [(place, key) for key in value]
        elif isinstance(value, list):
            unseen += [(f"{place}.{index}"[:200], each) for index, each in enumerate(value)]
        elif isinstance(value, str) and _SURROGATE.search(value):
            field = place.removeprefix(".")
            text = f"{field or 'body'}: holds half of a surrogate pair, which is not text. Send UTF-8"
            return problem(422, text, field=field)
    return None


async def _read_body(receive: Receive) -> bytes | None:
    """Stops just past the bound. None if the client left before it had finished."""
    body = bytearray()
    while True:
        message = await receive()
        if message["type"] != "http.request":
            return None
        body += message.get("body", b"")
        if len(body) > MOST_BODY_BYTES or not message.get("more_body"):
            return bytes(body)
