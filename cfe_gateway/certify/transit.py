"""Loses a client's next application message on its way, so that the exchange never sees it."""

from collections.abc import Callable

from cfe_gateway.boe import framer as boe
from cfe_gateway.certify.requests import Request, read_request
from cfe_gateway.fix import framing as fix
from cfe_gateway.ports.port import Port
from cfe_gateway.venue.wire import Wire


class LoseInbound:
    """A `Runtime.intercept`. It lets by session messages, what `passes`, and all that follows the loss."""

    def __init__(self, port: Port, passes: Callable[[Request], bool]) -> None:
        self._port, self._passes = port, passes
        self._framer = boe.Framer("TPH") if port.settings.protocol == "boe" else fix.Framer()
        self.lost: Request | None = None

    def __call__(self, wire: Wire, data: bytes) -> bytes:
        if wire is not self._port.connection or self.lost is not None:
            return data
        whole, passed = self._framer.pending + data, b""
        try:
            for frame in self._framer.feed(data):
                if not isinstance(frame, bytes):
                    return whole  # the exchange explains what is wrong with it
                request = None if self.lost else read_request(self._port, 0, frame)
                if request and not self._passes(request):
                    self.lost = request
                else:
                    passed += frame
        except boe.InvalidHeader:
            return whole
        return passed if self.lost is None else passed + self._framer.pending
