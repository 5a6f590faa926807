"""An exchange on real sockets, in a thread of this process."""

import http.client
import json
import socket
import threading
import time
from concurrent.futures import Future
from urllib.parse import urlsplit

import trio

from cfe_gateway.client import BoeClient, FixClient
from cfe_gateway.control.operation import Operation
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.serve import ServeOptions, running


class SetPort(Operation):
    name: str
    values: dict

    def changed_ports(self, venue):
        old = venue.ports.settings.get(self.name)
        return {self.name: PortSettings.model_validate((old.model_dump() if old else {}) | self.values)}

    def apply(self, venue):
        venue.ports.configure(self.changed_ports(venue))


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def read_to_end(sock):
    data = b""
    try:
        while piece := sock.recv(65_536):
            data += piece
    except ConnectionResetError:
        pass
    return data


class Live:
    def __init__(self, routers=(), **options):
        defaults = {"any_ports": True, "liquidity": False, "start_at": "2026-03-02T09:00:00"}
        self._options, self._routers = ServeOptions(**defaults | options), routers

    def __enter__(self):
        started = Future()
        self._thread = threading.Thread(target=trio.run, args=(self._serve, started), daemon=True)
        self._thread.start()
        self.runtime = started.result(60)
        self.venue = self.runtime.venue
        self.ready = self.call(self.runtime.describe)
        self.symbol = self.venue.engine.instruments.future("VX", 20260318).symbol
        return self

    def __exit__(self, *exception):
        self.stop()

    async def _serve(self, started):
        self._token = trio.lowlevel.current_trio_token()
        with trio.CancelScope() as self._scope:
            try:
                async with running(self._options, self._routers) as runtime:
                    started.set_result(runtime)
                    await trio.sleep_forever()
            except Exception as error:
                started.set_exception(error)

    def stop(self):
        if self._thread.is_alive():
            self.call(self._scope.cancel)
            self._thread.join(20)
        assert not self._thread.is_alive()

    def call(self, function, *arguments):
        return trio.from_thread.run_sync(function, *arguments, trio_token=self._token)

    def set_port(self, name, **values):
        trio.from_thread.run(self.runtime.operate, SetPort(name=name, values=values), trio_token=self._token)
        self.ready = self.call(self.runtime.describe)

    def boe(self, name="alpha-boe", **options):
        client = BoeClient.from_ready(self.ready["ports"][name], **options)
        client.login()
        return client

    def fix(self, name="bravo-fix", **options):
        client = FixClient.from_ready(self.ready["ports"][name], **options)
        client.logon()
        return client

    def socket(self, name, key="port"):
        entry = self.ready["ports"][name]
        return socket.create_connection((entry["host"], entry[key]), 10)

    def control_socket(self):
        url = urlsplit(self.ready["control"]["url"])
        return socket.create_connection((url.hostname, url.port), 10)

    def get(self, path, context=None):
        address = urlsplit(self.ready["control"]["url"]).netloc
        if context is None:
            connection = http.client.HTTPConnection(address, timeout=10)
        else:
            connection = http.client.HTTPSConnection(address, timeout=10, context=context)
        try:
            connection.request("GET", path, headers={"Authorization": f"Bearer {self.runtime.token}"})
            response = connection.getresponse()
            assert response.status == 200
            return json.load(response)
        finally:
            connection.close()

    def told(self, port, words):
        """Whether the journal has said this of the port."""
        entries = self.call(self.venue.journal.entries)
        return any(each.notice.port == port and words in each.notice.text for each in entries)

    def assert_takes_an_order(self, client):
        order = client.new_order(self.symbol, "buy", 1, self.price())
        client.expect("OrderAcknowledgement", ClOrdId=order)

    def price(self):
        return str(self.venue.engine.instruments.future("VX", 20260318).prior_settlement // 10_000)
