"""Rules 513A(d) to (f) and 1202(i)(i), and Chapter 1's Threshold Width."""

from dataclasses import replace

import pytest

from cfe_gateway.engine.market.book import within_threshold
from cfe_gateway.engine.order import BUY, GTC, MARKET, SELL
from tests.engine.market.floor import UX, VX, VXT, Floor, p, refused

UNREASONABLE = ("Price", "Rule 513A(d)(ii)")
BEYOND_LIMIT = ("Price", "Rule 1202(i)(i)(C)")


@pytest.fixture
def x():
    return Floor()


@pytest.mark.parametrize(
    ("bid", "offer", "holds"),
    [("19.00", "21.00", True), ("19.00", "21.05", False), ("0.05", "0.10", True), ("0.05", "0.15", False)],
)
def test_chapter_1_threshold_width_is_a_tenth_of_the_midpoint_or_one_tick(bid, offer, holds):
    assert within_threshold(VX, p(bid), p(offer)) == holds


def test_chapter_1_threshold_width_is_exceeded_without_a_bid_or_an_offer():
    assert not within_threshold(VX, None, p("15"))
    assert not within_threshold(VX, p("15"), None)


@pytest.mark.parametrize(
    ("bid", "offer", "holds"),
    [
        ("5", "5.50", True),
        ("5", "5.55", False),
        ("49.50", "50.50", True),
        ("60", "62", True),
        ("60", "62.05", False),
    ],
)
def test_1806_threshold_width_in_dollars(bid, offer, holds):
    bands = ((p("9.9999"), p("0.50")), (p("50"), p("1")), (p("99999"), p("2")))
    assert (
        within_threshold(replace(VX, threshold_percent=None, threshold_bands=bands), p(bid), p(offer))
        == holds
    )


def test_513A_d_i_the_strictest_percentage_applies(x):
    x.risk.set_limits("ALFA", "VX", "firm", {"limit_percent": p("5")})
    x.risk.set_limits("ALFA", "VX", "clearing", {"limit_percent": p("20")})
    x.quote(x.a, "19.00", "20.00")
    assert refused(x.buy, x.a, 1, "21.00") == UNREASONABLE
    assert x.buy(x.a, 1, "20.95").filled == x.buy(x.a, 1, "21.00", efid="ALFB").filled == 1


def test_513A_d_ii_A_buy_at_ten_percent_above_the_offer(x):
    x.sell(x.a, 9, "20.00")
    assert refused(x.buy, x.a, 1, "22.00") == UNREASONABLE
    assert refused(x.modify, x.buy(x.a, 1, "19.00"), price="22.00") == UNREASONABLE
    assert x.buy(x.a, 1, "21.95").filled == 1


def test_513A_d_ii_B_sell_at_ten_percent_below_the_bid(x):
    x.buy(x.a, 9, "20.00")
    assert refused(x.sell, x.a, 1, "18.00") == UNREASONABLE
    assert x.sell(x.a, 1, "18.05").filled == 1


def test_513A_d_iii_B_not_before_or_during_the_opening():
    x = Floor(queuing=True)
    x.sell(x.a, 2, "20.00")
    stop = x.buy(x.a, 1, "30.00", stop="20.00")
    order = x.buy(x.a, 1, "30.00")
    x.open()
    assert (order.filled, stop.filled) == (1, 1)


def test_513A_d_iii_C_not_without_an_opposite_price(x):
    x.buy(x.a, 1, "20.00")
    assert x.buy(x.a, 1, "90.00").leaves == 1


def test_513A_d_iii_D_stop_is_checked_when_triggered(x):
    x.sell(x.a, 9, "20.00")
    stop = x.buy(x.a, 1, "22.00", stop="20.00")
    x.buy(x.a, 1, "20.00")
    assert (stop.filled, x.cancelled(stop)) == (0, ("A", "Rule 513A(d)(ii)"))


def test_513A_d_iii_E_not_for_spreads_or_tas(x):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    spread = x.spread(a=-1, b=1)
    x.sell(spread, 1, "1.20")
    assert x.fills(x.buy(spread, 1, "9.00")) == [(1, "1.20")]
    tas = Floor(VXT)
    tas.risk.set_limits("ALFA", "*", "firm", {"limit_percent": p("5")})
    tas.sell(tas.a, 1, "0.01")
    assert tas.buy(tas.a, 1, "0.50").filled == 1


def test_513A_d_option_percentage_goes_by_the_order_price():
    x = Floor(UX, limit_bands=((p("0.50"), p("400")), (p("1.99"), p("35"))))
    x.sell(x.a, 9, "0.10"), x.sell(x.b, 9, "1.00")
    assert refused(x.buy, x.a, 1, "0.50") == refused(x.buy, x.b, 1, "1.35") == UNREASONABLE
    assert x.buy(x.a, 1, "0.49").filled == x.buy(x.b, 1, "1.34").filled == 1


@pytest.mark.parametrize(
    ("side", "prices"), [(BUY, ("20.00", "22.00", "22.05")), (SELL, ("20.00", "18.00", "17.95"))]
)
def test_513A_e_ii_market_order_goes_at_most_ten_percent_from_its_first_price(side, prices):
    x = Floor(threshold_percent=None)
    for price in prices:
        x.order(-side, x.a, 1, price)
    order = x.order(side, x.a, 3)
    assert x.fills(order) == [(1, prices[0]), (1, prices[1])]
    assert x.cancelled(order) == ("N", "Rule 513A(e)")


def test_513A_e_iii_market_order_stays_within_the_threshold_width(x):
    x.quote(x.a, "19.00", "20.00", size=1)
    x.sell(x.a, 1, "21.00"), x.sell(x.a, 1, "21.05")
    order = x.buy(x.a, 3)
    assert (x.fills(order), x.cancelled(order)) == ([(1, "20.00"), (1, "21.00")], ("N", "Rule 513A(e)"))


def test_513A_e_iii_market_order_does_not_trade_in_a_one_sided_market(x):
    x.sell(x.a, 1, "20.00")
    order = x.buy(x.a, 1)
    assert (order.filled, x.cancelled(order)) == (0, ("N", "Rule 513A(e)"))


def test_513A_f_and_406A_a_vi_spread_queues_while_a_leg_is_wide(x):
    spread = x.spread(a=-1, b=1)
    x.quote(x.b, "21.00", "21.50")
    assert x.state(spread) == "queuing"
    _, offer = x.quote(x.a, "19.00", "21.00")
    assert x.state(spread) == "trading"
    x.modify(offer, price="21.05")
    assert x.state(spread) == "queuing"


def test_1202_i_i_C_only_buys_above_and_sells_below_the_limits_are_refused(x):
    for leg in x.legs:
        x.limits(leg, "14.00", "34.00")  # a prior settlement of 20.00
    assert refused(x.buy, x.a, 1, "34.05") == refused(x.sell, x.a, 1, "13.95") == BEYOND_LIMIT
    orders = [
        x.buy(x.a, 1, "34.00"),
        x.sell(x.b, 1, "14.00"),
        x.sell(x.c, 1, "34.05"),
        x.buy(x.d, 1, "13.95"),
    ]
    assert [order.leaves for order in orders] == [1, 1, 1, 1]
    assert refused(x.modify, orders[0], price="34.05") == BEYOND_LIMIT


def test_1202_i_i_C_stop_beyond_a_limit_is_cancelled_when_triggered(x):
    x.limits(x.a, "14.00", "34.00")
    stop = x.buy(x.a, 1, "34.05", stop="33.00")
    x.print_at(x.a, "33.00")
    assert x.cancelled(stop) == ("u", "Rule 1202(i)(i)(C)")


def test_1202_i_i_B_no_trade_beyond_a_limit_that_came_after_the_order(x):
    x.quote(x.a, "34.00", "36.00")
    bid = x.buy(x.a, 1, "34.05")
    x.limits(x.a, "14.00", "34.00")
    assert x.fills(x.sell(x.a, 1, "34.00")) == [(1, "34.00")]
    assert x.cancelled(bid) == ("u", "Rule 1202(i)(i)(C)")


@pytest.mark.parametrize(("side", "prices"), [(BUY, ("34.00", "34.05")), (SELL, ("14.00", "13.95"))])
def test_1202_i_i_B_market_order_stops_at_the_limit(x, side, prices):
    x.limits(x.a, "14.00", "34.00")
    x.order(side, x.a, 1, "33.95" if side == BUY else "14.05")
    for price in prices:
        x.order(-side, x.a, 1, price)
    assert x.fills(x.order(side, x.a, 2)) == [(1, prices[0])]


def test_1202_i_i_D_no_leg_of_a_spread_trades_beyond_its_limit(x):
    x.quote(x.a, "30.00", "30.05"), x.quote(x.b, "33.95", "35.00")
    x.limits(x.b, "14.00", "34.00")
    spread = x.spread(a=-1, b=1)
    order = x.buy(spread, 1, "5.00")
    assert order.filled == 0
    x.sell(spread, 1, "4.00")
    assert x.leg_fills(order) == [("a", -1, "30.00"), ("b", 1, "34.00")]


def test_1202_i_i_E_limits_bind_the_opening():
    x = Floor(queuing=True)
    carried = x.buy(x.a, 1, "36.00", time_in_force=GTC)
    x.sell(x.a, 1, "35.00")
    x.limits(x.a, "14.00", "34.00")
    assert refused(x.buy, x.a, 1, "35.00") == BEYOND_LIMIT
    x.open()
    assert (carried.filled, x.cancelled(carried)) == (0, ("u", "Rule 1202(i)(i)(C)"))


def test_1202_i_i_H_limits_can_be_lifted(x):
    x.limits(x.a, "14.00", "34.00")
    x.limits(x.a, None, None)
    assert x.buy(x.a, 1, "40.00").leaves == 1


@pytest.mark.parametrize(
    ("side", "prices"), [(BUY, "19.00 20.00 22.00 22.05"), (SELL, "21.00 20.00 18.00 17.95")]
)
def test_513A_e_ii_the_range_runs_from_the_first_execution_not_from_a_prevented_one(side, prices):
    x = Floor(threshold_percent=None)
    own, *others = prices.split()
    prevented = x.order(-side, x.a, 1, own, mtp="OF")
    for price in others:
        x.order(-side, x.a, 1, price, efid="BRVA")
    order = x.order(side, x.a, 5, mtp="OF")
    assert x.fills(order) == [(1, price) for price in others[:2]]
    assert (x.cancelled(prevented), x.cancelled(order)) == (("V", "Rule 406B(c)"), ("N", "Rule 513A(e)"))


def test_513A_e_ii_a_price_shared_with_a_prevented_order_is_the_first():
    x = Floor(threshold_percent=None)
    x.sell(x.a, 1, "19.00", mtp="OF"), x.sell(x.a, 1, "19.00", efid="BRVA")
    x.sell(x.a, 1, "20.95", efid="BRVA")
    order = x.buy(x.a, 5, "18.00", mtp="OF")
    x.modify(order, ord_type=MARKET)
    assert x.fills(order) == [(1, "19.00")]


def waiting_stop(x):
    """A buy 25% above the offer, which any trade in `b` triggers. `a` has no offer, so spreads queue."""
    x.buy(x.a, 9, "15.00"), x.quote(x.b, "16.00", "16.20")
    return x.buy(x.b, 1, "20.25", stop="16.00"), x.spread(a=-1, b=1)


@pytest.mark.parametrize("against", ["spread", "legs"])
def test_513A_d_iii_B_a_stop_triggered_as_a_spread_reopens_is_not_checked(x, against):
    stop, spread = waiting_stop(x)
    if against == "spread":
        x.buy(spread, 1, "1.00"), x.sell(spread, 1, "1.00")
    else:
        x.buy(spread, 1, "1.20")
    x.sell(x.a, 1, "15.20")
    assert x.fills(stop) == [(1, "16.20")]


def test_513A_d_iii_B_nor_is_one_that_it_triggers_in_turn(x):
    _, spread = waiting_stop(x)
    second = x.buy(x.b, 1, "20.25", stop="16.20")
    x.buy(spread, 1, "1.00"), x.sell(spread, 1, "1.00")
    x.sell(x.a, 1, "15.20")
    assert x.fills(second) == [(1, "16.20")]


def test_1202_i_i_E_price_limits_do_bind_a_stop_in_a_spreads_reopening(x):
    stop, spread = waiting_stop(x)
    x.limits(x.b, "10.00", "20.00")
    x.buy(spread, 1, "1.20"), x.sell(x.a, 1, "15.20")
    assert x.cancelled(stop)[1] == "Rule 1202(i)(i)(C)"


def test_513A_d_iii_D_a_stop_is_checked_if_the_order_that_reopens_a_spread_triggers_it(x):
    _, spread = waiting_stop(x)
    x.buy(spread, 1, "1.00"), x.sell(spread, 1, "1.00")
    stop = x.buy(x.a, 1, "19.00", stop="15.20")
    x.buy(x.a, 1, "15.20"), x.sell(x.a, 2, "15.20")
    assert (x.state(spread), x.cancelled(stop)) == ("trading", ("A", "Rule 513A(d)(ii)"))


def test_513A_d_iii_D_a_stop_is_checked_once_the_spread_has_reopened(x):
    stop, spread = waiting_stop(x)
    x.buy(spread, 1, "1.10"), x.sell(x.a, 1, "15.20")
    x.buy(x.a, 1, "15.10")
    assert x.cancelled(stop) == ("A", "Rule 513A(d)(ii)")
