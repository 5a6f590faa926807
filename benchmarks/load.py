"""The load generator. While the clock runs it only writes prebuilt bytes and counts replies.

The replies are kept, and are read properly once the clock has stopped.
"""

import select
import socket
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from time import perf_counter, thread_time
from typing import Any, Final, Self

from benchmarks.report import BenchmarkError

PRICE: Final = Decimal("17.00")
PATIENCE_SECONDS: Final = 20
# Enough in flight that the server never waits for the generator.
WINDOW: Final = 2_000
_STRIDE: Final = 250
_READ_BYTES: Final = 256 * 1024

ACCEPTED, FILLED, CANCELLED, MODIFIED = b"0", b"2", b"4", b"5"  # as FIX's ExecType; a fill may be partial
Reports = Counter[tuple[bytes, bytes]]  # by kind and ClOrdId


@dataclass
class Told:
    """What an order port's replies said, in either protocol."""

    reports: Reports = field(default_factory=Counter)
    exec_ids: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Flow:
    """Messages for one connection. In the end each has drawn one reply that holds `marker`."""

    socket: socket.socket
    messages: Sequence[bytes]
    marker: bytes
    check: Callable[[bytes], None]  # of all the replies; raises BenchmarkError
    other_markers: Sequence[bytes] = ()  # as long as `marker`, for a flow of several kinds of message


@dataclass(frozen=True)
class Timing:
    messages: int
    seconds: float
    generator_seconds: float  # of CPU

    @property
    def rate(self) -> float:
        return self.messages / self.seconds

    @property
    def each(self) -> float:
        return self.seconds / self.messages


class Replies:
    """What a flow's socket has received, and how many markers are in it, however the reads cut them."""

    def __init__(self, flow: Flow, marker: bytes = b"") -> None:
        self.count = 0
        self._flow = flow
        self._markers = marker or flow.marker, *flow.other_markers
        self._chunks: list[bytes] = []
        self._tail = b""
        self._counted_at = perf_counter()

    def read(self) -> None:
        try:
            data = self._flow.socket.recv(_READ_BYTES)
        except TimeoutError:
            raise self._stopped("went silent") from None
        if not data:
            raise self._stopped("closed the connection")
        self._chunks.append(data)
        data = self._tail + data
        self._tail = data[1 - len(self._markers[0]) :]
        if found := sum(map(data.count, self._markers)):
            self.count += found
            self._counted_at = perf_counter()
        else:  # heartbeats must not keep us waiting for ever
            self.check_patience()

    def read_to_end(self) -> None:
        self._chunks.append(_hang_up(self._flow.socket))

    def check_patience(self) -> None:
        if perf_counter() > self._counted_at + PATIENCE_SECONDS:
            raise self._stopped("stopped answering")

    def check(self) -> None:
        self._flow.check(b"".join(self._chunks))

    def _stopped(self, what: str) -> BenchmarkError:
        text = f"the server {what} after {self.count} of {len(self._flow.messages)} replies"
        try:
            self.check()
        except BenchmarkError as error:
            text += f": {error}"
        return BenchmarkError(text)


def pipelined(flow: Flow) -> Timing:
    """Send as fast as the server answers. The time runs from the first byte to the last reply."""
    sock, total = flow.socket, len(flow.messages)
    strides = [b"".join(flow.messages[at : at + _STRIDE]) for at in range(0, total, _STRIDE)][::-1]
    replies, unsent, sent = Replies(flow), b"", 0
    began, cpu = perf_counter(), thread_time()
    while replies.count < total:
        if not unsent and strides and sent - replies.count < WINDOW:
            unsent, sent = strides.pop(), sent + _STRIDE
        readable, writable, _ = select.select([sock], [sock] if unsent else [], [], 1)
        if writable:
            unsent = unsent[sock.send(unsent) :]
        if readable:
            replies.read()
        elif not writable:
            replies.check_patience()
    timing = Timing(total, perf_counter() - began, thread_time() - cpu)
    replies.check()
    return timing


def round_trips(flow: Flow) -> list[float]:
    """Buys and sells, one at a time. A buy's trip ends with its acknowledgement, a sell's with both fills."""
    sock, replies, times = flow.socket, Replies(flow), []
    for number, message in enumerate(flow.messages, 1):
        began = perf_counter()
        sock.sendall(message)
        replies.read()
        while replies.count < number - number % 2:
            replies.read()
        times.append(perf_counter() - began)
    replies.check()
    return times


class Paced:
    """A flow sent at even intervals, whatever the server does. Each message draws one `acknowledgement`."""

    def __init__(self, flow: Flow, rate: int, acknowledgement: bytes, heartbeat: bytes = b"") -> None:
        self.flow = flow
        self.rate = rate
        self.replies = Replies(flow, acknowledgement)
        self.latencies: list[float] = []
        self._sent = 0
        self._unsent = b""
        self._heartbeat = heartbeat  # follows the last message, while a backlog is worked off
        self._next_heartbeat = len(flow.messages) / rate + 1

    def write(self, now: float) -> float:
        """Send what is due, and return when more will be."""
        messages = self.flow.messages
        due = min(int(now * self.rate) + 1, len(messages))
        if due > self._sent:
            self._unsent += b"".join(messages[self._sent : due])
            self._sent = due
        if now > self._next_heartbeat:
            self._unsent, self._next_heartbeat = self._unsent + self._heartbeat, now + 1
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[self.flow.socket.send(self._unsent) :]
        return due / self.rate if due < len(messages) else now + 0.001

    def read(self, began: float) -> None:
        """A latency counts from when the message was due, so a stall is charged to all that it delays."""
        self.replies.read()
        now = perf_counter() - began
        self.latencies += [now - at / self.rate for at in range(len(self.latencies), self.replies.count)]


def paced(streams: Sequence[Paced]) -> None:
    waiting = {stream.flow.socket: stream for stream in streams}
    for sock in waiting:
        sock.setblocking(False)
    began = perf_counter()
    while waiting:
        due = min([stream.write(perf_counter() - began) for stream in streams])
        readable, _, _ = select.select(waiting, [], [], max(0, began + due - perf_counter()))
        for sock, stream in list(waiting.items()):
            if sock in readable:
                stream.read(began)
            stream.replies.check_patience()
            if stream.replies.count >= len(stream.flow.messages):
                del waiting[sock]
    for stream in streams:
        stream.replies.read_to_end()
    for stream in streams:
        stream.replies.check()


class Session:
    """A connection that is logged in within a `with` block. It can be entered again and again."""

    socket: socket.socket

    def __init__(self, port: Mapping[str, Any]) -> None:
        self.port = port
        self.sequence = 0

    def __enter__(self) -> Self:
        self.socket = socket.create_connection((self.port["host"], self.port["port"]), PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            pipelined(self.login())
        except BaseException:
            self.socket.close()
            raise
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self.socket, suppress(OSError):
            if failure is None:  # the port is free again once the server has closed its end
                _hang_up(self.socket)

    def login(self) -> Flow:
        raise NotImplementedError

    def trades(self, symbol: str, count: int, price: Decimal = PRICE) -> Flow:
        """One-lot buys and sells in turn at one price, so that each draws an acknowledgement and a fill."""
        raise NotImplementedError

    def numbers(self, count: int) -> range:
        """The next sequence numbers. Each also makes its message's identifier."""
        self.sequence += count
        return range(self.sequence - count + 1, self.sequence + 1)


def _hang_up(sock: socket.socket) -> bytes:
    """Stop sending, and return what the server still sends."""
    sock.settimeout(PATIENCE_SECONDS)
    sock.shutdown(socket.SHUT_WR)
    rest, deadline = b"", perf_counter() + PATIENCE_SECONDS
    while perf_counter() < deadline and (data := sock.recv(_READ_BYTES)):
        rest += data
    return rest


def identifier(number: int) -> bytes:
    return b"B%09d" % number


def require_each(reply: str, found: Sequence[bytes], numbers: Iterable[int]) -> None:
    """Every one of these messages, and no other, drew the reply exactly once."""
    wanted = sorted(map(identifier, numbers))
    if sorted(found) != wanted:
        unanswered = len(set(wanted).difference(found))
        raise BenchmarkError(f"{len(found)} of {reply} for {len(wanted)} messages, {unanswered} having none")
