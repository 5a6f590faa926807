"""Rules 404A, 417A and 1202 and Policies III and XIX: the day, its halts and the Trade Desk."""

import pytest

from certification_tests.support.exchange import on_a_holiday, on_monday, starting
from certification_tests.support.names import PORT
from certification_tests.support.trader import ACCEPTED, GTC


@starting("2026-03-02T18:00")
def test_1202_i_price_limits_in_extended_hours(cfe, alpha, vx):
    cfe.api.patch(f"/instruments/{vx.symbol}", prior_settlement="20.00")
    assert alpha.buy(vx, 1, "34.05") == alpha.sell(vx, 1, "13.95") == ["rejected u"]
    assert alpha.buy(vx, 1) == ["rejected A"]
    assert alpha.buy(vx, 1, "34.00") == alpha.sell(cfe.future("VX", 1), 1, "30.00") == ACCEPTED
    cfe.clock.move_to("2026-03-03T08:30")
    assert alpha.buy(vx, 1, "34.05") == ACCEPTED


@on_monday
def test_404a_a_tas_trade_is_restated_at_the_settlement_price(cfe, alpha, bravo, vx):
    tas = cfe.future("VXT")
    bravo.sell(tas, 5, "-0.02")
    _, fill = alpha.buy(tas, 5, "0")
    cfe.make_market(vx, "17.00", "17.10")
    cfe.clock.move_to("2026-03-02T15:30")
    (restated,) = alpha.read()
    assert bravo.read() == [fill, restated] == ["filled 5 @ -0.02", "restated 17.03"]
    assert (restated.exec_id, restated.symbol, restated.clearing_symbol) == (
        fill.exec_id,
        tas.symbol,
        vx.symbol,
    )


@on_monday
def test_policy_xix_the_close_the_restart_and_carried_orders(cfe, alpha, vx):
    behind, ahead = alpha.buy(vx, 1, "16.95", TimeInForce=GTC), alpha.buy(vx, 10, "17.00", TimeInForce=GTC)
    cfe.fill(ahead, 4)
    day = alpha.buy(vx, 1, "16.00")
    cfe.clock.move_to("2026-03-02T16:01")
    assert [(report, report.id) for report in alpha.read()] == [("cancelled X", day.id)]
    assert alpha.buy(vx, 1, "17.00") == ["rejected A"]

    cfe.clock.move_to("2026-03-02T16:20")
    assert alpha.read_to_end() == ["logout"]
    carried = {each.id: (each, each.order_id, each.leaves) for each in alpha.resume(restarted=True)}
    assert carried == {ahead.id: ("carried", ahead.order_id, 6), behind.id: ("carried", behind.order_id, 1)}
    assert alpha.cancel(ahead) == ["cancel rejected O"]

    cfe.clock.move_to("2026-03-02T16:40")
    assert alpha.read() == []
    assert alpha.modify(behind, 2, "16.95") == ["modified"]
    assert alpha.cancel(ahead) == ["cancelled U"]


@starting("2026-03-06T15:00")
def test_policy_xix_no_login_from_friday_until_sunday(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
    cfe.clock.move_to("2026-03-07T12:00")
    alpha.read_to_end()
    with pytest.raises(ConnectionError):
        alpha.resume(restarted=True)
    alpha.client.close()
    cfe.clock.move_to("2026-03-08T16:30")
    assert alpha.resume(restarted=True) == ["carried"]


@on_a_holiday
def test_a_holiday_session_belongs_to_the_next_business_day(cfe, alpha, vx):
    cfe.fill(alpha.buy(vx, 5, "17.00"), 1)
    assert alpha.read()[0].trade_date == "20260217"
    cfe.clock.move_to("2026-02-16T17:30")
    assert alpha.read_to_end() == ["logout"]
    assert [(report, report.leaves) for report in alpha.resume(restarted=True)] == [("carried", 4)]
    cfe.clock.move_to("2026-02-17T16:01")
    assert alpha.read() == ["cancelled X"]


def test_a_halt_takes_cancels_alone(cfe, alpha, vx):
    order, kept = alpha.buy(vx, 1, "17.00"), alpha.buy(vx, 2, "17.00")
    cfe.halt()
    replies = alpha.buy(vx, 1, "17.00") + alpha.modify(order, 2, "17.00") + alpha.cancel(order)
    assert replies == ["rejected H", "modify rejected H", "cancelled U"]
    cfe.resume()
    assert (alpha.buy(vx, 1, "16.00"), cfe.queue(vx)[0]) == (ACCEPTED, kept.order_id)


@on_monday
def test_417a_a_level_1_market_decline_halts_for_a_time(cfe, alpha, vx):
    cfe.api.post("/circuit-breaker", level=1)
    cfe.clock.advance(9 * 60)
    assert alpha.buy(vx, 1, "17.00") == ["rejected H"]
    cfe.clock.advance(7 * 60)
    assert (alpha.buy(vx, 1, "17.00"), cfe.state(vx)) == (ACCEPTED, "trading")


def test_policy_iii_an_adjustment_and_a_bust_reach_both_sides_and_reopen_nothing(cfe, alpha, bravo, vx):
    for port in (PORT["alpha-fix"], PORT["bravo-fix"]):
        cfe.configure(port, send_trade_breaks=True)
    order = alpha.buy(vx, 2, "17.00")
    _, fill = bravo.sell(vx, 2, "17.00")
    cfe.api.post(f"/trades/{fill.exec_id}/adjust", price="17.10")
    cfe.bust(fill)
    ours = alpha.read()[1:]
    assert ours == bravo.read() == ["corrected 17.10", "busted"]
    assert ({(report.exec_id, report.id) for report in ours}, cfe.depth(vx)) == (
        {(fill.exec_id, order.id)},
        [],
    )
