"""Filling a chosen order, whatever stands around it."""

import pytest

from cfe_gateway.control.desk import HaltProduct
from cfe_gateway.engine.order import BUY, SELL, Details, Order
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.engine.refusal import Refusal
from tests.harness import Exchange

ALPHA = Details(port="elsewhere", firm="alpha", efid="ALFA")


def rest(exchange, instrument, side, quantity, price):
    order = Order("X", instrument, ALPHA, side, quantity, parse_price(price))
    exchange.run(lambda venue: venue.engine.market.submit(order))
    return order


def fill(exchange, order, quantity):
    return exchange.run(lambda venue: venue.house.counterparty.fill(order, quantity))


def test_the_makers_quotes_step_aside_rather_than_trade():
    exchange = Exchange(liquidity=True)
    order = rest(exchange, exchange.future(), BUY, 5, "5.00")
    assert fill(exchange, order, 2) == []
    ((trade, _),) = exchange.engine.market.trades.latest(10)
    assert (trade.quantity, trade.price) == (2, parse_price("5.00"))


def test_rule_513a_d_does_not_stop_a_sweep_to_a_distant_order():
    exchange = Exchange()
    future = exchange.future()
    orders = [rest(exchange, future, SELL, 5, price) for price in ("20.00", "40.00", "40.00", "40.00")]
    assert fill(exchange, orders[2], 3) == orders[:2]
    assert [order.filled for order in orders] == [5, 5, 3, 0]


def test_under_pro_rata_the_order_gets_exactly_the_quantity():
    exchange = Exchange(toml='[products.VX]\nallocation = "pro_rata"')
    small, large = (rest(exchange, exchange.future(), BUY, size, "20.00") for size in (10, 90))
    fill(exchange, small, 4)
    assert small.filled == 4 < large.filled


def test_a_spread_order_is_filled_with_its_legs():
    exchange = Exchange(liquidity=True)
    spread = next(each for each in exchange.engine.instruments.of("VX") if each.legs)
    near, far = (leg.instrument.prior_settlement for leg in spread.legs)
    order = Order("X", spread, ALPHA, BUY, 3, far - near)
    exchange.run(lambda venue: venue.engine.market.submit(order))
    fill(exchange, order, 3)
    assert (order.filled, len(exchange.engine.market.trades.latest(10))) == (3, 3)


def test_a_spread_order_behind_its_legs_market_cannot_be_filled():
    exchange = Exchange(liquidity=True)
    spread = next(each for each in exchange.engine.instruments.of("VX") if each.legs)
    order = rest(exchange, spread, BUY, 1, "-1.00")
    with pytest.raises(Refusal, match="would trade first"):
        fill(exchange, order, 1)
    assert exchange.engine.market.trades.latest(1) == []


def test_nothing_is_filled_in_a_halt():
    exchange = Exchange()
    order = rest(exchange, exchange.future(), BUY, 5, "20.00")
    exchange.operate(HaltProduct(product="VX"))
    with pytest.raises(Refusal, match="not trading"):
        fill(exchange, order, 5)
