"""A bad client is bounded and cut off with a reason, and the others do not notice."""

import threading
import time
from contextlib import ExitStack, suppress

import pytest
import trio
from fastapi import APIRouter, Request, Response

from cfe_gateway.boe import codec
from cfe_gateway.server import flood, send_buffer
from cfe_gateway.venue import wire
from cfe_gateway.web import http as control
from tests.harness import Exchange
from tests.server.live import Live, eventually, read_to_end

HEARTBEAT = codec.encode("ClientHeartbeat")


def log_in(live, name="alpha-boe"):
    """A bare socket, with nothing that reads for it."""
    entry, sock = live.ready["ports"][name], live.socket(name)
    ids = {"SessionId": entry["session_id"], "SessionSubId": entry["session_sub_id"]}
    sock.sendall(codec.encode("LoginRequest", **ids, Password=entry["password"], ReplayUnspecifiedUnit="S"))
    eventually(lambda: live.venue.ports.by_name[name].connection)
    return sock


def push(live, data, close=False, name="alpha-boe"):
    """Have the exchange send these bytes."""

    def send():
        if connection := live.venue.ports.by_name[name].connection:
            connection.send(data)
            if close:
                live.runtime.disconnect(connection, "Done")
        live.runtime.flush()

    live.call(send)


def test_a_client_that_never_reads_is_cut_off(live, monkeypatch):
    monkeypatch.setattr(send_buffer, "STALL_SECONDS", 0.2)
    with live.boe("bravo-boe") as bravo, log_in(live):
        push(live, bytes(20 * 2**20))
        live.assert_takes_an_order(bravo)
        eventually(lambda: live.told("alpha-boe", "The client is not reading: nothing could be sent"))
        live.assert_takes_an_order(bravo)


def test_unsent_output_is_bounded(live, monkeypatch):
    monkeypatch.setattr(send_buffer, "MOST_UNSENT_MEGABYTES", 1)
    with log_in(live):
        for _ in range(20):
            push(live, bytes(2**20))
        eventually(lambda: live.told("alpha-boe", "over 1 MB wait to be sent"))


def test_output_is_flushed_before_a_close_even_with_input_unread(live):
    data = bytes(range(256)) * 20_000
    with log_in(live) as sock:
        push(live, data, close=True)
        sock.sendall(HEARTBEAT * 100)
        assert read_to_end(sock).endswith(data)


def test_split_bytes_arrive_in_separate_reads(live):
    live.venue.faults["alpha-boe"].split_bytes = 3
    with live.socket("alpha-boe") as sock:
        sock.sendall(codec.encode("LoginRequest", SessionId="ALFA", SessionSubId="0001", Password="wrong"))
        pieces = list(iter(lambda: sock.recv(4096), b""))
    assert len(pieces) > 3
    assert all(len(piece) % 3 == 0 for piece in pieces[:-1])
    assert codec.decode(b"".join(pieces)).name == "LoginResponse"


def _flood(sock, stop):
    with suppress(OSError):
        while not stop.is_set():
            sock.sendall(HEARTBEAT * 50_000)


def test_a_flood_is_cut_off_while_others_are_served(live, monkeypatch):
    monkeypatch.setattr(flood, "FLOOD_SECONDS", 1)
    monkeypatch.setattr(flood, "FLOOD_FACTOR", 1)
    stop = threading.Event()
    with live.boe("bravo-boe") as bravo, log_in(live) as sock:
        threading.Thread(target=_flood, args=(sock, stop), daemon=True).start()
        try:
            live.assert_takes_an_order(bravo)
            eventually(lambda: live.told("alpha-boe", "Flood: over 3000 messages a second"))
            live.assert_takes_an_order(bravo)
        finally:
            stop.set()


@pytest.mark.parametrize(
    ("limit", "rates", "cut_off"),
    [
        (3_000, [9_001] * 5, True),
        (3_000, [9_000] * 9, False),
        (3_000, [50_000] * 4 + [0] + [50_000] * 4, False),
        (10, [5_000] * 9, False),
        (10_000, [20_000] * 9, False),
        (None, [50_000] * 9, False),
    ],
)
def test_a_flood_is_three_times_the_rate_limit_for_five_seconds(limit, rates, cut_off):
    exchange = Exchange()
    exchange.configure("alpha-boe", message_rate_limit=limit)
    connection = exchange.connect("alpha-boe").wire
    watch, verdicts = flood.FloodWatch(connection, 0), []
    for second, rate in enumerate(rates, 1):
        connection.messages_received += rate
        verdicts.append(watch.verdict(second * 10**9))
    assert any(verdicts) == cut_off


def test_a_login_that_stalls_mid_message_is_cut_off(live, monkeypatch):
    monkeypatch.setattr(wire, "LOGIN_SECONDS", 0.1)
    with live.socket("alpha-fix") as sock:
        sock.sendall(b"8=FIX.4.2\x019=60\x0135=A")
        assert read_to_end(sock) == b""
    assert live.told("alpha-fix", "No login within")


def test_hundreds_of_connections_do_not_keep_the_owner_out(live):
    with live.boe("bravo-boe") as bravo, ExitStack() as stack:
        idle = [stack.enter_context(live.socket("alpha-boe")) for _ in range(200)]
        with live.boe() as alpha:
            live.assert_takes_an_order(alpha)
            assert len(live.venue.wires) <= 2 + 16
        live.assert_takes_an_order(bravo)
        assert read_to_end(idle[0]) == b""
    assert live.told("alpha-boe", "Over 16 connections await a login")


def test_an_internal_error_closes_only_its_connection(live, monkeypatch, caplog):
    with live.boe() as alpha, live.boe("bravo-boe") as bravo:
        session = live.venue.ports.by_name["alpha-boe"].session
        with monkeypatch.context() as patch:
            patch.setattr(session, "receive", lambda *_: 1 / 0)
            alpha.heartbeat()
            eventually(lambda: live.told("alpha-boe", "Internal error: ZeroDivisionError"))
        live.assert_takes_an_order(bravo)
    assert "ZeroDivisionError" in caplog.text
    live.boe().close()


def test_hundreds_of_control_connections_do_not_keep_a_caller_out(live, caplog):
    with ExitStack() as stack:
        idle = [stack.enter_context(live.control_socket()) for _ in range(200)]
        assert live.get("/api/clock")
        assert read_to_end(idle[0]) == b""
    assert "over 128 are open" in caplog.text


@pytest.fixture
def impatient(monkeypatch):
    """Starts an exchange with one limit shortened, so that no other can close the connection first."""
    router = APIRouter()

    @router.post("/echo")
    async def echo(request: Request, busy: float = 0):
        await trio.sleep(busy)
        return Response(await request.body() or bytes(30 * 2**20))

    def start(limit):
        monkeypatch.setattr(control, limit, 0.2)
        return Live(routers=[router])

    return start


def post(path, length, body=b""):
    return f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n".encode() + body


@pytest.mark.parametrize(
    ("limit", "request_"),
    [
        ("IDLE_SECONDS", b"GET /api/clock HTT"),
        ("BODY_SECONDS", post("/echo", 9, b"{")),
    ],
)
def test_a_control_request_that_stalls_is_cut_off(impatient, limit, request_):
    with impatient(limit) as live, live.control_socket() as sock:
        sock.sendall(request_)
        began = time.monotonic()
        assert b"200" not in read_to_end(sock)[:15]
        assert time.monotonic() - began < 8


def test_a_whole_request_is_not_dropped_for_the_exchanges_own_delay(impatient):
    with impatient("BODY_SECONDS") as live, live.control_socket() as sock:
        sock.sendall(post("/echo?busy=0.3", 2, b"{}"))
        assert sock.recv(4096).startswith(b"HTTP/1.1 200")
