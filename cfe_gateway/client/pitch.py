"""A blocking subscriber to one unit of PITCH, on the machine that runs the exchange."""

import socket
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Final, Self

from cfe_gateway.client.control import Control, ControlError
from cfe_gateway.client.pitch_book import PitchBook
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import FeedMessage, decode_packet, encode
from cfe_gateway.feed.framing import PacketReader, packet

_RECEIVE_BUFFER: Final = 8 << 20
_PATIENCE_SECONDS: Final = 0.25  # for a datagram, before it is taken as lost


class PitchClient:
    """It has no thread: `catch_up` reads what has come. It joins late, and recovers from loss, by a spin."""

    def __init__(
        self,
        ready: Mapping[str, Any],
        unit: int = 1,
        feed: str = "pitch",
        *,
        login: Mapping[str, str] | None = None,
        timeout: float = 10.0,
    ) -> None:
        """`ready` is a ready file's contents. `login` is by default the last of its feed logins."""
        if feed not in ("pitch", "options"):
            raise ValueError(f"no PITCH feed {feed!r}: use pitch or options")
        self.book = PitchBook(feed)
        self._ready, self._feed, self._unit, self._timeout = ready, feed, unit, timeout
        self._login = login or next(reversed(ready["feed_logins"]), None)
        self._api = Control.from_ready(ready)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            with suppress(OSError):  # some systems refuse a size above their limit
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
            self._socket.bind(("127.0.0.1", 0))
            port = self._socket.getsockname()[1]
            self._id = self._api.post("/feeds/subscribers", feed=feed, unit=unit, port=port)["id"]
            self.catch_up()
        except BaseException:
            self._socket.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(OSError, ControlError):
            self._api.delete(f"/feeds/subscribers/{self._id}")
        self._socket.close()

    def catch_up(self) -> PitchBook:
        """The book, with all that the exchange had published when this was called."""
        book, whole = self.book, True
        while datagram := self._receive(0):
            whole = book.read(datagram)
        units = self._api.get("/feeds")["units"]
        status = next(each for each in units if (each["feed"], each["unit"]) == (self._feed, self._unit))
        if not status["in_session"]:
            while datagram := self._receive(_PATIENCE_SECONDS if book.sequence else 0):
                book.read(datagram)
            return book
        if book.sequence > status["sequence"]:  # End of Session was lost
            book.end_session()
        while whole and book.sequence < status["sequence"] and (datagram := self._receive(_PATIENCE_SECONDS)):
            whole = book.read(datagram)
        if book.sequence < status["sequence"]:
            self._spin()
        return book

    def _receive(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            return self._socket.recv(65_536)
        except (TimeoutError, BlockingIOError):
            return b""

    def _spin(self) -> None:
        if self._login is None:
            raise ConnectionError("a spin is needed, but the exchange has no feed login")
        server, book = self._ready["feeds"][f"{self._feed}-spin-u{self._unit}"], self.book
        with socket.create_connection((server["host"], server["port"]), self._timeout) as connection:
            connection.sendall(packet([encode(m.LOGIN, **self._login), encode(m.SPIN_REQUEST, sequence=0)]))
            for message in self._replies(connection):
                if (status := message.fields.get("status", "A")) != "A":
                    raise ConnectionError(f"{message.name}: {message.layout['status'].type.meaning(status)}")
                if message.layout is m.SPIN_RESPONSE:
                    book.clear()
                    book.sequence, sequence = 0, message.fields["sequence"]
                elif message.layout is m.SPIN_FINISHED:
                    book.sequence = sequence
                    return
                book.apply(message)

    def _replies(self, connection: socket.socket) -> Iterator[FeedMessage]:
        reader, deadline = PacketReader(), time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            if not (data := connection.recv(65_536)):
                raise ConnectionError("the Spin Server closed the connection")
            for whole in reader.read(data):
                yield from decode_packet(self._feed, whole).messages
        raise TimeoutError(f"the spin did not finish within {self._timeout:g} seconds")
