"""The exchange's end of a TCP connection, and the faults that can be put on it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, NamedTuple

from cfe_gateway.config.addresses import Site, tcp_ports
from cfe_gateway.engine.clock import MILLISECOND, NEVER, SECOND, Clock
from cfe_gateway.ports.link import Endpoint
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.venue.traffic import LONG, Speaker, Traffic

LOGIN_SECONDS: Final = 10
MOST_DELAYED: Final = 100_000
CLOSED: Final = "Closed by the client"
LOST: Final = "Connection lost"


class Listener(NamedTuple):
    """An address to listen on. Port 0 lets the system choose."""

    name: str  # of the port, or of a feed's gap or spin service
    site: Site
    host: str
    port: int
    tls: bool = False


def port_listeners(name: str, settings: PortSettings, default_host: str) -> list[Listener]:
    host = settings.host or default_host
    return [Listener(name, site, host, number, settings.tls) for site, number in tcp_ports(settings).items()]


@dataclass
class Faults:
    """A port's outbound faults. They outlast its connections."""

    lose: int = 0  # this many application messages
    delay_ms: int = 0
    split_bytes: int = 0  # the server writes this many at a time
    silent: bool = False  # nothing is sent, heartbeats included
    extend: Callable[[bytes], bytes] | None = None  # application messages, when first sent
    rewrite: Callable[[bytes], bytes] | None = None  # every message
    cut_bytes: int = 0  # a new connection ends once it has been sent this many

    @property
    def alter_messages(self) -> bool:
        return bool(
            self.lose or self.delay_ms or self.silent or self.extend or self.rewrite or self.cut_bytes
        )


class Switchboard(NamedTuple):
    """What all wires share."""

    clock: Clock
    traffic: Traffic
    ready: dict[Wire, None]
    closing: list[Wire]


class Wire:
    """A `ports.link.Connection`. The server writes `out`, and closes the socket once `closed`."""

    def __init__(self, board: Switchboard, number: int, name: str, port: Port | None, faults: Faults) -> None:
        self.number = number
        self.name = name
        self.port = port
        self.faults = faults
        self.endpoint: Endpoint | None = None  # None until it is accepted, and again once it is released
        self.out: list[bytes] = []
        self.closed = False
        self.why = ""
        self.spoke = False  # the peer has sent a byte
        self.messages_received = 0
        self.faulty = faults.alter_messages  # the venue keeps this true while any fault is set
        self._clock, self._traffic, self._ready, self._closing = board
        self._speakers, self._data = self._traffic.speakers, self._traffic.data
        self._peer, self._exchange = Speaker(name, number, True), Speaker(name, number, False)
        self._login_deadline = self._clock.real + LOGIN_SECONDS * SECOND
        self._delayed: deque[tuple[int, bytes]] = deque()
        self._until_cut = faults.cut_bytes
        self._held_until = 0

    @property
    def logged_in(self) -> bool:
        return self._login_deadline == NEVER or (self.port is not None and self.port.connection is self)

    @property
    def was_probe(self) -> bool:
        """Whether the peer left without a word, as a load balancer does."""
        return not self.spoke and self.why.startswith((CLOSED, LOST))

    def authenticate(self) -> None:
        """For an endpoint that is not a port: its peer has logged in."""
        self._login_deadline = NEVER

    def hold(self, nanoseconds: int) -> None:
        """Send nothing for this long, and then all that waited, in order."""
        self._held_until, self.faulty = self._clock.real + nanoseconds, True

    def received(self, message: bytes) -> None:
        self.messages_received += 1
        self._traffic.record(self.name, self.number, True, message)

    def requested(self, message: bytes) -> None:
        if len(message) > LONG:
            self.received(message)
            return
        self.messages_received += 1
        self._speakers.append(self._peer)
        self._data.append(message)
        self._traffic.handling = self._traffic.before + len(self._data)

    def send(self, message: bytes) -> None:
        if self.faulty:
            self._send_faulty(message, application=True)
            return
        if not self.out:
            self._ready[self] = None
        self.out.append(message)
        self._speakers.append(self._exchange)
        self._data.append(message)

    def send_session(self, message: bytes) -> None:
        self._send_faulty(message, application=False)

    def close(self, why: str) -> None:
        if not self.closed:
            self._release(NEVER)
            self.closed = self.faulty = True
            self.why = why
            self._ready[self] = None
            self._closing.append(self)

    def deadline(self) -> int:
        if self._delayed:
            return self._delayed[0][0]
        return NEVER if self.logged_in else self._login_deadline

    def tick(self) -> None:
        now = self._clock.real
        self._release(now)
        if not self.logged_in and now >= self._login_deadline:
            self.close(f"No login within {LOGIN_SECONDS} seconds")

    def _send_faulty(self, message: bytes, application: bool) -> None:
        faults = self.faults
        if self.closed or faults.silent:
            return
        if application and faults.lose:
            faults.lose -= 1
            return
        if application and faults.extend is not None:
            message = faults.extend(message)
        if faults.rewrite is not None:
            message = faults.rewrite(message)
        if self._until_cut and faults.cut_bytes:
            if len(message) >= self._until_cut:
                self._cut(message[: self._until_cut])
                return
            self._until_cut -= len(message)
        due = max(self._clock.real + faults.delay_ms * MILLISECOND, self._held_until)
        if due > self._clock.real or self._delayed:
            self._delayed.append((due, message))
            if len(self._delayed) > MOST_DELAYED:
                self.close(f"Over {MOST_DELAYED} messages delayed")
        else:
            self.faulty = faults.alter_messages
            self._write(message)

    def _cut(self, last_bytes: bytes) -> None:
        self.faults.cut_bytes = 0
        self._delayed.append((0, last_bytes))
        self.close("Cut on request")

    def _release(self, now: int) -> None:
        while self._delayed and self._delayed[0][0] <= now:
            self._write(self._delayed.popleft()[1])

    def _write(self, message: bytes) -> None:
        self._ready[self] = None
        self.out.append(message)
        self._traffic.record(self.name, self.number, False, message)
