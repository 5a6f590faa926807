"""The BOEv3 session layer of one port: login, sequence numbers, heartbeats and logout."""

from collections.abc import Mapping
from typing import Any, Final

from cfe_gateway.boe import codec, messages, unannounced
from cfe_gateway.boe.during_replay import refuse_during_replay
from cfe_gateway.boe.framer import Framer, InvalidHeader
from cfe_gateway.boe.login import SEQUENCE_AHEAD, SEQUENCING, LoginRefusal, check_login
from cfe_gateway.boe.outbox import BoeOutbox
from cfe_gateway.boe.rejects import reject, wire_text
from cfe_gateway.boe.reporter import BoeReporter
from cfe_gateway.boe.requests import Requests
from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.diagnosis import OLDER_STORE
from cfe_gateway.ports.link import Connection
from cfe_gateway.ports.notices import Conduct
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services

SILENCE_SECONDS: Final = 5
_SILENCE: Final = f"Nothing received for {SILENCE_SECONDS} seconds"

# LogoutReason
_USER_REQUESTED: Final = "U"
_ADMINISTRATIVE: Final = "A"
_PROTOCOL_VIOLATION: Final = "!"

_HEADERS: Final = "BOEv3 Message Headers"
_HEADER: Final = messages.CLIENT_HEARTBEAT.view("MessageType MatchingUnit Reserved SequenceNumber")


class BoeSession:
    """Implements `ports.link.Session`."""

    def __init__(self, port: Port, services: Services) -> None:
        self._port, self._publish = port, services.publish
        self._outbox = BoeOutbox(port)
        self.reporter = BoeReporter(port, self._outbox)
        self._handlers = Requests(port, services, self._outbox, self.reporter).handlers
        self._framers: dict[Connection, Framer] = {}
        self._heard_at: dict[Connection, int] = {}
        self.last_received = 0
        self._leaving = False  # a Logout Request waits for the replay to end

    def accept(self, connection: Connection) -> None:
        self._framers[connection] = Framer("TPH")
        self._heard_at[connection] = self._port.clock.real

    def closed(self, connection: Connection) -> None:
        del self._framers[connection], self._heard_at[connection]
        if connection is self._port.connection:
            self._outbox.stop()

    def receive(self, connection: Connection, data: bytes) -> None:
        port, framer = self._port, self._framers[connection]
        self._heard_at[connection] = port.clock.real
        try:
            for frame in framer.feed(data):
                if connection is port.connection:
                    self._handle(connection, frame)
                else:
                    self._log_in(connection, frame)
                if connection.closed:
                    return
        except InvalidHeader as error:
            # Only the header is kept: a password could lie anywhere in the rest.
            connection.received(framer.pending[: _HEADER.size])
            rule = "BOEv3 Handling of Invalid Message Headers"
            port.tell("violation", str(error), rule, field=error.field, value=error.value)
            connection.close(f"Invalid header: {error}")

    def deadline(self) -> int:
        silent_at = min(
            (heard + SILENCE_SECONDS * SECOND for heard in self._heard_at.values()), default=NEVER
        )
        return silent_at if self._port.connection is None else min(self._outbox.deadline(), silent_at)

    def tick(self) -> None:
        port = self._port
        for connection, heard in self._heard_at.items():
            if port.clock.real < heard + SILENCE_SECONDS * SECOND:
                continue
            if connection is port.connection:
                self._violated(_SILENCE, "BOEv3 Heartbeats", "missed_heartbeats")
            else:  # there is no session yet to log out of
                connection.close(_SILENCE)
        if port.connection is not None and not port.connection.closed:
            self._outbox.tick()
            self._leave_if_ready()

    def log_out(self, text: str) -> None:
        self._end(_ADMINISTRATIVE, text)

    def start_day(self) -> None:
        self.last_received = 0

    def probe(self) -> None:
        """BOEv3 has no test request."""
        self._outbox.heartbeat()

    def extend(self, message: bytes) -> bytes:
        return unannounced.with_new_field(message)

    def snapshot(self) -> dict[str, Any]:
        return {"last_received": self.last_received}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.last_received = state["last_received"]

    def _handle(self, connection: Connection, frame: bytes) -> None:
        message_type, unit, reserved, sequence = _HEADER.unpack_from(frame)
        handler = self._handlers.get(message_type)
        if handler is None or self._leaving:
            self._handle_session_message(connection, frame)
            return
        connection.requested(frame)
        port = self._port
        if sequence <= self.last_received or reserved or (unit and unit != port.unit):
            self._bad_header(unit, sequence)
            return
        self.last_received = sequence
        try:
            if self._outbox.replaying:
                refuse_during_replay(port, frame)
            handler(frame)
        except Refusal as refusal:
            self._outbox.unsequenced(reject(port, frame, refusal))
        self._publish()

    def _bad_header(self, unit: int, sequence: int) -> None:
        if not sequence:
            self._violated("SequenceNumber must not be zero", SEQUENCING, "wrong_recovery_number")
        elif sequence <= self.last_received:
            text = f"SequenceNumber {sequence} is not above {self.last_received}"
            self._violated(text, SEQUENCING, "wrong_recovery_number")
            self._port.diagnosis.hint(
                "after a login, go on from the Login Response's ClientSequence plus one"
            )
        elif unit not in (0, self._port.settings.unit):
            self._violated(f"MatchingUnit {unit} must be 0 or {self._port.settings.unit}", _HEADERS)
        else:
            self._violated("Reserved must be zero", _HEADERS)

    def _handle_session_message(self, connection: Connection, frame: bytes) -> None:
        connection.received(codec.mask_password(frame))
        message_type, *zeros = _HEADER.unpack_from(frame)
        if self._leaving:  # BOEv3 Logging Out: all that follows is ignored
            return
        if message_type == messages.LOGIN_REQUEST.type:
            self._violated("Already logged in", "BOEv3 Login Request")
        elif any(zeros):
            self._violated("MatchingUnit, Reserved and SequenceNumber must be zero", _HEADERS)
        elif message_type == messages.LOGOUT_REQUEST.type:
            self._leaving = True
            self._leave_if_ready()

    def _log_in(self, connection: Connection, frame: bytes) -> None:
        port = self._port
        connection.received(codec.mask_password(frame))
        try:
            last_seen = check_login(port, codec.decode(frame))
        except LoginRefusal as refusal:
            conduct: Conduct | None = "wrong_recovery_number" if refusal.status == SEQUENCE_AHEAD else None
            port.explain("Login", "", refusal, refusal.status, conduct)
            if refusal.status == SEQUENCE_AHEAD:
                port.diagnosis.hint(
                    f"the client has seen numbers that this port has not reached. {OLDER_STORE}"
                )
            connection.send_session(_login_response(refusal.status, refusal.text))
            connection.close(f"Login refused: {refusal.text}")
            return
        self._leaving = False
        port.log_in(connection)
        units = [{"UnitNumber": port.settings.unit, "UnitSequence": port.sent.last}]
        self._outbox.session(_login_response("A", "Accepted", ClientSequence=self.last_received, Units=units))
        self._outbox.start(last_seen)

    def _leave_if_ready(self) -> None:
        if self._leaving and not self._outbox.replaying:
            self._end(_USER_REQUESTED, "User requested")

    def _violated(self, text: str, rule: str, conduct: Conduct | None = None) -> None:
        self._port.tell("violation", text, rule, conduct)
        self._end(_PROTOCOL_VIOLATION, text)

    def _end(self, reason: str, text: str) -> None:
        if connection := self._port.connection:
            logout = codec.encode("LogoutResponse", LogoutReason=reason, LogoutReasonText=wire_text(text))
            self._outbox.session(logout)
            connection.close(text)


def _login_response(status: str, text: str, **fields: Any) -> bytes:
    return codec.encode(
        "LoginResponse", LoginResponseStatus=status, LoginResponseText=wire_text(text), **fields
    )
