"""The initiator's side of the FIX session layer, on a blocking socket."""

import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple, Self

from cfe_gateway.client.sockets import open_socket
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Fields, Framer, Garbled, Message, encode
from cfe_gateway.fix.messages import HEADER, MESSAGES

_HEADER_TAGS = frozenset(HEADER.required + HEADER.optional)
_POLL_SECONDS = 0.25


class UnexpectedMessage(AssertionError):
    """The exchange sent something other than what `expect` was told."""


class Frame(NamedTuple):
    direction: str  # "sent" or "received"
    data: bytes


def utc_timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class FixInitiator:
    """One FIX session, whose sequence numbers outlive its connections. For use from one thread.

    With `auto_heartbeat` it sends Heartbeats and answers Test Requests, also while the caller is busy
    elsewhere. With `auto_recover` it asks for what it missed, delivers messages in order and once, and
    answers Resend Requests with a gap fill, because CFE rejects a resent order.
    """

    def __init__(
        self,
        host: str,
        port: int,
        sender_comp_id: str,
        sender_sub_id: str | None,
        target_comp_id: str = "CFE",
        target_sub_id: str | None = "TEST",
        *,
        heartbeat_interval: int = 30,
        ssl_context: ssl.SSLContext | None = None,
        timeout: float = 5.0,
        auto_heartbeat: bool = True,
        auto_recover: bool = True,
    ) -> None:
        self.host, self.port, self.ssl_context, self.timeout = host, port, ssl_context, timeout
        self.sender_comp_id, self.sender_sub_id = sender_comp_id, sender_sub_id
        self.target_comp_id, self.target_sub_id = target_comp_id, target_sub_id
        self.port_name = "/".join(filter(None, (sender_comp_id, sender_sub_id)))  # for errors
        self.heartbeat_interval = heartbeat_interval
        self.auto_heartbeat, self.auto_recover = auto_heartbeat, auto_recover
        self.next_outgoing = self.next_incoming = 1
        self.logged_on = False
        self.frames: list[Frame] = []
        self._socket: socket.socket | None = None
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._framer = Framer()
        self._inbox: deque[Message] = deque()
        self._held: dict[int, Message | None] = {}  # beyond a gap; None if already delivered
        self._requested_through = 0
        self._last_sent = 0.0

    @classmethod
    def from_ready(cls, entry: Mapping[str, Any], **options: Any) -> Self:
        """A client for one entry of the ready file's ``ports``."""
        keys = ("host", "port", "sender_comp_id", "sender_sub_id", "target_comp_id", "target_sub_id")
        return cls(**{key: entry[key] for key in keys} | options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.logged_on:
            with suppress(OSError):
                self.logout()
        self.close()

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def connect(self) -> None:
        self.close()
        connection = open_socket(self.host, self.port, self.timeout, self.ssl_context)
        with self._lock:
            self._socket, self._framer, self._closed = connection, Framer(), threading.Event()
            self._held, self._requested_through = {}, 0
        threading.Thread(target=self._keep_alive, args=(self._closed,), daemon=True).start()

    def close(self) -> None:
        """Drop the connection without a Logout."""
        with self._lock:
            if self._socket:
                self._socket.close()
            self._socket, self.logged_on = None, False
            self._closed.set()

    def reset_sequence_numbers(self) -> None:
        """Start again at 1, as after the exchange's daily restart."""
        self.next_outgoing = self.next_incoming = 1

    def logon(self, fields: Mapping[int, object] | None = None, *, await_heartbeat: bool = False) -> Message:
        """Connect if need be and log on. CFE asks firms to hold orders until its first Heartbeat."""
        with self._lock:
            if not self.connected:
                self.connect()
            self.send(
                "A", {tags.ENCRYPT_METHOD: 0, tags.HEART_BT_INT: self.heartbeat_interval, **(fields or {})}
            )
            try:
                reply = self.wait_for("A")
            except ConnectionError as error:
                texts = [m.get(tags.TEXT) for m in self._inbox if m.msg_type == "5"]
                cause = texts[-1] if texts else "check the four ids, and that the port is not in use"
                raise ConnectionError(f"The exchange refused the Logon: {cause}") from error
            if await_heartbeat:
                self.wait_for("0")
            return reply

    def logout(self, text: str | None = None) -> Message:
        with self._lock:
            self.logged_on = False
            try:
                self.send("5", {tags.TEXT: text})
                return self.wait_for("5")
            finally:
                self.close()

    def heartbeat(self, test_req_id: str | None = None) -> None:
        self.send("0", {tags.TEST_REQ_ID: test_req_id})

    def test_request(self, test_req_id: str = "TEST") -> None:
        self.send("1", {tags.TEST_REQ_ID: test_req_id})

    def resend_request(self, begin: int, end: int = 0) -> None:
        self.send("2", {tags.BEGIN_SEQ_NO: begin, tags.END_SEQ_NO: end})

    def gap_fill(self, begin: int, new_seq_no: int) -> None:
        header = {tags.MSG_SEQ_NUM: begin, tags.POSS_DUP_FLAG: "Y", tags.ORIG_SENDING_TIME: utc_timestamp()}
        self.send("4", {**header, tags.GAP_FILL_FLAG: "Y", tags.NEW_SEQ_NO: new_seq_no})

    def send(self, msg_type: str, fields: Fields = ()) -> Message:
        """Send any message. Fields override the header, None omits a tag, and a given 34 uses no number."""
        pairs: list[tuple[int, object]] = list(fields.items() if isinstance(fields, Mapping) else fields)
        given = {tag: value for tag, value in pairs if tag in _HEADER_TAGS}
        with self._lock:
            header: dict[int, object] = {
                tags.MSG_SEQ_NUM: self.next_outgoing,
                tags.SENDER_COMP_ID: self.sender_comp_id,
                tags.SENDER_SUB_ID: self.sender_sub_id,
                tags.SENDING_TIME: utc_timestamp(),
                tags.TARGET_COMP_ID: self.target_comp_id,
                tags.TARGET_SUB_ID: self.target_sub_id,
                **given,
            }
            frame = encode(msg_type, [*header.items(), *(pair for pair in pairs if pair[0] not in given)])
            self.send_raw(frame)
            if tags.MSG_SEQ_NUM not in given:
                self.next_outgoing += 1
        return Message(frame)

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

    def _keep_alive(self, closed: threading.Event) -> None:
        while not closed.wait(_POLL_SECONDS):
            with self._lock, suppress(OSError):
                while self.auto_heartbeat and self.logged_on and self._read_until(0):
                    pass

    def _read_until(self, deadline: float) -> bool:
        """Read once. False if nothing came by the deadline."""
        while True:
            idle = time.monotonic() - self._last_sent
            if self.auto_heartbeat and self.logged_on and idle >= self.heartbeat_interval:
                with suppress(OSError):
                    self.heartbeat()
            connection = self._connection()
            connection.settimeout(min(_POLL_SECONDS, max(0.0, deadline - time.monotonic())))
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

    def _on_message(self, message: Message) -> None:
        number = message.seq_num
        if not self.auto_recover:
            self.next_incoming = max(self.next_incoming, _following(message))
            self._deliver(message)
            return
        if message.msg_type == "4" and message.get(tags.GAP_FILL_FLAG) != "Y":
            # A hard reset is obeyed whatever its own number.
            self.next_incoming = max(self.next_incoming, _following(message))
            self._deliver(message)
            self._release()
            return
        urgent = message.msg_type in ("A", "2", "5")
        if urgent:
            self._deliver(message)
        if number >= self.next_incoming:
            self._held.setdefault(number, None if urgent else message)
        elif not urgent and message.get(tags.POSS_DUP_FLAG) == "Y":
            self._on_duplicate(message)
        elif not urgent:
            self._deliver(message)
        self._release()

    def _on_duplicate(self, message: Message) -> None:
        if message.msg_type == "4":
            self.next_incoming = max(self.next_incoming, _following(message))

    def _release(self) -> None:
        """Deliver what is now in sequence, and ask for the next gap."""
        while self._held and (number := min(self._held)) <= self.next_incoming:
            message = self._held.pop(number)
            self.next_incoming = max(self.next_incoming, _following(message) if message else number + 1)
            if message:
                self._deliver(message)
        if self._held and self.logged_on and self._requested_through < self.next_incoming:
            self._requested_through = min(self._held) - 1
            with suppress(OSError):
                self.resend_request(self.next_incoming, self._requested_through)

    def _deliver(self, message: Message) -> None:
        self._inbox.append(message)
        # If an answer cannot be sent, the next read reports the closed connection.
        with suppress(OSError):
            if message.msg_type == "A":
                self.logged_on, self.heartbeat_interval = True, int(message[tags.HEART_BT_INT])
            elif message.msg_type == "1" and self.auto_heartbeat:
                self.heartbeat(message.get(tags.TEST_REQ_ID))
            elif message.msg_type == "2" and self.auto_recover:
                end = int(message[tags.END_SEQ_NO])
                self.gap_fill(int(message[tags.BEGIN_SEQ_NO]), end + 1 if end else self.next_outgoing)
            elif message.msg_type == "5" and self.logged_on:
                self.logged_on = False
                self.send("5")


def _following(message: Message) -> int:
    return int(message[tags.NEW_SEQ_NO]) if message.msg_type == "4" else message.seq_num + 1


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
