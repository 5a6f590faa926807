"""A PITCH subscriber that counts the executions that it is sent."""

import socket
import threading
import time
from contextlib import suppress
from typing import Self

from benchmarks.load import PATIENCE_SECONDS
from benchmarks.report import BenchmarkError
from benchmarks.run import Exchange
from cfe_gateway.feed.framing import unframe
from cfe_gateway.feed.messages import ORDER_EXECUTED


class Subscriber:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._datagrams: list[bytes] = []
        self._executions = 0
        self._stop = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)

    def __enter__(self) -> Self:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self._socket.settimeout(0.1)
        self._socket.bind(("127.0.0.1", 0))
        self._reader.start()
        host, port = self._socket.getsockname()
        self._exchange.control.post("/feeds/subscribers", feed="pitch", unit=1, host=host, port=port)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._reader.join()
        self._socket.close()

    def require_executions(self, wanted: int) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._executions < wanted and time.monotonic() < deadline:
            time.sleep(0.01)
            while self._datagrams:
                _, _, messages = unframe(self._datagrams.pop())
                self._executions += sum(message[1] == ORDER_EXECUTED.type for message in messages)
        if self._executions != wanted:
            raise BenchmarkError(f"PITCH showed {self._executions} executions of {wanted}")

    def _read(self) -> None:
        while not self._stop.is_set():
            with suppress(TimeoutError):
                self._datagrams.append(self._socket.recv(2048))
