"""Each limit of the control API, on each protocol that it speaks."""

import json
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import h2.connection
import h2.events
import pytest
import trio
from fastapi import APIRouter, Response
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.web import http as control
from tests.server.live import Live, eventually, read_to_end

router = APIRouter()


@router.get("/slow")
async def slow(seconds: float):
    await trio.sleep(seconds)


@router.get("/large")
async def large():
    return Response(bytes(30 * 2**20))


class Http1:
    def __init__(self, sock, version):
        self.sock, self.version = sock, version

    def begin(self, method, path, headers, length=0):
        lines = [f"{method} {path} HTTP/{self.version}", "Host: localhost", f"Content-Length: {length}"]
        self.sock.sendall("\r\n".join([*lines, *map(": ".join, headers), "", ""]).encode())

    def send(self, data, end=True):
        self.sock.sendall(data)

    def status(self):
        return int(self.sock.recv(4096).split()[1])


class Http2:
    """It grants no more than the first 64 KB of flow control."""

    def __init__(self, sock):
        self.sock, self.h2, self.events = sock, h2.connection.H2Connection(), []
        self.h2.initiate_connection()
        self._flush()

    def begin(self, method, path, headers, length=0):
        own = [(":method", method), (":path", path), (":scheme", "http"), (":authority", "localhost")]
        self.h2.send_headers(1, own + headers, end_stream=not length)
        self._flush()

    def send(self, data, end=True):
        while data:
            if size := min(self.h2.local_flow_control_window(1), 16_000):
                self.h2.send_data(1, data[:size], end_stream=end and len(data) <= size)
                data = data[size:]
                self._flush()
            else:
                self._read()

    def status(self):
        while not (found := [each for each in self.events if isinstance(each, h2.events.ResponseReceived)]):
            self._read()
        return int(dict(found[0].headers)[b":status"])

    def _read(self):
        data = self.sock.recv(65_536)
        assert data
        self.events += self.h2.receive_data(data)
        self._flush()

    def _flush(self):
        self.sock.sendall(self.h2.data_to_send())


@pytest.fixture(scope="module")
def plain():
    with Live(routers=[router]) as live:
        yield live


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    config = tmp_path_factory.mktemp("tls") / "x.toml"
    CliRunner().invoke(app, ["init", str(config), "--tls"])
    with Live(routers=[router], config=config) as live:
        live.trust = ssl.create_default_context(cafile=live.ready["certificate"])
        yield live


@pytest.fixture(params=["1.0", "1.1", "2", "1.1 over TLS", "2 over TLS"])
def connect(request):
    version, _, tls = request.param.partition(" ")
    live = request.getfixturevalue("secure" if tls else "plain")

    def connect():
        sock = live.control_socket()
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        if tls:
            sock = live.trust.wrap_socket(sock, server_hostname="127.0.0.1")
        stack.enter_context(sock)
        return Http2(sock) if version == "2" else Http1(sock, version)

    connect.token = [("authorization", f"Bearer {live.runtime.token}")]
    with ExitStack() as stack:
        yield connect


def call(connect, path, headers=(), body=b""):
    client = connect()
    with closing(client.sock):
        client.begin("PATCH" if body else "GET", path, [*connect.token, *headers], len(body))
        client.send(body)
        return client.status()


@pytest.mark.parametrize("path", ["/", "/api/clock"])
def test_headers_of_16_kb(connect, path):
    assert call(connect, path, [("x-padding", "a" * 16_000)]) == 200
    assert call(connect, path, [("x-padding", "a" * 40_000)]) == 431
    assert call(connect, path, [(f"x-{number}", "a" * 100) for number in range(160)]) == 431
    assert call(connect, f"{path}?{'a' * 17_000}") == 431


def test_a_body_of_64_kb_and_a_refusal_that_arrives_however_long_the_body(connect):
    assert call(connect, "/api/liquidity", body=b"{}".ljust(65_536)) == 200
    assert call(connect, "/api/liquidity", body=b"{}".ljust(65_537)) == 413
    assert call(connect, "/api/liquidity", body=bytes(2**21)) == 413
    assert call(connect, "/", body=bytes(2**21)) == 405


def test_closed_connections_hold_no_place_and_no_call_is_lost(connect, monkeypatch, caplog):
    monkeypatch.setattr(control, "MOST_CONNECTIONS", 4)
    with ThreadPoolExecutor(8) as callers:
        statuses = callers.map(lambda _: call(connect, "/slow?seconds=0.02"), range(24))
        assert list(statuses) == [200] * 24
    assert "are open" not in caplog.text


def test_idle_connections_go_and_a_call_in_flight_stays(connect, monkeypatch):
    monkeypatch.setattr(control, "MOST_CONNECTIONS", 4)
    monkeypatch.setattr(control, "GRACE_SECONDS", 0.05)
    waiting = connect()
    waiting.begin("GET", "/slow?seconds=0.4", [])
    assert call(connect, "/") == 200
    idle, stalled = connect(), [connect() for _ in range(5)]
    for each in stalled:
        with suppress(OSError):
            each.begin("PATCH", "/api/liquidity", connect.token, 9)
    assert call(connect, "/") == 200
    assert waiting.status() == 200
    read_to_end(idle.sock)


@pytest.mark.parametrize("called", [False, True])
def test_an_idle_connection_is_closed(connect, monkeypatch, called):
    monkeypatch.setattr(control, "IDLE_SECONDS", 0.2)
    client = connect()
    if called:  # for longer than the limit, which is not being idle
        client.begin("GET", "/slow?seconds=0.25", [])
        assert client.status() == 200
    read_to_end(client.sock)


def test_a_body_that_stalls(connect, monkeypatch, caplog):
    monkeypatch.setattr(control, "BODY_SECONDS", 0.05)
    client = connect()
    client.begin("PATCH", "/api/liquidity", connect.token, 9)
    client.send(b"{", end=False)
    read_to_end(client.sock)
    assert "body took over" in caplog.text


def test_a_reply_that_is_not_read(connect, monkeypatch, caplog):
    client = connect()
    monkeypatch.setattr(control, "STALL_SECONDS", 0.1)
    client.begin("GET", "/large", [])
    eventually(lambda: "a reply was not read" in caplog.text)


WEBSOCKET = "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg=="


@pytest.mark.parametrize(
    ("headers", "status"),
    [(WEBSOCKET, b"403"), ("Upgrade: websocket", b"400"), ("Upgrade: h2c\r\nHTTP2-Settings: ", b"101")],
)
def test_an_upgrade_holds_no_connection(plain, monkeypatch, headers, status):
    monkeypatch.setattr(control, "IDLE_SECONDS", 0.2)
    with plain.control_socket() as sock:
        sock.sendall(f"GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\n{headers}\r\n\r\n".encode())
        assert read_to_end(sock).split()[1] == status


def test_a_client_that_has_finished_sending_gets_every_reply(plain):
    with plain.control_socket() as sock:
        began = time.monotonic()
        sock.sendall(b"GET /slow?seconds=0.05 HTTP/1.1\r\nHost: a\r\n\r\n" * 3)
        sock.shutdown(socket.SHUT_WR)
        assert read_to_end(sock).count(b"HTTP/1.1 200") == 3
    assert time.monotonic() - began < control.IDLE_SECONDS


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (rb'{"name": "new", "vendor": "caf\udce9"}', "vendor"),
        (b'{"vendor": "caf\xed\xb3\xa9"}', "vendor"),
        ('{"a": [{"b": "\ud800"}]}'.encode("utf-16", "surrogatepass"), "a.0.b"),
        (rb'{"a": {"\ud83d": 1}}', "a"),
    ],
)
def test_half_a_surrogate_pair_is_refused_before_any_route(plain, body, field):
    with plain.control_socket() as sock:
        client = Http1(sock, "1.0")
        client.begin("POST", "/api/ports", [("authorization", f"Bearer {plain.runtime.token}")], len(body))
        client.send(body)
        head, _, problem = read_to_end(sock).partition(b"\r\n\r\n")
    assert head.split()[1] == b"422"
    assert json.loads(problem)["field"] == field
    assert "surrogate" in json.loads(problem)["error"]
