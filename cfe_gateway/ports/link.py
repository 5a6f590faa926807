"""What a port needs from its wire protocol, and what the protocol needs from a connection."""

from collections.abc import Mapping
from typing import Any, Final, Protocol

from cfe_gateway.engine import events
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.copies import AmendmentRejected, Copy, OrderEvent, Rejected
from cfe_gateway.ports.settings import PortSettings

FORGOTTEN: Final = b""  # stands in a log for a message that is no longer kept
Wording = tuple[str, str]  # the parts of a fill's copy that every drop port shares


class Connection(Protocol):
    """One TCP connection. Once it is closed, sending does nothing."""

    closed: bool

    def received(self, message: bytes) -> None:
        """Record a whole inbound message, with any password masked, before acting on it."""

    def requested(self, message: bytes) -> None:
        """Likewise, and faster, for one that is no heartbeat."""

    def send(self, message: bytes) -> None:
        """Send an application message for the first time."""

    def send_session(self, message: bytes) -> None:
        """Send a session message or a replayed one."""

    def close(self, why: str) -> None:
        """Close after what has been sent. `Endpoint.closed` follows once this input has been handled."""


class Endpoint(Protocol):
    """What answers the connections to one listening address. Any number may be open before a login."""

    def accept(self, connection: Connection) -> None: ...

    def receive(self, connection: Connection, data: bytes) -> None: ...

    def closed(self, connection: Connection) -> None: ...

    def deadline(self) -> int:
        """The real time at which `tick` next has work, or NEVER."""

    def tick(self) -> None: ...


class Reporter(Protocol):
    """Turns events into messages, which are sequenced and kept whether or not the firm is connected."""

    def accepted(self, event: events.Accepted) -> None: ...

    def modified(self, event: events.Modified) -> None: ...

    def filled(self, event: events.Fill) -> object: ...

    def cancelled(self, event: events.Cancelled) -> None: ...

    def carried(self, event: events.Carried) -> None: ...

    def tas_restated(self, event: events.TasRestated) -> None: ...

    def trade_corrected(self, event: events.TradeCorrected) -> None: ...

    def quote_restated(self, quote: Order, leaves: int) -> None:
        """A quote is about to remove liquidity. Only quoting ports are told."""

    def copied(self, event: OrderEvent | Rejected) -> None:
        """Only drop ports are told, and only while logged in; otherwise a `Copy` goes in their log."""

    def copied_fill(self, event: events.Fill, earlier: Wording | None) -> Wording | None:
        """Likewise. Most fills go to two drop ports, so each is offered the words of the one before."""

    def copied_cancel_reject(self, event: AmendmentRejected, source: PortSettings) -> None:
        """Only order-by-order drop ports are told."""


class Session(Endpoint, Protocol):
    """A port's session state machine. It outlives connections."""

    @property
    def reporter(self) -> Reporter: ...

    @property
    def last_received(self) -> int:
        """The last inbound sequence number processed."""

    def log_out(self, text: str) -> None:
        """End the logged-in connection, if any, the way the exchange would, and close it."""

    def start_day(self) -> None:
        """Begin the inbound sequence again. The port has emptied its log."""

    def probe(self) -> None:
        """Send a test request, or the nearest thing that the protocol has."""

    def extend(self, message: bytes) -> bytes:
        """An application message with trailing bytes or tags that no client knows, as Cboe may add."""

    def snapshot(self) -> dict[str, Any]:
        """The little that must survive a crash besides the log, as JSON. Called for every stored batch."""

    def restore(self, state: Mapping[str, Any]) -> None: ...


class MessageLog:
    """A port's sequenced outbound messages since the daily restart, numbered from 1."""

    def __init__(self) -> None:
        self.last = 0
        self._entries: list[bytes | Copy] = []

    def append(self, entry: bytes | Copy) -> None:
        self._entries.append(entry)
        self.last += 1

    def read(self, first: int, last: int) -> list[bytes | Copy]:
        return self._entries[first - 1 : last]

    def clear(self) -> None:
        self._entries.clear()
        self.last = 0

    def close(self) -> None:
        """Its port has been removed."""
        self.clear()
