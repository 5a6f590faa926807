"""Sends the feeds' datagrams, shaped to CFE's 100 Mb/s so that a burst does not overrun its receivers."""

import logging
import socket
from collections import Counter, deque
from typing import Final

import trio

from cfe_gateway.config.feeds import FeedSettings

BYTES_A_SECOND: Final = 100_000_000 // 8
BURST_BYTES: Final = 64 * 1024
MOST_WAITING: Final = 50_000

_PAUSE_SECONDS: Final = 0.002
_log = logging.getLogger(__name__)

Address = tuple[str, int]


class _Shaper:
    """One destination's allowance, and the datagrams that wait for more."""

    def __init__(self, now: float) -> None:
        self.waiting: deque[bytes] = deque(maxlen=MOST_WAITING)  # beyond that they are lost, as UDP may be
        self.allowance = float(BURST_BYTES)
        self.counted_at = now

    def top_up(self, now: float) -> None:
        self.allowance = min(BURST_BYTES, self.allowance + (now - self.counted_at) * BYTES_A_SECOND)
        self.counted_at = now


class FeedSender:
    """Call `send` after each batch, and keep `run` running. Sending never blocks and never raises."""

    def __init__(self, settings: FeedSettings) -> None:
        """Raises ValueError if `multicast_interface` is not an address of this machine."""
        self.failures: Counter[Address] = Counter()
        self._shapers: dict[Address, _Shaper] = {}
        self._backlog = trio.Event()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, settings.multicast_ttl)
        if (interface := settings.multicast_interface) is not None:
            try:
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface.packed)
            except OSError as error:
                self._socket.close()
                raise ValueError(f"feeds.multicast_interface: {interface}: {error.strerror}") from None

    def send(self, datagrams: list[tuple[str, int, bytes]]) -> None:
        """Send at once what the shaping allows, queue the rest, and clear the list."""
        now = trio.current_time()
        for host, port, payload in datagrams:
            address = (host, port)
            shaper = self._shapers.get(address) or self._shapers.setdefault(address, _Shaper(now))
            shaper.waiting.append(payload)
            if not self._drain(address, shaper, now):
                self._backlog.set()
        datagrams.clear()

    async def run(self) -> None:
        with self._socket:
            while True:
                await self._backlog.wait()
                await trio.sleep(_PAUSE_SECONDS)
                now = trio.current_time()
                drained = [self._drain(address, shaper, now) for address, shaper in self._shapers.items()]
                if all(drained):
                    self._backlog = trio.Event()

    def _drain(self, address: Address, shaper: _Shaper, now: float) -> bool:
        """Whether nothing is left waiting."""
        shaper.top_up(now)
        waiting = shaper.waiting
        while waiting and shaper.allowance > 0:
            try:
                self._socket.sendto(waiting[0], address)
            except BlockingIOError:
                break
            except OSError as error:
                self.failures[address] += 1
                if self.failures[address] == 1:
                    _log.warning("Market data cannot reach %s:%d: %s", *address, error.strerror)
            shaper.allowance -= len(waiting.popleft())
        return not waiting
