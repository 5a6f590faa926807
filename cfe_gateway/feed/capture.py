"""The feeds as a pcap file."""

from cfe_gateway.engine.clock import Clock
from cfe_gateway.feed import pcap

_SOURCE = ("127.0.0.1", 18000)


class Capture:
    """Stops when full rather than drop its start, without which no book could be built from it."""

    def __init__(self, clock: Clock, limit: int) -> None:
        self.data = bytearray(pcap.FILE_HEADER)
        self.full = False
        self._clock = clock
        self._limit = limit

    def record(self, address: pcap.Address, datagram: bytes) -> None:
        if self.full:
            return
        record = pcap.udp_record(self._clock.exchange, _SOURCE, address, datagram)
        self.full = len(self.data) + len(record) > self._limit
        if not self.full:
            self.data += record
