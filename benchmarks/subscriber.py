"""A PITCH or TOP subscriber that notes the executions that it is sent."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Self

from benchmarks.load import PATIENCE_SECONDS
from benchmarks.report import BenchmarkError
from benchmarks.run import Exchange
from cfe_gateway.feed.framing import unframe
from cfe_gateway.feed.messages import ORDER_EXECUTED, TOP_TRADE

_EXECUTIONS: Final = {"pitch": ORDER_EXECUTED, "top": TOP_TRADE}


class Subscriber:
    def __init__(self, exchange: Exchange, feed: str = "pitch") -> None:
        self._exchange, self._feed = exchange, feed
        self._datagrams: list[bytes] = []
        self._exec_ids: list[int] = []
        self._stop = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)

    def __enter__(self) -> Self:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self._socket.settimeout(0.1)
        self._socket.bind(("127.0.0.1", 0))
        self._reader.start()
        host, port = self._socket.getsockname()
        self._exchange.control.post("/feeds/subscribers", feed=self._feed, unit=1, host=host, port=port)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._reader.join()
        self._socket.close()

    def require_executions(self, wanted: int) -> None:
        self._wait(lambda: len(self._exec_ids) >= wanted)
        if len(self._exec_ids) != wanted:
            raise BenchmarkError(f"{self._feed.upper()} showed {len(self._exec_ids)} executions of {wanted}")

    def require_exec_ids(self, wanted: set[int]) -> None:
        """Among those since the last call. A simulated market adds its own."""
        self._wait(lambda: wanted.issubset(self._exec_ids))
        if missing := wanted.difference(self._exec_ids):
            raise BenchmarkError(f"{self._feed.upper()} lacks {len(missing)} executions of {len(wanted)}")
        self._exec_ids.clear()

    def _wait(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        layout = _EXECUTIONS[self._feed]
        exec_id = layout["execution_id"].span
        while not done() and time.monotonic() < deadline:
            time.sleep(0.01)
            while self._datagrams:
                _, _, messages = unframe(self._datagrams.pop())
                executions = (message for message in messages if message[1] == layout.type)
                self._exec_ids += [int.from_bytes(message[exec_id], "little") for message in executions]

    def _read(self) -> None:
        while not self._stop.is_set():
            with suppress(TimeoutError):
                self._datagrams.append(self._socket.recv(2048))
