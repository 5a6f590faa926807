"""Rule 405A."""

import random

import pytest

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.market.opening_price import opening_price
from cfe_gateway.engine.market_events import Printed, StateChanged
from cfe_gateway.engine.order import FOK, IOC, SELL
from tests.engine.market.floor import Floor, p, refused


@pytest.fixture
def x():
    return Floor(queuing=True)


@pytest.fixture
def spread(x):
    """BOEv3's contango example: the legs imply 1.00 x 1.75, so the VBTB is 1.38."""
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    return x.spread(a=-1, b=1)


def published(x):
    return [
        (e.instrument.symbol, e.state)
        if isinstance(e, StateChanged)
        else (e.trade.instrument.symbol, e.trade.kind)
        for e in x.market.market_events
        if isinstance(e, StateChanged | Printed)
    ]


def test_405A_a_iii_processing_sequences(x):
    expected = [
        {"a": 1, "b": 1},
        {"a": -1, "b": 1},
        {"a": -1, "c": 1},
        {"b": -1, "c": 1},
        {"a": -1, "b": 2},
        {"a": -2, "b": 1},
        {"a": 1, "b": 1, "c": 1},
        {"a": 1, "b": -2, "c": 1},
        {"a": 1, "b": 1, "c": 1, "d": 1},
        {"a": 1, "b": -1, "c": 1, "d": -1},
        {"a": 1, "b": -1, "c": -1, "d": 1},
    ]
    x.market.suspend(x.legs)
    symbols = [x.spread(**ratios).symbol for ratios in reversed(expected)]
    x.market.publishing = True
    x.market.queue(reversed(x.legs))
    assert published(x) == [(symbol, "queuing") for symbol in [*"abcd", *reversed(symbols)]]


def test_405A_a_iv_queued_orders_do_not_trade(x):
    assert x.buy(x.a, 1, "16.00").leaves == x.sell(x.a, 1, "15.00").leaves == 1
    assert x.a.book.last_two_sided is None


def test_405A_b_and_e_order_of_the_opening_and_its_disseminations(x, spread):
    later = x.spread(a=-1, b=2)
    x.print_at(x.b, "16.60"), x.print_at(x.a, "15.20"), x.print_at(spread, "1.30"), x.print_at(later, "18.00")
    x.buy(x.a, 1, "15.50", stop="15.20")
    x.market.publishing = True
    x.open()
    assert published(x) == [
        *[("a", "trading"), ("a", "opening"), ("b", "trading"), ("b", "opening")],
        *[("c", "trading"), ("d", "trading")],
        *[("-1a+1b", "trading"), ("a", "spread"), ("b", "spread"), ("-1a+1b", "spread")],
        *[("-1a+2b", "trading"), ("a", "spread"), ("b", "spread"), ("-1a+2b", "spread")],
        ("a", "book"),
    ]


def test_405A_b_v_spreads_meet_their_legs_after_every_spread_has_opened_and_before_stops(x, spread):
    later = x.spread(a=-1, b=2)
    x.print_at(x.a, "15.20")
    stop = x.buy(x.a, 1, "15.50", stop="15.20")
    legged = x.buy(spread, 1, "1.75")
    matched = x.buy(later, 1, "18.00")
    x.sell(later, 1, "18.00")
    x.open()
    assert x.filled_in_turn(stop, legged, matched) == [matched, legged, stop]


def test_405A_c_i_and_iv_an_uncrossed_book_opens_without_a_trade(x):
    x.quote(x.a, "15.00", "15.05")
    x.open()
    assert (x.events(Fill), x.state(x.a)) == ([], "trading")


def test_405A_c_ii_A_by_price_and_time_whatever_the_allocation_or_prevention():
    x = Floor(
        queuing=True, allocation="pro_rata", participation_percent=p("30"), participation_efids={"BRVA"}
    )
    bids = [x.buy(x.a, 5, "15.00", mtp="BF"), x.buy(x.a, 5, "15.00", efid="BRVA"), x.buy(x.a, 2, "15.05")]
    x.sell(x.a, 7, "15.00", mtp="BF")
    x.open()
    assert [bid.filled for bid in bids] == [5, 0, 2]
    assert {(f.liquidity, f.trade.kind, f.trade.price) for f in x.events(Fill)} == {("C", "opening", p("15"))}


@pytest.mark.parametrize(
    ("bids", "offers", "price"),
    [
        pytest.param({"15.10": 5, "15.05": 5}, {"15.00": 4, "15.05": 6}, "15.05", id="B_1_most_matched"),
        pytest.param({"15.05": 5, "15.00": 4}, {"15.00": 5, "15.05": 1}, "15.05", id="B_2_least_imbalance"),
        pytest.param({"15.10": 5, "15.00": 4}, {"15.00": 5, "15.10": 1}, "15.05", id="B_2_between_orders"),
        pytest.param({"15.20": 5}, {"15.00": 5}, "15.10", id="B_3_midpoint"),
        pytest.param({"15.15": 5}, {"15.00": 5}, "15.10", id="B_3_rounded_up"),
        pytest.param(
            {"15.05": 5, "15.00": 2}, {"15.00": 5, "15.05": 2}, "15.05", id="B_3_opposite_imbalances"
        ),
    ],
)
def test_405A_c_ii_B_opening_price(x, bids, offers, price):
    for side, orders in ((1, bids), (-1, offers)):
        for limit, size in orders.items():
            x.order(side, x.a, size, limit)
    x.open()
    assert {fill.trade.price for fill in x.events(Fill)} == {p(price)}


def test_405A_c_ii_B_agrees_with_trying_every_tick():
    draw = random.Random(405)
    for _ in range(1500):
        bids, offers = ({5 * draw.randint(-8, 8): draw.randint(1, 3) for _ in range(3)} for _ in range(2))
        merits = {}
        for price in range(-40, 45, 5):
            demand = sum(size for limit, size in bids.items() if limit >= price)
            supply = sum(size for limit, size in offers.items() if limit <= price)
            merits[price] = (min(demand, supply), -abs(demand - supply))
        best = [price for price, merit in merits.items() if merit == max(merits.values()) and merit[0]]
        assert opening_price(bids, offers, 5) == (best[len(best) // 2] if best else None)


def test_405A_c_iii_what_remains_is_the_opening_market(x):
    x.buy(x.a, 7, "15.05"), x.sell(x.a, 5, "15.00"), x.sell(x.a, 1, "15.20")
    x.open()
    assert (x.depth(x.a), x.depth(x.a, SELL)) == ([(2, "15.05")], [(1, "15.20")])


def test_405A_c_vi_and_d_vii_a_wide_leg_keeps_its_spreads_queuing_until_it_narrows(x):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "15.00", "16.75")
    spread = x.spread(a=-1, b=1)
    bid, _ = x.buy(spread, 1, "1.50"), x.sell(spread, 1, "1.20")
    x.open()
    assert (x.state(spread), bid.filled) == ("queuing", 0)
    x.buy(x.b, 1, "16.50")
    assert (x.state(spread), x.fills(bid)) == ("trading", [(1, "1.38")])
    assert "opening" not in {fill.trade.kind for fill in x.events(Fill)}


def implied(spread):
    market = Implied(spread)
    return market.bid, market.offer


def test_405A_d_i_A_1_and_B_1_implied_prices(x, spread):
    assert implied(spread) == (p("1.00"), p("1.75"))
    assert implied(x.spread(a=-2, b=1)) == (p("-14.50"), p("-13.25"))
    x.quote(x.c, "15.50", "15.75")
    assert implied(x.spread(b=-1, c=1)) == (p("-1.25"), p("-0.75"))


def test_405A_d_i_A_2_to_4_and_B_2_to_4_missing_prices_are_the_minimum_and_maximum(x):
    x.buy(x.a, 1, "15.00")
    assert implied(x.spread(a=-1, b=1)) == (p("0.05") - p("99999.95"), p("99999.95") - p("15.00"))


def test_405A_d_i_A_5_6_and_B_5_6_price_limits_replace_worse_prices(x, spread):
    x.limits(x.a, "15.10", "15.40"), x.limits(x.b, "16.55", "16.70")
    assert implied(spread) == (p("16.55") - p("15.40"), p("16.70") - p("15.10"))


def test_405A_d_ii_iv_and_v_an_uncrossed_spread_opens_without_a_trade(x, spread):
    x.quote(spread, "1.20", "1.21")
    x.open()
    assert (x.events(Fill), x.state(spread), x.depth(spread)) == ([], "trading", [(10, "1.20")])


def test_405A_d_iii_A_spreads_match_each_other_by_time_ignoring_prevention(x, spread):
    first, second = (x.buy(spread, 2, "1.20", mtp="NF") for _ in range(2))
    x.sell(spread, 3, "1.20", mtp="NF")
    x.open()
    assert (first.filled, second.filled, {f.liquidity for f in x.events(Fill)}) == (2, 1, {"C"})


@pytest.mark.parametrize(
    ("bids", "offers", "price"),
    [
        pytest.param({"1.50": 2, "1.10": 3}, {"1.10": 5}, "1.10", id="B_1_most_matched"),
        pytest.param({"1.50": 2}, {"1.10": 2, "1.21": 1}, "1.20", id="B_2_least_imbalance"),
        pytest.param({"1.70": 2}, {"1.10": 2}, "1.38", id="B_3_and_i_C_vbtb_rounded_up"),
        pytest.param({"1.30": 2}, {"0.50": 2}, "1.30", id="B_4_nearest_below"),
        pytest.param({"2.50": 2}, {"1.75": 2}, "1.75", id="B_4_nearest_above"),
    ],
)
def test_405A_d_iii_B_spread_opening_price(x, spread, bids, offers, price):
    for side, orders in ((1, bids), (-1, offers)):
        for limit, size in orders.items():
            x.order(side, spread, size, limit)
    x.open()
    assert {fill.trade.price for fill in x.events(Fill) if fill.multileg == "3"} == {p(price)}


@pytest.mark.parametrize("price", ["0.99", "1.76"])
def test_405A_d_iii_B_5_no_opening_outside_the_implied_market(x, spread, price):
    x.print_at(spread, price)
    x.open()
    assert (x.events(Fill), x.state(spread)) == ([], "queuing")


def test_405A_f_i_to_iii_remaining_spread_orders_meet_the_legs_in_time_priority(x, spread):
    x.sell(x.b, 1, "16.60")
    first, second = x.buy(spread, 1, "1.60"), x.buy(spread, 1, "1.70")
    x.open()
    assert (x.fills(first), second.filled) == ([(1, "1.60")], 0)
    assert {(f.liquidity, f.trade.kind) for f in x.events(Fill)} == {("A", "legged"), ("R", "legged")}


def test_405A_f_ii_prevention_applies_against_the_legs(x, spread):
    x.sell(x.b, 1, "16.60", mtp="NF")
    order = x.buy(spread, 1, "1.60", mtp="NF")
    x.open()
    assert x.cancelled(order) == ("V", "Rule 406B(e)(ii)")


def test_405A_f_iv_widening_a_leg_queues_all_its_spreads(x, spread):
    x.quote(x.c, "17.00", "17.50"), x.sell(x.b, 5, "19.00")
    other = x.spread(b=-1, c=1)
    order = x.buy(spread, 15, "5.00")
    x.buy(x.a, 10, "15.00")
    x.open()
    assert (order.filled, x.state(spread), x.state(other)) == (10, "queuing", "queuing")
    assert x.depth(spread) == [(5, "5.00")]


def test_405A_g_leg_prints_trigger_stops_which_trade_as_usual(x, spread):
    x.print_at(spread, "1.75")
    traded, booked = x.buy(x.b, 1, "16.75", stop="16.75"), x.buy(x.b, 1, "16.55", stop="16.75")
    x.open()
    assert [(f.liquidity, f.trade.kind) for f in x.events(Fill, traded)] == [("R", "book")]
    assert x.queue_of(x.b)[0] is booked


def test_405A_h_no_market_ioc_or_fok_orders_until_open(x, spread):
    assert refused(x.buy, x.a, 1) == ("OrdType", "Rule 405A(h)")
    for time_in_force in (IOC, FOK):
        assert refused(x.buy, x.a, 1, "15.00", time_in_force=time_in_force) == ("TimeInForce", "Rule 405A(h)")
    x.open()
    assert refused(x.buy, x.spread(c=-1, d=1), 1, "1", time_in_force=IOC) == ("TimeInForce", "Rule 405A(h)")


def test_405A_i_i_a_later_attempt_includes_orders_queued_meanwhile(x, spread):
    bid, _ = x.buy(spread, 1, "1.80"), x.sell(spread, 1, "1.80")
    x.open()
    x.sell(spread, 1, "1.50")
    x.wait(SECOND - 1)
    assert (x.state(spread), bid.filled) == ("queuing", 0)
    x.wait(1)
    assert (x.state(spread), x.fills(bid), x.market.next_due()) == ("trading", [(1, "1.50")], NEVER)


def test_405A_i_ii_after_the_last_attempt_orders_are_released_in_time_priority(x, spread):
    offer, first, second = x.sell(spread, 1, "1.80"), x.buy(spread, 1, "1.80"), x.buy(spread, 1, "1.90")
    x.open()
    x.wait(3 * SECOND - 1)
    assert x.state(spread) == "queuing"
    x.wait(1)
    assert x.filled_in_turn(offer, first, second) == [first, second]
    assert (x.state(spread), x.fills(first)) == ("trading", [(1, "1.75")])


def test_405A_j_and_k_reopening_trades_are_not_opening_trades(x):
    x.print_at(x.a, "15.00")
    x.market.halt(x.legs)
    x.open(reopening=True)
    assert {(fill.liquidity, fill.trade.kind) for fill in x.events(Fill)} == {("C", "book")}
