"""A port's outbound sequence: it numbers, frames and keeps each message, and replays them on request."""

from collections import deque
from collections.abc import Callable

from cfe_gateway.engine.clock import MILLISECOND, NEVER
from cfe_gateway.engine.prices import base36, counting_in_base36
from cfe_gateway.fix.framing import enframe_text
from cfe_gateway.fix.identity import outbound_identity
from cfe_gateway.fix.messages import ADMINISTRATIVE
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import Copy
from cfe_gateway.ports.link import FORGOTTEN, Connection
from cfe_gateway.ports.port import Port

# A long replay goes out in batches, so that other ports keep their latency.
REPLAY_BATCH = 1_000
REPLAY_INTERVAL = 10 * MILLISECOND

_six_digits = counting_in_base36(6)
Rendered = tuple[str, str]  # MsgType, and the fields that follow SendingTime


class Outbox:
    def __init__(self, port: Port, render_copy: Callable[[Copy, int], Rendered]) -> None:
        self._port, self._log, self._clock = port, port.sent, port.clock
        self._render_copy = render_copy
        self._settings = port.settings
        self._identity = outbound_identity(port.settings)
        self._header, self._header_time = "", -1  # what follows MsgSeqNum, and the wall time that it shows
        self.last_sent = 0  # real time
        self.replays: deque[range] = deque()
        self._held_from = 0  # the first live message that waits behind a replay, or 0
        self._allowance = 0
        self._next_batch = 0
        self.set_segment(0)

    def set_segment(self, segment: int) -> None:
        """A segment is one run of sequence numbers from 1."""
        self.segment = segment
        self._exec_id_prefix = f"N{base36(segment % 36**2, 2)}{base36(self._port.number, 3)}"

    def exec_id(self, number: int = 0) -> str:
        """The ExecID of a report that is not a fill: by default, of the next message."""
        return self._exec_id_prefix + _six_digits(number or self._log.last + 1)

    @property
    def last_transmitted(self) -> int:
        return self._held_from - 1 if self._held_from else self._log.last

    def send(self, msg_type: str, body: str = "") -> None:
        port, log, clock = self._port, self._log, self._clock
        if clock.wall is not self._header_time or port.settings is not self._settings:
            self._make_header()
        message = enframe_text(f"35={msg_type}\x0134={log.last + 1}{self._header}{body}")  # as `_frame`
        log.append(message)
        if (connection := port.connection) is not None and not self._held_from:
            self.last_sent = clock.real
            if msg_type in ADMINISTRATIVE:
                connection.send_session(message)
            else:
                connection.send(message)

    def send_last(self, connection: Connection, msg_type: str, body: str) -> None:
        """Send a Logout, without waiting for a replay."""
        self.abandon_replay()
        message = self._frame(msg_type, self._log.last + 1, body)
        self._log.append(message)
        connection.send_session(message)

    def replay(self, first: int, last: int) -> None:
        self.replays.append(range(first, last + 1))
        self._held_from = self._held_from or self._log.last + 1
        self.tick()

    def abandon_replay(self) -> None:
        self.replays.clear()
        self._held_from = 0

    def deadline(self) -> int:
        return self._next_batch if self._held_from else NEVER

    def tick(self) -> None:
        now, connection = self._clock.real, self._port.connection
        if now >= self._next_batch:
            self._allowance, self._next_batch = REPLAY_BATCH, now + REPLAY_INTERVAL
        while connection is not None and self._held_from and self._allowance:
            self.last_sent = now
            if self.replays:
                numbers = self.replays.popleft()
                batch, rest = numbers[: self._allowance], numbers[self._allowance :]
                if rest:
                    self.replays.appendleft(rest)
                self._allowance -= len(batch)
                self._resend(connection, batch)
            else:
                self._release(connection)
        if not self.replays and self._held_from > self._log.last:
            self._held_from = 0

    def _frame(self, msg_type: str, number: int, body: str) -> bytes:
        self._make_header()
        return enframe_text(f"35={msg_type}\x0134={number}{self._header}{body}")

    def _make_header(self) -> None:
        port, self._header_time = self._port, self._clock.wall
        if port.settings is not self._settings:
            self._settings, self._identity = port.settings, outbound_identity(port.settings)
        self._header = f"\x01{self._identity}52={format_timestamp(self._header_time, port.microseconds)}\x01"

    def _resend(self, connection: Connection, numbers: range) -> None:
        gap_start, gap_time = 0, ""
        for number, entry in zip(numbers, self._log.read(numbers[0], numbers[-1]), strict=False):
            msg_type, sending_time, body = self._unpack(entry, number)
            if msg_type in ADMINISTRATIVE:
                if not gap_start:
                    gap_start, gap_time = number, sending_time
                continue
            if gap_start:
                self._resend_one(connection, "4", gap_start, gap_time, f"123=Y\x0136={number}\x01")
                gap_start = 0
            self._resend_one(connection, msg_type, number, sending_time, body)
        if gap_start:
            self._resend_one(connection, "4", gap_start, gap_time, f"123=Y\x0136={numbers.stop}\x01")

    def _resend_one(
        self, connection: Connection, msg_type: str, number: int, first_sent: str, body: str
    ) -> None:
        connection.send_session(self._frame(msg_type, number, f"43=Y\x01122={first_sent}\x01{body}"))

    def _release(self, connection: Connection) -> None:
        """Send what was numbered during the replay."""
        last = min(self._log.last, self._held_from + self._allowance - 1)
        for number, entry in enumerate(self._log.read(self._held_from, last), self._held_from):
            msg_type, _, body = self._unpack(entry, number)
            message = entry if isinstance(entry, bytes) else self._frame(msg_type, number, body)
            (connection.send_session if msg_type in ADMINISTRATIVE else connection.send)(message)
            self._allowance -= 1
        self._held_from = last + 1 if last < self._log.last else 0

    def _unpack(self, entry: bytes | Copy, number: int) -> tuple[str, str, str]:
        """MsgType, SendingTime and the fields after it."""
        if isinstance(entry, Copy):
            msg_type, body = self._render_copy(entry, number)
            return (
                msg_type,
                format_timestamp(entry.real_time, self._port.microseconds),
                body,
            )
        if entry == FORGOTTEN:  # as a Heartbeat, so a gap fill takes its place
            return "0", format_timestamp(self._clock.wall, self._port.microseconds), ""
        header, _, rest = entry[: -len(b"10=000\x01")].decode("latin-1").partition("\x0152=")
        sending_time, _, body = rest.partition("\x01")
        return header.split("\x01")[2].removeprefix("35="), sending_time, body
