"""Policy III and Rule 1202(l)."""

from dataclasses import replace

import pytest

from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.events import TradeCorrected
from cfe_gateway.engine.market_events import TradeBroken
from cfe_gateway.engine.order import BUY
from cfe_gateway.engine.prices import parse_price as px
from tests.engine.day.exchange import ALFA, ALFB, APRIL, BRVA, Exchange, products_of, refused


def traded(price="22.05", **options):
    exchange = Exchange()
    trade = exchange.trade(exchange.future(), 5, price, **options)
    exchange.take()
    return exchange, exchange.desk.error_trades, trade


def test_policy_iii_a_1_a_request_must_come_within_eight_minutes():
    exchange, desk, first = traded()
    second = exchange.trade(exchange.future(), 1, "22.05")
    exchange.go("2026-03-09T09:08")
    assert desk.bust(first.exec_id, market_price=px("20")) == [first]
    exchange.go("2026-03-09T09:08:00.000001")
    with refused("Policy III.A.1"):
        desk.bust(second.exec_id, market_price=px("20"))


@pytest.mark.parametrize("price", ["18.00", "20.00", "22.00"])
def test_policy_iii_a_4_and_rule_1202_l_a_trade_within_ten_percent_stands(price):
    exchange, desk, trade = traded(price)
    with refused("Policy III.A.4"):
        desk.bust(trade.exec_id, market_price=px("20"))
    assert not trade.busted
    assert exchange.take(object) == []


@pytest.mark.parametrize("price", ["17.95", "22.05"])
def test_policy_iii_a_5_and_6_a_trade_outside_the_range_is_busted_and_its_parties_told(price):
    exchange, desk, trade = traded(price)
    desk.bust(trade.exec_id, market_price=px("20"))
    told = [(event.fill.order.details.efid, event.price) for event in exchange.take(TradeCorrected)]
    assert sorted(told) == [("ALFA", None), ("BRVA", None)]
    with refused("Policy III.A.5"):
        desk.bust(trade.exec_id)


def test_rule_1502_l_the_range_of_bond_index_futures_is_a_quarter_percent():
    exchange = Exchange(products=products_of("IBIG"))
    contract, desk = exchange.future("IBIG", 20260401), exchange.desk.error_trades
    exchange.desk.set_prior_settlement(contract.symbol, px("160"))
    with refused("Policy III.A.4"):
        desk.bust(exchange.trade(contract, 1, "160.40").exec_id, market_price=px("160"))
    assert desk.bust(exchange.trade(contract, 1, "160.41").exec_id, market_price=px("160"))


def test_policy_iii_a_3_the_true_market_price_defaults_to_the_trade_before():
    exchange, desk, _ = traded("20.00")
    near, far = (exchange.trade(exchange.future(), 1, price) for price in ("22.00", "24.25"))
    with refused("Policy III.A.4"):
        desk.bust(near.exec_id, "price_error")
    assert desk.bust(far.exec_id, "price_error") == [far]


def test_policy_iii_a_3_the_trades_of_a_spread_stand_or_fall_together():
    exchange = Exchange()
    exchange.quote(exchange.future(), "17.00", "17.50")
    exchange.quote(exchange.future("VX", APRIL), "18.00", "18.50")
    spread, desk = exchange.trade(exchange.calendar_spread(), 2, "1.10"), exchange.desk.error_trades
    with refused("Policy III.A.4"):
        desk.bust(spread.exec_id, market_price=px("1.00"))
    with refused("Policy III.C"):
        desk.adjust(spread.exec_id, px("1.00"))
    leg, _ = exchange.market.trades.legs_of(spread.exec_id)[0]
    assert len(desk.bust(leg.exec_id)) == 3
    assert all(trade.busted for trade, _ in exchange.market.trades.since(0))
    assert exchange.future().book.volume == 0


def test_a_tas_differential_is_judged_against_the_price_of_its_future():
    exchange = Exchange()
    with refused("Policy III.A.4"):
        exchange.desk.error_trades.bust(
            exchange.trade(exchange.future("VXT"), 1, "0.50").exec_id, "price_error"
        )


def test_policy_iii_c_an_adjustment_changes_the_price_only():
    exchange, desk, trade = traded("25.00")
    for price in ("20.001", "25.00", "0"):
        with refused():
            desk.adjust(trade.exec_id, px(price))
    desk.adjust(trade.exec_id, px("20.05"), market_price=px("20"))
    assert [event.price for event in exchange.take(TradeCorrected)] == [px("20.05")] * 2
    assert (trade.price, trade.corrected_price, trade.quantity) == (px("25"), px("20.05"), 5)


def test_policy_iii_d_a_firms_own_account_on_both_sides_is_busted_at_any_price():
    exchange, desk, own = traded("17.00", seller=ALFB)
    for seller in (BRVA, replace(ALFB, capacity="C")):
        with refused("Policy III.D"):
            desk.bust(exchange.trade(exchange.future(), 1, "17.00", seller).exec_id, "own_account")
    assert desk.bust(own.exec_id, "own_account") == [own]


def test_policy_iii_g_a_miskeyed_block_is_put_right_by_16_00():
    exchange, desk, on_book = traded()
    report = exchange.desk.off_book.report(
        "block", [ReportLeg(exchange.future().symbol, BUY, 200, px("17"))], ALFA
    )
    [block] = exchange.desk.off_book.accept(report.reference_id, BRVA)
    with refused("Policy III.G"):
        desk.bust(on_book.exec_id, "input_error")
    exchange.go("2026-03-09T16:00")
    assert desk.adjust(block.exec_id, px("17.005"), "input_error").corrected_price == px("17.005")
    exchange.go("2026-03-09T16:00:01")
    with refused("Policy III.G"):
        desk.bust(block.exec_id, "input_error")


def test_policy_iii_h_to_j_the_desk_may_bust_any_trade_even_of_an_earlier_day():
    exchange, desk, trade = traded("17.00")
    exchange.go("2026-03-09T16:10")
    with refused("Policy III.L"):
        desk.bust(trade.exec_id)
    exchange.go("2026-03-10T09:00")
    assert desk.bust(trade.exec_id) == [trade]
    assert exchange.risk.line("ALFA", trade.instrument.product).exposures[0].net_bought == 0


def test_policy_iii_l_a_bust_is_published_and_an_adjustment_is_not():
    exchange, desk, trade = traded()
    desk.adjust(trade.exec_id, px("20"))
    assert exchange.market.market_events == []
    desk.bust(trade.exec_id)
    assert [event.trade for event in exchange.take(TradeBroken)] == [trade]


def test_a_bust_reverses_volume_and_net_positions_and_restores_no_order():
    exchange, desk, trade = traded()
    desk.bust(trade.exec_id)
    lines = [exchange.risk.line(efid, trade.instrument.product) for efid in ("ALFA", "BRVA")]
    assert [line.exposures[0].net_bought for line in lines] == [0, 0]
    assert (trade.instrument.book.volume, exchange.market.orders.by_id) == (0, {})


@pytest.mark.parametrize("exec_id", [0, -1, 10**30])
def test_an_unknown_trade_is_refused(exec_id):
    with refused(reason="O"):
        Exchange().desk.error_trades.bust(exec_id)
