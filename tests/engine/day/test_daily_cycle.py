"""BOEv3's Hours of Operation, Holiday Sessions, and Cancellation of Carried Orders Between Sessions."""

from itertools import groupby
from time import process_time

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.events import Cancelled, Carried, SystemStarted, SystemStopped
from cfe_gateway.engine.market_events import DayEnded, Settled
from cfe_gateway.engine.order import GTC, GTD
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.chicago import chicago_datetime
from cfe_gateway.engine.refusal import Refusal
from tests.engine.day.exchange import ALFB, APRIL, Exchange, products_of


def cycle(start, end):
    """What becomes of one Day order and one GTC order, and when the GTC order can be cancelled."""
    exchange = Exchange(start, products_of("VX"))
    contract = exchange.instruments.outrights("VX")[-1]
    names = {exchange.buy(contract, 1, "15"): "Day"}
    gtc = exchange.buy(contract, 1, "15", time_in_force=GTC)
    names[gtc] = "GTC"
    lines, cancellable = [], [True]

    def note():
        when = f"{chicago_datetime(exchange.clock.exchange):%a %H:%M}"
        for event in exchange.take(Cancelled, Carried, SystemStarted, SystemStopped):
            lines.append(
                f"{when} {type(event).__name__} {names.get(getattr(event, 'order', None), '')}".strip()
            )
        try:
            exchange.market.check_cancel(gtc)
            cancellable.append(True)
        except Refusal as refusal:
            assert refusal.reason == "O"
            cancellable.append(False)
        if cancellable[-1] != cancellable[-2]:
            lines.append(f"{when} cancels {'taken' if cancellable[-1] else 'refused'}")

    exchange.go(end, note)
    return lines


def test_table_1_regular_trading():
    assert cycle("2026-03-09T09:00", "2026-03-09T18:00") == [
        "Mon 16:00 Cancelled Day",
        "Mon 16:05 SystemStopped",
        "Mon 16:05 cancels refused",
        "Mon 16:15 SystemStarted",
        "Mon 16:15 Carried GTC",
        "Mon 16:35 cancels taken",
    ]


def test_table_2_monday_holiday():
    assert cycle("2026-01-18T18:00", "2026-01-20T16:01") == [
        "Mon 10:35 cancels refused",
        "Mon 16:05 SystemStopped",
        "Mon 16:15 SystemStarted",
        "Mon 16:15 Carried Day",
        "Mon 16:15 Carried GTC",
        "Mon 16:35 cancels taken",
        "Tue 16:00 Cancelled Day",
    ]


def test_table_3_tuesday_half_day_followed_by_wednesday_holiday():
    assert cycle("2029-07-03T09:00", "2029-07-04T16:20") == [
        "Tue 12:15 Cancelled Day",
        "Tue 12:20 cancels refused",
        "Tue 16:05 SystemStopped",
        "Tue 16:15 SystemStarted",
        "Tue 16:15 Carried GTC",
        "Tue 16:35 cancels taken",
        "Wed 10:35 cancels refused",
        "Wed 16:05 SystemStopped",
        "Wed 16:15 SystemStarted",
        "Wed 16:15 Carried GTC",
    ]


def test_rule_1202_b_day_orders_of_a_friday_holiday_session_last_over_the_weekend():
    assert cycle("2026-06-19T09:00", "2026-06-22T16:01") == [
        "Fri 10:35 cancels refused",
        "Fri 16:05 SystemStopped",
        "Sun 10:00 SystemStarted",
        "Sun 10:00 Carried Day",
        "Sun 10:00 Carried GTC",
        "Sun 15:50 cancels taken",
        "Mon 16:00 Cancelled Day",
    ]


def test_rule_1202_b_a_holiday_session_has_no_settlement_and_clears_on_the_next_business_day():
    exchange = Exchange("2026-01-19T09:00")
    assert exchange.trade(exchange.future(), 1, "17").trade_date == 20260120
    exchange.go("2026-01-20T09:00")
    assert exchange.take(Settled, DayEnded) == []
    assert exchange.future().book.volume == 1


def test_cancel_only_lasts_until_five_minutes_after_the_latest_product_closes():
    exchange = Exchange(products=products_of("VX", "UX"))
    option = exchange.instruments.outrights("UX")[-1]
    exchange.go("2026-03-09T16:04:59")
    assert (option.state, option.orders_loaded) == ("suspended", True)
    exchange.go("2026-03-09T16:49:59")
    assert not option.orders_loaded
    exchange.go("2026-03-09T16:50")
    assert option.orders_loaded


def test_multi_segment_holiday_day_order_handling():
    exchange = Exchange("2026-01-19T09:00")
    exchange.engine.day.port_cancels_day_orders = lambda port: port == ALFB.port
    exchange.buy(exchange.future(), 1, "15")
    exchange.buy(exchange.future(), 1, "15", ALFB, time_in_force=GTC)
    day = exchange.buy(exchange.future(), 1, "15", ALFB)
    exchange.go("2026-01-19T10:30")
    assert exchange.cancels() == [(day, "X")]


def test_carried_orders_are_restated_in_priority_order_and_keep_it():
    exchange = Exchange()
    first, second = (exchange.buy(exchange.future(), 5, "17", time_in_force=GTC) for _ in range(2))
    exchange.market.modify(first, "larger", 6, first.price, first.ord_type, 0, first.details)
    exchange.sell(exchange.future(), 2, "17")
    exchange.go("2026-03-09T17:00")
    assert [(event.order, event.leaves) for event in exchange.take(Carried)] == [(second, 3), (first, 6)]
    exchange.sell(exchange.future(), 4, "17")
    assert (second.leaves, first.leaves) == (0, 5)


def test_a_gtd_order_expires_at_its_time_or_else_at_the_restart():
    exchange = Exchange("2026-03-06T09:00")
    times = ["2026-03-06T10:00:00.5", "2026-03-07T10:00", "2026-03-09T11:00"]
    for each in times:
        exchange.buy(exchange.future(), 1, "15", time_in_force=GTD, expire_time=parse_time(each))
    expired = []
    exchange.go(
        "2026-03-09T12:00", lambda: expired.extend(exchange.clock.exchange for _ in exchange.cancels())
    )
    assert expired == [parse_time(each) for each in (times[0], "2026-03-08T10:00", times[2])]


def test_only_three_test_product_orders_of_a_port_are_carried():
    exchange = Exchange(products=products_of("ZVX"))
    orders = [exchange.buy(exchange.future("ZVX"), 1, "15", time_in_force=GTC) for _ in range(5)]
    other = exchange.buy(exchange.future("ZVX"), 1, "15", ALFB, time_in_force=GTC)
    exchange.go("2026-03-09T17:00")
    assert [event.order for event in exchange.take(Carried)] == [*orders[:3], other]


def test_rule_513a_b_iv_a_carried_order_above_a_lowered_maximum_size_is_cancelled():
    exchange = Exchange()
    large = exchange.buy(exchange.future(), 11, "15", time_in_force=GTC)
    exchange.buy(exchange.future("VX", APRIL), 10, "15", time_in_force=GTC)
    exchange.risk.set_limits("ALFA", "VX", "firm", {"max_order_size": 10})
    exchange.go("2026-03-09T17:00")
    assert exchange.cancels() == [(large, "m")]


def test_a_kill_switch_lasts_through_a_holiday_and_ends_with_the_business_day():
    exchange = Exchange("2026-01-19T09:00")
    exchange.risk.set_kill("ALFA", "firm", True)
    exchange.go("2026-01-20T09:00")
    assert exchange.risk.is_killed("ALFA")
    exchange.go("2026-01-20T17:00")
    assert not exchange.risk.is_killed("ALFA")


def test_each_instrument_ends_its_day_once():
    exchange = Exchange("2026-03-18T07:00", products_of("VX"))
    exchange.go("2026-03-18T16:10")
    symbols = sorted(event.instrument.symbol for event in exchange.take(DayEnded))
    assert [len(list(group)) for _, group in groupby(symbols)] == [1] * 6


def test_a_whole_day_of_every_product_takes_under_a_second():
    began = process_time()
    exchange = Exchange(products=load_products())
    exchange.go("2026-03-10T09:00")
    assert exchange.market.trade_date == 20260310
    assert process_time() - began < 1
