"""What the Gap Request Proxy and the Spin Server share: logins, heartbeats and framing."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from hmac import compare_digest
from typing import Any, ClassVar, Literal, Protocol

from cfe_gateway.binary.layout import Layout
from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.feed.codec import FeedMessage, decode_packet
from cfe_gateway.feed.framing import FeedError, PacketReader, packet
from cfe_gateway.feed.hub import Hub
from cfe_gateway.feed.lines import HEARTBEAT_INTERVAL
from cfe_gateway.feed.messages import HEADER, LOGIN, LOGIN_RESPONSE, Feed
from cfe_gateway.feed.outlet import Outlet

SILENCE_LIMIT = 10 * SECOND  # two of the client's five-second heartbeats
REFUSED_BYTES_KEPT = 256

Tell = Callable[[Literal["login", "refusal", "violation", "info"], str, str], None]  # kind, text, section

_PASSWORD = LOGIN["password"].span


class Connection(Protocol):
    closed: bool

    def authenticate(self) -> None: ...

    def received(self, message: bytes) -> None: ...

    def send_session(self, message: bytes) -> None: ...

    def close(self, why: str) -> None: ...


class Login(Protocol):
    @property
    def session_sub_id(self) -> str: ...

    @property
    def username(self) -> str: ...

    @property
    def password(self) -> str: ...


@dataclass(eq=False)
class Client:
    connection: Connection
    last_received: int
    last_sent: int
    reader: PacketReader = field(default_factory=PacketReader)
    session: str = ""  # its SessionSubId, once it has logged in


class Service(ABC):
    """One listening address. A client that has logged in keeps `outlets` live."""

    request: ClassVar[Layout]

    def __init__(
        self, hub: Hub, feed: Feed, outlets: list[Outlet], logins: Sequence[Login], tell: Tell
    ) -> None:
        self.feed = feed
        self._hub = hub
        self._clock = hub.engine.clock
        self._outlets = outlets
        self._logins = {login.session_sub_id: login for login in logins}
        self._tell = tell
        self._clients: dict[Connection, Client] = {}

    @property
    def sessions(self) -> list[Client]:
        return [client for client in self._clients.values() if client.session]

    def accept(self, connection: Any) -> None:
        self._clients[connection] = Client(connection, self._clock.real, self._clock.real)

    def receive(self, connection: Any, data: bytes) -> None:
        client = self._clients[connection]
        try:
            for whole in client.reader.read(data):
                self._packet(client, whole)
                if connection.closed:
                    return
        except FeedError as error:
            self._drop(client, str(error), "Sequenced Unit Header")

    def closed(self, connection: Any) -> None:
        if self._clients.pop(connection).session:
            self._count_session(-1)

    def deadline(self) -> int:
        return min(map(self._deadline, self.sessions), default=NEVER)

    def tick(self) -> None:
        now = self._clock.real
        for client in self.sessions:
            if now - client.last_received >= SILENCE_LIMIT:
                self._drop(client, "Two heartbeats in a row were missed", "Heartbeat Messages")
                continue
            self._serve(client)
            if now - client.last_sent >= HEARTBEAT_INTERVAL:
                self._send(client)

    def set_logins(self, logins: Sequence[Login]) -> None:
        """A session outlasts a change of its password, but not the end of its login."""
        self._logins = {login.session_sub_id: login for login in logins}
        for client in self.sessions:
            if client.session not in self._logins:
                client.connection.close("The login has been removed")

    def end_session(self, why: str = "The daily restart") -> None:
        """Sequence numbers that clients hold mean nothing after it."""
        for connection in self._clients:
            connection.close(why)

    @abstractmethod
    def _requested(self, client: Client, fields: dict[str, Any]) -> None: ...

    @abstractmethod
    def _serve(self, client: Client) -> None:
        """Send what is due to a client that has logged in."""

    def _deadline(self, client: Client) -> int:
        return min(client.last_received + SILENCE_LIMIT, client.last_sent + HEARTBEAT_INTERVAL)

    def _send(self, client: Client, *messages: bytes) -> None:
        client.last_sent = self._clock.real
        client.connection.send_session(packet(messages))

    def _drop(self, client: Client, why: str, section: str) -> None:
        self._tell("violation", why, section)
        client.connection.close(why)

    def _packet(self, client: Client, whole: bytes) -> None:
        _, sequence, messages = decode_packet(self.feed, whole)
        shown = whole[: HEADER.size] + b"".join(map(self.masked, messages))
        sound = client.session and not sequence and all(each.layout is self.request for each in messages)
        client.connection.received(shown if sound else shown[:REFUSED_BYTES_KEPT])
        client.last_received = self._clock.real
        if sequence:
            self._drop(client, f"Hdr Sequence is {sequence}, and must be 0", "Sequenced Unit Header")
        elif not messages and not client.session:
            self._drop(client, "A heartbeat came before Login", "Login")
        for message in messages:
            if not client.connection.closed:
                self._message(client, message)

    def masked(self, message: FeedMessage) -> bytes:
        """Anything but a request may be a Login, or a faulty one."""
        if message.layout is self.request:
            return message.raw
        shown = _PASSWORD.start if message.layout is LOGIN else 2
        return message.raw[:shown].ljust(len(message.raw), b"*")

    def _message(self, client: Client, message: FeedMessage) -> None:
        expected = self.request if client.session else LOGIN
        if message.layout is not expected:
            why = f"Expected {expected.name}, but got Message Type 0x{message.raw[1]:02X} ({message.name})"
            self._drop(client, why, expected.name)
        elif client.session:
            self._requested(client, message.fields)
        else:
            self._log_in(client, message.fields)

    def _log_in(self, client: Client, fields: dict[str, Any]) -> None:
        session = fields["session_sub_id"]
        status, why = self._login_status(session, fields["username"], fields["password"])
        self._send(client, LOGIN_RESPONSE.pack(status))
        if why:
            self._tell("refusal", f"Login refused: {why}", "Login Response")
            client.connection.close(why)
            return
        client.session = session
        client.connection.authenticate()
        self._tell("login", f"Session {session} logged in", "")
        self._count_session(1)
        self._serve(client)

    def _login_status(self, session: str, username: str, password: str) -> tuple[bytes, str]:
        login = self._logins.get(session)
        if login is None:
            return b"S", f"There is no SessionSubId {session!r}"
        if not compare_digest(password.encode(), login.password.encode()) or username != login.username:
            return b"N", f"Wrong Username or Password for session {session}"
        if any(client.session == session for client in self.sessions):
            return b"B", f"Session {session} is in use"
        return b"A", ""

    def _count_session(self, change: int) -> None:
        for outlet in self._outlets:
            outlet.sessions += change
        self._hub.review()
