"""Rules 405A(a)(v), 417A and 1202(i)(iii)."""

import pytest

from cfe_gateway.engine.order import GTC
from tests.engine.day.exchange import Exchange, products_of, refused


def states(exchange):
    return {name: exchange.instruments.outrights(name)[-1].state for name in exchange.engine.products}


def halted(exchange):
    return sorted(name for name, state in states(exchange).items() if state == "halted")


def mixed(start="2026-03-09T09:00", **options):
    return Exchange(start, products_of("VX", "IBHY", "VA", "AMB3", AMB3={"enabled": True}), **options)


def test_a_halt_takes_the_tas_product_too_and_allows_only_cancels():
    exchange = Exchange()
    order = exchange.buy(exchange.future(), 1, "17")
    exchange.desk.halts.halt("VX")
    assert halted(exchange) == ["VX", "VXT"]
    assert exchange.market.state_of(exchange.calendar_spread()) == "halted"
    with refused(reason="H"):
        exchange.buy(exchange.future(), 1, "17")
    exchange.market.check_cancel(order)
    exchange.desk.halts.resume("VX")
    assert set(states(exchange).values()) == {"trading"}


def test_rule_405a_a_v_a_reopening_may_follow_a_queuing_period():
    exchange = Exchange()
    exchange.desk.halts.halt("VX")
    exchange.desk.halts.resume("VX", queue_seconds=60)
    bid, _ = exchange.quote(exchange.future(), "17", "17")
    exchange.go("2026-03-09T09:00:59")
    assert (exchange.future().state, bid.filled) == ("queuing", 0)
    exchange.go("2026-03-09T09:01")
    assert [(trade.kind, trade.quantity) for trade, _ in exchange.market.trades.since(0)] == [("book", 10)]


def test_rule_405a_j_a_halt_in_the_queuing_period_delays_the_opening():
    exchange = Exchange("2026-03-09T16:50")
    exchange.quote(exchange.future(), "17", "17")
    exchange.desk.halts.halt("VX")
    exchange.desk.halts.resume("VX")
    assert exchange.future().state == "queuing"
    exchange.desk.halts.halt("VX")
    exchange.go("2026-03-09T18:00")
    assert exchange.future().state == "halted"
    exchange.desk.halts.resume("VX")
    assert [trade.kind for trade, _ in exchange.market.trades.since(0)] == ["opening"]


def test_an_impossible_halt_or_resume_is_refused_and_changes_nothing():
    exchange = Exchange("2026-03-09T15:30")
    halts = exchange.desk.halts
    halts.halt("VXM")
    before = exchange.engine.snapshot()
    for request in (
        lambda: halts.halt("VXM"),
        lambda: halts.halt("VXT"),
        lambda: halts.halt("NONE"),
        lambda: halts.resume("VX"),
        lambda: halts.resume("VXM", -1),
        lambda: halts.circuit_breaker(4),
    ):
        with refused():
            request()
    assert exchange.engine.snapshot() == before


def test_rule_417a_a_only_products_subject_to_the_rule_halt():
    exchange = mixed()
    exchange.desk.halts.circuit_breaker(1)
    assert halted(exchange) == ["IBHY", "VA", "VX"]


@pytest.mark.parametrize("level", [1, 2])
def test_rules_417a_c_i_and_1202_i_iii_ten_minutes_for_vx_and_va_and_else_fifteen(level):
    exchange = mixed()
    exchange.desk.halts.circuit_breaker(level)
    for moment, names in (
        ("09:09:59", ["IBHY", "VA", "VX"]),
        ("09:10", ["IBHY"]),
        ("09:14:59", ["IBHY"]),
        ("09:15", []),
    ):
        exchange.go(f"2026-03-09T{moment}")
        assert halted(exchange) == names


@pytest.mark.parametrize("moment", ["2026-03-09T08:29", "2026-03-09T15:01", "2026-01-19T09:00"])
def test_rule_417a_b_i_a_market_decline_falls_between_08_30_and_15_00_of_a_trading_day(moment):
    with refused("Rule 417A(b)(i)"):
        Exchange(moment).desk.halts.circuit_breaker(3)


@pytest.mark.parametrize("last", ["2026-03-09T14:25", "2026-11-27T11:25"])
def test_rule_417a_c_i_up_to_and_including_14_25_or_11_25(last):
    exchange = Exchange(last)
    assert "VX" in exchange.desk.halts.circuit_breaker(1)
    exchange.go(f"{last}:01")
    with refused("Rule 417A(c)(i)"):
        exchange.desk.halts.circuit_breaker(2)
    assert "VX" in exchange.desk.halts.circuit_breaker(3)


def test_rule_417a_c_i_each_level_halts_once_a_day():
    exchange = Exchange()
    exchange.desk.halts.circuit_breaker(1)
    exchange.go("2026-03-09T10:00")
    with refused("Rule 417A(c)(i)"):
        exchange.desk.halts.circuit_breaker(1)
    assert "VX" in exchange.desk.halts.circuit_breaker(2)
    exchange.go("2026-03-10T09:00")
    assert "VX" in exchange.desk.halts.circuit_breaker(1)


def test_rule_417a_c_ii_level_3_halts_until_the_next_business_days_normal_opening():
    exchange = mixed()
    order = exchange.buy(exchange.future(), 1, "17", time_in_force=GTC)
    exchange.desk.halts.circuit_breaker(3)
    exchange.go("2026-03-09T15:59")
    with refused("Rule 417A(c)(ii)"):
        exchange.desk.halts.resume("VX")
    exchange.go("2026-03-09T17:01")
    assert states(exchange) == {"VX": "trading", "IBHY": "trading", "VA": "queuing", "AMB3": "trading"}
    assert order.leaves == 1


def test_rule_417a_d_no_resumption_within_the_halt_period():
    exchange = Exchange()
    exchange.desk.halts.circuit_breaker(1)
    with refused("Rule 417A(d)"):
        exchange.desk.halts.resume("VX")


def test_rule_417a_e_the_exchanges_own_halt_outlasts_a_circuit_breaker():
    exchange = mixed()
    exchange.desk.halts.halt("VX")
    exchange.desk.halts.circuit_breaker(1)
    exchange.desk.halts.halt("VA")
    exchange.go("2026-03-09T10:00")
    assert halted(exchange) == ["VA", "VX"]


def test_an_exchange_held_open_takes_a_circuit_breaker_at_any_hour():
    exchange = mixed("2026-03-08T03:00", held=True)
    exchange.desk.halts.circuit_breaker(1)
    exchange.go("2026-03-08T03:15")
    assert halted(exchange) == []
    exchange.desk.halts.circuit_breaker(3)
    exchange.desk.halts.resume("VX")
    assert halted(exchange) == ["IBHY", "VA"]


@pytest.mark.parametrize("halted_first", [True, False])
def test_rule_417a_a_the_exchanges_own_halt_does_not_shorten_a_market_wide_one(halted_first):
    exchange = mixed()
    halts = exchange.desk.halts
    steps = [lambda: halts.circuit_breaker(1), lambda: halts.halt("VX")]
    for step in reversed(steps) if halted_first else steps:
        step()
    exchange.go("2026-03-09T09:09:59")
    with refused("Rule 417A(d)"):
        halts.resume("VX")
    exchange.go("2026-03-09T09:10")
    assert "VX" in halts.resume("VX")
