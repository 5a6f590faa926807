"""BOEv3 Port Types and Failover and Disaster Recovery, and their FIX counterparts."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import PORT
from certification_tests.support.trader import ACCEPTED, GTC


def test_an_order_port_takes_no_quotes_or_purges(boe, vx):
    assert boe.quote(bid(vx, 1, "17.00")) + boe.purge("AS") == ["quotes rejected F", "mass cancel rejected A"]


def test_a_quoting_port_takes_orders_and_resets_but_no_purges(quoter, vx):
    replies = quoter.buy(vx, 1, "17.00") + quoter.reset("C", CustomGroupId=77) + quoter.purge("AS")
    assert replies == ["accepted", "reset Y", "mass cancel rejected A"]


def test_a_purge_port_takes_no_orders(cfe, purger, vx):
    low, high, *_ = cfe.calls()
    assert purger.buy(vx, 1, "17.00") == ["rejected A"]
    assert purger.modify("ANY", 1, "17.00") == ["modify rejected A"]
    assert purger.define((low, 1), (high, -1)) == ["definition rejected A"]


def test_a_boe_purge_port_takes_purges_and_resets_alone(cfe, vx):
    port = cfe.log_in(PORT["alpha-purge"])
    refused = port.cancel("ANY") + port.mass_cancel("AS") + port.quote(bid(vx, 1, "17.00"))
    assert refused == ["cancel rejected A", "mass cancel rejected A", "quotes rejected F"]
    assert port.reset("C", CustomGroupId=78) == ["reset Y"]


def test_a_fix_order_port_cannot_cancel_by_custom_group(fix, vx):
    fix.buy(vx, 1, "17.00", CustomGroupId=2)
    assert fix.mass_cancel("AS", CustomGroupId=1) == ["summary 1"]


@pytest.mark.parametrize("name", [PORT["alpha-drop"], PORT["alpha-odrop"]])
def test_a_drop_port_takes_no_application_messages(cfe, vx, name):
    port = cfe.log_in(name)
    assert port.buy(vx, 1, "17.00") == port.mass_cancel("AS") == ["session reject 11"]


def test_a_boe_port_has_one_unit_and_a_fix_port_has_all(cfe, boe, fix, vx):
    ibhy, second = cfe.future("IBHY"), cfe.on_unit_2(boe)
    assert boe.buy(ibhy, 1, "150.00") == second.buy(vx, 1, "17.00") == ["rejected Y"]
    assert boe.mass_cancel("AS", ProductName="IBHY") == ["mass cancel rejected Y"]
    assert second.buy(ibhy, 1, "150.00") == fix.buy(ibhy, 1, "150.00") == fix.buy(vx, 1, "17.00") == ACCEPTED


def test_a_port_reaches_none_of_the_single_orders_of_its_firms_other_ports(cfe, alpha, vx):
    order = cfe.log_in(PORT["alpha-boe-2"]).buy(vx, 1, "17.00")
    assert alpha.cancel(order) + alpha.buy(vx, 1, "17.00", ClOrdId=order.id) == [
        "cancel rejected O",
        "accepted",
    ]


@pytest.mark.irreversible("promotes a secondary port")
def test_port_b_takes_no_login_until_promoted_and_then_continues_the_sequences(cfe, boe, vx):
    cfe.configure(boe.name, cancel_on_disconnect="day")
    primary, secondary = (cfe.tcp_port(boe.name, key) for key in ("port", "secondary_port"))
    with pytest.raises(ConnectionError):
        cfe.log_in(boe.name, port=secondary)
    kept, lost = boe.buy(vx, 1, "17.00", TimeInForce=GTC), boe.buy(vx, 1, "17.00")
    assert kept[0].raw.RequestReceivedTime
    sent = boe.client.last_sent

    cfe.faults.promote_secondary(boe.name)
    assert boe.read_to_end() == []
    with pytest.raises(ConnectionError):
        cfe.log_in(boe.name, port=primary)
    boe.client.port = secondary
    (missed,) = boe.resume()
    assert (missed, missed.id, missed.raw.SequenceNumber, boe.client.last_sent) == (
        "cancelled A",
        lost.id,
        3,
        sent,
    )
    (reply,) = boe.cancel(kept)
    assert (reply, reply.raw.SequenceNumber, reply.raw.RequestReceivedTime) == ("cancelled U", 4, 0)


def test_port_c_takes_logins_and_refuses_orders(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    standby = cfe.log_in(f"{alpha.name}@dr")
    replies = standby.buy(vx, 1, "17.00") + standby.cancel(order) + standby.mass_cancel("AS")
    assert replies == ["rejected I", "cancel rejected I", "mass cancel rejected I"]
    standby.disconnect()
    assert (alpha.read(), cfe.survivors(order=order)) == ([], {"order"})


def test_port_c_does_not_share_the_sequences(cfe, boe, vx):
    boe.buy(vx, 1, "17.00")
    response = cfe.trader(f"{PORT['alpha-boe']}@dr").client.login()
    assert response.Units == [{"UnitNumber": 1, "UnitSequence": 0}]


@on_monday
def test_a_unit_refuses_requests_while_it_fails_over(cfe, alpha, quoter, vx):
    cfe.configure(alpha.name, cancel_on_me_disconnect="none")
    order = alpha.buy(vx, 1, "17.00")
    cfe.faults.fail_over(1, 10)
    assert alpha.buy(vx, 1, "17.00") + alpha.cancel(order) == ["rejected A", "cancel rejected A"]
    assert quoter.quote(bid(vx, 0, "0")) == ["quotes rejected U"]
    assert cfe.on_unit_2(alpha).buy(cfe.future("IBHY"), 1, "150.00") == ACCEPTED
    cfe.clock.advance(10)
    assert alpha.cancel(order) == ["cancelled U"]
