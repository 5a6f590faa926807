"""The acceptor's side of the FIX 4.2 session layer, for one port."""

from collections.abc import Callable, Mapping
from typing import Any

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.fix import messages, tags
from cfe_gateway.fix.advice import BUSINESS_REJECT, RULE, Advice, said
from cfe_gateway.fix.cancel_ids import CancelIds
from cfe_gateway.fix.codec import Message, fragment, redact, redact_garbled
from cfe_gateway.fix.framing import Framer, Garbled, enframe
from cfe_gateway.fix.heartbeats import Heartbeats
from cfe_gateway.fix.inbox import MAX_SEQ_NUM, Inbox, seq_num
from cfe_gateway.fix.reporter import FixReporter
from cfe_gateway.fix.requests import Requests
from cfe_gateway.fix.screening import BEGIN_STRING, Screening, unreadable
from cfe_gateway.fix.validation import RejectReason, SessionFault, out_of_range
from cfe_gateway.ports.link import Connection
from cfe_gateway.ports.notices import Conduct
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services

MAX_GARBLED_IN_A_ROW = 100
MAX_PENDING_REPLAYS = 100
UNKNOWN_TAG = b"29999=EXTENSION\x01"
_COMPLAINTS = frozenset(("3", "5", BUSINESS_REJECT))


class FixSession:
    def __init__(self, port: Port, services: Services) -> None:
        self._port = port
        self.reporter = FixReporter(port, services)
        self._outbox = self.reporter.outbox
        self._advice = Advice(port)
        self._inbox = Inbox(self._advice.dropped)
        self._heartbeats = Heartbeats(port.clock, self._outbox, lambda: services.disconnects.silent(port))
        self._requests = Requests(port, services, self._outbox, self._is_recovering)
        self._framers: dict[Connection, Framer] = {}
        self._garbled = 0
        self._logout_text = ""
        self._early_logout = 0  # the number of a Logout from the firm that came beyond a gap
        handlers: dict[messages.Definition, Callable[[Message], None]] = {
            messages.HEARTBEAT: lambda _: None,
            messages.TEST_REQUEST: self._on_test_request,
            messages.RESEND_REQUEST: self._on_resend_request,
            messages.REJECT: lambda _: None,
            messages.SEQUENCE_RESET: self._on_sequence_reset,
            messages.LOGOUT: self._on_logout,
            messages.LOGON: lambda _: self._violation("Logon on a session that is logged on"),
            **self._requests.handlers,
        }
        self._handlers = {d.msg_type: handler for d, handler in handlers.items()}
        self._screening = Screening(port, handlers, self._advice)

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
            if message := self._screening.shapes.read(frame):
                connection.requested(frame)
                sound = True
            else:
                connection.received(redact(frame))
                message, sound = Message(frame), False
            if connection is self._port.connection:
                self._on_message(message, sound)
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
            undone = (
                "the gap before it was not filled" if self._early_logout else "the Logout was not answered"
            )
            connection.close(f"{self._logout_text}; {undone}")
        else:
            why = "No answer to a Test Request"
            self._port.tell("violation", why, RULE, "missed_heartbeats")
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
        self._inbox.forget_gap()
        self._inbox.expected = 1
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
        self._port.tell("violation", f"Garbled frame discarded: {garbled.reason}", RULE)
        self._garbled += 1
        if self._garbled >= MAX_GARBLED_IN_A_ROW:
            self._violation(f"{MAX_GARBLED_IN_A_ROW} garbled frames in a row")

    def _on_first_message(self, connection: Connection, logon: Message) -> None:
        port, number = self._port, seq_num(logon)
        reset = port.settings.honor_reset_seq_num_flag and logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y"
        why, faults = self._screening.logon_refusal(logon, reset)
        if why:
            self._refuse_logon(connection, why)
            self._screening.explain(logon, faults)
            return
        if reset:
            port.sent.clear()
            self.start_day()
        if number < self._inbox.expected:
            text = self._too_low(number)
            ignored = "; ResetSeqNumFlag(141) is ignored" if logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y" else ""
            self._send_logout(connection, text)
            self._refuse_logon(connection, text + ignored, "wrong_recovery_number")
            self._advice.logon(logon, self._inbox.expected)
            return
        port.log_in(connection)
        self._advice.logon(logon, self._inbox.expected)
        self._garbled = self._early_logout = 0
        interval = self._heartbeats.start(int(logon[tags.HEART_BT_INT]))
        reply = {tags.ENCRYPT_METHOD: 0, tags.HEART_BT_INT: interval, tags.RESET_SEQ_NUM_FLAG: reset or None}
        self._outbox.send("A", fragment(reply))
        self._inbox.hold(number, logon, done=True)
        self._catch_up()

    def _refuse_logon(self, connection: Connection, why: str, conduct: Conduct | None = None) -> None:
        self._port.tell("violation" if conduct else "refusal", f"Logon refused: {why}", RULE, conduct)
        connection.close(f"Logon refused: {why}")

    def _on_message(self, message: Message, sound: bool) -> None:
        inbox, fields, number = self._inbox, message.fields, seq_num(message)
        self._heartbeats.heard()
        self._garbled = 0
        if (msg_type := fields[tags.MSG_TYPE]) in _COMPLAINTS:
            self._advice.firm_complains(message, in_sequence=number == inbox.expected)
        if fields[tags.BEGIN_STRING] != BEGIN_STRING:
            self._violation(unreadable(message))
        elif msg_type == "4" and fields.get(tags.GAP_FILL_FLAG) != "Y" and tags.MSG_SEQ_NUM in fields:
            self._apply(number, message)  # a hard reset is obeyed whatever its own number
        elif number == inbox.expected:
            inbox.expected += 1
            self._apply(number, message, sound)
        elif number > inbox.expected:
            self._on_too_high(number, message)
        else:
            self._on_too_low(number, message)
        if inbox.held or self._early_logout:
            self._catch_up()

    def _on_too_high(self, number: int, message: Message) -> None:
        # If both sides waited for their own gap to be filled first, neither would be. Nor does a firm
        # that is leaving always stay to fill one.
        at_once = message.msg_type in ("2", "5") and number not in self._inbox.held
        if at_once:
            self._apply(number, message)
        if not self._inbox.hold(number, message, done=at_once):
            self._violation(f"Too many messages follow the gap at {self._inbox.expected}")

    def _on_too_low(self, number: int, message: Message) -> None:
        if message.get(tags.POSS_DUP_FLAG) == "Y" and (number or message.get(tags.MSG_SEQ_NUM) == "0"):
            return  # a duplicate
        if number:
            self._violation(self._too_low(number), "wrong_recovery_number")
            self._advice.number_too_low(self._inbox.expected)
        else:
            self._violation(unreadable(message))

    def _catch_up(self) -> None:
        inbox, connection = self._inbox, self._port.connection
        if connection is None or connection.closed:
            return
        for number, message in inbox.release():
            self._apply(number, message)
            if connection.closed:
                return
        if 0 < self._early_logout < inbox.expected and not self._outbox.replays:
            connection.close(self._logout_text)
        elif gap := inbox.gap_to_request(self._port.clock.real, self._heartbeats.seconds * SECOND):
            self._port.tell("info", f"Resend Request for {gap[0]} to {gap[1]}", RULE)
            self._outbox.send("2", fragment({tags.BEGIN_SEQ_NO: gap[0], tags.END_SEQ_NO: gap[1]}))

    def _apply(self, number: int, message: Message, sound: bool = False) -> None:
        if sound or not (faults := self._screening.faults(message)):
            try:
                self._handlers[message.fields[tags.MSG_TYPE]](message)
                return
            except SessionFault as fault:
                faults = [fault]
        self._outbox.send("3", self._screening.reject(number, message, faults))
        if faults[0].reason == RejectReason.COMP_ID_PROBLEM:
            self._end(faults[0].text, faults[0].text)

    def _on_test_request(self, message: Message) -> None:
        self._outbox.send("0", fragment({tags.TEST_REQ_ID: message[tags.TEST_REQ_ID]}))

    def _on_resend_request(self, message: Message) -> None:
        begin, end = int(message[tags.BEGIN_SEQ_NO]), int(message[tags.END_SEQ_NO])
        last = self._outbox.last_transmitted
        if not 1 <= begin <= last:
            text = f"Resend Request from {begin}, but the last message sent was {last}"
            self._port.tell("violation", text, RULE, "wrong_recovery_number")
            if begin > last:
                self._advice.number_never_sent()
            raise out_of_range(tags.BEGIN_SEQ_NO, "too high" if begin > last else "too low")
        if end and end < begin:
            raise out_of_range(tags.END_SEQ_NO, "too low")
        if len(self._outbox.replays) >= MAX_PENDING_REPLAYS:
            self._violation(f"Over {MAX_PENDING_REPLAYS} Resend Requests are pending")
            return
        self._outbox.replay(begin, min(end or last, last))

    def _on_sequence_reset(self, message: Message) -> None:
        number = int(message[tags.NEW_SEQ_NO])
        if not self._inbox.expected <= number <= MAX_SEQ_NUM:
            raise out_of_range(tags.NEW_SEQ_NO, "too high" if number > MAX_SEQ_NUM else "too low")
        gap_fill = message.get(tags.GAP_FILL_FLAG) == "Y"
        self._inbox.skip_to(number, "a gap fill" if gap_fill else "a Sequence Reset")

    def _on_logout(self, message: Message) -> None:
        number, leaving = message.seq_num, self._heartbeats.logging_out
        why = f"{self._logout_text if leaving else 'Logout from the firm'}{said(message)}"
        if leaving or number < self._inbox.expected:
            self._end("", why)
            return
        # FIX 4.2: ask for the gap, then confirm the Logout, and stay for what the firm resends.
        self._inbox.hold(number, message, done=True)
        self._catch_up()
        self._outbox.send("5")
        self._early_logout, self._logout_text = number, why
        self._heartbeats.await_logout()

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self._inbox.expected} but received {number}"

    def _violation(self, text: str, conduct: Conduct | None = None) -> None:
        self._port.tell("violation", text, RULE, conduct)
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
