"""The TCP connections of the ports and of the feeds' services."""

import logging
import socket
import ssl
from contextlib import ExitStack, suppress
from typing import Final, NoReturn

import trio
from trio.lowlevel import wait_readable

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.server.flood import FloodWatch
from cfe_gateway.server.listening import accept
from cfe_gateway.server.probes import MOST_WATCHED, is_probe
from cfe_gateway.server.runtime import BACKLOG_BYTES, Runtime
from cfe_gateway.server.send_buffer import NotReading, SendBuffer
from cfe_gateway.server.tls import Tls
from cfe_gateway.venue.wire import CLOSED, LOST, Listener, Wire

# One read is a connection's turn, after which every other one that is ready has its own. A port whose rate
# limit is lifted is there for speed, and takes longer turns.
READ_BYTES: Final = 8 * 1024
UNLIMITED_READ_BYTES: Final = 64 * 1024
SHARED_BATCH_BYTES: Final = 16 * 1024  # once a batch has this much input, storing it costs little a message
SEND_BUFFER_BYTES: Final = 256 * 1024
CLOSE_SECONDS: Final = 5
MOST_CLOSING: Final = 64

log = logging.getLogger(__name__)


def _awake_time() -> int:
    return int(trio.current_time() * SECOND)


class Connections:
    def __init__(self, runtime: Runtime, nursery: trio.Nursery) -> None:
        self._runtime = runtime
        self._nursery = nursery
        self._open: set[Connection] = set()
        self._closing: dict[Connection, None] = {}
        self._busy: dict[Connection, None] = {}  # whose last read found bytes
        runtime.backlogged = self._backlogged

    async def serve(self, listener: Listener, listening: socket.socket) -> None:
        async with trio.open_nursery() as watching:
            with suppress(trio.ClosedResourceError):
                while True:
                    sock, peer = await accept(listening)
                    patient = len(watching.child_tasks) < MOST_WATCHED
                    watching.start_soon(self._admit, listener, listening, sock, peer, patient)

    async def _admit(
        self, listener: Listener, listening: socket.socket, sock: socket.socket, peer: str, patient: bool
    ) -> None:
        with ExitStack() as unless_admitted:
            unless_admitted.enter_context(sock)
            if await is_probe(sock, patient):
                self._runtime.venue.tally.probes[listener.name] += 1
                return
            if listening.fileno() < 0:  # its port has been removed meanwhile
                return
            try:
                connection = Connection(self, self._runtime, listener, sock, peer)
            except Exception:
                log.exception("Internal error while accepting a connection to %s", listener.name)
            else:
                unless_admitted.pop_all()
                self._open.add(connection)
                self._nursery.start_soon(self._run, connection)
        self._runtime.flush()

    async def watch_for_floods(self) -> NoReturn:
        while True:
            await trio.sleep(1)
            for connection in self._open:
                connection.check_for_flood()

    def take_turn(self, connection: "Connection") -> None:
        """Storing a batch costs as much as several orders, so the other busy connections join this one's."""
        size = connection.read()
        if size and self._runtime.recorder is not None:
            self._busy.pop(connection, None)
            for other in list(self._busy):
                if size >= SHARED_BATCH_BYTES:
                    break
                del self._busy[other]
                if more := other.read():
                    self._busy[other], size = None, size + more
            self._busy[connection] = None
        self._runtime.flush()

    def closing(self, connection: "Connection") -> None:
        """The exchange is done with it, and only its last output keeps it."""
        self._closing[connection] = None
        if len(self._closing) > MOST_CLOSING:
            oldest = next(iter(self._closing))
            del self._closing[oldest]
            oldest.lifetime.cancel()

    async def wait_until_written(self) -> None:
        while any(connection.writing for connection in self._open):
            await trio.sleep(0.005)

    def abort(self) -> None:
        for connection in self._open:
            connection.lifetime.cancel()

    def _backlogged(self) -> list[Wire]:
        return [wire for wire, size in map(Connection.unread, self._open) if size >= BACKLOG_BYTES]

    async def _run(self, connection: "Connection") -> None:
        try:
            await connection.run()
        finally:
            self._open.discard(connection)
            self._busy.pop(connection, None)
            self._closing.pop(connection, None)


class Connection:
    def __init__(
        self, owner: Connections, runtime: Runtime, listener: Listener, sock: socket.socket, peer: str
    ) -> None:
        # The system's own buffer would hide megabytes that a client has not read.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        context = runtime.listening.tls_context(listener)
        # Shielded, so that a Logout can still be sent when the exchange's own task is cancelled.
        self.lifetime = trio.CancelScope(shield=True)
        self.writing = True
        self._owner = owner
        self._runtime = runtime
        self._socket = sock
        self._tls = None if context is None else Tls(context)
        self._reading = trio.CancelScope()
        self._wire = runtime.connect(listener, peer, self._take_output)
        self._unsent = SendBuffer(sock, self._tls, self._wire.faults)
        self._flood = FloodWatch(self._wire, _awake_time())

    async def run(self) -> None:
        with self._socket, self.lifetime:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._write)
                with self._reading:
                    await self._read()
                # Closing a socket with input unread resets it, and the client would lose its Logout.
                await self._discard_input()

    def read(self) -> int:
        """Hand the exchange the bytes that wait, if any, and count them. The caller flushes."""
        wire = self._wire
        if wire.closed:
            return 0
        unlimited = wire.port is not None and wire.port.gate.rate_limit is None
        try:
            data = self._socket.recv(UNLIMITED_READ_BYTES if unlimited else READ_BYTES)
        except BlockingIOError:
            return 0
        except OSError as error:
            self._cut_off(f"{LOST}: {error.strerror}")
            return 0
        if not data:
            self._cut_off(CLOSED)
        elif self._tls is None:
            self._runtime.take(wire, data)
        else:
            self._receive_encrypted(self._tls, data)
        return len(data)

    def check_for_flood(self) -> None:
        if why := self._flood.verdict(_awake_time()):
            self._cut_off(why)

    def unread(self) -> tuple[Wire, int]:
        """Its wire, and the bytes that wait in its socket, counted up to a backlog."""
        try:
            return self._wire, len(self._socket.recv(BACKLOG_BYTES, socket.MSG_PEEK))
        except OSError:
            return self._wire, 0

    def _take_output(self) -> None:
        wire = self._wire
        if wire.out:
            self._unsent.put(b"".join(wire.out))
            wire.out.clear()
        if wire.closed:
            self._reading.cancel()
            self._unsent.finish()
            self.lifetime.deadline = trio.current_time() + (CLOSE_SECONDS if self._unsent.used else 0)
            self._owner.closing(self)

    async def _read(self) -> None:
        while not self._wire.closed:
            await wait_readable(self._socket)
            self._owner.take_turn(self)

    def _receive_encrypted(self, tls: Tls, data: bytes) -> None:
        try:
            data = tls.decrypt(data)
        except ssl.SSLError as error:
            self._unsent.put_tls_records(tls.pending())
            self._cut_off(f"This port expects TLS, which failed: {error.reason}")
            return
        self._unsent.put_tls_records(tls.pending())
        if data:
            self._runtime.take(self._wire, data)
        if tls.ended:
            self._cut_off(CLOSED)

    async def _write(self) -> None:
        try:
            await self._unsent.run()
            if self._tls is not None:
                self._unsent.put_tls_records(self._tls.farewell())
                await self._unsent.run()
            self._socket.shutdown(socket.SHUT_WR)
        except NotReading as error:
            self._cut_off(f"The client is not reading: {error}")
            self.lifetime.cancel()
        except OSError:
            # The reader meets the same end, after any orders that arrived before it.
            pass
        self.writing = False

    async def _discard_input(self) -> None:
        with suppress(OSError):
            while True:
                await wait_readable(self._socket)
                with suppress(BlockingIOError):
                    if not self._socket.recv(READ_BYTES):
                        return

    def _cut_off(self, why: str) -> None:
        if not self._wire.closed:
            self._runtime.disconnect(self._wire, why)
