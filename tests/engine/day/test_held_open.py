"""An exchange held in regular hours moves on to each new Business Day at midnight in Chicago."""

import pytest

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.events import Fill, SystemStarted, SystemStopped, TasRestated
from cfe_gateway.engine.market_events import DayEnded
from cfe_gateway.engine.order import BUY, GTC, MARKET, SELL
from cfe_gateway.engine.prices import parse_price as px
from tests import harness
from tests.engine.day.exchange import APRIL, MARCH, MAY, Exchange, refused
from tests.engine.day.test_snapshot import restored

JUNE = 20260617


@pytest.mark.parametrize(
    ("to", "trade_date"),
    [
        ("2026-03-09T23:59:59", 20260309),
        ("2026-03-10T00:00", 20260310),
        ("2026-03-14T12:00", 20260316),  # a Saturday
        ("2026-04-03T12:00", 20260406),  # Good Friday
    ],
)
def test_the_trade_date_follows_the_calendar_with_no_restart(to, trade_date):
    exchange = Exchange(held=True)
    exchange.go(to)
    assert exchange.take(SystemStopped, SystemStarted) == []
    assert exchange.trade(exchange.future(maturity=APRIL), 1, "17.00").trade_date == trade_date


def test_rule_404_a_vii_day_orders_end_and_gtc_orders_last_as_long_as_their_contract():
    exchange = Exchange("2026-03-16T09:00", held=True)
    march, april = exchange.future(), exchange.future(maturity=APRIL)
    day = exchange.buy(april, 1, "16.00")
    expiring, lasting = (exchange.buy(each, 1, "16.00", time_in_force=GTC) for each in (march, april))
    exchange.go("2026-03-17T09:00")
    assert exchange.cancels() == [(day, "X")]
    exchange.go("2026-03-18T09:00")
    assert (exchange.cancels(), lasting.leaves) == ([(expiring, "X")], 1)


def test_rule_1202_b_a_new_listing_and_its_spreads_are_open_in_regular_hours():
    exchange = Exchange(held=True)
    exchange.go("2026-03-18T00:00")
    assert [each.maturity for each in exchange.instruments.outrights("VX")] == [APRIL, MAY, JUNE]
    for maturity, bid, offer in ((MAY, "18.00", "18.05"), (JUNE, "19.00", "19.05")):
        exchange.quote(exchange.future(maturity=maturity), bid, offer)
    assert exchange.buy(exchange.future(maturity=JUNE), 1, "0", ord_type=MARKET).filled == 1
    assert exchange.buy(exchange.calendar_spread(near=MAY, far=JUNE), 1, "1.05").filled == 1


def test_rules_1202_p_and_404a_a_the_day_is_settled_and_summed_up_before_the_next_begins():
    exchange = Exchange(held=True)
    future, seen = exchange.future(), []
    exchange.trade(future, 3, "17.00")
    exchange.trade(exchange.future("VXT"), 1, "0.02")
    exchange.quote(future, "17.00", "17.10")
    exchange.take()

    def read():
        for event in exchange.take(TasRestated, DayEnded):
            if isinstance(event, TasRestated):
                seen.append(event.clearing_price)
            elif event.instrument is future:
                seen.append((event.trade_date, future.book.volume))

    exchange.go("2026-03-10T00:00", read)
    assert seen == [px("17.07"), px("17.07"), (20260309, 3)]
    assert (future.prior_settlement, future.settlement, future.book.volume) == (px("17.05"), None, 0)


def test_rules_513a_c_j_and_417a_c_ii_what_lasts_a_business_day_ends():
    exchange = Exchange(held=True)
    exchange.risk.set_limits("ALFA", "VX", "clearing", {"net_long": 5})
    exchange.trade(exchange.future(), 5, "17.00")
    exchange.risk.set_kill("ALFA", "firm", True)
    exchange.desk.halts.circuit_breaker(3)
    exchange.go("2026-03-10T00:00")
    assert exchange.buy(exchange.future(), 5, "17.00").leaves == 5


def test_rule_405a_j_a_reopening_on_a_later_day_is_no_opening():
    exchange = Exchange(held=True)
    exchange.go("2026-03-10T09:00")
    exchange.desk.halts.halt("VX")
    exchange.desk.halts.resume("VX", 5)
    exchange.quote(exchange.future(), "17.00", "17.00")
    exchange.go("2026-03-10T09:01")
    assert [fill.trade.kind for fill in exchange.take(Fill)] == ["book", "book"]


def test_trades_are_forgotten_after_seven_days():
    exchange = Exchange(held=True)
    trade = exchange.trade(exchange.future(), 1, "17.00")
    exchange.go("2026-03-16T09:00")
    assert exchange.market.trades.get(trade.exec_id)
    exchange.go("2026-03-17T09:00")
    with refused(reason="O"):
        exchange.desk.error_trades.bust(trade.exec_id)


def test_an_exchange_restored_days_later_goes_straight_to_today():
    exchange = restored(Exchange(held=True))
    exchange.clock.exchange = parse_time("2026-03-20T09:00")
    exchange.go("2026-03-20T09:00")
    assert (exchange.market.trade_date, exchange.future(maturity=MARCH)) == (20260320, None)


def test_connections_stay_and_the_simulated_market_quotes_again():
    exchange = harness.Exchange(None, liquidity=True)
    exchange.move_to("2026-03-03T23:59:59")
    link = exchange.connect("alpha-boe")
    exchange.move_to("2026-03-04T00:00")
    market, futures = exchange.engine.market, exchange.engine.instruments.outrights("VX")
    assert (link.closed, market.trade_date) == (False, 20260304)
    assert all(market.best(future, side) for future in futures for side in (BUY, SELL))
