"""The acceptor's side of the FIX 4.2 session layer, for one port."""

from collections.abc import Callable, Mapping
from typing import Any

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.fix import messages, tags
from cfe_gateway.fix.cancel_ids import CancelIds
from cfe_gateway.fix.codec import SECRETS, Message, fragment, redact, redact_garbled
from cfe_gateway.fix.framing import Framer, Garbled, enframe
from cfe_gateway.fix.heartbeats import Heartbeats
from cfe_gateway.fix.identity import IDENTITY_TAGS, inbound_identity
from cfe_gateway.fix.inbox import MAX_SEQ_NUM, Inbox, seq_num
from cfe_gateway.fix.reporter import FixReporter
from cfe_gateway.fix.requests import Requests
from cfe_gateway.fix.tags import label
from cfe_gateway.fix.validation import Form, RejectReason, SessionFault, missing, out_of_range
from cfe_gateway.ports.link import Connection
from cfe_gateway.ports.notices import Conduct
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services

BEGIN_STRING = "FIX.4.2"
MAX_GARBLED_IN_A_ROW = 100
MAX_PENDING_REPLAYS = 100
UNKNOWN_TAG = b"29999=EXTENSION\x01"
_RULE = "FIX 4.2 session layer"


class FixSession:
    def __init__(self, port: Port, services: Services) -> None:
        self._port = port
        self.reporter = FixReporter(port, services)
        self._outbox = self.reporter.outbox
        self._inbox = Inbox()
        self._heartbeats = Heartbeats(port.clock, self._outbox)
        self._requests = Requests(port, services, self._outbox, self._is_recovering)
        self._framers: dict[Connection, Framer] = {}
        self._garbled = 0
        self._logout_text = ""
        self._identity = inbound_identity(port.settings)
        handlers: dict[messages.Definition, Callable[[Message], None]] = {
            messages.HEARTBEAT: lambda _: None,
            messages.TEST_REQUEST: self._on_test_request,
            messages.RESEND_REQUEST: self._on_resend_request,
            messages.REJECT: self._on_reject,
            messages.SEQUENCE_RESET: self._on_sequence_reset,
            messages.LOGOUT: self._on_logout,
            messages.LOGON: lambda _: self._violation("Logon on a session that is logged on"),
            **self._requests.handlers,
        }
        self._handlers = {d.msg_type: (Form(d), handler) for d, handler in handlers.items()}

    @property
    def last_received(self) -> int:
        return self._inbox.expected - 1

    def accept(self, connection: Connection) -> None:
        self._framers[connection] = Framer()

    def closed(self, connection: Connection) -> None:
        self._framers.pop(connection, None)
        if connection is self._port.connection:
            self._outbox.abandon_replay()
            self._inbox.forget_gap()

    def receive(self, connection: Connection, data: bytes) -> None:
        for frame in self._framers[connection].feed(data):
            if connection.closed:
                return
            if isinstance(frame, Garbled):
                self._on_garbled(connection, frame)
                continue
            message = Message(frame)
            connection.received(frame if message.fields.keys().isdisjoint(SECRETS) else redact(frame))
            if connection is self._port.connection:
                self._on_message(message)
            else:
                self._on_first_message(connection, message)

    def deadline(self) -> int:
        if self._port.connection is None:
            return NEVER
        return min(self._heartbeats.deadline(), self._outbox.deadline())

    def tick(self) -> None:
        if (connection := self._port.connection) is None:
            return
        self._outbox.tick()
        if self._heartbeats.tick():
            return
        if self._heartbeats.logging_out:
            connection.close(f"{self._logout_text}; the Logout was not answered")
        else:
            why = "No answer to a Test Request"
            self._port.tell("violation", why, _RULE, "missed_heartbeats")
            connection.close(why)

    def log_out(self, text: str) -> None:
        """The session goes on until the firm answers, so that it can still recover a gap."""
        connection = self._port.connection
        if not self._port.settings.enabled:
            self._end(text, text)
        elif connection is not None and not connection.closed and not self._heartbeats.logging_out:
            self._send_logout(connection, text)
            self._logout_text = text
            self._heartbeats.await_logout()

    def start_day(self) -> None:
        if self._port.connection is not None:  # exchange time has outrun the wait for its Logout
            self._port.connection.close(self._logout_text)
        self._inbox = Inbox()
        self._requests.cancel_ids = CancelIds(self._port.sent)
        self._outbox.abandon_replay()
        self._outbox.set_segment(self._outbox.segment + 1)

    def probe(self) -> None:
        if self._port.connection is not None:
            self._heartbeats.send_test_request()

    def extend(self, message: bytes) -> bytes:
        return enframe(message[message.index(b"\x0135=") + 1 : message.rindex(b"10=")] + UNKNOWN_TAG)

    def snapshot(self) -> dict[str, Any]:
        state: dict[str, Any] = {"expected": self._inbox.expected, "segment": self._outbox.segment}
        if mass_cancels := self._requests.cancel_ids.mass_cancels:
            state["mass_cancels"] = list(mass_cancels)
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        self._inbox.expected = state["expected"]
        self._outbox.set_segment(state["segment"])
        self._requests.cancel_ids = CancelIds(self._port.sent, state.get("mass_cancels", ()))

    def _is_recovering(self) -> bool:
        pausing = self._heartbeats.pause_end != NEVER and self._port.settings.reject_orders_in_logon_pause
        return pausing or bool(self._outbox.replays)

    def _on_garbled(self, connection: Connection, garbled: Garbled) -> None:
        connection.received(redact_garbled(garbled.data))
        if connection is not self._port.connection:
            self._refuse_logon(connection, garbled.reason)
            return
        self._port.tell("violation", f"Garbled frame discarded: {garbled.reason}", _RULE)
        self._garbled += 1
        if self._garbled >= MAX_GARBLED_IN_A_ROW:
            self._violation(f"{MAX_GARBLED_IN_A_ROW} garbled frames in a row")

    def _on_first_message(self, connection: Connection, logon: Message) -> None:
        port, number = self._port, seq_num(logon)
        reset = port.settings.honor_reset_seq_num_flag and logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y"
        if refusal := self._logon_refusal(logon, reset):
            self._refuse_logon(connection, refusal)
            return
        if reset:
            port.sent.clear()
            self.start_day()
        if number < self._inbox.expected:
            text = self._too_low(number)
            ignored = "; ResetSeqNumFlag(141) is ignored" if logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y" else ""
            self._send_logout(connection, text)
            self._refuse_logon(connection, text + ignored, "wrong_recovery_number")
            return
        port.log_in(connection)
        self._garbled = 0
        interval = self._heartbeats.start(int(logon[tags.HEART_BT_INT]))
        reply = {tags.ENCRYPT_METHOD: 0, tags.HEART_BT_INT: interval, tags.RESET_SEQ_NUM_FLAG: reset or None}
        self._outbox.send("A", fragment(reply))
        self._inbox.hold(number, logon, done=True)
        self._catch_up()

    def _logon_refusal(self, logon: Message, reset: bool) -> str | None:
        if logon.msg_type != "A":
            return "The first message must be a Logon"
        if self._port.connection is not None:
            return "The port is already logged on"
        self._identity = inbound_identity(self._port.settings)
        try:
            self._check_identity(logon)
            self._handlers["A"][0].check(logon)
        except SessionFault as fault:
            return fault.text
        if reset and seq_num(logon) != 1:
            return "MsgSeqNum(34) must be 1 with ResetSeqNumFlag(141)"
        return _unreadable(logon) or self._port.login_refusal()

    def _refuse_logon(self, connection: Connection, why: str, conduct: Conduct | None = None) -> None:
        self._port.tell("violation" if conduct else "refusal", f"Logon refused: {why}", _RULE, conduct)
        connection.close(f"Logon refused: {why}")

    def _on_message(self, message: Message) -> None:
        inbox, fields, number = self._inbox, message.fields, seq_num(message)
        self._heartbeats.heard()
        self._garbled = 0
        if not number or fields[tags.BEGIN_STRING] != BEGIN_STRING:
            self._violation(_unreadable(message))
        elif fields[tags.MSG_TYPE] == "4" and fields.get(tags.GAP_FILL_FLAG) != "Y":
            self._apply(number, message)  # a hard reset's own number is not checked
        elif number == inbox.expected:
            inbox.expected += 1
            self._apply(number, message)
        elif number > inbox.expected:
            self._on_too_high(number, message)
        elif fields.get(tags.POSS_DUP_FLAG) != "Y":
            self._violation(self._too_low(number), "wrong_recovery_number")
        if inbox.held:
            self._catch_up()

    def _on_too_high(self, number: int, message: Message) -> None:
        # If both sides waited for their own gap to be filled first, neither would be.
        at_once = message.msg_type == "2" and number not in self._inbox.held
        if at_once:
            self._apply(number, message)
        if not self._inbox.hold(number, message, done=at_once):
            self._violation(f"Too many messages follow the gap at {self._inbox.expected}")

    def _catch_up(self) -> None:
        inbox, connection = self._inbox, self._port.connection
        if connection is None or connection.closed:
            return
        for number, message in inbox.release():
            inbox.expected = max(inbox.expected, number + 1)
            self._apply(number, message)
            if connection.closed:
                return
        if gap := inbox.gap_to_request(self._port.clock.real, self._heartbeats.seconds * SECOND):
            self._port.tell("info", f"Resend Request for {gap[0]} to {gap[1]}", _RULE)
            self._outbox.send("2", fragment({tags.BEGIN_SEQ_NO: gap[0], tags.END_SEQ_NO: gap[1]}))

    def _apply(self, number: int, message: Message) -> None:
        fields = message.fields
        try:
            if tuple(map(fields.get, IDENTITY_TAGS)) != self._identity:
                self._check_identity(message)
            entry = self._handlers.get(fields[tags.MSG_TYPE])
            if entry is None:
                text = f"MsgType(35) is not accepted on this {self._port.settings.kind} port"
                raise SessionFault(RejectReason.INVALID_MSG_TYPE, tags.MSG_TYPE, text)
            entry[0].check(message)
            entry[1](message)
        except SessionFault as fault:
            self._reject(number, message, fault)

    def _check_identity(self, message: Message) -> None:
        for tag, expected in zip(IDENTITY_TAGS, self._identity, strict=True):
            if tag not in message and expected:
                raise missing(tag)
            if message.get(tag) != expected:
                text = f"{label(tag)} is {message[tag][:20]!r}, which is not this port's"
                raise SessionFault(RejectReason.COMP_ID_PROBLEM, tag, text)

    def _reject(self, number: int, message: Message, fault: SessionFault) -> None:
        self._port.tell("violation", f"{message.name[:40]} {number} rejected: {fault.text}", _RULE)
        reject = {
            tags.REF_SEQ_NUM: number,
            tags.REF_TAG_ID: fault.tag,
            tags.REF_MSG_TYPE: message.msg_type or None,
            tags.SESSION_REJECT_REASON: fault.reason,
            tags.TEXT: fault.text,
        }
        self._outbox.send("3", fragment(reject))
        if fault.reason == RejectReason.COMP_ID_PROBLEM:
            self._end(fault.text, fault.text)

    def _on_test_request(self, message: Message) -> None:
        self._outbox.send("0", fragment({tags.TEST_REQ_ID: message[tags.TEST_REQ_ID]}))

    def _on_resend_request(self, message: Message) -> None:
        begin, end = int(message[tags.BEGIN_SEQ_NO]), int(message[tags.END_SEQ_NO])
        last = self._outbox.last_transmitted
        if not 1 <= begin <= last:
            text = f"Resend Request from {begin}, but the last message sent was {last}"
            self._port.tell("violation", text, _RULE, "wrong_recovery_number")
            raise out_of_range(tags.BEGIN_SEQ_NO, "too high" if begin > last else "too low")
        if end and end < begin:
            raise out_of_range(tags.END_SEQ_NO, "too low")
        if len(self._outbox.replays) >= MAX_PENDING_REPLAYS:
            self._violation(f"Over {MAX_PENDING_REPLAYS} Resend Requests are pending")
            return
        self._outbox.replay(begin, min(end or last, last))

    def _on_reject(self, message: Message) -> None:
        why = message.get(tags.TEXT, "no reason given")
        self._port.tell("info", f"The firm rejected message {message[tags.REF_SEQ_NUM]}: {why!r:.200}", _RULE)

    def _on_sequence_reset(self, message: Message) -> None:
        number = int(message[tags.NEW_SEQ_NO])
        if not self._inbox.expected <= number <= MAX_SEQ_NUM:
            raise out_of_range(tags.NEW_SEQ_NO, "too high" if number > MAX_SEQ_NUM else "too low")
        self._inbox.expected = number

    def _on_logout(self, _: Message) -> None:
        self._end("", self._logout_text if self._heartbeats.logging_out else "Logout from the firm")

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self._inbox.expected} but received {number}"

    def _violation(self, text: str, conduct: Conduct | None = None) -> None:
        self._port.tell("violation", text, _RULE, conduct)
        self._end(text, text)

    def _end(self, text: str, why: str) -> None:
        """Close at once, after a Logout unless one has been sent."""
        connection = self._port.connection
        if connection is not None and not connection.closed:
            if not self._heartbeats.logging_out:
                self._send_logout(connection, text)
            connection.close(why)

    def _send_logout(self, connection: Connection, text: str) -> None:
        self._outbox.send_last(connection, "5", fragment({tags.TEXT: text.replace("\x01", " ") or None}))


def _unreadable(message: Message) -> str:
    """Why a message has no place in the session at all, if it has none."""
    if message[tags.BEGIN_STRING] != BEGIN_STRING:
        return f"BeginString(8) must be {BEGIN_STRING}"
    return "" if seq_num(message) else f"MsgSeqNum(34) must be 1 to {MAX_SEQ_NUM}"
