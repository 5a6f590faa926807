"""An exchange whose process can open nothing more."""

import json
import os
import resource
import socket
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from cfe_gateway.client import BoeClient, FixClient
from tests.cli.test_serve import serving
from tests.harness import Exchange
from tests.server.live import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit and /proc")


def test_nothing_needs_a_descriptor_and_connections_never_take_the_last(tmp_path):
    symbol = Exchange().future().symbol
    with serving(tmp_path) as (process, ready), ExitStack() as stack:
        alpha = stack.enter_context(BoeClient.from_ready(ready["ports"]["alpha-boe"]))
        bravo = stack.enter_context(FixClient.from_ready(ready["ports"]["bravo-fix"]))
        url = urlsplit(ready["control"]["url"])
        api = stack.enter_context(closing(HTTPConnection(url.netloc, timeout=30)))
        api.connect()
        alpha.login()
        bravo.logon()

        def call(method, path, body=None):
            api.request(method, path, body, {"Authorization": f"Bearer {ready['control']['token']}"})
            reply = api.getresponse()
            return reply.status, reply.read()

        def allow(count):
            resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (count, hard))

        def held():
            return len(os.listdir(f"/proc/{process.pid}/fd"))

        hard, limit = resource.prlimit(process.pid, resource.RLIMIT_NOFILE)[1], held() + 20
        allow(3)
        alpha.new_order(symbol, "buy", 1, "17.00")
        alpha.expect("OrderAcknowledgement")
        bravo.new_order(symbol, "buy", 1)
        bravo.wait_for("8", {150: "2"})
        status, body = call("GET", "/api/clock")
        assert (status, "Too many open files" in json.loads(body)["error"]) == (503, True)

        allow(limit)
        for _ in range(30):
            stack.enter_context(socket.create_connection((url.hostname, url.port)))
        eventually(lambda: held() >= limit - 8)
        assert call("GET", "/api/clock")[0] == 200

        allow(3)
        for path in (
            "/",
            "/static/main.js",
            "/api/trades",
            "/api/messages",
            "/api/risk",
        ):
            assert call("GET", path)[0] == 200, path
        assert call("POST", "/api/clock", '{"seconds": 86400}')[0] == 200
