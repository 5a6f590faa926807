"""Each fault, over both protocols, on real sockets."""

import time

import pytest

from cfe_gateway.client import Disconnected, LoginRefused
from tests.web.api.helpers import rest, rest_fix

BOE, FIX = "alpha-boe", "alpha-fix"


def test_disconnect_says_nothing_and_cancels_on_disconnect(exchange, vx):
    boe, fix = exchange.boe(), exchange.fix()
    rest(boe, vx), rest_fix(fix, vx)
    exchange.faults.disconnect(BOE)
    exchange.faults.disconnect(FIX)
    assert exchange.book(vx)["bids"] == []
    with pytest.raises(Disconnected):
        boe.receive()
    with pytest.raises(ConnectionError):
        fix.expect("5")


def test_logout(exchange):
    boe, fix = exchange.boe(), exchange.fix()
    exchange.faults.logout(BOE, "Goodbye")
    exchange.faults.logout(FIX, "Goodbye")
    boe.expect("LogoutResponse", LogoutReason="A", LogoutReasonText="Goodbye")
    fix.expect("5", {58: "Goodbye"})


def test_test_request(exchange):
    boe, fix = exchange.boe(), exchange.fix()
    exchange.faults.test_request(FIX)
    assert fix.expect("1")[112]
    exchange.faults.test_request(BOE)
    sent = exchange.api.get("/messages", port=BOE, direction="outbound")["messages"]
    assert sent[-1]["type"] == boe.expect("ServerHeartbeat").name


def test_boe_lost_messages_come_back_in_a_replay(exchange, vx):
    exchange.configure(BOE, cancel_on_disconnect="none")
    client = exchange.boe()
    exchange.faults.drop_outbound(BOE, 2)
    ids = [client.new_order(vx, "buy", 1, "20.00") for _ in range(3)]
    client.expect("OrderAcknowledgement", ClOrdId=ids[2], SequenceNumber=3)
    client.logout()
    client.login(since=0)
    assert [message["ClOrdId"] for message in client.replayed] == ids


def test_fix_lost_messages_come_back_in_a_resend(exchange, vx):
    client = exchange.fix()
    exchange.faults.drop_outbound(FIX)
    lost, seen = (client.new_order(vx, "buy", 1, "20.00")[11] for _ in range(2))
    client.expect("8", {11: lost, 43: "Y"})
    client.expect("8", {11: seen})
    assert exchange.faults.pending(FIX)["drop_outbound"] == 0


@pytest.mark.parametrize(("protocol", "port", "send"), [("boe", BOE, rest), ("fix", FIX, rest_fix)])
class TestEitherProtocol:
    def test_delay(self, exchange, vx, protocol, port, send):
        client = getattr(exchange, protocol)()
        exchange.faults.delay_outbound(port, 100)
        start = time.monotonic()
        send(client, vx)
        assert time.monotonic() - start >= 0.1

    def test_split_writes(self, exchange, vx, protocol, port, send, monkeypatch):
        client = getattr(exchange, protocol)()
        exchange.faults.split_writes(port, 1)
        reads, framer = [], type(client._framer)
        feed = framer.feed

        def counted(self, data):
            if self is client._framer:
                reads.append(data)
            return feed(self, data)

        monkeypatch.setattr(framer, "feed", counted)
        send(client, vx)
        assert len(reads) > 1

    def test_silence_hides_an_order_that_is_live(self, exchange, vx, protocol, port, send):
        client = getattr(exchange, protocol)(timeout=5)
        exchange.faults.silence(port)
        exchange.faults.test_request(port)
        mark = exchange.api.get("/status")["last_message_id"]
        client.new_order(vx, "buy", 1, "20.00")
        deadline = time.monotonic() + 5
        while not exchange.book(vx)["bids"]:
            assert time.monotonic() < deadline
        assert exchange.api.get("/messages", after=mark, direction="outbound")["messages"] == []
        exchange.faults.clear(port)
        exchange.faults.test_request(port)
        assert exchange.api.get("/messages", after=mark, direction="outbound")["messages"]


def test_refuse_login(exchange):
    exchange.faults.refuse_login(BOE)
    exchange.faults.refuse_login(FIX)
    boe, fix = exchange.boe(login=False), exchange.fix(login=False)
    with pytest.raises(LoginRefused):
        boe.login()
    with pytest.raises(ConnectionError):
        fix.logon()
    fix.close()
    assert (boe.login()["LoginResponseStatus"], fix.logon().msg_type) == ("A", "A")


def test_refuse_order(exchange, vx):
    boe, fix = exchange.boe(), exchange.fix()
    exchange.faults.refuse_order(BOE, reason="Z", text="Not today")
    exchange.faults.refuse_order(FIX, reason="Z", text="Not today")
    boe.new_order(vx, "buy", 1, "20.00")
    boe.expect("OrderRejected", OrderRejectReason="Z", Text="Not today")
    fix.new_order(vx, "buy", 1, "20.00")
    fix.expect("8", {150: "8", 58: "Z: Not today"})
    rest(boe, vx), rest_fix(fix, vx)


def test_boe_a_fill_beats_a_cancel(exchange, vx):
    client = exchange.boe()
    exchange.faults.fill_before_amendment(BOE)
    client.cancel_order(rest(client, vx))
    client.expect("OrderExecution", LastShares=5, LeavesQty=0)
    client.expect("CancelRejected")
    client.cancel_order(rest(client, vx))
    client.expect("OrderCancelled")


def test_fix_a_fill_beats_a_cancel(exchange, vx):
    client = exchange.fix()
    exchange.faults.fill_before_amendment(FIX)
    client.cancel(rest_fix(client, vx))
    client.expect("8", {150: "2", 32: "5"})
    client.expect("9")


def test_boe_a_part_fill_beats_a_modify_whose_delta_then_applies(exchange, vx):
    client = exchange.boe()
    exchange.faults.fill_before_amendment(BOE, 3)
    client.modify_order(rest(client, vx, quantity=10), 8, "20.00")
    client.expect("OrderExecution", LastShares=3, LeavesQty=7)
    client.expect("OrderModified", OrderQty=8, LeavesQty=5)


def test_fix_a_part_fill_beats_a_modify_whose_delta_then_applies(exchange, vx):
    client = exchange.fix()
    exchange.faults.fill_before_amendment(FIX, 3)
    client.replace(rest_fix(client, vx, quantity=10), 8, "20.00")
    client.expect("8", {150: "1", 32: "3", 151: "7"})
    client.expect("8", {150: "5", 38: "8", 151: "5"})


def test_a_race_waits_for_an_order_that_can_be_filled(exchange, vx):
    client = exchange.boe()
    exchange.faults.fill_before_amendment(BOE)
    client.cancel_order(rest(client, vx, price="21.00", StopPx="21.00"))
    client.expect("OrderCancelled")
    assert exchange.faults.pending(BOE)["fill_before_amendment"] == 1


def test_append_unknown(exchange, vx):
    boe, fix = exchange.boe(), exchange.fix()
    exchange.faults.append_unknown(BOE)
    exchange.faults.append_unknown(FIX)
    boe.new_order(vx, "buy", 1, "20.00")
    assert boe.expect("OrderAcknowledgement").trailing
    rest_fix(fix, vx)
    (report,) = exchange.api.get("/messages", type="ExecutionReport")["messages"]
    assert report["fields"][-2]["meaning"] == "Not a CFE tag"


def test_faults_outlast_a_connection_and_are_listed_and_cleared(exchange, vx):
    faults = exchange.faults
    faults.append_unknown(BOE)
    client = exchange.boe()
    client.new_order(vx, "buy", 1, "20.00")
    assert client.expect("OrderAcknowledgement").trailing
    faults.drop_outbound(BOE, 2), faults.delay_outbound(BOE, 3), faults.split_writes(BOE, 4)
    faults.refuse_login(BOE, 5), faults.refuse_order(BOE, 6), faults.fill_before_amendment(BOE, count=7)
    faults.silence(BOE)
    assert faults.pending(BOE) == {
        "drop_outbound": 2,
        "delay_outbound": 3,
        "split_writes": 4,
        "refuse_login": 5,
        "refuse_order": 6,
        "fill_before_amendment": 7,
        "silence": True,
        "append_unknown": True,
    }
    assert not any(faults.pending("bravo-boe").values())
    faults.clear(BOE)
    assert not any(faults.pending(BOE).values())
    client.new_order(vx, "buy", 1, "20.00")
    assert not client.expect("OrderAcknowledgement").trailing


def test_boe_unknown_values_change_only_what_cfe_may_change(exchange, vx):
    client = exchange.boe()
    exchange.faults.unknown_values(BOE)
    order = client.new_order(vx, "buy", 2, "20.00")
    client.expect("OrderAcknowledgement", Reserved=0xA5, SubLiquidityIndicator="w", LeavesQty=2)
    exchange.api.post("/counterparty/orders", symbol=vx, side="sell", quantity=1, price="20.00")
    client.expect("OrderExecution", FeeCode="QZ", BaseLiquidityIndicator="A", LastShares=1)
    client.cancel_order(order)
    client.expect("OrderCancelled", CancelReason="w")
    response = client.logout()
    assert (response.LogoutReason, response.MessageLength) == ("U", 71 + 5)


def test_fix_unknown_values(exchange, vx):
    client = exchange.fix()
    exchange.faults.unknown_values(FIX)
    exchange.faults.refuse_order(FIX, text="No")
    client.new_order(vx, "buy", 1, "20.00")
    client.expect("8", {150: "8", 58: "w: No"})


def test_a_cut_ends_the_next_connection_in_mid_message_and_spares_the_one_after(exchange, vx):
    client = exchange.boe()
    exchange.faults.cut_connection(BOE, 83 + 100)  # a Login Response, and part of an acknowledgement
    rest(client, vx)
    client.logout()
    with pytest.raises(Disconnected):
        client.login(since=0)
    assert client.last_received == 0
    client.login(since=0)
    assert [message.name for message in client.replayed] == ["OrderAcknowledgement", "OrderCancelled"]
