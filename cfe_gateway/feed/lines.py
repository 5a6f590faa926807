"""The A and B lines of one unit: framing, heartbeats, retransmission and faults."""

from collections import deque
from collections.abc import Callable
from typing import Literal

from cfe_gateway.capture.writer import Address
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.feed.framing import frame, packet

Fault = Literal["lose", "duplicate", "reorder"]
Sink = Callable[[Address, bytes], None]

HEARTBEAT_INTERVAL = SECOND
MAX_FAULTS = 64


class Channel:
    """What CFE would send to one multicast address, and the addresses that get it here."""

    def __init__(self) -> None:
        self.receivers: list[tuple[Sink, Address]] = []
        self.last_sent = 0  # real time; the Periodic Refresh does not count, since it reveals no gap

    def send(self, datagram: bytes) -> None:
        for sink, address in self.receivers:
            sink(address, datagram)

    def beat(self, unit: int, sequence: int, now: int) -> None:
        if now - self.last_sent >= HEARTBEAT_INTERVAL:
            self.last_sent = now
            self.send(packet((), unit, sequence))


class Line:
    def __init__(self, name: str, unit: int) -> None:
        self.name = name
        self.unit = unit
        self.realtime = Channel()
        self.gap = Channel()
        self.faults: deque[tuple[Fault, int]] = deque()  # each with the packets it has still to affect
        self._held: bytes | None = None

    def publish(self, sequence: int, messages: list[bytes], now: int) -> None:
        self.realtime.last_sent = now
        for datagram in self._frame(sequence, messages):
            if self.faults or self._held:
                self._send_faulty(datagram)
            else:
                self.realtime.send(datagram)

    def retransmit(self, sequence: int, messages: list[bytes], now: int) -> None:
        self.gap.last_sent = now
        for datagram in self._frame(sequence, messages):
            self.gap.send(datagram)

    def refresh(self, messages: list[bytes]) -> None:
        for datagram in self._frame(0, messages):
            self.realtime.send(datagram)

    def beat(self, sequence: int, now: int) -> None:
        idle = now - self.realtime.last_sent >= HEARTBEAT_INTERVAL
        self.realtime.beat(self.unit, sequence, now)
        self.gap.beat(self.unit, 0, now)
        if idle:
            self.release()

    def release(self) -> None:
        """Send the packet that a `reorder` fault holds back, if there is one."""
        if self._held:
            self.realtime.send(self._held)
            self._held = None

    def _frame(self, sequence: int, messages: list[bytes]) -> list[bytes]:
        """B sends the first message alone, so that a handler cannot arbitrate by packet."""
        if self.name == "A":
            return frame(messages, self.unit, sequence)
        first = frame(messages[:1], self.unit, sequence)
        return first + frame(messages[1:], self.unit, sequence and sequence + 1)

    def _send_faulty(self, datagram: bytes) -> None:
        if self._held:
            self.realtime.send(datagram)
            self.release()
            return
        fault, count = self.faults.popleft()
        if count > 1:
            self.faults.appendleft((fault, count - 1))
        if fault == "duplicate":
            self.realtime.send(datagram)
            self.realtime.send(datagram)
        elif fault == "reorder":
            self._held = datagram
