"""Spread legs, TAS restatements, busts and carried orders."""

from decimal import Decimal

import pytest

from tests.boe.firm import BUY, HOUR, NOW, SELL, Firm, check, names, number, text, wire
from tests.harness import Exchange


@pytest.fixture
def calendar(exchange, bravo):
    """Sell March, buy April. Both legs have a narrow market, so the spread is open."""
    march, april = exchange.future(), exchange.future("VX", 20260415)
    for leg, bid, offer in ((march, "17.50", "17.55"), (april, "17.20", "17.25")):
        bravo.order(f"B{bid}", BUY, 5, bid, on=leg)
        bravo.order(f"S{offer}", SELL, 5, offer, on=leg)
    legs = [(march.symbol, -1), (april.symbol, 1)]
    return exchange.run(lambda venue: venue.engine.desk.create_spread(legs))


def test_a_spread_execution_is_followed_by_its_legs(exchange, alpha, bravo, calendar):
    march, april = (leg.instrument for leg in calendar.legs)
    acknowledged, spread, *legs = alpha.order("S", BUY, 2, "-0.25", on=calendar)
    check(acknowledged, "OrderAcknowledgement", Symbol=calendar.symbol, Price="-0.25")
    check(
        spread,
        "OrderExecution",
        Symbol=calendar.symbol,
        MultilegReportingType="3",
        SecondaryExecId=spread.ExecId,
    )
    assert spread.raw[52:60] == wire("3C F6 FF FF FF FF FF FF")
    assert [(leg.Symbol, leg.Side, leg.LastShares, leg.LastPx) for leg in legs] == [
        (march.symbol, SELL, 2, Decimal("17.50")),
        (april.symbol, BUY, 2, Decimal("17.25")),
    ]
    for leg, simple in zip(legs, bravo.read(), strict=True):
        check(leg, "OrderExecution", ClOrdId="S", MultilegReportingType="2", SecondaryExecId=spread.ExecId)
        assert leg.LeavesQty == spread.LeavesQty
        check(simple, "OrderExecution", ExecId=leg.ExecId, MultilegReportingType="1", SecondaryExecId=0)


def test_min_qty_is_rejected_on_a_spread(exchange, alpha, calendar):
    check(*alpha.order("S", BUY, 2, "0.80", on=calendar, TimeInForce="3", MinQty=1), "OrderRejected")
    assert exchange.notices("refusal")[-1].field == "MinQty"


def test_tas_executions_are_pending_until_restated(exchange, quoter, bravo):
    tas, future = exchange.future("VXT"), exchange.future()
    quoter.quote("Q1", (SELL, 3, "-0.02"), on=tas)
    _, pending = bravo.order("T", BUY, 2, "0.01", on=tas)
    check(pending, "OrderExecution", PendingStatus="P", LastPx="-0.02")
    quoter.read()
    exchange.run(lambda venue: venue.engine.desk.set_settlement(future.symbol, 172_000))
    exchange.move_to("2026-03-02T15:30:00")
    restated = next(message for message in bravo.read() if message.name == "TASRestatement")
    time, exec_id, cleared_at = (
        number(restated.TransactionTime, 8),
        number(pending.ExecId, 8),
        number(171_800, 8),
    )
    assert restated.raw == wire(
        "B0 E3 72 00 E9 05 01 00 03 00 00 00",
        *(time, text("T", 20), b"BRVA", exec_id, b"1", number(100, 8), text(tas.symbol, 8), "00 00 00 00"),
        *("02 00 00 00", number(-200, 8), text(pending.FeeCode, 2), number(20260302, 4), cleared_at),
        *(text(future.symbol, 8), b"1", bytes(8)),
    )
    restated = next(message for message in quoter.read() if message.name == "TASQuoteRestatement")
    assert restated.raw[:8] + restated.raw[12:] == wire(
        "B0 E3 40 00 F0 05 01 00",
        time,
        text("Q1", 16),
        exec_id,
        text(tas.symbol, 6),
        text(future.symbol, 8),
        cleared_at,
    )


def test_trade_cancel_or_correct(exchange, alpha, bravo):
    alpha.order("A", BUY, 2, Capacity="C", ClearingAccount="CLR1", OpenClose="C", CMTANumber=123)
    exec_id = bravo.order("S", SELL, 2)[1].ExecId
    alpha.read()
    exchange.move_to("2026-03-02T09:00:01")
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(exec_id))
    assert alpha.link.read() == [
        wire(
            "B0 E3 66 00 E8 05 01 00 03 00 00 00",
            *(number(NOW + 10**9, 8), text("A", 20), number(exec_id, 8), b"1", b"A", b"ALFA", b"CLR1"),
            *("02 00 00 00", number(170_000, 8), bytes(8), number(NOW, 8), text(exchange.future().symbol, 8)),
            *(b"C", "00 00 00 00", b"C", "7B 00 00 00"),
        )
    ]
    check(*bravo.read(), "TradeCancelCorrect", ExecRefId=exec_id, Side=SELL, BaseLiquidityIndicator="R")


def test_a_corrected_trade_carries_both_prices(exchange, quoter, bravo):
    quoter.quote("Q1", (BUY, 1, "17"))
    exec_id = bravo.order("S", SELL)[1].ExecId
    exchange.run(lambda venue: venue.engine.desk.error_trades.adjust(exec_id, 171_000))
    check(quoter.read()[1], "TradeCancelCorrect", ClOrdId="Q1", LastPx="17", CorrectedPrice="17.10")


def test_the_daily_restart_resets_sequences_and_restates_carried_orders(exchange, alpha, bravo):
    (first,) = alpha.order("GTD", BUY, 5, TimeInForce="6", ExpireTime=NOW + 72 * HOUR, Account="LONG")
    alpha.order("DAY", price="16.95")
    bravo.order("S", SELL, 2)
    alpha.read()
    exchange.move_to("2026-03-02T16:59:00")
    cancelled, logout = alpha.read()
    check(cancelled, "OrderCancelled", ClOrdId="DAY")
    check(logout, "LogoutResponse", LogoutReason="A")
    check(*alpha.log_in(4), "LoginResponse", LoginResponseStatus="Q")
    response, carried = alpha.log_in()
    check(response, "LoginResponse", ClientSequence=0, Units=[{"UnitNumber": 1, "UnitSequence": 1}])
    changed = {"LeavesQty": 3, "CumQty": 2, "SubLiquidityIndicator": "C", "RequestReceivedTime": 0}
    assert carried.fields == first.fields | changed | {"TransactionTime": carried.TransactionTime}


def test_a_quote_carried_over_a_holiday_is_restated_as_an_order():
    exchange = Exchange("2026-02-16T09:00:00")  # Presidents' Day
    quoter = Firm(exchange, "alpha-quote")
    order_id = quoter.quote("Q1", (BUY, 4, "17"))[0].Quotes[0]["OrderId"]
    exchange.move_to("2026-02-16T16:59:00")
    assert names(quoter.read()) == ["LogoutResponse"]
    check(
        quoter.log_in()[1], "OrderAcknowledgement", OrderId=order_id, SubLiquidityIndicator="C", LeavesQty=4
    )
