"""Rule 513A(d) to (f): price reasonability. VX has 10% for limit orders, market orders and its width."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALFA, ALFB, PORT
from certification_tests.support.trader import ACCEPTED


def test_513a_d_i_the_strictest_percentage_applies(cfe, alpha, vx):
    cfe.make_market(vx, offer="20.00")
    cfe.risk.set_limits(ALFA, "VX", "firm", limit_percent="20")
    assert alpha.buy(vx, 1, "22.00") == ["rejected A"]
    cfe.risk.set_limits(ALFA, "VX", "clearing", limit_percent="5")
    assert alpha.buy(vx, 1, "21.00") == ["rejected A"]
    assert alpha.buy(vx, 1, "20.95") == ["accepted", "filled 1 @ 20.00"]
    assert alpha.buy(vx, 1, "21.00", ClearingFirm=ALFB) == ["accepted", "filled 1 @ 20.00"]


def test_513a_d_ii_a_a_buy_at_the_percentage_above_the_offer(cfe, alpha, vx):
    cfe.make_market(vx, offer="20.00")
    assert alpha.buy(vx, 1, "22.00") == ["rejected A"]
    assert alpha.modify(alpha.buy(vx, 1, "19.00"), 1, "22.00") == ["modify rejected A"]
    assert alpha.buy(vx, 1, "21.95") == ["accepted", "filled 1 @ 20.00"]


def test_513a_d_ii_a_a_quote_too(cfe, quoter, vx):
    cfe.make_market(vx, offer="20.00")
    assert quoter.quote(bid(vx, 1, "22.00")) == ["quotes p"]


def test_513a_d_ii_b_a_sell_at_the_percentage_below_the_bid(cfe, alpha, vx):
    cfe.make_market(vx, bid="20.00")
    assert alpha.sell(vx, 1, "18.00") == ["rejected A"]
    assert alpha.sell(vx, 1, "18.05") == ["accepted", "filled 1 @ 20.00"]


@on_monday
def test_513a_d_iii_a_b_not_before_or_during_an_opening(cfe, alpha, vx):
    cfe.halt()
    cfe.resume(queue_seconds=60)
    cfe.make_market(vx, offer="20.00", quantity=1)
    assert alpha.buy(vx, 1, "30.00") == ACCEPTED
    cfe.clock.advance(60)
    assert alpha.read() == ["filled 1 @ 25.00"]  # the midpoint of the prices that tie


def test_513a_d_iii_c_not_without_a_price_on_the_other_side(cfe, alpha, vx):
    cfe.make_market(vx, bid="20.00")
    assert alpha.buy(vx, 1, "90.00") == ACCEPTED


def test_513a_d_iii_d_a_stop_is_checked_when_it_is_triggered(cfe, alpha, vx):
    cfe.make_market(vx, offer="20.00")
    assert alpha.buy(vx, 1, "22.00", StopPx="20.00") == ACCEPTED
    cfe.counterparty.take(vx.symbol, "buy", 1, "20.00")
    assert alpha.read() == ["cancelled A"]


def test_513a_d_iii_e_not_for_spreads_or_tas(cfe, alpha):
    spread, tas = cfe.calendar_spread(), cfe.future("VXT")
    cfe.make_market(tas, offer="0.10")
    cfe.make_market(spread, offer="1.20")
    assert alpha.buy(tas, 1, "0.50") == ["accepted", "filled 1 @ 0.10"]
    assert alpha.buy(spread, 1, "5.00")[:2] == ["accepted", "spread filled 1 @ 1.20"]


def test_513a_d_iii_f_and_e_iv_not_for_blocks(cfe, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    cfe.make_market(vx, "19.95", "20.00")
    cfe.block_trade(vx, 200, "22.00")
    assert drop.read() == ["filled 200 @ 22.00"]


# With VX's own figures the Threshold Width always binds first.
@pytest.mark.cfe_exchange(toml='[products.VX]\nmarket_percent = "2"')
def test_513a_e_i_ii_a_market_order_stops_at_the_percentage_from_its_first_fill(cfe, alpha, vx):
    cfe.make_market(vx, bid="19.95")
    for price in ("20.00", "20.40", "20.45"):
        cfe.make_market(vx, offer=price, quantity=1)
    assert alpha.buy(vx, 3) == ["accepted", "filled 1 @ 20.00", "filled 1 @ 20.40", "cancelled N"]


def test_513a_e_iii_a_market_order_stays_within_the_threshold_width(cfe, alpha, vx):
    for price in ("20.00", "21.00", "21.05"):
        cfe.make_market(vx, offer=price, quantity=1)
    assert alpha.buy(vx, 3) == ["accepted", "cancelled N"]
    cfe.make_market(vx, bid="19.00")
    # 19.00 x 21.00 is 10% of its midpoint wide.
    assert alpha.buy(vx, 3) == ["accepted", "filled 1 @ 20.00", "filled 1 @ 21.00", "cancelled N"]


def test_513a_e_iv_tas_takes_no_market_orders_to_check(cfe, alpha):
    tas = cfe.future("VXT")
    cfe.make_market(tas, "-0.01", "0.01")
    assert alpha.buy(tas, 1) == ["rejected A"]


def test_513a_f_a_spread_queues_while_a_leg_is_too_wide(cfe, alpha, bravo):
    spread = cfe.calendar_spread(near=("13.00", "15.50"))
    assert cfe.state(spread) == "queuing"
    assert alpha.buy(spread, 1, "1.20") == bravo.sell(spread, 1, "1.20") == ACCEPTED
    narrowing = cfe.counterparty.rest(spread.legs[0].symbol, "buy", 1, "15.00")
    assert (cfe.state(spread), alpha.read()[0]) == ("trading", "spread filled 1 @ 1.20")
    cfe.counterparty.cancel(narrowing["order_id"])
    assert cfe.state(spread) == "queuing"
