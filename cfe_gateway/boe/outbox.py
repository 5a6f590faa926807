"""What a port sends: sequenced messages are kept for replay, and wait their turn while one is under way."""

from typing import Final, cast

from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import encode
from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.ports.link import FORGOTTEN, Connection
from cfe_gateway.ports.port import Port

HEARTBEAT_INTERVAL: Final = SECOND
REPLAY_BATCH: Final = 1_000
REPLAY_INTERVAL: Final = 5 * MILLISECOND

_REPLAY_COMPLETE: Final = encode(messages.REPLAY_COMPLETE.name)
_HEARTBEAT: Final = encode(messages.SERVER_HEARTBEAT.name)


class BoeOutbox:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._clock = port.clock
        self.replaying = False
        self._live: Connection | None = None  # the port's connection, once its replay is complete
        self._sent_at = 0
        self._replayed = 0
        self._replay_end = 0
        self._replay_due = 0
        self._began_at = 0

    def sequenced(self, message: bytes) -> None:
        """The message carries the number `port.sent.last + 1`."""
        self._port.sent.append(message)
        if self._live is not None:
            self._live.send(message)
            self._sent_at = self._clock.real

    def unsequenced(self, message: bytes) -> None:
        if connection := self._port.connection:
            connection.send(message)
            self._sent_at = self._clock.real

    def session(self, message: bytes) -> None:
        if connection := self._port.connection:
            connection.send_session(message)
            self._sent_at = self._clock.real

    def heartbeat(self) -> None:
        self.session(_HEARTBEAT)

    def start(self, last_seen: int) -> None:
        """Replay what follows `last_seen`, then go live."""
        self.replaying = True
        self._replayed, self._replay_end = last_seen, self._port.sent.last
        self._began_at = self._clock.real
        if last_seen < self._replay_end:
            self._replay()
        else:
            self._go_live()

    def stop(self) -> None:
        self.replaying = False
        self._live = None

    def deadline(self) -> int:
        heartbeat = self._sent_at + HEARTBEAT_INTERVAL
        return min(heartbeat, self._due()) if self.replaying else heartbeat

    def tick(self) -> None:
        if self.replaying and self._clock.real >= self._due():
            self._replay()
        if self._clock.real >= self._sent_at + HEARTBEAT_INTERVAL:
            self.heartbeat()

    def _replay(self) -> None:
        batch_end = min(self._replayed + REPLAY_BATCH, self._replay_end)
        for message in self._read(self._replayed, batch_end):
            self.session(message)
        self._replayed = batch_end
        if batch_end < self._replay_end:
            self._replay_due = self._clock.real + REPLAY_INTERVAL
        elif self._clock.real >= self._due():
            self._go_live()

    def _due(self) -> int:
        """When the next batch goes, or else Replay Complete."""
        if self._replayed < self._replay_end:
            return self._replay_due
        # A real replay takes time. The pause refuses early orders however TCP joins them to the login.
        return self._began_at + self._port.settings.replay_pause_ms * MILLISECOND

    def _go_live(self) -> None:
        self.session(_REPLAY_COMPLETE)
        for message in self._read(self._replay_end, self._port.sent.last):
            self.unsequenced(message)  # already numbered and kept
        self.replaying = False
        self._live = self._port.connection

    def _read(self, after: int, last: int) -> list[bytes]:
        # Only a drop port's log holds anything but bytes.
        entries = cast(list[bytes], self._port.sent.read(after + 1, last)) if after < last else []
        return [entry for entry in entries if entry != FORGOTTEN]
