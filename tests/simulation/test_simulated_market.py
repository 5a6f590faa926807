"""The market maker and background trades."""

import json
from dataclasses import replace

import pytest

from cfe_gateway.control.desk import HaltProduct, ResumeProduct
from cfe_gateway.engine.order import BUY, IOC, SELL
from cfe_gateway.venue.venue import Venue
from tests.harness import Exchange


def books(exchange):
    return {each.symbol: exchange.book(each) for each in exchange.engine.instruments.by_symbol.values()}


def top(exchange, instrument):
    return tuple(exchange.engine.market.best(instrument, side) for side in (BUY, SELL))


def lift_every_offer(exchange, future):
    price = future.prior_settlement + 10 * future.product.tick
    return exchange.run(lambda venue: venue.house.counterparty.send(future, BUY, 10_000, price, IOC))


def with_running_clock(seed=0):
    exchange = Exchange(seed=seed, liquidity=False)
    options = replace(exchange.venue.options, manual_clock=False, liquidity=True)
    exchange.venue = Venue(exchange.venue.config, options, exchange.real)
    exchange.engine = exchange.venue.engine
    return exchange


def assert_all_open(exchange):
    for instrument in exchange.engine.instruments.by_symbol.values():
        assert exchange.engine.market.state_of(instrument) == "trading", instrument
        if instrument.kind == "future":
            (bid, _), (offer, _) = top(exchange, instrument)
            assert bid < instrument.prior_settlement < offer, instrument
        elif instrument.kind == "option":
            assert top(exchange, instrument)[1], instrument


@pytest.mark.parametrize("start", ["2026-03-02T09:00:00", None])
def test_every_contract_is_quoted_and_every_spread_open_from_the_first_instant(start):
    exchange = Exchange(start, liquidity=True)
    assert_all_open(exchange)
    assert exchange.engine.market.trades.latest(1) == []


def test_without_liquidity_nothing_is_quoted_or_due():
    exchange = Exchange()
    assert not exchange.engine.market.orders.by_id
    assert not exchange.venue.is_due(exchange.real + 10**15)


def test_the_seed_decides_the_quotes():
    first, again, other = (books(Exchange(seed=seed, liquidity=True)) for seed in (1, 1, 2))
    assert first == again != other


def test_quotes_come_back_soon_after_being_hit():
    exchange = Exchange(liquidity=True)
    future = exchange.future()
    before = exchange.book(future)
    assert lift_every_offer(exchange, future).filled == sum(size for _, _, size in before[1])
    assert exchange.book(future)[1] == []
    exchange.wait(0.25)
    assert exchange.book(future) == before


def test_quotes_come_back_after_restarts_a_weekend_and_new_listings():
    exchange = Exchange("2026-03-06T09:00:00", liquidity=True)
    exchange.move_to("2026-03-07T12:00:00")
    assert not exchange.engine.market.orders.by_id
    exchange.move_to("2026-03-12T09:00:00")
    assert_all_open(exchange)


def test_what_is_due_in_a_halt_is_quoted_on_resuming():
    exchange = Exchange(liquidity=True)
    lift_every_offer(exchange, exchange.future())
    exchange.operate(HaltProduct(product="VX"))
    exchange.wait(1)
    exchange.operate(ResumeProduct(product="VX"))
    assert_all_open(exchange)


def test_prices_drift_a_little_with_vxm_following_and_no_trades():
    exchange = with_running_clock()
    before = books(exchange)
    exchange.wait(120)
    assert books(exchange) != before
    assert exchange.engine.market.trades.latest(1) == []
    for mini in exchange.engine.instruments.outrights("VXM"):
        future = exchange.future("VX", mini.maturity)
        (bid, _), (offer, _) = top(exchange, future)
        assert abs((bid + offer) // 2 - future.prior_settlement) <= 4 * future.product.tick
        assert sum(price for price, _ in top(exchange, mini)) == bid + offer


def test_prices_stand_still_with_a_manual_clock():
    exchange = Exchange(liquidity=True)
    before = books(exchange)
    exchange.wait(10)
    assert books(exchange) == before


def test_background_trades_keep_their_rate():
    exchange = Exchange(liquidity=True)
    exchange.run(lambda venue: venue.house.configure(True, 600))
    exchange.wait(10)
    trades = exchange.engine.market.trades.latest(1000)
    assert len({fills[1].order for _, fills in trades}) == 100
    assert len({trade.instrument for trade, _ in trades}) > 3


def test_a_restored_house_carries_on_the_same():
    first, second = with_running_clock(), with_running_clock()
    for exchange in (first, second):
        exchange.run(lambda venue: venue.house.configure(True, 60))
        exchange.wait(12)
    house = second.venue.house
    state = json.loads(json.dumps(house.snapshot()))
    house._maker._quotes, house._maker._drift, house._draws = {}, {}, 0
    house.restore(state, None)
    for exchange in (first, second):
        exchange.wait(12.5)
    assert books(first) == books(second)
