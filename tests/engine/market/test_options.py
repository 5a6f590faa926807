"""BOEv3's Options Price Validations, and complex instruments in the spread engine."""

import pytest

from cfe_gateway.engine.market.leg_prices import LegRange, leg_prices
from cfe_gateway.engine.order import IOC
from cfe_gateway.engine.prices import format_price
from tests.engine.market.floor import UX, Floor, p, refused

TOO_LOW = ("Price", "BOEv3 Minimum Price Checks")
TOO_HIGH = ("Price", "BOEv3 Maximum Price Checks")


@pytest.fixture
def x():
    return Floor(UX)


def strategy(x, legs, sign=1):
    """Legs such as "C20" or, a month later, "C20x", with their ratios."""
    for name in legs.keys() - x.instruments.keys():
        x.option(name, name[0], name[1:].rstrip("x"), month=4 if name.endswith("x") else 3)
    return x.spread(**{name: ratio * sign for name, ratio in legs.items()})


DEBITS = {
    "call vertical": ({"C20": 1, "C25": -1}, "5.05"),
    "put vertical": ({"P20": -1, "P25": 1}, "5.05"),
    "least buffer": ({"C20": 1, "C21": -1}, "1.03"),
    "most buffer": ({"C20": 1, "C80": -1}, "60.50"),
    "call butterfly": ({"C20": 1, "C24": -2, "C28": 1}, "4.04"),
    "put butterfly": ({"P20": 1, "P24": -2, "P28": 1}, "4.04"),
    "box": ({"C20": 1, "C30": -1, "P20": -1, "P30": 1}, "10.10"),
    "skewed call butterfly": ({"C20": 1, "C26": -2, "C28": 1}, None),
    "skewed put butterfly": ({"P20": 1, "P22": -2, "P28": 1}, None),
    "calendar": ({"C20": -1, "C20x": 1}, None),
    "call diagonal": ({"C25": -1, "C20x": 1}, None),
    "put diagonal": ({"P20": -1, "P25x": 1}, None),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", DEBITS)
def test_minimum_and_maximum_price_checks(x, name, sign):
    legs, most = DEBITS[name]
    spread = strategy(x, legs, sign)
    for side in (1, -1):
        assert x.order(side, spread, 1, "0", time_in_force=IOC).order_id
        assert refused(x.order, side, spread, 1, format_price(-100 * sign)) == TOO_LOW
        assert x.order(side, spread, 1, format_price(p(most or "500") * sign), time_in_force=IOC).order_id
        if most:
            assert refused(x.order, side, spread, 1, format_price((p(most) + 100) * sign)) == TOO_HIGH


@pytest.mark.parametrize(
    "legs",
    [{"C20": -1, "C25x": 1}, {"C20": 1, "P20": -1}, {"C20": 1, "C25": -2}, {"C20": 1, "C22": -2, "C28": 1}],
)
def test_other_strategies_may_have_either_sign(x, legs):
    spread = strategy(x, legs)
    assert x.buy(spread, 1, "-50").leaves == x.sell(spread, 1, "50").leaves == 1


def test_minimum_price_check_no_leg_below_one_cent(x):
    spread = strategy(x, {"C20": 1, "P20": 1})
    assert refused(x.buy, spread, 1, "0.01") == ("Price", "Rule 406(f)")
    x.sell(spread, 1, "0.02")
    assert x.leg_fills(x.buy(spread, 1, "0.02")) == [("C20", 1, "0.01"), ("P20", 1, "0.01")]


def test_options_take_no_stops_and_no_minimum_quantity(x):
    assert refused(x.buy, x.a, 1, "1.00", stop="1.00")[0] == "OrdType"
    assert refused(x.buy, x.a, 2, "1.00", time_in_force=IOC, min_qty=1)[0] == "MinQty"


def test_legs_without_a_market_are_priced_from_the_minimum(x):
    spread = strategy(x, {"C20": 1, "C25": -1})
    x.sell(spread, 1, "2.00")
    assert x.leg_fills(x.buy(spread, 1, "2.00")) == [("C20", 1, "2.01"), ("C25", -1, "0.01")]


def test_sixteen_legs_trade_with_their_legs_and_with_each_other(x):
    spread = strategy(x, {f"C{20 + n}": n + 1 for n in range(16)})
    for leg in spread.legs:
        x.quote(leg.instrument, "1.00", "1.10", size=100)
    assert x.fills(x.buy(spread, 2, "149.60")) == [(2, "149.60")]  # 136 contracts at 1.10
    x.sell(spread, 1, "140.01")
    legs = x.leg_fills(x.buy(spread, 1, "140.01"))
    assert (len(legs), sum(quantity * p(price) for _, quantity, price in legs)) == (16, p("140.01"))


def test_a_net_price_that_no_leg_prices_make_is_passed_over(x):
    spread = strategy(x, {"C20": 2, "P20": 3})
    x.sell(spread, 1, "0.06"), x.sell(spread, 1, "0.07")  # 2 x 0.02 + 3 x 0.01; nothing makes 0.06
    assert x.fills(x.buy(spread, 1, "0.07")) == [(1, "0.07")]


def test_orders_left_crossed_trade_once_the_legs_can_be_priced(x):
    spread = strategy(x, {"C20": 2, "P20": 3})
    x.quote(spread.legs[0].instrument, "1.00", "1.01")
    _, offer = x.quote(spread.legs[1].instrument, "1.00", "1.01")
    resting, order = x.sell(spread, 1, "5.04"), x.buy(spread, 1, "5.04")
    assert order.filled == 0
    x.modify(x.queue_of(spread.legs[0].instrument, -1)[0], price="1.02")
    assert x.leg_fills(order) == [("C20", 2, "1.02"), ("P20", 3, "1.00")]
    assert (resting.filled, offer.filled) == (1, 0)


def test_the_search_for_leg_prices_gives_up_on_hopeless_ratios():
    legs = [LegRange(99_999 - n, 0, 1000, 0) for n in range(16)]
    assert leg_prices(legs, 99_999 * 500 + 50_000, 1) is None
