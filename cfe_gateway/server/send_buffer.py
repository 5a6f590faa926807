"""The bytes on their way to one client."""

import socket
import ssl
from contextlib import suppress
from typing import Final

import trio

from cfe_gateway.server.tls import Tls
from cfe_gateway.venue.wire import Faults

MOST_UNSENT_MEGABYTES: Final = 64
STALL_SECONDS: Final = 10

_WRITE_BYTES: Final = 256 * 1024
# Split writes are spaced out, or TCP would join them again; but not so many that heartbeats run late.
_SPLIT_PAUSE_SECONDS: Final = 0.001
_MOST_SPLIT_PAUSES: Final = 500


class NotReading(Exception):
    """The client does not take what it is sent."""


class SendBuffer:
    def __init__(self, sock: socket.socket, tls: Tls | None, faults: Faults) -> None:
        self.used = False
        self._socket = sock
        self._tls = tls
        self._faults = faults
        self._waiting = bytearray()
        self._unsent = b""  # taken from those waiting, and encrypted if there is TLS
        self._finished = False
        self._overflowed = False
        self._stall = trio.CancelScope()
        self._wake = trio.Event()

    def put(self, data: bytes) -> None:
        """Write at once if the socket will have it. Never blocks or raises: `run` finds any failure."""
        self.used = True
        if self._waiting or self._unsent or self._tls is not None or self._faults.split_bytes:
            self._queue(data)
            if not self._faults.split_bytes:
                self._catch_up()
            return
        try:
            sent = self._socket.send(data)
        except OSError:
            sent = 0
        if sent < len(data):
            self._queue(data[sent:])

    def put_tls_records(self, records: bytes) -> None:
        if records:
            self.used = True
            self._unsent += records
            self._check_size()
        self._wake.set()

    def finish(self) -> None:
        """Let `run` return once everything is written."""
        self._finished = True
        self._wake.set()

    async def run(self) -> None:
        """Raises NotReading, or OSError."""
        while True:
            if self._overflowed:
                raise NotReading(f"over {MOST_UNSENT_MEGABYTES} MB wait to be sent")
            if self._unsent:
                await self._write()
            elif self._can_take():
                self._take()
            elif self._finished:
                return
            else:
                self._wake = trio.Event()
                await self._wake.wait()

    def _queue(self, data: bytes) -> None:
        # Checked first, so that a client that keeps up can be sent one burst of any size.
        self._check_size()
        if not self._overflowed:
            self._waiting += data
        self._wake.set()

    def _catch_up(self) -> None:
        """Busy ports can make more between two turns of `run` than it writes in one, as for a drop port."""
        with suppress(OSError):
            while not self._overflowed and (self._unsent or self._can_take()):
                if not self._unsent:
                    self._take()
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
                self._stall.deadline = trio.current_time() + STALL_SECONDS

    def _can_take(self) -> bool:
        return bool(self._waiting) and (self._tls is None or self._tls.established)

    def _check_size(self) -> None:
        if len(self._waiting) + len(self._unsent) > MOST_UNSENT_MEGABYTES * 2**20:
            self._overflowed = True
            self._stall.cancel()

    def _take(self) -> None:
        size = self._faults.split_bytes or _WRITE_BYTES
        piece = bytes(self._waiting[:size])
        del self._waiting[:size]
        try:
            self._unsent = piece if self._tls is None else self._tls.encrypt(piece)
        except ssl.SSLError:  # TLS has failed already, and the reader has said why
            self._waiting.clear()

    async def _write(self) -> None:
        try:
            self._unsent = self._unsent[self._socket.send(self._unsent) :]
        except BlockingIOError:
            with trio.move_on_after(STALL_SECONDS) as self._stall:
                await trio.lowlevel.wait_writable(self._socket)
            if self._stall.cancelled_caught and not self._overflowed:
                raise NotReading(f"nothing could be sent for {STALL_SECONDS} seconds") from None
            return
        spaced = 0 < len(self._waiting) <= self._faults.split_bytes * _MOST_SPLIT_PAUSES
        await trio.sleep(_SPLIT_PAUSE_SECONDS if spaced else 0)
