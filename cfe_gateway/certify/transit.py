"""Loses a client's next application message on its way, so that the exchange never sees it."""

from cfe_gateway.boe import framer as boe
from cfe_gateway.certify.requests import Request, read_request
from cfe_gateway.fix import framing as fix
from cfe_gateway.ports.port import Port
from cfe_gateway.venue.wire import Wire


class LoseInbound:
    """A `Runtime.intercept`. Session messages pass, and so does all that follows the loss."""

    def __init__(self, port: Port) -> None:
        self._port = port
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
                if self.lost is None and (request := read_request(self._port, 0, frame)):
                    self.lost = request
                else:
                    passed += frame
        except boe.InvalidHeader:
            return whole
        return passed if self.lost is None else passed + self._framer.pending
