"""Everything on: what a firm attaches to an exchange, and the proof that each part was served."""

import socket
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Final

from benchmarks import fix_flows
from benchmarks.fix_flows import FixSession
from benchmarks.load import CANCELLED, FILLED, PATIENCE_SECONDS, Flow, Reports, Told
from benchmarks.report import BenchmarkError
from benchmarks.run import Exchange
from benchmarks.subscriber import Subscriber
from cfe_gateway.fix.framing import Framer

_READ_BYTES: Final = 256 * 1024


class DropReader:
    """While the clock runs it only keeps the bytes."""

    def __init__(self, sock: socket.socket) -> None:
        self._socket, self._framer = sock, Framer()
        self._chunks: deque[bytes] = deque()
        self.reports: Reports = Counter()

    def read(self) -> None:
        with suppress(TimeoutError):
            if data := self._socket.recv(_READ_BYTES):
                self._chunks.append(data)
            else:
                raise BenchmarkError("a drop port was disconnected")

    def has(self, wanted: Reports) -> bool:
        """Whether it has been sent these. It may have cancels too, which follow a disconnection."""
        while self._chunks:
            self.reports.update(fix_flows.reports_in(self._framer.feed(self._chunks.popleft())))
        if any(kind != CANCELLED for kind, _ in self.reports - wanted):
            raise BenchmarkError("a drop port has a copy of a report that no order port was sent")
        return not wanted - self.reports


class Stack:
    def __init__(self, drop: DropReader, odrop: DropReader, subscribers: list[Subscriber]) -> None:
        self._drop, self._odrop, self._subscribers = drop, odrop, subscribers
        self._told = Told()

    def watch(self, flow: Flow, read: Callable[[bytes], Told]) -> Flow:
        """The same flow. What its replies say is noted for `require_copies`."""

        def check(replies: bytes) -> None:
            flow.check(replies)
            told = read(replies)
            self._told.reports.update(told.reports)
            self._told.exec_ids.update(told.exec_ids)

        return replace(flow, check=check)

    def require_copies(self) -> None:
        """Since the last call, ODROP has every report, DROP every fill, and both feeds every execution."""
        told, self._told = self._told, Told()
        fills = Counter({report: count for report, count in told.reports.items() if report[0] == FILLED})
        for name, reader, wanted in (("ODROP", self._odrop, told.reports), ("DROP", self._drop, fills)):
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not reader.has(wanted):
                if time.monotonic() > deadline:
                    raise BenchmarkError(f"{name} lacks {(wanted - reader.reports).total()} copies")
                time.sleep(0.01)
            reader.reports.clear()
        for subscriber in self._subscribers:
            subscriber.require_exec_ids(told.exec_ids)


@contextmanager
def attached(exchange: Exchange) -> Iterator[Stack]:
    """PITCH and TOP subscribers, and DROP and ODROP logged in and reading."""
    with ExitStack() as parts:
        readers = []
        for name in ("alpha-drop", "alpha-odrop"):
            sock = parts.enter_context(FixSession(exchange.ports[name])).socket
            sock.settimeout(0.1)
            readers.append(DropReader(sock))
            parts.enter_context(repeating(readers[-1].read))
        subscribers = [parts.enter_context(Subscriber(exchange, feed)) for feed in ("pitch", "top")]
        yield Stack(readers[0], readers[1], subscribers)


@contextmanager
def repeating(action: Callable[[], object], rest_seconds: float = 0) -> Iterator[None]:
    """In a thread, until the block ends. An error there fails the measure."""
    stop, errors = threading.Event(), []

    def repeat() -> None:
        try:
            action()
            while not (stop.wait(rest_seconds) if rest_seconds else stop.is_set()):
                action()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        if errors:  # it is the cause of any failure in the block
            raise errors[0]
