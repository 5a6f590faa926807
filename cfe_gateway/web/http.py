"""The control API and the Portal on Hypercorn's trio worker, with bounds on what a client can hold."""

from __future__ import annotations

import logging
import socket
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Final, NoReturn, cast

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from hypercorn.typing import ConnectionState

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_CONNECTIONS: Final = 128
IDLE_SECONDS: Final = 30
BODY_SECONDS: Final = 10
STALL_SECONDS: Final = 10

log = logging.getLogger(__name__)


class _Stream(trio.abc.Stream):
    """Hypercorn's writes cannot be cancelled, so they are ended by closing the socket."""

    def __init__(self, sock: socket.socket, peer: str) -> None:
        self.socket = trio.socket.from_stdlib_socket(sock)
        self.answered_at = 0.0
        self.lifetime = trio.CancelScope()
        self._stream = trio.SocketStream(self.socket)
        self._peer = peer

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        self.answered_at = trio.current_time()
        with trio.move_on_after(STALL_SECONDS):
            await self._stream.send_all(data)
            return
        self.cut_off(f"a reply was not read within {STALL_SECONDS} seconds")
        raise trio.BrokenResourceError

    async def wait_send_all_might_not_block(self) -> None:
        await self._stream.wait_send_all_might_not_block()

    async def receive_some(self, max_bytes: int | None = None) -> bytes:
        return await self._stream.receive_some(max_bytes)

    async def aclose(self) -> None:
        await self._stream.aclose()

    def cut_off(self, why: str) -> None:
        log.warning("Closed a control connection from %s: %s", self._peer, why)
        self.lifetime.cancel()
        self.socket.close()


class ControlServer:
    """It accepts for itself, because Hypercorn's own listener takes any number of connections."""

    def __init__(self, app: ASGIApp, tls: ssl.SSLContext | None) -> None:
        self._app = app
        self._tls = tls
        self._streams: dict[_Stream, None] = {}
        self._context = WorkerContext(None)
        self._config = config = Config()
        config.errorlog = log
        config.include_server_header = False
        config.keep_alive_timeout = IDLE_SECONDS
        config.keep_alive_max_requests = 2**62
        config.ssl_handshake_timeout = STALL_SECONDS

    async def serve(self, accept: Callable[[], Awaitable[tuple[socket.socket, str]]]) -> NoReturn:
        async with trio.open_nursery() as nursery:
            try:
                while True:
                    stream = _Stream(*await accept())
                    self._make_room()
                    self._streams[stream] = None
                    nursery.start_soon(self._converse, stream)
            finally:
                for stream in self._streams:
                    stream.socket.close()

    def _make_room(self) -> None:
        """Those never answered go first, oldest first, so that idle connections keep nobody out."""
        if len(self._streams) >= MOST_CONNECTIONS:
            idlest = min(self._streams, key=lambda stream: stream.answered_at)
            del self._streams[idlest]
            idlest.cut_off(f"over {MOST_CONNECTIONS} are open")

    async def _converse(self, stream: _Stream) -> None:
        outer: Any = stream
        if self._tls is not None:
            outer = trio.SSLStream(stream, self._tls, server_side=True, https_compatible=True)
        app = ASGIWrapper(cast(Any, self._answer))
        try:
            with stream.lifetime, suppress(trio.BrokenResourceError, trio.ClosedResourceError):
                await TCPServer(app, self._config, self._context, ConnectionState({}), outer).run()
        except Exception as error:
            stream.cut_off(repr(error))
        finally:
            self._streams.pop(stream, None)
            stream.socket.close()

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Run the application. To it, a client whose request stalls has gone.

        Only time spent waiting for the body counts, not the exchange's own work before it looks.
        """
        patience: float = BODY_SECONDS

        async def receive_in_time() -> Message:
            nonlocal patience
            deadline = trio.current_time() + patience
            with trio.move_on_at(deadline):
                message = await receive()
                patience = deadline - trio.current_time() if message.get("more_body") else float("inf")
                return message
            log.warning("Dropped a control request: its body took over %s seconds", BODY_SECONDS)
            return {"type": "http.disconnect"}

        await self._app(scope, receive_in_time, send)
