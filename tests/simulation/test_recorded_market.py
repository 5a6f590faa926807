"""Firms' orders among a recorded market's."""

from decimal import Decimal

import pytest

from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode
from tests.boe.firm import BUY, SELL, Firm
from tests.simulation.recordings import (
    APRIL,
    MARCH,
    SPREAD,
    Played,
    Recording,
    add,
    delete,
    executed,
    modify,
    reduce,
    status,
    trade,
)  # fmt: skip


@pytest.fixture
def play(tmp_path):
    def start(recording, **options):
        exchange = Played(recording.write(tmp_path / "day.pcap"), **options)
        exchange.pitch()
        exchange.firm = firm = Firm(exchange)
        exchange.send = lambda *terms, on=MARCH, **more: firm.order(*terms, exchange.instrument(on), **more)
        return exchange

    return start


def fills(messages):
    found = (each for each in messages if each.name == "OrderExecution" and each.MultilegReportingType != "2")
    return [(each.ClOrdId, each.LastShares, f"{Decimal(str(each.LastPx)):.2f}") for each in found]


def test_a_firms_order_joins_the_recorded_queue(play):
    day = Recording().at(1, add(1, "B", 5, "17.00")).at(2, add(2, "B", 5, "17.00"))
    exchange = play(day.at(3, executed(1, 5), executed(2, 3)).at(4, executed(2, 2)))
    exchange.play(1)
    exchange.send("F", BUY, 2, "17.00")
    exchange.play(2)
    assert exchange.queues() == [(1, "17.00", 5), ("F", "17.00", 2), (2, "17.00", 5)]
    exchange.play(3)
    assert fills(exchange.firm.read()) == [("F", 2, "17.00")]
    assert (exchange.queues(), exchange.volume()) == ([(2, "17.00", 4)], 8)
    assert [each.quantity for each in exchange.pitch().trades(MARCH)] == [5, 2, 1]
    exchange.play(4)
    assert (exchange.queues(), exchange.pitch().bids(MARCH), exchange.volume()) == ([], [], 10)


def test_a_sale_that_stops_short_of_the_firm_does_not_fill_it(play):
    exchange = play(Recording().at(0, add(1, "B", 5, "17.00")).at(1, executed(1, 5)))
    exchange.send("F", BUY, 2, "17.00")
    exchange.play(1)
    assert (fills(exchange.firm.read()), exchange.queues()) == ([], [("F", "17.00", 2)])


@pytest.mark.parametrize(
    ("message", "left"),
    [
        (executed(1, 3), [(1, "17.00", 4)]),
        (add(2, "S", 3, "17.05"), [(1, "17.00", 5), (2, "17.05", 1)]),
        (trade(3, "17.00", " "), [(1, "17.00", 5)]),
    ],
    ids=["execution", "crossing order", "hidden trade"],
)
def test_a_better_bid_trades_first_and_at_its_own_price(play, message, left):
    exchange = play(Recording().at(0, add(1, "B", 5, "17.00")).at(1, message))
    exchange.send("F", BUY, 2, "17.10")
    exchange.play(1)
    assert (fills(exchange.firm.read()), exchange.queues()) == ([("F", 2, "17.10")], left)


@pytest.mark.parametrize("condition", "BES")
def test_blocks_and_spreads_legs_fill_nobody(play, condition):
    exchange = play(Recording().at(1, trade(300, "16.00", condition)))
    exchange.send("F", BUY, 2, "17.10")
    exchange.play(1)
    assert fills(exchange.firm.read()) == []
    assert [each[2:] for each in exchange.pitch().trades(MARCH)] == [(16, 300, condition)]


@pytest.mark.parametrize(
    ("taken", "message", "left", "volume"),
    [
        (5, executed(1, 5), [], 5),
        (5, delete(1), [], 5),
        (5, reduce(1, 2), [], 5),
        (5, modify(1, 4, "17.15"), [(1, "17.15", 4)], 5),
        (3, executed(1, 4), [], 5),
        (3, reduce(1, 1), [(1, "17.10", 1)], 3),
        (3, reduce(1, 3), [], 3),
    ],
)
def test_what_a_firm_has_taken_stays_taken_until_the_order_is_stated_afresh(
    play, taken, message, left, volume
):
    exchange = play(Recording().at(0, add(1, "S", 5, "17.10")).at(1, message))
    assert fills(exchange.send("F", BUY, taken, "17.10")) == [("F", taken, "17.10")]
    exchange.play(1)
    assert (exchange.queues(), exchange.volume(), exchange.venue.playback.skipped) == (left, volume, 0)
    assert [each.quantity for each in exchange.pitch().orders(MARCH, "sell")] == [each[2] for each in left]


def test_the_execution_of_a_taken_order_goes_to_the_firm_next_in_line(play):
    exchange = play(
        Recording().at(0, add(1, "S", 5, "17.10")).at(1, add(2, "S", 5, "17.10")).at(2, executed(1, 5))
    )
    exchange.send("TAKE", BUY, 5, "17.10")
    exchange.send("NEXT", SELL, 1, "17.10")
    exchange.play(1)
    exchange.send("LAST", SELL, 1, "17.10")
    exchange.play(2)
    assert fills(exchange.firm.read()) == [("NEXT", 1, "17.10")]
    assert exchange.queues() == [(2, "17.10", 5), ("LAST", "17.10", 1)]


def test_a_modify_loses_its_place_to_the_firm(play):
    exchange = play(Recording().at(0, add(1, "B", 5, "17.00")).at(1, modify(1, 5, "17.00")))
    exchange.send("F", BUY, 2, "17.00")
    exchange.play(1)
    assert exchange.queues() == [("F", "17.00", 2), (1, "17.00", 5)]


def test_a_recorded_trade_triggers_a_firms_stop(play):
    exchange = play(Recording().at(0, add(1, "S", 5, "17.10")).at(1, executed(1, 1)))
    exchange.send("STOP", BUY, 2, "17.10", OrdType="4", StopPx="17.10")
    exchange.play(1)
    assert fills(exchange.firm.read()) == [("STOP", 2, "17.10")]


MARKETS = (
    add(1, "B", 9, "17.00"), add(2, "S", 9, "17.10"),
    add(3, "B", 9, "18.00", APRIL), add(4, "S", 9, "18.10", APRIL),
)  # fmt: skip


def test_recorded_spreads_do_not_trade_with_recorded_legs(play):
    exchange = play(Recording().at(0, *MARKETS, add(5, "B", 1, "1.05", SPREAD)).at(1, modify(4, 9, "18.05")))
    exchange.play(1)
    assert (exchange.queues(SPREAD), exchange.volume()) == ([(5, "1.05", 1)], 0)


def test_a_firms_spread_order_is_filled_in_its_queue_or_by_the_recorded_legs(play):
    day = Recording().at(0, *MARKETS).at(1, add(5, "B", 3, "1.00", SPREAD)).at(2, executed(5, 3))
    exchange = play(day.at(3, modify(4, 9, "18.05")))
    exchange.send("QUEUED", BUY, 2, "1.00", on=SPREAD)
    exchange.play(2)
    assert (fills(exchange.firm.read()), exchange.queues(SPREAD)) == ([("QUEUED", 2, "1.00")], [])
    exchange.send("LEGGED", BUY, 1, "1.05", on=SPREAD)
    exchange.play(3)
    assert fills(exchange.firm.read()) == [("LEGGED", 1, "1.05")]


def opening():
    day = Recording("2026-03-01T16:59:00").at(
        0, status("Q"), add(1, "B", 5, "17.10"), add(2, "S", 7, "17.00")
    )
    return day.at(61, status("T"), executed(2, 5, "O"), delete(1))


def test_the_opening_is_the_recordings_and_not_the_calendars(play):
    exchange = play(opening())
    exchange.play(60.5)
    assert (exchange.pitch().status(MARCH), exchange.volume()) == ("Q", 0)
    exchange.play(61)
    assert (exchange.pitch().status(MARCH), exchange.queues()) == ("T", [(2, "17.00", 2)])
    assert [each[2:] for each in exchange.pitch().trades(MARCH)] == [(17, 5, "O")]


@pytest.mark.parametrize(("side", "price"), [(BUY, "17.20"), (BUY, "17.00"), (SELL, "16.90")])
def test_a_queued_order_is_filled_at_the_recorded_opening_price(play, side, price):
    exchange = play(opening())
    exchange.send("F", side, 1, price)
    exchange.play(61)
    (fill,) = exchange.firm.read()
    assert (fills([fill]), fill.BaseLiquidityIndicator) == ([("F", 1, "17.00")], "C")


def test_a_recorded_halt_is_of_a_contract_or_of_its_whole_product(play):
    day = Recording().at(1, status("H")).at(2, status("H", APRIL)).at(3, status("Q"), status("Q", APRIL))
    exchange = play(day.at(4, status("T"), status("T", APRIL)).at(5))
    seen = []
    for second in range(1, 5):
        exchange.play(second)
        answers = [exchange.send(f"{second}{on}", BUY, 1, "16.00", on=on)[0].name for on in (MARCH, APRIL)]
        product = exchange.engine.day.states.of["VX"].state
        seen.append((exchange.pitch().status(MARCH), product, answers.count("OrderRejected")))
    assert seen == [("H", "trading", 1), ("H", "halted", 2), ("Q", "trading", 0), ("T", "trading", 0)]


def test_the_trade_desk_can_halt_a_recorded_market(play):
    exchange = play(Recording().at(0, add(1, "B", 5, "17.00")).at(1, executed(1, 1)).at(2))
    exchange.send("F", BUY, 2, "17.05")
    exchange.run(lambda venue: venue.engine.desk.halts.halt("VX"))
    exchange.play(1)
    assert (exchange.pitch().status(MARCH), fills(exchange.firm.read())) == ("H", [])
    exchange.run(lambda venue: venue.engine.desk.halts.resume("VX"))
    assert exchange.pitch().status(MARCH) == "T"


def test_limits_settlements_and_open_interest_are_that_days(play):
    limits = encode(m.PRICE_LIMITS, symbol=MARCH, upper_price_limit=900_000, lower_price_limit=400_000)
    interest = encode(m.OPEN_INTEREST, symbol=MARCH, open_interest=77)
    prior, today = (
        encode(m.SETTLEMENT, symbol=MARCH, trade_date=day, settlement_price=parse_price(price), issue="S")
        for day, price in ((20260227, "55.00"), (20260302, "61.25"))
    )
    exchange = play(Recording("2026-03-02T07:00:00").at(0, limits, prior, interest).at(1, today))
    march = exchange.instrument()
    assert (march.prior_settlement, exchange.venue.feeds.hub.record.figures_of(march).open_interest) == (
        550_000,
        77,
    )
    assert exchange.send("IN", BUY, 1, "90.00")[0].name == "OrderAcknowledgement"
    assert exchange.send("OUT", BUY, 1, "90.05")[0].OrderRejectReason == "u"
    assert exchange.send("NONE", BUY, 1, "90.05", on=APRIL)[0].name == "OrderAcknowledgement"
    exchange.play(1)
    assert march.settlement == 612_500


def test_a_trade_break_and_a_unit_clear_leave_firms_orders_alone(play):
    day = Recording().at(0, add(1, "B", 5, "17.00")).at(1, executed(1, 2, exec_id=9))
    exchange = play(day.at(2, encode(m.TRADE_BREAK, execution_id=9), encode(m.UNIT_CLEAR)))
    exchange.send("F", BUY, 2, "16.00")
    exchange.play(2)
    assert (exchange.volume(), exchange.pitch().trades(MARCH), exchange.queues()) == (
        0,
        [],
        [("F", "16.00", 2)],
    )


def test_ids_never_collide(play):
    ours, shifted = int("171WC1000001", 36), int("1Z0000000001", 36)
    day = Recording().at(
        1, add(ours, "B", 1, "17.00"), add(shifted, "B", 2, "17.00"), add(7, "B", 3, "17.00")
    )
    day.at(1, add(7, "S", 4, "17.50"), unit=2).at(2, delete(7), add(7, "S", 5, "17.55"))
    exchange = play(day)
    exchange.send("F", BUY, 9, "17.00")
    exchange.play(2)
    assert [each[2] for each in exchange.queues()] == [9, 1, 2, 4, 5]
    assert (exchange.pitch().bids(MARCH), len(exchange.pitch().offers(MARCH))) == ([(17, 12)], 2)


def test_after_the_capture_the_calendar_closes_the_day(play):
    exchange = play(Recording().at(1, add(1, "B", 5, "17.00")))
    exchange.play(7 * 3600 + 1)
    assert exchange.pitch().status(MARCH) == "S"
    exchange.play(24 * 3600)
    assert exchange.pitch().status(MARCH) == "T"


@pytest.mark.parametrize(
    ("speed", "now", "orders"), [(0, "09:00:00", 0), (1, "09:00:01", 0), (10, "09:00:10", 1)]
)
def test_speed(play, speed, now, orders):
    day = Recording().at(5, add(1, "B", 5, "17.00")).at(60, delete(1))
    exchange = play(day, manual=False, speed=speed)
    exchange.wait(1)
    exchange.run(lambda venue: None)
    assert (format_time(exchange.venue.clock.exchange)[11:19], len(exchange.queues())) == (now, orders)


def test_at_full_speed_the_clock_slows_to_real_time_where_the_capture_ends(play):
    exchange = play(Recording().at(600, add(1, "B", 5, "17.00")), manual=False, speed=1e6)
    exchange.wait(1.01)
    exchange.run(lambda venue: None)
    assert format_time(exchange.venue.clock.exchange)[11:19] == "09:10:01"
    assert "The capture has ended: 6 messages played" in exchange.notices("info")[-1].text


def test_a_quantity_that_cfe_could_not_have_taken_is_skipped(play):
    exchange = play(Recording().at(1, add(1, "B", 999_999, "17.00"), add(2, "B", 2**32 - 1, "17.00")))
    exchange.play(1)
    assert (exchange.queues(), exchange.venue.playback.skipped) == ([(1, "17.00", 999_999)], 1)
