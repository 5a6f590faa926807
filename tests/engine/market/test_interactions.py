"""Paragraphs of Rules 404 to 406B, worked where they meet one another."""

import pytest

from cfe_gateway.engine.instrument import QUEUING, TRADING
from cfe_gateway.engine.market_events import StateChanged
from cfe_gateway.engine.order import FOK, SELL
from tests.engine.market.floor import Floor


@pytest.fixture
def x():
    floor = Floor()
    floor.quote(floor.a, "15.00", "15.50"), floor.quote(floor.b, "16.50", "16.75")
    return floor


def test_404_a_i_a_market_order_is_ioc_even_if_marked_fok(x):
    x.sell(x.a, 5, "16.60")  # 1.60 above the bid, and the Threshold Width is 1.58
    order = x.buy(x.a, 11, time_in_force=FOK)
    assert (x.fills(order), x.cancelled(order)) == ([(10, "15.50")], ("N", "Rule 513A(e)"))


def test_405A_d_vi_and_l_spreads_open_in_sequence_and_the_market_is_told():
    x = Floor(queuing=True)
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    ratio, calendar = x.spread(a=-1, b=2), x.spread(a=-1, b=1)
    x.market.publishing = True
    x.open()
    notices = [(e.instrument, e.state) for e in x.market.market_events if isinstance(e, StateChanged)]
    assert notices == [(each, TRADING) for each in (*x.legs, calendar, ratio)]


def test_405A_c_v_single_legs_open_nearest_first():
    x = Floor(queuing=True)
    far, near = x.quote(x.b, "16.50", "16.50")[0], x.quote(x.a, "15.00", "15.00")[0]
    x.market.open([x.b, x.a])
    assert x.filled_in_turn(far, near) == [near, far]


def test_406A_a_v_a_spread_opens_at_one_price_and_its_leg_print_triggers_a_stop():
    x = Floor(queuing=True)
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    spread = x.spread(a=-1, b=1)
    bid, _ = x.buy(spread, 2, "1.75"), x.sell(spread, 2, "1.75")  # only 15.00 and 16.75 make 1.75
    stop = x.buy(x.b, 1, "16.75", stop="16.75")
    assert x.state(spread) == QUEUING
    x.open()
    assert x.leg_fills(bid) == [("a", -2, "15.00"), ("b", 2, "16.75")]
    assert x.fills(stop) == [(1, "16.75")]


def test_406_d_i_a_modified_spread_order_loses_priority_and_may_take_the_legs(x):
    spread = x.spread(a=-1, b=1)
    first, second = x.sell(spread, 2, "1.40"), x.sell(spread, 2, "1.40")
    x.modify(first, 3)
    assert x.queue_of(spread, SELL) == [second, first]
    x.modify(first, price="1.00")
    assert x.leg_fills(first) == [("a", 3, "15.50"), ("b", -3, "16.50")]


def test_406_d_i_priority_lost_while_queuing_counts_at_the_opening():
    x = Floor(queuing=True)
    first, second = x.buy(x.a, 2, "15.00"), x.buy(x.a, 2, "15.00")
    x.sell(x.a, 2, "15.00")
    x.modify(first)
    x.open()
    assert (first.filled, second.filled) == (0, 2)


def test_406B_b_applies_to_a_stop_once_it_is_triggered(x):
    own, stop = x.sell(x.a, 1, "15.40", mtp="NM"), x.buy(x.a, 1, "15.50", stop="15.20", mtp="NM")
    x.print_at(x.a, "15.20")
    assert (x.cancelled(stop), own.leaves) == (("V", "Rule 406B(b)"), 1)


def test_513A_g_ii_A_a_trip_cancels_the_stop_that_its_own_fill_triggered(x):
    x.risk.set_limits("ALFA", "VX", "firm", {"execution_rate": (2, 10)})
    stop = x.buy(x.a, 1, "15.50", stop="15.50")
    x.buy(x.a, 3, "15.50")
    assert (stop.filled, x.cancelled(stop)) == (0, ("s", "Rule 513A(g)(ii)(A)"))
