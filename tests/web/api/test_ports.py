"""Listing, adding and changing ports, and failover."""

import socket

import pytest

from cfe_gateway.client import Disconnected, LoginRefused
from tests.web.api.helpers import refused, reject_reason, rest, rest_fix

NEW = {"firm": "alpha", "protocol": "fix", "sender_comp_id": "ALFA", "sender_sub_id": "0199"}


def test_a_port_shows_its_session_and_credentials(exchange, api, vx):
    rest(exchange.boe(), vx)
    ports = {port["name"]: port for port in api.get("/ports")}
    assert ports.keys() == exchange.ports.keys()
    expected = {"connected": True, "last_received": 1, "last_sent": 1, "live_orders": 1}
    assert ports["alpha-boe"].items() >= expected.items()
    assert ports["alpha-boe"]["login"] == exchange.ports["alpha-boe"]
    assert (ports["bravo-boe"]["connected"], ports["bravo-boe"]["messages_this_second"]) == (False, 0)
    assert not api.get("/ports/alpha-boe@dr")["connected"]


def test_a_ports_type_is_given_in_the_terms_of_chapter_1(api):
    types = {(port["protocol"], port["kind"]): port["port_type"] for port in api.get("/ports")}
    assert types == {
        ("boe", "order"): "unit order match capacity allocation",
        ("boe", "quoting"): "unit quoting match capacity allocation",
        ("boe", "purge"): "unit purge port",
        ("fix", "order"): "order match capacity allocation",
        ("fix", "purge"): "purge port",
        ("fix", "drop"): "logical port",
        ("fix", "odrop"): "logical port",
    }


def test_a_new_port_may_name_others(api):
    port = api.post("/ports", name="watcher", kind="drop", watch_ports=["Alpha-BOE"], **NEW)
    assert (port["name"], port["attributes"]["watch_ports"]) == ("watcher", ["alpha-boe"])


def test_firms(api):
    alpha, bravo = api.get("/firms")
    assert (alpha["name"], list(alpha["efids"]), bravo["reporters"]) == (
        "alpha",
        ["ALFA", "ALFB"],
        ["bravo-reporter"],
    )


def test_only_the_attributes_given_change(api):
    before = api.get("/ports/alpha-quote")["attributes"]
    assert before["message_rate_limit"] == 10_000
    after = api.patch("/ports/alpha-quote", cancel_on_disconnect="day")["attributes"]
    assert after == before | {"cancel_on_disconnect": "day"}
    assert (
        api.patch("/ports/alpha-quote", message_rate_limit=None)["attributes"]["message_rate_limit"] is None
    )


def test_a_changed_rate_limit_applies_at_once(exchange, api, vx):
    client = exchange.boe()
    exchange.configure("alpha-boe", message_rate_limit=1)
    client.new_order(vx, "buy", 1, "20.00")
    client.new_order(vx, "buy", 1, "20.00")
    client.expect("OrderAcknowledgement")
    client.expect("OrderRejected", OrderRejectReason="K")
    assert api.get("/conduct") == [{"port": "alpha-boe", "conduct": "rate_limit", "count": 1}]


def test_a_disabled_port_logs_its_client_out(exchange):
    client = exchange.boe()
    exchange.configure("alpha-boe", enabled=False)
    client.expect("LogoutResponse")
    client.close()
    with pytest.raises(LoginRefused):
        client.login()
    exchange.configure("alpha-boe", enabled=True)
    assert client.login()["LoginResponseStatus"] == "A"


def test_an_added_port_listens_when_the_call_returns(exchange, vx):
    exchange.add_port("more-fix", default_efid="ALFA", **NEW)
    rest_fix(exchange.fix("more-fix"), vx)
    boe = {"protocol": "boe", "unit": 1, "session_id": "ALFA", "session_sub_id": "0099", "password": "pw"}
    exchange.add_port("more-boe", firm="alpha", kind="quoting", **boe)
    exchange.boe("more-boe")
    assert exchange.api.get("/ports/more-boe")["attributes"]["message_rate_limit"] == 10_000


def test_a_port_whose_address_is_busy_is_not_added(exchange, api):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        number = busy.getsockname()[1]
        error = refused(exchange.add_port, "more", port=number, **NEW)
    assert (error.status, str(number) in error.error) == (422, True)
    assert refused(api.get, "/ports/more").status == 404


def test_the_secondary_port_keeps_the_sequence_numbers(exchange, vx):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    client = exchange.boe()
    cl_ord_id = rest(client, vx)
    exchange.faults.promote_secondary("alpha-boe")
    with pytest.raises(Disconnected):
        client.receive()
    assert refused(exchange.faults.promote_secondary, "alpha-boe").status == 409
    client.port = exchange.ports["alpha-boe"]["secondary_port"]
    assert client.login()["ClientSequence"] == 1
    client.cancel_order(cl_ord_id)
    client.expect("OrderCancelled", SequenceNumber=2)


def test_rule_513a_k_iii_a_unit_fails_over(exchange, api, vx):
    client = exchange.boe()
    rest(client, vx)
    assert api.post("/units/1/failover", seconds=20)["units_down"] == [1]
    client.expect("OrderCancelled")
    assert reject_reason(client, vx) == "A"
    assert refused(exchange.faults.fail_over, 1).status == 409
    exchange.clock.advance(20)
    rest(client, vx)
