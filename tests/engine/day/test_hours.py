"""The charts of Rule 1202(b), Policy XIX and Rule 405A(a)."""

from datetime import date
from itertools import groupby, pairwise

import pytest

from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.market_events import StateChanged
from cfe_gateway.engine.order import FOK, GTC, IOC, MARKET
from cfe_gateway.engine.products.calendar import Calendar
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.chicago import chicago_datetime
from tests.engine.day.exchange import Exchange, products_of, refused


def chart(start, end, name="VX", calendar=None):
    """Each change of the farthest contract's hours, to the minute."""
    exchange = Exchange(start, products_of(name, "VX"), calendar=calendar)
    contract = exchange.instruments.outrights(name)[-1]
    seen = []

    def note():
        hours = "regular" if contract.regular_hours else "extended"
        state = hours if contract.state == "trading" else contract.state
        seen.append((state, f"{chicago_datetime(exchange.clock.exchange):%a %H:%M} {state}"))

    note()
    exchange.go(end, note)
    return ", ".join(next(group)[1] for _, group in groupby(seen, key=lambda each: each[0])).partition(", ")[
        2
    ]


def full_day(eve, day):
    queue = "16:00" if eve == "Sun" else "16:45"
    return (
        f"{eve} {queue} queuing, {eve} 17:00 extended, {day} 08:30 regular, {day} 15:00 extended, "
        f"{day} 16:00 suspended"
    )


def test_rule_1202_b_trading_week_with_no_holiday():
    week = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri"]
    expected = ", ".join(full_day(eve, day) for eve, day in pairwise(week))
    assert chart("2026-03-07T12:00", "2026-03-15T12:00") == expected  # the clocks change on the 8th


def test_rule_1202_b_holidays_always_observed_on_mondays():
    holiday = "Sun 16:00 queuing, Sun 17:00 extended, Mon 10:30 suspended"
    assert chart("2026-01-17T12:00", "2026-01-20T16:30") == f"{holiday}, {full_day('Mon', 'Tue')}"


def test_rule_1202_b_thanksgiving():
    assert chart("2026-11-25T16:30", "2026-11-29T12:00") == (
        "Wed 16:45 queuing, Wed 17:00 extended, Thu 10:30 suspended, "
        "Thu 16:45 queuing, Thu 17:00 extended, Fri 08:30 regular, Fri 12:15 suspended"
    )


def test_rule_1202_b_christmas_on_monday_to_thursday():
    assert chart("2025-12-24T09:00", "2025-12-26T16:30") == f"Wed 12:15 suspended, {full_day('Thu', 'Fri')}"
    assert chart("2023-12-23T09:00", "2023-12-26T16:30") == full_day("Mon", "Tue")


def test_rule_1202_b_new_years_day_on_a_friday():
    assert chart("2026-12-31T16:01", "2027-01-04T16:30") == full_day("Sun", "Mon")


def test_rule_1202_b_good_friday_alternative_1():
    assert chart("2026-04-02T16:01", "2026-04-06T16:30") == full_day("Sun", "Mon")


def test_rule_1202_b_good_friday_alternative_2():
    calendar = Calendar(good_friday_sessions=frozenset({2026}))
    assert chart("2026-04-02T16:01", "2026-04-06T16:30", calendar=calendar) == (
        f"Thu 16:45 queuing, Thu 17:00 extended, Fri 08:30 suspended, {full_day('Sun', 'Mon')}"
    )


def test_rule_1202_b_juneteenth_on_a_friday():
    assert chart("2026-06-18T16:01", "2026-06-22T16:30") == (
        f"Thu 16:45 queuing, Thu 17:00 extended, Fri 10:30 suspended, {full_day('Sun', 'Mon')}"
    )


def test_rule_1202_b_independence_day_and_its_eve():
    assert chart("2024-07-03T09:00", "2024-07-05T16:30") == (
        "Wed 12:15 suspended, Wed 16:45 queuing, Wed 17:00 extended, Thu 10:30 suspended, "
        + full_day("Thu", "Fri")
    )


def test_a_closure_and_a_half_day_announced_by_circular():
    calendar = Calendar(closures=frozenset({date(2026, 3, 11)}), half_days=frozenset({date(2026, 3, 10)}))
    assert chart("2026-03-10T09:00", "2026-03-12T16:30", calendar=calendar) == (
        f"Tue 12:15 suspended, {full_day('Wed', 'Thu')}"
    )


def test_rule_1202_q_tas_hours_end_at_the_daily_settlement_time():
    assert chart("2026-11-25T09:00", "2026-11-28T12:00", "VXT") == (
        "Wed 15:00 suspended, Wed 16:45 queuing, Wed 17:00 extended, Thu 10:30 suspended, "
        "Thu 16:45 queuing, Thu 17:00 extended, Fri 08:30 regular, Fri 12:00 suspended"
    )


def test_policy_xix_a_bond_index_futures_keep_the_hours_of_vx():
    assert chart("2026-03-09T16:30", "2026-03-10T16:30", "IBHY") == full_day("Mon", "Tue")


def test_policy_xix_b_other_contracts_queue_from_17_00_and_have_no_holiday_session():
    assert chart("2026-01-17T12:00", "2026-01-20T16:30", "VA") == (
        "Mon 17:00 queuing, Tue 08:30 regular, Tue 15:15 suspended"
    )


@pytest.mark.parametrize(
    ("moment", "state", "running", "trade_date"),
    [
        ("2026-03-07T12:00", "suspended", False, 20260306),
        ("2026-03-08T10:30", "suspended", True, 20260309),
        ("2026-03-08T16:30", "queuing", True, 20260309),
        ("2026-03-08T17:00", "trading", True, 20260309),
        ("2026-03-09T16:00", "suspended", True, 20260309),
        ("2026-03-09T16:10", "suspended", False, 20260309),
        ("2026-01-19T09:00", "trading", True, 20260120),  # a holiday session is part of the next day
    ],
)
def test_the_engine_starts_in_the_state_that_the_calendar_gives(moment, state, running, trade_date):
    exchange = Exchange(moment)
    assert (exchange.future().state, exchange.engine.running) == (state, running)
    assert exchange.market.trade_date == trade_date
    assert exchange.take(object) == []


@pytest.mark.parametrize("start", ["2026-12-25T03:00", "2026-03-18T12:00", "2026-03-17T16:10"])
def test_without_the_calendar_every_product_is_held_in_regular_hours(start):
    exchange = Exchange(start, load_products(), held=True)
    exchange.go(exchange.clock.exchange + 5 * 24 * 60 * MINUTE)
    outrights = [each for each in exchange.instruments.by_symbol.values() if not each.legs]
    assert {(each.state, each.regular_hours) for each in outrights} == {("trading", True)}
    assert {each.upper_limit for each in exchange.instruments.outrights("VX")} == {None}


def test_rule_1202_b_market_orders_only_in_regular_hours():
    exchange = Exchange("2026-03-09T08:29:59")
    exchange.quote(exchange.future(), "17.00", "17.05")
    with refused():
        exchange.buy(exchange.future(), 1, "0", ord_type=MARKET)
    exchange.go("2026-03-09T08:30")
    assert exchange.buy(exchange.future(), 1, "0", ord_type=MARKET).filled == 1
    exchange.go("2026-03-09T15:00")
    with refused():
        exchange.buy(exchange.future(), 1, "0", ord_type=MARKET)


def test_rules_1502_b_and_2302_b_prohibited_order_types():
    exchange = Exchange(products=products_of("IBHY", "VA"))
    bond, variance = (exchange.instruments.outrights(name)[0] for name in ("IBHY", "VA"))
    exchange.quote(bond, "175.00", "175.01")
    with refused():
        exchange.buy(bond, 1, "0", ord_type=MARKET)
    with refused():
        exchange.buy(variance, 1, "15", time_in_force=GTC)


def queue_delays(seed):
    exchange = Exchange("2026-03-09T16:44", products_of("VX", "VXT", "ZVX", "ZVXT"), seed=seed)
    delays = {}

    def note():
        for event in exchange.take(StateChanged):
            delays.setdefault(event.instrument.product.name, exchange.clock.exchange - start)

    start = parse_time("2026-03-09T16:45")
    exchange.go("2026-03-09T16:46", note)
    return delays


def test_rule_405a_a_ii_queuing_starts_at_a_seeded_random_moment():
    runs = [queue_delays(seed) for seed in range(10)]
    assert all(0 <= run["VXT"] <= 3 * SECOND <= run["VX"] <= 6 * SECOND for run in runs)
    assert all(run["ZVXT"] <= 3 * SECOND for run in runs)  # BOEv3, Hours of Operation
    assert len({run["VX"] for run in runs}) > 5
    assert queue_delays(3) == runs[3]


def test_rule_405a_a_iii_pre_opening_notices_go_to_single_legs_and_then_to_spreads():
    exchange = Exchange("2026-03-09T16:44", products_of("VX"))
    exchange.go("2026-03-09T16:46")
    noticed = [event.instrument for event in exchange.take(StateChanged)]
    months = [
        [leg.instrument.expiration.month for leg in each.legs] or each.expiration.month for each in noticed
    ]
    assert months == [3, 4, 5, [3, 4], [3, 5], [4, 5]]
    assert noticed == exchange.instruments.of("VX")


def test_rule_405a_a_i_and_iv_queued_orders_wait_for_the_opening():
    exchange = Exchange("2026-03-09T16:50")
    bid, _ = exchange.quote(exchange.future(), "17.00", "17.00")
    for time_in_force in (IOC, FOK):
        with refused("Rule 405A(h)"):
            exchange.buy(exchange.future(), 1, "17.00", time_in_force=time_in_force)
    exchange.go("2026-03-09T16:59:59")
    assert bid.filled == 0
    exchange.go("2026-03-09T17:00")
    assert [(trade.kind, trade.quantity) for trade, _ in exchange.market.trades.since(0)] == [("opening", 10)]


@pytest.mark.parametrize(("name", "price"), [("VX", "17.00"), ("VXT", "0.01")])
def test_rule_405a_a_vi_and_vii_no_order_before_the_first_pre_opening_notice(name, price):
    exchange = Exchange("2026-03-09T16:45:00")
    with refused():
        exchange.buy(exchange.future(name), 1, price)
    exchange.go("2026-03-09T16:45:06")
    assert exchange.buy(exchange.future(name), 1, price).leaves == 1
