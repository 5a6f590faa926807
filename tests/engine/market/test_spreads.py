"""Rule 406A."""

import random
from itertools import product

import pytest

from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.market.leg_prices import LegRange, leg_prices
from cfe_gateway.engine.market_events import Printed, Rebooked
from cfe_gateway.engine.order import IOC, SELL
from cfe_gateway.engine.refusal import Reason
from tests.engine.market.floor import Floor, p


@pytest.fixture
def x():
    x = Floor()
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    x.quote(x.c, "16.00", "16.05"), x.quote(x.d, "18.00", "18.10")
    return x


@pytest.fixture
def spread(x):
    """The legs imply 1.00 x 1.75."""
    return x.spread(a=-1, b=1)


@pytest.mark.parametrize(
    ("ratios", "bid", "offer"),
    [
        ((-1, 1), "1.00", "1.75"),
        ((1, 1), "31.50", "32.25"),
        ((-1, 2), "17.50", "18.50"),
        ((-2, 1), "-14.50", "-13.25"),
        ((1, 1, 1), "47.50", "48.30"),
        ((1, -2, 1), "-2.50", "-1.45"),
        ((1, 1, 1, 1), "65.50", "66.40"),
        ((1, -1, 1, -1), "-3.85", "-2.95"),
        ((1, -1, -1, 1), "0.20", "1.10"),
    ],
)
def test_406A_a_i_A_every_permitted_ratio_trades_with_legs_and_at_every_price_between(x, ratios, bid, offer):
    spread = x.spread(**dict(zip("abcd", ratios, strict=False)))
    assert x.fills(x.buy(spread, 1, offer)) == [(1, offer)]
    assert x.fills(x.sell(spread, 1, bid)) == [(1, bid)]
    for net in range(p(bid) + 100, p(offer), 100):
        x.market.events.clear()
        x.sell(spread, 2, f"{net / 10_000:.2f}")
        legs = x.leg_fills(x.buy(spread, 2, offer))
        assert [quantity for _, quantity, _ in legs] == [2 * ratio for ratio in ratios]
        assert sum(quantity * p(price) for _, quantity, price in legs) == 2 * net
        for symbol, _, price in legs:
            book = x.instruments[symbol].book
            assert book.bids.top.price <= p(price) <= book.offers.top.price
            assert p(price) % 100 == 0


def test_406A_a_vii_and_viii_spread_fill_comes_before_its_legs_and_its_print_after(x, spread):
    x.market.publishing = True
    order = x.buy(spread, 2, "1.75")
    whole, *legs = x.events(Fill, order)
    assert [fill.multileg for fill in (whole, *legs)] == ["3", "2", "2"]
    assert {fill.trade.spread_exec_id for fill in (whole, *legs)} == {whole.trade.exec_id}
    assert [trade for trade, _ in x.market.trades.legs_of(whole.trade.exec_id)] == [f.trade for f in legs]
    assert [fill.multileg for fill in x.events(Fill) if fill.order is not order] == ["1", "1"]
    prints = [e for e in x.market.market_events if isinstance(e, Printed)]
    assert [(e.trade.instrument, e.part_of_spread) for e in prints] == [
        (x.a, True),
        (x.b, True),
        (spread, False),
    ]


def test_406A_b_i_spreads_use_the_products_allocation():
    x = Floor(allocation="pro_rata")
    x.quote(x.a, "15.00", "15.50", size=100), x.quote(x.b, "16.50", "16.75", size=10)
    spread = x.spread(a=-1, b=1)
    resting = [x.sell(spread, 1, "1.20"), x.sell(spread, 3, "1.20"), x.sell(x.b, 30, "16.75")]
    x.buy(spread, 2, "1.20")
    assert [order.filled for order in resting] == [0, 2, 0]
    x.buy(spread, 6, "1.75")
    assert [order.filled for order in resting] == [1, 3, 3]


def test_406A_b_ii_A_a_spread_priced_worse_than_the_legs_waits_for_them_to_go(x, spread):
    x.sell(x.b, 1, "16.55")
    x.sell(spread, 1, "1.60")
    assert x.fills(x.buy(spread, 3, "1.75")) == [(1, "1.55"), (1, "1.60"), (1, "1.75")]


def test_406A_b_ii_B_and_iii_C_nothing_trades_while_a_leg_is_wide(x, spread):
    x.modify(x.queue_of(x.a, SELL)[0], price="16.60")
    x.sell(spread, 1, "1.20")
    assert x.buy(spread, 2, "1.75").filled == 0


def test_406A_b_iii_A_at_one_price_spreads_come_before_legs(x, spread):
    resting = x.sell(spread, 1, "1.75")
    order = x.buy(spread, 2, "1.75")
    assert [f.trade.kind for f in x.events(Fill, order) if f.multileg == "3"] == ["spread", "legged"]
    assert resting.filled == 1


def test_406A_b_iii_B_and_v_legs_trade_in_ratio(x):
    first, second = x.sell(x.b, 3, "16.70"), x.sell(x.b, 2, "16.70")
    order = x.buy(x.spread(a=-1, b=2), 9, "18.40", time_in_force=IOC)
    assert x.leg_fills(order) == [("a", -2, "15.00"), ("b", 3, "16.70"), ("b", 1, "16.70")]
    assert (order.filled, first.leaves, second.leaves) == (2, 0, 1)


def test_406A_b_iii_resting_spread_trades_at_the_legs_price_and_keeps_its_place(x, spread):
    order, other = x.buy(spread, 3, "1.70"), x.buy(spread, 3, "1.70")
    x.sell(x.b, 1, "16.55")
    assert (x.fills(order), x.queue_of(spread)) == ([(1, "1.55")], [order, other])


def test_406A_b_iv_spreads_share_a_leg_order_in_sequence_and_then_time(x, spread):
    last = x.sell(x.spread(b=-1, c=1), 1, "-0.70")
    first, second = x.buy(spread, 1, "1.60"), x.buy(spread, 1, "1.70")
    x.sell(x.b, 3, "16.60")
    assert x.filled_in_turn(last, first, second) == [first, second, last]


def test_406A_b_v_different_spreads_do_not_trade_with_each_other(x, spread):
    x.sell(spread, 1, "1.20")
    assert x.sell(x.spread(a=1, b=-1), 1, "-1.50").filled == 0


def test_406A_b_vi_A_and_C_a_limit_that_crosses_the_legs_is_adjusted_and_follows_them(x):
    spread = x.spread(a=-1, b=2)
    lone = x.sell(x.b, 1, "16.60")  # too small for the ratio
    order = x.buy(spread, 1, "18.45")
    assert (x.depth(spread), order.price) == ([(1, "18.20")], p("18.45"))
    x.market.publishing = True
    x.modify(lone, price="16.70")
    assert x.market.market_events[-1] == Rebooked(spread, order.order_id, p("18.40"), 1)
    x.modify(lone, price="16.55")
    assert x.depth(spread) == [(1, "18.10")]
    x.cancel(lone)
    assert x.depth(spread) == [(1, "18.45")]


def test_406A_b_vi_C_3_an_adjusted_order_trades_at_its_adjusted_price(x):
    spread = x.spread(a=-1, b=2)
    x.sell(x.b, 1, "16.60")
    order = x.buy(spread, 2, "18.45")
    assert x.sell(spread, 1, "18.21").filled == 0
    x.sell(spread, 1, "18.00"), x.sell(x.b, 1, "16.60")
    assert x.fills(order) == [(1, "18.20"), (1, "18.20")]


def test_406A_b_vi_C_3_an_adjusted_order_keeps_its_time_priority(x):
    spread = x.spread(a=-1, b=2)
    earlier, order, later = (x.buy(spread, 1, price) for price in ("18.20", "18.45", "18.20"))
    x.market.publishing = True
    lone = x.sell(x.b, 1, "16.60")
    assert x.queue_of(spread) == [earlier, order, later]
    assert [each for each in x.market.market_events if isinstance(each, Rebooked)] == [
        Rebooked(spread, each.order_id, p("18.20"), 1) for each in (order, later)
    ]
    last = x.buy(spread, 1, "18.45")
    x.cancel(lone)
    assert x.queue_of(spread) == [order, last, earlier, later]


def test_406A_b_vi_C_3_an_adjusted_order_keeps_its_turn_at_the_legs(x):
    spread = x.spread(a=-1, b=2)
    first, second = x.buy(spread, 1, "18.45"), x.buy(spread, 1, "18.20")
    x.sell(x.b, 1, "16.60"), x.sell(x.b, 1, "16.60")
    assert (first.filled, second.filled) == (1, 0)


def test_406A_b_vi_C_3_an_adjusted_order_keeps_its_turn_at_a_reopening(x):
    spread = x.spread(a=-1, b=2)
    first = x.buy(spread, 1, "18.45")
    lone = x.sell(x.b, 1, "16.60")
    second = x.buy(spread, 1, "18.45")
    x.market.queue(x.legs), x.cancel(lone), x.sell(spread, 1, "18.45"), x.open(reopening=True)
    assert (first.filled, second.filled) == (1, 0)


def test_406A_b_vi_B_and_D_adjusted_to_a_price_limit_until_it_ends(x, spread):
    x.limits(x.b, "10.00", "16.60")
    first, second = x.buy(spread, 1, "1.75"), x.buy(spread, 1, "1.80")
    assert x.depth(spread) == [(1, "1.60"), (1, "1.60")]
    x.limits(x.b, None, None)
    assert x.filled_in_turn(first, second) == [first, second]
    assert x.fills(second) == [(1, "1.75")]


def test_a_mass_cancel_is_whole_before_any_spread_reacts(x):
    lone, behind = x.sell(x.b, 1, "16.60"), x.sell(x.b, 2, "16.65")
    order = x.buy(x.spread(a=-1, b=2), 1, "18.30")
    assert x.market.cancel_all([lone, behind, lone], Reason.USER_REQUESTED, "Purged", "Rule 513A(j)") == 2
    assert order.filled == 0


def test_a_spread_ends_with_its_leg(x, spread):
    order = x.buy(spread, 1, "1.20")
    x.market.delist(x.a)
    assert (x.cancelled(order)[0], x.state(spread)) == ("X", "suspended")
    x.market.delist(spread)
    assert (x.b.book.spreads, x.b.book.watchers) == ({}, {})


def test_leg_prices_are_found_whenever_they_exist():
    draw = random.Random(1)
    for _ in range(400):
        lows = [draw.randint(-3, 3) for _ in range(draw.randint(2, 4))]
        legs = [
            LegRange(draw.choice([-5, -3, -2, -1, 1, 2, 4, 6]), low, low + draw.randint(0, 3), 0)
            for low in lows
        ]
        possible = list(product(*(range(leg.low, leg.high + 1) for leg in legs)))
        nets = {
            prices: sum(leg.ratio * n for leg, n in zip(legs, prices, strict=True)) for prices in possible
        }
        for net in range(min(nets.values()) - 1, max(nets.values()) + 2):
            found = leg_prices(legs, net, 1)
            assert net not in nets.values() if found is None else nets[tuple(found)] == net
