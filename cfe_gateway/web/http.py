"""The control API and the Portal on Hypercorn's trio worker, with bounds on what a client can hold.

Hypercorn speaks HTTP/1.0, HTTP/1.1 and HTTP/2, and its own limits differ among them. Ours are therefore kept
where they all meet: on the connection, and around the application.
"""

from __future__ import annotations

import logging
import math
import socket
import ssl
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Final, NoReturn, cast

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.protocol.h2 import H2Protocol
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from hypercorn.typing import ConnectionState

from cfe_gateway.web.app import send_problem

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_CONNECTIONS: Final = 128
MOST_HEADER_BYTES: Final = 16 * 1024
IDLE_SECONDS: Final = 30
BODY_SECONDS: Final = 10
STALL_SECONDS: Final = 10
GRACE_SECONDS: Final = 0.5  # a connection that has only just acted is about to act again

log = logging.getLogger(__name__)


class _Stream(trio.abc.Stream):
    """Hypercorn's writes cannot be cancelled, so they are ended by closing the socket."""

    def __init__(self, sock: socket.socket, peer: str) -> None:
        self.socket = trio.socket.from_stdlib_socket(sock)
        self.answered = False
        self.active_at = trio.current_time()
        self.calls = 0
        self.waiting = 0  # those of its calls that wait for the client
        self.left = False  # the client will send no more
        self.lifetime = trio.CancelScope(deadline=self.active_at + IDLE_SECONDS)
        self._stream = trio.SocketStream(self.socket)
        self._peer = peer

    @property
    def working(self) -> bool:
        """Whether a caller awaits the exchange."""
        return self.calls > self.waiting and not self.left

    @contextmanager
    def call(self) -> Iterator[None]:
        self.calls += 1
        self.lifetime.deadline = math.inf
        try:
            yield
        finally:
            self.calls -= 1
            self.answered, self.active_at = True, trio.current_time()
            if not self.calls:
                self.lifetime.deadline = self.active_at + IDLE_SECONDS

    @contextmanager
    def awaiting_client(self) -> Iterator[None]:
        self.waiting += 1
        self.active_at = trio.current_time()
        try:
            yield
        finally:
            self.waiting -= 1

    @contextmanager
    def replying(self) -> Iterator[None]:
        with trio.move_on_after(STALL_SECONDS) as scope:
            yield
        if scope.cancelled_caught:
            self.cut_off(f"a reply was not read within {STALL_SECONDS} seconds")

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        with self.replying():
            await self._stream.send_all(data)
            return
        raise trio.BrokenResourceError

    async def wait_send_all_might_not_block(self) -> None:
        await self._stream.wait_send_all_might_not_block()

    async def receive_some(self, max_bytes: int | None = None) -> bytes:
        return await self._stream.receive_some(max_bytes)

    async def aclose(self) -> None:
        await self._stream.aclose()

    def cut_off(self, why: str) -> None:
        if not self.lifetime.cancel_called:
            log.warning("Closed a control connection from %s: %s", self._peer, why)
        self.lifetime.cancel()
        self.socket.close()


class _Conversation(TCPServer):
    transport: _Stream

    async def _read_data(self) -> None:
        await super()._read_data()
        # Or Hypercorn would keep the closed connection until its idle timer ran out.
        self.transport.left = True
        await self.context.terminated.set()
        if isinstance(protocol := self.protocol.protocol, H2Protocol):  # which sends no more, yet would wait
            for unsent in list(protocol.stream_buffers.values()):
                await unsent.close()


class _Call:
    """One request's `receive` and `send`. To the application, a client whose request stalls has gone."""

    def __init__(self, stream: _Stream, receive: Receive, send: Send) -> None:
        self._stream, self._receive, self._send = stream, receive, send
        self._patience: float = BODY_SECONDS  # spent only in waiting, not in the exchange's own work
        self._body_ended = False

    async def receive(self) -> Message:
        if self._body_ended:
            return await self._receive()
        with trio.move_on_after(self._patience) as scope, self._stream.awaiting_client():
            message = await self._receive()
            self._patience = max(0, scope.deadline - trio.current_time())
            self._body_ended = not message.get("more_body")
            return message
        self._stream.cut_off(f"a request's body took over {BODY_SECONDS} seconds")
        self._body_ended = True
        return {"type": "http.disconnect"}

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.body" and not (self._body_ended or message.get("more_body")):
            # To end with the request unread would reset the connection, and the refusal would be lost.
            await self.send({**message, "more_body": True})
            while not self._body_ended:
                await self.receive()
            message = {"type": "http.response.body"}
        # An HTTP/2 client can hold a reply up by flow control, while its socket is read.
        with self._stream.replying(), self._stream.awaiting_client():
            await self._send(message)


class ControlServer:
    """It accepts for itself, because Hypercorn's own listener takes any number of connections."""

    def __init__(self, app: ASGIApp, tls: ssl.SSLContext | None) -> None:
        self._app = app
        self._tls = tls
        self._streams: dict[_Stream, None] = {}
        self._config = config = Config()
        config.errorlog = log
        config.include_server_header = False
        config.keep_alive_timeout = math.inf
        config.keep_alive_max_requests = 2**62
        config.ssl_handshake_timeout = STALL_SECONDS
        # Headers under this reach `_answer`, which refuses the same ones however they were cut into packets.
        config.h11_max_incomplete_size = config.h2_max_header_list_size = 4 * MOST_HEADER_BYTES

    async def serve(self, accept: Callable[[], Awaitable[tuple[socket.socket, str]]]) -> NoReturn:
        async with trio.open_nursery() as nursery:
            try:
                while True:
                    stream = _Stream(*await accept())
                    self._streams[stream] = None
                    await self._make_room(stream)
                    nursery.start_soon(self._converse, stream)
            finally:
                for stream in self._streams:
                    stream.socket.close()

    async def _make_room(self, newcomer: _Stream) -> None:
        """Those that hold a place for nothing go, so they keep nobody out. For a call, the newcomer waits."""
        while len(self._streams) > MOST_CONNECTIONS:
            spare = (each for each in self._streams if not each.working and each is not newcomer)
            idlest = min(spare, key=lambda each: (not each.left, each.answered, each.active_at), default=None)
            if idlest and idlest.active_at + GRACE_SECONDS <= trio.current_time():
                del self._streams[idlest]
                idlest.cut_off(f"over {MOST_CONNECTIONS} are open")
            else:
                await trio.sleep(0.005)
        newcomer.active_at = trio.current_time()
        newcomer.lifetime.deadline = newcomer.active_at + IDLE_SECONDS

    async def _converse(self, stream: _Stream) -> None:
        outer: Any = stream
        if self._tls is not None:
            outer = trio.SSLStream(stream, self._tls, server_side=True, https_compatible=True)
        app = ASGIWrapper(cast(Any, partial(self._answer, stream)))
        conversation = _Conversation(app, self._config, WorkerContext(None), ConnectionState({}), outer)
        conversation.transport = stream
        try:
            with stream.lifetime, suppress(trio.BrokenResourceError, trio.ClosedResourceError):
                await conversation.run()
        except Exception as error:
            stream.cut_off(repr(error))
        finally:
            self._streams.pop(stream, None)
            stream.socket.close()

    async def _answer(self, stream: _Stream, scope: Scope, receive: Receive, send: Send) -> None:
        call = _Call(stream, receive, send)
        with stream.call():
            if scope["type"] == "http" and _header_bytes(scope) > MOST_HEADER_BYTES:
                await send_problem(call.send, 431, f"The URL and headers are over {MOST_HEADER_BYTES} bytes")
            else:
                await self._app(scope, call.receive, call.send)


def _header_bytes(scope: Scope) -> int:
    headers = sum(len(name) + len(value) + len(": \r\n") for name, value in scope["headers"])
    return headers + len(scope["raw_path"]) + len(scope["query_string"])
