"""The session layer of the BOEv3 client: connection, login, heartbeats and sequence numbers."""

import selectors
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple, Self

from cfe_gateway.boe import codec
from cfe_gateway.boe.codec import BoeMessage
from cfe_gateway.boe.framer import Framer
from cfe_gateway.boe.messages import BY_NAME
from cfe_gateway.client.errors import UnexpectedMessage
from cfe_gateway.client.sockets import open_socket

HEARTBEAT_SECONDS = 1.0
RECORD_LIMIT = 100_000


class Record(NamedTuple):
    """One frame as it crossed the socket, with any password masked."""

    direction: Literal["sent", "received"]
    frame: bytes

    def __str__(self) -> str:
        return f"{'->' if self.direction == 'sent' else '<-'} {codec.summarize(self.frame)}"


class Disconnected(ConnectionError):
    """The connection is closed and every message that came on it has been read."""


class LoginRefused(UnexpectedMessage):
    def __init__(self, response: BoeMessage) -> None:
        super().__init__(
            f"login refused: {response['LoginResponseText']} ({response['LoginResponseStatus']})"
        )
        self.message = response


class BoeConnection:
    """One session. It remembers both sequence numbers, so a second `login` resumes where it left off."""

    def __init__(
        self,
        host: str,
        port: int,
        session_id: str,
        session_sub_id: str,
        password: str,
        *,
        unit: int | None = None,
        ssl_context: ssl.SSLContext | None = None,
        heartbeats: bool = True,
        timeout: float = 5.0,
    ) -> None:
        self.host, self.port, self.unit = host, port, unit
        self.session_id, self.session_sub_id, self._password = session_id, session_sub_id, password
        self.port_name = f"{session_id}/{session_sub_id}"  # For errors.
        self.ssl_context = ssl_context
        self.heartbeats = heartbeats  # May be switched at any time.
        self.timeout = timeout
        self.last_sent = 0
        self.last_received = 0
        self.replayed: list[BoeMessage] = []
        self.record: deque[Record] = deque(maxlen=RECORD_LIMIT)
        self._socket: socket.socket | None = None
        self._inbox: deque[bytes] = deque()
        self._sent_at = 0.0
        self._used = False  # A connection serves one login.
        self._lock = threading.RLock()  # The heartbeat thread shares the socket.
        self._closed = threading.Event()

    @classmethod
    def from_ready(cls, entry: Mapping[str, Any], **options: Any) -> Self:
        """A client for one of the `ports` of a ready file."""
        if entry.get("protocol", "boe") != "boe":
            raise ValueError(f"this port speaks {entry['protocol']}, not boe")
        names = ("host", "port", "session_id", "session_sub_id", "password")
        arguments: dict[str, Any] = {name: entry[name] for name in names} | {"unit": entry.get("unit")}
        return cls(**arguments | options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def connect(self) -> None:
        """Open a new connection without logging in."""
        self.close()
        connection = open_socket(self.host, self.port, self.timeout, self.ssl_context)
        self._socket = connection
        self._selector = selectors.DefaultSelector()
        self._selector.register(connection, selectors.EVENT_READ)
        self._framer = Framer("CFE")
        self._inbox.clear()
        self._used = False
        self._closed = threading.Event()

    def close(self) -> None:
        """Drop the connection without logging out."""
        self._closed.set()
        with self._lock:
            if self._socket:
                self._selector.close()
                self._socket.close()
                self._socket = None

    def login(
        self, replay: str = "R", *, since: int | None = None, wait: bool = True, **fields: Any
    ) -> BoeMessage:
        """Connect if need be, log in, and return the Login Response or raise LoginRefused.

        Replay starts after `since`, by default the last message read. With `replay="S"` and no `since`
        nothing is replayed. Replayed messages go to `replayed`, or with `wait=False` are left to `receive`.
        """
        if not self.connected or self._used:
            self.connect()
        self._used = True
        if since is None and replay != "S" and self.last_received:
            since = self.last_received
        request = {
            "SessionId": self.session_id,
            "SessionSubId": self.session_sub_id,
            "Password": self._password,
            "ReplayUnspecifiedUnit": replay,
            "Units": [] if since is None else [{"UnitNumber": self.unit or 1, "UnitSequence": since}],
        }
        self.send("LoginRequest", **request | fields)
        response = self.expect("LoginResponse")
        if response["LoginResponseStatus"] != "A":
            self.close()
            raise LoginRefused(response)
        self.unit = response["Units"][0]["UnitNumber"]
        self.last_sent = response["ClientSequence"]
        if since is not None or replay == "S":
            self.last_received = response["Units"][0]["UnitSequence"] if since is None else since
        threading.Thread(target=self._beat, args=(self._closed,), daemon=True).start()
        self.replayed = self.receive_until("ReplayComplete")[:-1] if wait else []
        return response

    def logout(self) -> BoeMessage:
        """Log out and return the Logout Response. Messages still on their way are only recorded."""
        self.send("LogoutRequest")
        response = self.receive_until("LogoutResponse")[-1]
        self.close()
        return response

    def reset_sequences(self) -> None:
        """Forget both sequence numbers, as the daily restart requires."""
        self.last_sent = self.last_received = 0

    def heartbeat(self) -> None:
        self.send("ClientHeartbeat")

    def send(self, name: str, /, **fields: Any) -> bytes:
        """Send any message with just these fields, and the next sequence number unless one is given."""
        if name in BY_NAME and BY_NAME[name].sequenced:
            fields.setdefault("SequenceNumber", self.last_sent + 1)
        frame = codec.encode(name, **fields)
        self.send_raw(frame)
        self.last_sent = max(self.last_sent, fields.get("SequenceNumber", 0))
        return frame

    def send_raw(self, data: bytes) -> None:
        with self._lock:
            if self._socket is None:
                raise Disconnected("not connected")
            self._socket.settimeout(self.timeout)
            self._socket.sendall(data)
            self._sent_at = time.monotonic()
            self.record.append(Record("sent", codec.mask_password(data)))

    def receive(self, timeout: float | None = None, *, heartbeats: bool = False) -> BoeMessage:
        """The next message, passing over heartbeats unless asked. Raises TimeoutError or Disconnected."""
        timeout = self.timeout if timeout is None else timeout
        deadline = time.monotonic() + timeout
        while True:
            while not self._inbox:
                if not self._read(deadline - time.monotonic()):
                    raise TimeoutError(f"no message from {self._where} in {timeout:g} s")
            message = codec.decode(self._inbox.popleft())
            self.last_received = message["SequenceNumber"] or self.last_received
            if heartbeats or message.name != "ServerHeartbeat":
                return message

    def expect(self, name: str, /, timeout: float | None = None, **fields: Any) -> BoeMessage:
        """The next message, which must have this name and these field values."""
        wanted = " ".join((name, *(f"{field}={value}" for field, value in fields.items())))
        message = self._await(wanted, timeout, heartbeats=name == "ServerHeartbeat")
        if message.name == name and message.matches(**fields):
            return message
        differences = [
            f"{field} is {message.fields[field]!r}, not {value!r}; "
            if field in message.fields
            else f"it has no {field}; "
            for field, value in fields.items()
            if message.name == name and not message.matches(**{field: value})
        ]
        raise UnexpectedMessage(f"{self._where}: {''.join(differences)}expected {wanted}, received {message}")

    def receive_until(self, name: str, timeout: float | None = None) -> list[BoeMessage]:
        """Every message up to and including the first of this name. The timeout is for each."""
        messages = [self._await(name, timeout)]
        while messages[-1].name != name:
            messages.append(self._await(f"{name}, after {messages[-1]}", timeout))
        return messages

    def drain(self, quiet: float = 0.1) -> list[BoeMessage]:
        """Every message until none comes for `quiet` seconds or the connection ends."""
        messages = []
        with suppress(TimeoutError, Disconnected):
            while True:
                messages.append(self.receive(quiet))
        return messages

    @property
    def _where(self) -> str:
        return f"{self.port_name} at {self.host}:{self.port}"

    def _await(self, wanted: str, timeout: float | None, *, heartbeats: bool = False) -> BoeMessage:
        try:
            return self.receive(timeout, heartbeats=heartbeats)
        except (TimeoutError, Disconnected) as error:
            raise type(error)(f"{error}; expected {wanted}") from None

    def _read(self, timeout: float) -> bool:
        """Take what the socket has, or wait for it. False if the time ran out."""
        with self._lock:
            if self._socket is None:
                raise Disconnected("not connected")
            self._socket.settimeout(0)
            try:
                data = self._socket.recv(65_536)
            except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                data = None
            except (ConnectionError, ssl.SSLEOFError):
                data = b""
        if data is None:
            return timeout > 0 and bool(self._selector.select(timeout))
        if not data:
            self.close()
            raise Disconnected(f"{self._where} closed the connection")
        for frame in self._framer.feed(data):
            self.record.append(Record("received", frame))
            if codec.layout_of(frame):
                self._inbox.append(frame)
        return True

    def _beat(self, closed: threading.Event) -> None:
        while not closed.wait(HEARTBEAT_SECONDS / 10):
            with self._lock, suppress(OSError):  # The reader is the one to report a lost connection.
                due = time.monotonic() - self._sent_at >= HEARTBEAT_SECONDS
                if due and self.heartbeats and not closed.is_set():
                    self.heartbeat()
