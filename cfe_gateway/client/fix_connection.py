"""A blocking socket that carries FIX messages, and the ways to wait for one."""

import socket
import ssl
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from cfe_gateway.client.errors import UnexpectedMessage
from cfe_gateway.client.sockets import open_socket
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Framer, Garbled, Message
from cfe_gateway.fix.messages import MESSAGES

POLL_SECONDS = 0.25


class Frame(NamedTuple):
    direction: str  # "sent" or "received"
    data: bytes


class FixConnection(ABC):
    """The session layer above it decides which messages reach the inbox, and when."""

    def __init__(
        self, host: str, port: int, name: str, ssl_context: ssl.SSLContext | None, timeout: float
    ) -> None:
        self.host, self.port, self.ssl_context, self.timeout = host, port, ssl_context, timeout
        self.port_name = name  # for errors
        self.frames: list[Frame] = []
        self._socket: socket.socket | None = None
        self._lock = threading.RLock()
        self._framer = Framer()
        self._inbox: deque[Message] = deque()
        self._last_sent = 0.0

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def connect(self) -> None:
        self.close()
        self._socket = open_socket(self.host, self.port, self.timeout, self.ssl_context)
        self._framer = Framer()

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def send_raw(self, data: bytes) -> None:
        with self._lock:
            connection = self._connection()
            connection.settimeout(self.timeout)
            connection.sendall(data)
            self._last_sent = time.monotonic()
            self.frames.append(Frame("sent", data))

    def receive(self, timeout: float | None = None) -> Message | None:
        """The next message of any type, or None on timeout. ConnectionError once no more can come."""
        deadline = self._deadline(timeout)
        with self._lock:
            while not self._inbox:
                if not self._read_until(deadline):
                    return None
            return self._inbox.popleft()

    def expect(
        self, msg_type: str, fields: Mapping[int, object] | None = None, timeout: float | None = None
    ) -> Message:
        """The next message, which must match. Passes over the session upkeep that was not asked for."""
        deadline, wanted = self._deadline(timeout), _wanted(msg_type, fields)
        with self._awaiting(wanted):
            while message := self.receive(max(0.0, deadline - time.monotonic())):
                if _matches(message, msg_type, fields):
                    return message
                if message.msg_type not in ("0", "1", "2", "4"):
                    differences = _differences(message, fields) if message.msg_type == msg_type else ""
                    raise UnexpectedMessage(
                        f"{self._where}: {differences}Expected {wanted}, received {message}"
                    )
        seconds = self.timeout if timeout is None else timeout
        raise TimeoutError(f"No {wanted} arrived from {self._where} in {seconds:g} s")

    def wait_for(
        self, msg_type: str, fields: Mapping[int, object] | None = None, timeout: float | None = None
    ) -> Message:
        """The first message that matches. The others stay queued."""
        deadline, seen, wanted = self._deadline(timeout), 0, _wanted(msg_type, fields)
        with self._lock, self._awaiting(wanted):
            while True:
                for index in range(seen, len(self._inbox)):
                    if _matches(message := self._inbox[index], msg_type, fields):
                        del self._inbox[index]
                        return message
                seen = len(self._inbox)
                if not self._read_until(deadline):
                    raise TimeoutError(f"No {wanted} from {self._where} among {list(self._inbox)[-5:]}")

    @property
    def _where(self) -> str:
        return f"{self.port_name} at {self.host}:{self.port}"

    @contextmanager
    def _awaiting(self, wanted: str) -> Iterator[None]:
        try:
            yield
        except ConnectionError as error:
            raise type(error)(f"{error}. Expected {wanted}") from None

    def _deadline(self, timeout: float | None) -> float:
        return time.monotonic() + (self.timeout if timeout is None else timeout)

    def _connection(self) -> socket.socket:
        if self._socket is None:
            raise ConnectionError(f"The connection to {self._where} is closed")
        return self._socket

    def _read_until(self, deadline: float) -> bool:
        """Read once. False if nothing came by the deadline."""
        while True:
            self._before_read()
            connection = self._connection()
            connection.settimeout(min(POLL_SECONDS, max(0.0, deadline - time.monotonic())))
            try:
                data = connection.recv(65536)
            except (TimeoutError, BlockingIOError, ssl.SSLWantReadError):
                if time.monotonic() >= deadline:
                    return False
                continue
            except OSError:
                data = b""
            if not data:
                self.close()
            for frame in self._framer.feed(data):
                self.frames.append(Frame("received", frame.data if isinstance(frame, Garbled) else frame))
                if isinstance(frame, bytes):
                    self._on_message(Message(frame))
            return True

    @abstractmethod
    def _before_read(self) -> None: ...

    @abstractmethod
    def _on_message(self, message: Message) -> None: ...


def _matches(message: Message, msg_type: str, fields: Mapping[int, object] | None) -> bool:
    """A value of None stands for an absent tag."""
    wanted = {tag: None if value is None else str(value) for tag, value in (fields or {}).items()}
    return message.msg_type == msg_type and all(message.get(tag) == value for tag, value in wanted.items())


def _wanted(msg_type: str, fields: Mapping[int, object] | None) -> str:
    name = f" ({MESSAGES[msg_type].name})" if msg_type in MESSAGES else ""
    return f"35={msg_type} {dict(fields or {})}{name}"


def _differences(message: Message, fields: Mapping[int, object] | None) -> str:
    def shown(value: object) -> str:
        return "absent" if value is None else repr(str(value))

    return "".join(
        f"{tags.label(tag)} is {shown(message.get(tag))}, not {shown(value)}. "
        for tag, value in (fields or {}).items()
        if not _matches(message, message.msg_type, {tag: value})
    )
