"""The BOEv3 reference client, with an in-process line in place of its socket."""

from certification_tests.grader.in_process import TIME, Line, boe_client
from cfe_gateway.boe import codec
from cfe_gateway.boe.framer import Framer, InvalidHeader
from cfe_gateway.client import BoeClient, Disconnected


class Connection(BoeClient):
    heartbeat_seconds = 1

    def connect(self):
        self.close()
        self._socket, self._framer, self._used = Line(self.port), self.new_framer(), False
        self._inbox.clear()

    def new_framer(self):
        return Framer("CFE")

    def close(self):
        if self._socket:
            self._socket.close()
            self._socket = None

    def send_raw(self, data):
        if self._socket is None:
            raise Disconnected("not connected")
        self._sent_at = TIME.monotonic()
        self._socket.write(data)

    def read_once(self):
        return self._socket.read()

    def _read(self, timeout):
        if self._socket is None:
            raise Disconnected("not connected")
        if (data := self.read_once()) == b"":
            self.close()
            raise Disconnected("closed")
        if data is None:
            return timeout > 0 and not TIME.sleep(0)
        try:
            self._inbox.extend(frame for frame in self._framer.feed(data) if codec.layout_of(frame))
        except InvalidHeader as error:
            raise SystemExit(error) from None
        return True

    def _beat(self, closed):
        """`Boe.keep_alive` stands in for this thread."""


class Boe(boe_client.BoeSession):
    connection = Connection

    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
        self.client = self.connection.from_ready(entry)

    def keep_alive(self):
        client = self.client
        due = TIME.monotonic() - client._sent_at >= client.heartbeat_seconds
        if due and client.heartbeats and client.connected:
            client.heartbeat()
