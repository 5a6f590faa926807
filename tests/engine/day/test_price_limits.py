"""Rule 1202(c), (g), (i)(i), (o) and (r), on the shipped VX."""

import pytest

from cfe_gateway.engine.order import GTC, MARKET, STOP_LIMIT
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.products.terms import PriceLimits
from tests.engine.day.exchange import ALFB, APRIL, MAY, Exchange, products_of, refused


def overnight(prior="20.00", start="2026-03-09T07:00"):
    exchange = Exchange(start)
    exchange.desk.set_prior_settlement(exchange.future().symbol, px(prior))
    return exchange, exchange.future()


def limits(contract):
    return contract.lower_limit, contract.upper_limit


def test_rule_1202_c_minimum_increments():
    exchange = Exchange()
    with refused():
        exchange.buy(exchange.future(), 1, "17.01")
    with refused():
        exchange.buy(exchange.calendar_spread(), 1, "0.505")
    assert exchange.buy(exchange.future(), 1, "17.05").leaves == 1
    assert exchange.buy(exchange.calendar_spread(), 1, "0.51").leaves == 1


def test_rule_1202_g_price_time_priority():
    exchange = Exchange()
    bids = [exchange.buy(exchange.future(), 5, price) for price in ("17.00", "17.00", "17.05")]
    exchange.sell(exchange.future(), 8, "17.00")
    assert [bid.filled for bid in bids] == [3, 0, 5]


def test_rule_1202_i_i_a_limits_are_70_percent_up_and_30_down_in_extended_hours_only():
    exchange, contract = overnight()
    assert limits(contract) == (px("14"), px("34"))
    exchange.go("2026-03-09T08:30")
    assert limits(contract) == (None, None)
    assert contract.limit_values == (px("14"), px("34"))
    exchange.quote(contract, "29.95", "30.05")
    exchange.go("2026-03-09T15:00")
    assert limits(contract) == (px("14"), px("34"))  # still the prior Business Day's price
    exchange.go("2026-03-09T17:00")
    assert limits(contract) == (px("21"), px("51"))


def test_rule_1202_i_i_b_no_trade_beyond_a_limit_even_with_an_order_from_regular_hours():
    exchange, contract = overnight(start="2026-03-09T14:00")
    bid = exchange.buy(contract, 1, "34.05")
    exchange.go("2026-03-09T15:00")
    assert exchange.sell(contract, 1, "34.05").filled == 0
    assert (bid.leaves, bid.filled) == (0, 0)


def test_rule_1202_i_i_c_buys_above_and_sells_below_are_rejected():
    exchange, contract = overnight()
    with refused():
        exchange.buy(contract, 1, "34.05")
    with refused():
        exchange.sell(contract, 1, "13.95")
    assert exchange.buy(contract, 1, "13.95").leaves == exchange.sell(contract, 1, "34.05").leaves == 1
    assert exchange.trade(contract, 1, "34.00").price == px("34")


def test_rule_1202_i_i_c_a_stop_triggered_beyond_a_limit_is_cancelled():
    exchange, contract = overnight()
    stop = exchange.buy(contract, 1, "34.05", ALFB, ord_type=STOP_LIMIT, stop_price=px("33"))
    exchange.trade(contract, 1, "33")
    assert [order for order, _ in exchange.cancels()] == [stop]


def test_rule_1202_i_i_d_limits_bind_each_leg_of_a_spread_and_not_tas():
    exchange, march = overnight()
    april = exchange.future("VX", APRIL)
    exchange.desk.set_prior_settlement(april.symbol, px("20"))
    exchange.quote(march, "33.00", "33.50")
    exchange.quote(april, "33.90", "34.10")
    assert exchange.buy(exchange.calendar_spread(), 1, "1.10").filled == 0  # April's offer is above 34.00
    assert limits(exchange.future("VXT")) == (None, None)


def test_rule_1202_i_i_e_limits_apply_to_the_opening():
    exchange = Exchange()
    contract = exchange.future()
    bid = exchange.buy(contract, 1, "40", time_in_force=GTC)
    exchange.desk.set_prior_settlement(contract.symbol, px("30"))
    exchange.desk.set_settlement(contract.symbol, px("20"))
    exchange.go("2026-03-09T16:50")
    exchange.sell(contract, 1, "39")
    exchange.go("2026-03-09T17:00")
    assert (bid.filled, contract.state) == (0, "trading")


@pytest.mark.parametrize(
    ("prior", "lower", "upper"),
    [
        ("17.25", "12.10", "29.35"),  # 12.075 and 29.325 are midpoints
        ("17.2499", "12.05", "29.30"),
        ("16.55", "11.60", "28.15"),  # 11.585 and 28.135
    ],
)
def test_rule_1202_i_i_f_limits_round_to_the_nearest_increment_and_midpoints_up(prior, lower, upper):
    assert limits(overnight(prior)[1]) == (px(lower), px(upper))


def test_rule_1202_i_i_g_a_new_listing_takes_the_nearest_expiration_and_the_earlier_of_two():
    listing = {"listing": {"weeks": 3, "serial_months": 3, "cycle_months": 0}}
    exchange = Exchange("2026-03-11T09:00", products_of("VX", VX=listing))
    for maturity, price in ((20260401, "20"), (APRIL, "30"), (MAY, "40")):
        exchange.desk.set_settlement(exchange.future("VX", maturity).symbol, px(price))
    exchange.go("2026-03-11T17:00")
    assert limits(exchange.future("VX", 20260408)) == (px("14"), px("34"))  # seven days from both


def test_rule_1202_i_i_h_the_desk_modifies_or_eliminates_limits_for_the_day():
    exchange, contract = overnight()
    exchange.desk.set_price_limits("VX", PriceLimits(up_percent=px("100"), down_percent=px("50")))
    assert limits(contract) == (px("10"), px("40"))
    exchange.desk.set_price_limits("VX", None)
    assert limits(contract) == (None, None)
    exchange.go("2026-03-09T17:00")
    assert limits(contract) == (px("14"), px("34"))
    with refused("Rule 1202(i)(i)(D)"):
        exchange.desk.set_price_limits("VXT", None)


def test_rule_1402_l_i_ameribor_limits_apply_in_regular_hours_too():
    exchange = Exchange(products=products_of("AMB3", AMB3={"enabled": True}))
    contract = exchange.instruments.outrights("AMB3")[0]
    exchange.desk.set_prior_settlement(contract.symbol, px("9775.75"))
    assert limits(contract) == (px("7820.50"), px("11731.00"))  # 7820.60 and 11730.90


@pytest.mark.parametrize(("offer", "state"), [("21.00", "trading"), ("21.05", "queuing")])
def test_rule_1202_o_threshold_width_is_ten_percent_of_the_midpoint(offer, state):
    exchange = Exchange()
    exchange.quote(exchange.future(), "19.00", offer)
    exchange.quote(exchange.future("VX", APRIL), "20.00", "20.05")
    assert exchange.market.state_of(exchange.calendar_spread()) == state


def test_rule_1202_r_reasonability_is_ten_percent():
    exchange = Exchange()
    exchange.quote(exchange.future(), "19.95", "20.00")
    with refused():
        exchange.buy(exchange.future(), 1, "22.00")
    assert exchange.buy(exchange.future(), 1, "21.95").filled == 1
    exchange.sell(exchange.future(), 1, "22.05")
    assert exchange.buy(exchange.future(), 10, "0", ord_type=MARKET).filled == 9
