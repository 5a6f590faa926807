"""The client and the example, over real sockets to a served exchange."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cfe_gateway.client import BoeClient, Disconnected, LoginRefused, UnexpectedMessage
from tests.harness import START, Exchange

EXAMPLE = Path(__file__).parents[2] / "examples" / "boe_client.py"
MARCH = {"MaturityDate": 20260318}


@pytest.fixture(scope="module")
def ready_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("boe") / "ready.json"
    flags = ["--any-ports", "--start-at", START, "--clock", "manual", "--ready-file", str(path)]
    command = [sys.executable, "-c", "from cfe_gateway.cli import main; main()", "serve", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            deadline = time.monotonic() + 30
            while not path.exists():
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield path
        finally:
            server.terminate()


@pytest.fixture
def connect(ready_file):
    clients = []

    def connect(name, **options):
        clients.append(BoeClient.from_ready(json.loads(ready_file.read_text())["ports"][name], **options))
        return clients[-1]

    yield connect
    for client in clients:
        if client.connected:
            client.logout()


def test_the_example_gets_a_fill(ready_file):
    command = [sys.executable, EXAMPLE, "--ready-file", ready_file, "--expiration", "2026-03-18"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30)
    assert "Filled: bought 1 VX 20260318 at " in result.stdout
    assert "alphapass" not in result.stdout


def test_every_request_has_valid_defaults(connect):
    instruments = Exchange().engine.instruments  # symbol ids are the same on every run
    future = instruments.future("VX", 20260318).symbol
    low, high = (instruments.option(f"UX3A/H6 C{strike}") for strike in (1700, 1800))
    client, purger = connect("bravo-quote"), connect("bravo-purge")
    client.login("S")
    purger.login("S")

    first = client.new_order(future, "buy", 2, "16.50")
    client.expect("OrderAcknowledgement", ClOrdId=first, Price="16.50")
    second = client.modify_order(first, 3, "16.55")
    client.expect("OrderModified", ClOrdId=second, LeavesQty=3)
    client.cancel_order(second)
    client.expect("OrderCancelled", ClOrdId=second)
    client.new_order_option(low.name, "buy", 1, "1.00")
    client.expect("OrderAcknowledgementOption", Symbol=low.symbol)
    client.new_complex_instrument([(low.symbol, "buy", 1), (high.symbol, "sell", 1)])
    client.expect("NewComplexInstrumentAccepted", LegCnt=2)
    client.quote_update([(future, "buy", 1, "16.50")])
    assert client.expect("QuoteUpdateAcknowledgement").Quotes[0]["QuoteResult"] == "A"
    client.quote_update_option([(low.symbol, "buy", 1, "1.00")])
    assert client.expect("QuoteUpdateAcknowledgement").Quotes[0]["QuoteResult"] == "A"
    client.mass_cancel("AS", ProductName="VX")
    client.expect("MassCancelAcknowledgement", CancelledOrderCount=1)
    purger.purge()
    purger.expect("PurgeAcknowledgement", CancelledOrderCount=2)
    client.reset_risk("F", "BRVA")
    client.expect("ResetRiskAcknowledgement", RiskResetResult="Y")


def test_a_second_login_replays_only_what_was_missed(connect):
    client = connect("bravo-boe")
    client.login("S")
    cl_ord_id = client.new_order("VX", "buy", 1, "16.50", **MARCH)
    client.expect("OrderAcknowledgement")
    client.send_raw(b"\xba\xba")
    with pytest.raises(Disconnected):
        client.receive()
    client.login()
    assert [(message.name, message.ClOrdId) for message in client.replayed] == [("OrderCancelled", cl_ord_id)]
    client.new_order("VX", "buy", 1, "16.50", **MARCH)
    client.expect("OrderAcknowledgement", SequenceNumber=3)
    assert (client.last_sent, client.last_received) == (2, 3)


def test_login_reconnects_after_the_exchange_has_logged_the_client_out(connect):
    client = connect("bravo-boe-2")
    client.login()
    client.cancel_order("NONE", SequenceNumber=0)
    client.expect("LogoutResponse", LogoutReason="!")
    assert client.login().LoginResponseStatus == "A"


def test_failures_say_what_happened(connect):
    with pytest.raises(LoginRefused, match=r"Wrong password \(N\)"):
        connect("alpha-boe-2", password="wrong").login()
    client = connect("alpha-boe-2")
    client.login()
    with pytest.raises(TimeoutError):
        client.receive(0.01)
    client.cancel_order("NONE")
    with pytest.raises(UnexpectedMessage, match="expected OrderCancelled, received CancelRejected"):
        client.expect("OrderCancelled")


def test_heartbeats_are_automatic_unless_switched_off(connect, monkeypatch):
    monkeypatch.setattr("cfe_gateway.client.boe_connection.HEARTBEAT_SECONDS", 0.01)
    quiet, beating = connect("alpha-purge", heartbeats=False), connect("alpha-boe-u2")
    quiet.login()
    beating.login()
    assert beating.drain(0.3) == []
    assert "-> ClientHeartbeat" in map(str, list(beating.record))
    assert "-> ClientHeartbeat" not in map(str, quiet.record)
