"""What a request must pass before it is routed: the token, and a bounded body of storable text."""

import hmac
import json
import re
from typing import Final

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cfe_gateway.web.api.errors import problem

MOST_BODY_BYTES: Final = 64 * 1024
_SURROGATE: Final = re.compile("[\ud800-\udfff]")
_REPLY_HEADERS: Final = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


async def guard(app: ASGIApp, token: str, scope: Scope, receive: Receive, send: Send) -> None:
    async def reply(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message["headers"], *_REPLY_HEADERS]
        await send(message)

    if not _has_token(scope, token):
        text = "Send the header 'Authorization: Bearer TOKEN', with the token that the exchange printed"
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
    await app({**scope, "headers": [*headers, (b"content-type", b"application/json")]}, replay, reply)


def _has_token(scope: Scope, token: str) -> bool:
    scheme, _, given = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
    return hmac.compare_digest(given.strip(), token.encode()) and scheme.lower() == b"bearer"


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
