"""The initiator's side of the FIX session layer."""

import ssl
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, Self

from cfe_gateway.client.fix_connection import POLL_SECONDS, FixConnection
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Fields, Message, encode
from cfe_gateway.fix.messages import HEADER

_HEADER_TAGS = frozenset(HEADER.required + HEADER.optional)


def utc_timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class FixInitiator(FixConnection):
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
        super().__init__(
            host, port, "/".join(filter(None, (sender_comp_id, sender_sub_id))), ssl_context, timeout
        )
        self.sender_comp_id, self.sender_sub_id = sender_comp_id, sender_sub_id
        self.target_comp_id, self.target_sub_id = target_comp_id, target_sub_id
        self.heartbeat_interval = heartbeat_interval
        self.auto_heartbeat, self.auto_recover = auto_heartbeat, auto_recover
        self.next_outgoing = self.next_incoming = 1
        self.logged_on = False
        self._closed = threading.Event()
        self._held: dict[int, Message | None] = {}  # beyond a gap; None if already delivered
        self._requested_through = 0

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

    def connect(self) -> None:
        with self._lock:
            super().connect()
            self._held, self._requested_through, self._closed = {}, 0, threading.Event()
        threading.Thread(target=self._keep_alive, args=(self._closed,), daemon=True).start()

    def close(self) -> None:
        """Drop the connection without a Logout."""
        with self._lock:
            super().close()
            self.logged_on = False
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

    def _keep_alive(self, closed: threading.Event) -> None:
        while not closed.wait(POLL_SECONDS):
            with self._lock, suppress(OSError):
                while self.auto_heartbeat and self.logged_on and self._read_until(0):
                    pass

    def _before_read(self) -> None:
        idle = time.monotonic() - self._last_sent
        if self.auto_heartbeat and self.logged_on and idle >= self.heartbeat_interval:
            with suppress(OSError):
                self.heartbeat()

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
