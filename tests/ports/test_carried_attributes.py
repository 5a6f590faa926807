"""BOEv3 Port Attributes: a change to any attribute is not enforced on carried GTC orders."""

import json

import pytest

from tests.boe.firm import Firm, names
from tests.harness import Exchange


def next_day(exchange, firm, day):
    exchange.move_to(f"2026-03-{day:02}T09:00:00")
    firm.sequence = 0
    firm.log_in(ReplayUnspecifiedUnit="S")


def carried_under(**attributes):
    exchange = Exchange()
    exchange.configure("alpha-boe", **attributes)
    firm = Firm(exchange)
    firm.order("OLD", TimeInForce="1")
    next_day(exchange, firm, 3)
    return exchange, firm


def resting(exchange):
    return [cl_ord_id for cl_ord_id, *_ in exchange.book(exchange.future())[0]]


TRIGGERS = {
    "cancel_on_disconnect": lambda exchange, firm: firm.link.close(),
    "cancel_on_me_disconnect": lambda exchange, _: exchange.run(lambda venue: venue.ports.fail_over(1, 0)),
    "cancel_on_drop_disconnect": lambda exchange, _: exchange.configure(
        "alpha-boe", reject_on_drop_disconnect=True, drop_timeout_seconds=0
    ),
}


@pytest.mark.parametrize("attribute", TRIGGERS)
@pytest.mark.parametrize(("before", "after", "left"), [("day", "all", ["OLD"]), ("all", "none", ["NEW"])])
def test_a_carried_order_keeps_its_cancel_scope(attribute, before, after, left):
    exchange, firm = carried_under(**{attribute: before})
    exchange.configure("alpha-boe", **{attribute: after})
    firm.order("NEW", TimeInForce="1")
    TRIGGERS[attribute](exchange, firm)
    assert resting(exchange) == left


def test_a_carried_order_keeps_its_cancel_on_reject():
    exchange, firm = carried_under(cancel_on_reject=False)
    exchange.configure("alpha-boe", cancel_on_reject=True)
    firm.order("NEW", TimeInForce="1")
    assert names(firm.modify("OLD", "X", 1, "17.001")) == ["ModifyRejected"]
    assert names(firm.modify("NEW", "X", 1, "17.001")) == ["ModifyRejected", "OrderCancelled"]


def test_each_night_s_orders_keep_their_own_scope_through_a_snapshot():
    exchange, firm = carried_under(cancel_on_disconnect="none")
    exchange.configure("alpha-boe", cancel_on_disconnect="all")
    firm.order("NEW", TimeInForce="1")
    next_day(exchange, firm, 4)
    exchange.configure("alpha-boe", cancel_on_disconnect="day")
    ports = exchange.venue.ports
    state = json.loads(json.dumps(ports.snapshot()))
    ports.by_name["alpha-boe"].orders.rules.restore([])
    ports.restore(state, {name: settings.password for name, settings in ports.settings.items()})
    firm.link.close()
    assert resting(exchange) == ["OLD"]


def test_a_failover_of_over_five_minutes_cancels_carried_orders_in_any_event():
    exchange, _ = carried_under(cancel_on_me_disconnect="none")
    exchange.run(lambda venue: venue.ports.fail_over(1, 301))
    assert resting(exchange) == []
