"""What the client must and must not do, and how soon."""

import pytest

from cfe_gateway.scenario.operations import StopScenario
from tests.fix.peer import Peer
from tests.scenario.clients import Boe, load, progress

HALT = """
step = [
    { name = "halt", delay = 1, do = "halt", product = "VX" },
    { name = "resume", after = "halt", delay = 1, do = "resume", product = "VX" },
]
expect = [{ after = "halt", until = "resume", must_not = "new_order" }]
"""
RECONNECT = 'expect = [{ on = "disconnect", must = "login", within = 2 }]'


def problems(exchange):
    return exchange.operate(StopScenario())["problems"]


def test_orders_before_the_halt_in_flight_and_after_it_are_no_fault(exchange, client):
    load(exchange, HALT)
    for name, seconds in zip("ABC", (0.9, 0.15, 1), strict=True):
        exchange.wait(seconds)
        client.order(name)
    assert progress(exchange)["expectations"][0]["state"] == "met"
    assert problems(exchange) == []


def test_an_order_in_the_halt_fails_and_names_its_message(exchange, client):
    load(exchange, HALT)
    exchange.wait(1.5)
    client.order("LATE")
    (expectation,) = progress(exchange)["expectations"]
    assert b"LATE" in exchange.venue.journal.messages(expectation["message_id"] - 1)[0].data
    assert problems(exchange) == [
        "no new_order after halt until resume: "
        f"There was a new_order LATE (buy 10 VX at 17.00) on {client.port}, 0.50 s after halt"
    ]


@pytest.mark.parametrize(("seconds", "state"), [(2, "met"), (2.01, "failed")])
def test_a_login_must_come_in_time_and_on_the_same_port(exchange, connect, seconds, state):
    client = connect(exchange)
    load(exchange, RECONNECT)
    client.link.close()
    connect(exchange, "bravo")
    exchange.wait(seconds)
    client.log_in()
    assert progress(exchange)["expectations"][0]["state"] == state


def test_a_clients_own_logout_is_no_disconnect_and_an_idle_expectation_is_unmet(exchange, client):
    load(
        exchange,
        RECONNECT[:-1] + ', { must = "logout" }, { on = "quote", must = "cancel", required = false }]',
    )
    client.log_out()
    assert problems(exchange) == [
        "login within 2 s after disconnect: It never came to apply: there was no disconnect"
    ]


def test_counts_and_the_same_order(exchange, client):
    load(
        exchange,
        """expect = [
        { name = "pulls", on = "trade", must = "cancel", where = { same = "order" }, within = 1 },
        { name = "three", must = "new_order", count = 3 },
        { name = "patient", must_not = "new_order", where = { refused = true }, count = 2 },
        ]
        step = [{ on = "new_order", nth = 1, do = "fill", quantity = 1 }]""",
    )
    client.order("A")
    client.order("B", price="17.01")
    client.cancel("B")
    exchange.wait(1.1)
    assert problems(exchange) == [
        "pulls: No cancel came within 1 s",
        "three: Only 2 of 3 new_order came by the end",
    ]


def test_an_order_that_the_session_turns_away_is_still_an_order(exchange):
    peer = Peer(exchange).logon()
    load(exchange, 'expect = [{ must_not = "new_order" }]')
    peer.order("A", "38=1.5|")
    assert len(problems(exchange)) == 1


def test_a_required_situation_must_arise(exchange):
    load(
        exchange,
        """situation = [{ name = "filled" }, { name = "raced" }, { name = "quoted", required = false }]
        step = [
        { on = "new_order", do = "fill", quantity = 1, covers = "filled" },
        { on = "cancel", do = "race", covers = "raced" },
        { on = "quote", covers = "quoted" },
        ]""",
    )
    Boe(exchange).order("A")
    assert problems(exchange) == ["raced: The situation never arose"]
