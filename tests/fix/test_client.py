"""FixClient, over real sockets."""

import socket

import pytest

from cfe_gateway.client.fix import FixClient, UnexpectedMessage
from tests.fix.served import serve
from tests.fix.wire import frame


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    flags = ("--start-at", "2026-03-02T09:00:00", "--clock", "manual", "--no-liquidity")
    with serve(tmp_path_factory.mktemp("fix"), *flags) as exchange:
        yield exchange


def buy(client):
    return client.new_order("VX", "buy", 2, "17.05", expiration="2026-03-18")


def test_each_request_is_valid_as_it_stands(served):
    options = [each["symbol"] for each in served.api("GET", "/instruments?product=UX")]
    with FixClient.from_ready(served.ports["alpha-fix"]) as client:
        client.logon()
        order = buy(client)
        client.expect("8", {150: "0", 11: order[11]})
        client.cancel(client.replace(order[11], 1, "17")[11])
        client.expect("8", {150: "5", 41: order[11]})
        client.expect("8", {150: "4"})
        client.security_definition([(options[0], 1), (options[2], -2)])
        client.expect("d", {555: 2})
        client.mass_cancel()
        client.expect("8", {150: "M", 7696: 0})
        client.cancel("GONE", fields={25004: None})
        with pytest.raises(UnexpectedMessage, match="OEOID"):
            client.expect("9")
    assert [frame.direction for frame in client.frames[-2:]] == ["sent", "received"]
    with FixClient.from_ready(served.ports["alpha-fix-purge"]) as purger:
        purger.logon()
        purger.purge(custom_groups=[1, 2], mass_cancel_id="P1")
        purger.expect("8", {150: "M", 7695: "P1"})


def test_it_recovers_gaps_in_both_directions_across_a_reconnect(served):
    with FixClient.from_ready(served.ports["bravo-fix"]) as client:
        client.logon()
        served.api("POST", "/ports/bravo-fix/faults", {"kind": "drop_outbound", "count": 1})
        first, second = buy(client), buy(client)
        client.expect("8", {150: "0", 11: first[11], 43: "Y"})
        client.expect("8", {150: "0", 11: second[11]})
        served.api("POST", "/ports/bravo-fix/faults", {"kind": "disconnect"})
        with pytest.raises(ConnectionError):
            client.wait_for("5")
        client.next_outgoing += 3
        client.logon()
        client.expect("8", {150: "4", 11: first[11], 43: "Y"})
        client.expect("8", {150: "4", 11: second[11], 43: "Y"})
        client.test_request("T")
        client.expect("0", {112: "T"})


def test_it_answers_a_test_request_unless_told_not_to(served):
    with FixClient.from_ready(served.ports["alpha-drop"]) as client:
        client.logon()
        for automatic in (False, True):
            client.auto_heartbeat = automatic
            served.api("POST", "/ports/alpha-drop/faults", {"kind": "test_request"})
            client.wait_for("1")
            assert any(way == "sent" and b"\x01112=" in data for way, data in client.frames) == automatic


def test_a_refused_logon_says_what_to_check(served):
    client = FixClient.from_ready(served.ports["bravo-drop"], target_sub_id="PROD")
    with pytest.raises(ConnectionError, match="check the four ids"):
        client.logon()


def test_data_fields_both_ways_and_a_hard_reset_numbered_zero():
    with socket.create_server(("127.0.0.1", 0)) as server:
        client = FixClient(*server.getsockname(), "ALFA", "0101")
        client.connect()
        with server.accept()[0] as exchange:
            exchange.sendall(frame("35=4|34=0|36=40|") + frame("35=8|34=40|354=7|355=x|34=99|"))
            assert (client.expect("8").seq_num, client.next_incoming) == (40, 41)
            client.new_order("VX", "buy", 1, "17", fields={355: "note\x0159=3"})
            assert b"\x01354=9\x01355=note\x0159=3\x01" in exchange.recv(1000)
        client.close()
