"""The datagrams that the exchange sends, as a pcap file in memory."""

from cfe_gateway.capture import writer
from cfe_gateway.engine.clock import Clock

_SOURCE = ("127.0.0.1", 18000)


class Recording:
    """Stops when full rather than drop its start, without which no book could be built from it."""

    def __init__(self, clock: Clock, limit: int) -> None:
        self.data = bytearray(writer.FILE_HEADER)
        self.full = False
        self._clock = clock
        self._limit = limit

    def record(self, address: writer.Address, datagram: bytes) -> None:
        if self.full:
            return
        record = writer.udp_record(self._clock.exchange, _SOURCE, address, datagram)
        self.full = len(self.data) + len(record) > self._limit
        if not self.full:
            self.data += record
