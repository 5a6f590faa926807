"""`cfe-gateway replay`, and the absence of secrets that lets a firm send its folder."""

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.engine.market import ledger
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.feed import messages as feed
from cfe_gateway.feed.codec import encode
from cfe_gateway.feed.framing import packet
from cfe_gateway.store import recorder
from cfe_gateway.store.export import export
from cfe_gateway.store.replay import replay
from tests.boe.firm import SELL, Firm, check
from tests.fix.peer import Peer, has
from tests.harness import config_with
from tests.store.stored import Stored


def run(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments])


def test_an_identical_run_exits_0(exchange, folder):
    Firm(exchange).order("A")
    exchange.restart()
    Peer(exchange).logon().order("B")
    result = run("replay", folder)
    assert result.exit_code == 0
    assert "identical" in result.output and "in 2 runs" in result.output


def test_a_release_that_matches_differently_shows_the_field_and_still_opens_the_folder(folder, monkeypatch):
    with Stored(folder) as exchange:
        firm = Firm(exchange)
        firm.order("B", price="17.05")
        firm.order("S", SELL)
    trade = Ledger.new_trade
    monkeypatch.setattr(Ledger, "new_trade", lambda self, on, n, _, kind: trade(self, on, n, 170_000, kind))
    result = run("replay", folder)
    assert result.exit_code == 1
    assert "First difference: batch 5, in run 1" in result.output
    assert "from alpha-boe: NewOrder SequenceNumber=2 ClOrdId=S" in result.output
    assert "Stored, sent to alpha-boe (connection 1):\n  OrderExecution" in result.output
    assert result.output.endswith("Fields that differ:\n  LastPx: stored 17.0500, replayed 17.0000\n")
    with Stored(folder) as exchange:
        assert exchange.engine.market.trades.latest(1)[0][0].price == 170_500


def test_a_difference_says_so_if_another_release_wrote_the_folder(folder, monkeypatch):
    monkeypatch.setattr(recorder, "version", lambda _: "0.0.9")
    with Stored(folder) as exchange:
        Firm(exchange).order("A")
    assert "Another release" not in run("replay", folder).output
    monkeypatch.setattr(ledger, "FIRST_ORDER_ID", 5)
    result = run("replay", folder)
    assert result.exit_code == 1
    assert "(by release 0.0.9)" in result.output
    assert "Another release of cfe-gateway wrote this folder. A correction" in result.output


def test_a_difference_over_fix_names_the_tag(exchange, folder, monkeypatch):
    Peer(exchange).logon().order("A")
    monkeypatch.setattr(ledger, "FIRST_ORDER_ID", int("171WC2000001", 36))
    assert "OrderID(37): stored 171WC1000001, replayed 171WC2000001" in replay(folder).difference


def test_a_difference_in_the_feed_is_decoded(exchange, folder, monkeypatch):
    exchange.do("AddFeedSubscriber", feed="pitch", unit=1, port=9)
    exchange.do("PlaceCounterpartyOrder", symbol=exchange.future().symbol, side="buy", quantity=1, price="17")
    monkeypatch.setattr(ledger, "FIRST_ORDER_ID", 5)
    difference = replay(folder).difference
    assert "published to 127.0.0.1:9" in difference and "  Order Id: stored" in difference


def test_a_folder_that_cannot_be_read_exits_2(tmp_path):
    result = run("replay", tmp_path / "none")
    assert (result.exit_code, "is not a data folder" in result.output) == (2, True)


def secret_config(tables):
    tables["ports"]["alpha-boe"]["password"] = "SECRETboe"
    tables["control"] = {"token": "SECRETtoken"}
    tables["feeds"] = {"logins": [{"session_sub_id": "0001", "username": "ALFA", "password": "SECRETfeed"}]}


def feed_login(password):
    return packet([encode(feed.LOGIN, session_sub_id="0001", username="ALFA", password=password)])


@pytest.mark.parametrize("read_size", [1, 7, 20, 1_000])
def test_no_secret_is_stored_and_logins_replay_all_the_same(folder, tmp_path, read_size):
    def send(port, data):
        link = exchange.connect(port)
        for start in range(0, len(data), read_size):
            if not link.closed:
                link.send(data[start : start + read_size])
        replies = b"".join(link.read())
        if not link.closed:
            link.close()
        return replies

    with Stored(folder, config=config_with(edit=secret_config)) as exchange:
        firm, peer = Firm(exchange, log_in=False), Peer(exchange)
        right, wrong = firm.login_request(), firm.login_request(Password="SECRETbad")
        logon = peer.frame("A", "98=0|108=30|95=9|96=SECRETraw|554=SECRETfix|")
        assert b"Wrong password" in send("alpha-boe", wrong)
        assert b"Already logged in" in send("alpha-boe", right + right)
        assert send("pitch-gap", feed_login("SECRETfeed")).endswith(b"\x03\x02A")
        assert send("pitch-gap", feed_login("SECRETbad")).endswith(b"\x03\x02N")
        mistakes = (
            right[:-3], right[:2] + b"\x30" + right[3:], b"\xba\xba" + right[2:], logon,
            logon[:-4] + b"999\x01", logon.replace(b"\x01", b"|"), feed_login("SECRETfeed"),
            b"SECRETboe\r\n",
            b"GET /api/clock HTTP/1.1\r\nAuthorization: Bearer SECRETtoken\r\n\r\n",
        )  # fmt: skip
        for port in ("alpha-boe", "alpha-fix", "top-spin-u1"):
            for data in mistakes:
                send(port, data)
        settings = exchange.settings("alpha-boe").model_dump(exclude_unset=True)
        added = {"session_sub_id": "0077", "password": "SECRETnew", "port": 0, "secondary_port": None}
        exchange.do("AddPort", name="extra", settings=settings | added)
        check(Firm(exchange, "extra").order()[0], "OrderAcknowledgement")
        with pytest.raises(ValueError):
            exchange.configure("alpha-quote", cancel_on_disconnect="none")
        export(folder, tmp_path / "out")
        for path in (*folder.iterdir(), *(tmp_path / "out").iterdir()):
            assert b"ECRE" not in path.read_bytes() and b"alphapass" not in path.read_bytes(), path
    assert replay(folder).difference is None


def test_garbage_within_a_fix_session_replays(exchange, folder):
    peer = Peer(exchange).logon()
    good = peer.frame("1", "112=T|")
    peer.link.send(b"noise" + good[:30] + good)
    peer.link.send(b"x" * 100)
    has(peer.read()[0], "35=0|112=T")
    peer.link.send(b"8=FIX.4.2\x019=x" * 100)
    assert peer.closed
    assert replay(folder).difference is None


def test_faults_replay(exchange, folder):
    firm = Firm(exchange)
    for fault in ({"kind": "drop_outbound"}, {"kind": "delay_outbound", "milliseconds": 30}):
        exchange.do("SetPortFault", name="alpha-boe", fault=fault)
        assert firm.order(fault["kind"]) == []
    exchange.wait(6)
    assert firm.link.closed
    assert replay(folder).difference is None
