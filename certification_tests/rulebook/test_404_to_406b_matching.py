"""Rules 404(a) to 406B over both protocols, with the other protocol on the other side."""

from datetime import timedelta

import pytest

from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALFA, ALFB, PORT
from certification_tests.support.trader import ACCEPTED, FOK, GTD, IOC


def test_406_a_price_then_time(alpha, bravo, vx):
    orders = [alpha.buy(vx, 2, price) for price in ("17.00", "17.05", "17.00")]
    taken = bravo.sell(vx, 5, "17.00")
    given = alpha.read()
    assert taken[1:] == given == ["filled 2 @ 17.05", "filled 2 @ 17.00", "filled 1 @ 17.00"]
    assert [(fill.id, fill.leaves) for fill in given] == [
        (orders[1].id, 0),
        (orders[0].id, 0),
        (orders[2].id, 1),
    ]
    assert [(fill.exec_id, "R", "A") for fill in given] == [
        (ours.exec_id, ours.liquidity, theirs.liquidity)
        for ours, theirs in zip(taken[1:], given, strict=True)
    ]


def test_406_d_a_modify_changes_the_leaves_by_its_difference(cfe, alpha, vx):
    order, behind = alpha.buy(vx, 10, "17.00"), alpha.buy(vx, 1, "17.00")
    cfe.fill(order, 4)
    alpha.read()
    smaller = alpha.modify(order, 7, "17.00")
    assert (smaller[0].leaves, cfe.queue(vx)) == (3, [order.order_id, behind.order_id])
    larger = alpha.modify(smaller, 8, "17.00")
    assert (larger[0].leaves, cfe.queue(vx)) == (4, [behind.order_id, order.order_id])
    assert (alpha.modify(larger, 4, "17.00")[0].leaves, cfe.queue(vx)) == (0, [behind.order_id])


def test_404_a_vii_ioc_minimum_quantity_and_fok(cfe, alpha, vx):
    cfe.make_market(vx, offer="17.00", quantity=3)
    assert alpha.buy(vx, 4, "17.00", TimeInForce=FOK) == ["accepted", "cancelled N"]
    assert alpha.buy(vx, 5, "17.00", TimeInForce=IOC, MinQty=4) == ["accepted", "cancelled N"]
    assert alpha.buy(vx, 5, "17.00", TimeInForce=IOC, MinQty=3) == [
        "accepted",
        "filled 3 @ 17.00",
        "cancelled N",
    ]


@on_monday
def test_404_a_vii_c_gtd_expires_at_its_time(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00", TimeInForce=GTD, ExpireTime=cfe.clock.now() + timedelta(seconds=60))
    cfe.clock.advance(59)
    assert alpha.read() == []
    cfe.clock.advance(1)
    assert alpha.read() == ["cancelled X"]


def test_404_a_iv_stops_are_hidden_and_trigger_one_another(cfe, alpha, bravo, vx):
    for price in ("17.00", "17.05", "17.10"):
        cfe.make_market(vx, offer=price, quantity=1)
    second, first = alpha.buy(vx, 1, "17.10", StopPx="17.05"), alpha.buy(vx, 1, "17.05", StopPx="17.00")
    assert cfe.queue(vx) == []
    bravo.buy(vx, 1, "17.00")
    fills = [(fill, fill.id) for fill in alpha.read()]
    assert fills == [("filled 1 @ 17.05", first.id), ("filled 1 @ 17.10", second.id)]


@pytest.mark.parametrize(("modifier", "cancelled"), [("N", {"new"}), ("O", {"old"}), ("B", {"old", "new"})])
def test_406b_b_to_d_cancel_newest_oldest_or_both(cfe, alpha, vx, modifier, cancelled):
    other_port = cfe.log_in(PORT["alpha-boe-2"])
    old = other_port.buy(vx, 1, "17.00", PreventMatch="NF")
    new = alpha.sell(vx, 1, "17.00", PreventMatch=f"{modifier}F", ClearingFirm=ALFB)
    assert new[1:] + other_port.read() == ["cancelled V"] * len(cancelled)
    assert cfe.survivors(old=old, new=new) == {"old", "new"} - cancelled


def test_406b_a_the_level_and_the_group_must_agree(alpha, vx):
    for resting, incoming, efid in (("NF", "NM", ALFA), ("NF1", "NF2", ALFA), ("NM", "NM", ALFB)):
        alpha.buy(vx, 1, "17.00", PreventMatch=resting)
        replies = alpha.sell(vx, 1, "17.00", PreventMatch=incoming, ClearingFirm=efid)
        assert replies == ["accepted", "filled 1 @ 17.00", "filled 1 @ 17.00"]


def test_406a_a_spread_trades_with_its_legs_and_each_leg_is_reported(cfe, alpha):
    spread = cfe.calendar_spread()
    _, whole, near, far = alpha.buy(spread, 2, "1.75")
    assert [(fill, fill.symbol, fill.side) for fill in (whole, near, far)] == [
        ("spread filled 2 @ 1.75", spread.symbol, "1"),
        ("leg filled 2 @ 15.00", spread.legs[0].symbol, "2"),
        ("leg filled 2 @ 16.75", spread.legs[1].symbol, "1"),
    ]
    assert {fill.spread_exec_id for fill in (whole, near, far)} == {whole.exec_id}
    assert len({fill.exec_id for fill in (whole, near, far)}) == 3


def test_406a_spreads_meet_at_a_negative_price_that_their_legs_sum_to(cfe, alpha, bravo):
    spread = cfe.calendar_spread(near=("16.50", "17.00"), far=("15.50", "15.75"))
    assert bravo.sell(spread, 3, "-1.10") == ACCEPTED
    fills = alpha.buy(spread, 3, "-1.00")[1:]
    assert fills[0] == "spread filled 3 @ -1.10"
    assert bravo.read() == fills
    near, far = (int(fill.split()[-1].replace(".", "")) for fill in fills[1:])
    assert (far - near, 1650 <= near <= 1700, 1550 <= far <= 1575) == (-110, True, True)


def test_406a_a_resting_spread_trades_when_a_leg_arrives(cfe, alpha, bravo):
    spread = cfe.calendar_spread()
    alpha.buy(spread, 1, "1.55")
    assert bravo.sell(spread.legs[1], 1, "16.55") == ["accepted", "filled 1 @ 16.55"]
    assert alpha.read() == ["spread filled 1 @ 1.55", "leg filled 1 @ 15.00", "leg filled 1 @ 16.55"]


@on_monday
def test_405a_orders_queue_and_open_at_the_price_that_trades_most(cfe, protocol, vx):
    cfe.clock.move_to("2026-03-02T16:44")
    alpha = cfe.log_in(PORT[f"alpha-{protocol}"])
    assert alpha.buy(vx, 1, "17.00") == ["rejected A"]
    cfe.clock.move_to("2026-03-02T16:46")
    assert alpha.buy(vx, 1) == alpha.buy(vx, 1, "17.00", TimeInForce=IOC) == ["rejected A"]
    cfe.make_market(vx, offer="17.00", quantity=3)
    cfe.make_market(vx, offer="17.10", quantity=4)
    assert alpha.buy(vx, 5, "17.10") == ACCEPTED
    cfe.clock.move_to("2026-03-02T17:00")
    fills = alpha.read()
    assert fills == ["filled 3 @ 17.10", "filled 2 @ 17.10"]
    assert {(fill.liquidity, fill.trade_date) for fill in fills} == {("C", "20260303")}
