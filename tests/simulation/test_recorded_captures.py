"""What real captures have, and that the exchange's own PITCH then gives the recorded book."""

import gzip
from decimal import Decimal

import pytest

from benchmarks.recorded_day import Day
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode
from cfe_gateway.simulation.recorded import contracts, lines, tape
from tests.simulation import recordings as r
from tests.simulation.recordings import (
    MARCH,
    SPREAD,
    Played,
    Recording,
    add,
    define,
    delete,
    executed,
    status,
)

BIDS = [add(number, "B", number, "17.00") for number in range(1, 7)]


@pytest.fixture
def played(tmp_path):
    def to_the_end(recording, seconds=200, **options):
        exchange = Played(recording.write(tmp_path / "day.pcap"), **options)
        exchange.play(seconds)
        return exchange

    return to_the_end


def ids(exchange, symbol=MARCH):
    return [each[0] for each in exchange.queues(symbol)]


def shown(exchange, symbols):
    return {
        (symbol, side): [(each.order_id, each.price, each.quantity) for each in queue]
        for symbol in symbols
        for side in ("buy", "sell")
        if (queue := exchange.pitch(2 if symbol == "000H00" else 1).orders(symbol, side))
    }


def recorded(day):
    queues = {}
    for order_id, (symbol, side, price, size) in sorted(
        day.orders.items(), key=lambda each: each[1][2] * (-1) ** (each[1][1] == b"B")
    ):
        key = symbol.decode(), "buy" if side == b"B" else "sell"
        queues.setdefault(key, []).append((order_id, Decimal(price).scaleb(-4), size))
    return queues


def test_with_no_firm_trading_our_pitch_gives_the_recorded_book_all_along(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "WINDOW", 64)
    monkeypatch.setattr(tape, "MERGE_WINDOW", 64)
    Day(12_000).write(tmp_path / "day.pcap")
    exchange, day = Played(tmp_path / "day.pcap"), Day(12_000)
    symbols = list(exchange.engine.market.recorded.of)
    exchange.pitch(1), exchange.pitch(2)
    for number, (time, _, _) in enumerate(day.packets()):
        if number < 200 or not number % 500:
            exchange.run(lambda venue, time=time: venue.move_clock(time))
            exchange.catch_up()
            assert shown(exchange, symbols) == recorded(day)
    exchange.play(5 * 3600)
    assert shown(exchange, symbols) == recorded(day) != {}
    assert (exchange.venue.playback.messages, exchange.venue.playback.skipped) == (day.messages, 0)


def test_two_lines_framed_differently_fill_each_others_gaps(played):
    day = Recording().send(BIDS[:2], 5).send(BIDS[4:], 9).send(BIDS[:1], 5, r.B).send(BIDS[1:3], 6, r.B)
    day.send(BIDS[4:], 9, r.B).send([executed(1, 1)], 11).send([executed(1, 1)], 11, r.B).send(
        BIDS[3:4], 8, r.GAP
    )
    exchange = played(day)
    assert (ids(exchange), exchange.volume(), exchange.venue.playback.gaps) == ([2, 3, 4, 5, 6], 1, 0)


def test_a_gap_is_told_and_an_order_that_it_left_behind_goes_when_crossed(played):
    day = Recording().at(1, add(1, "B", 5, "17.05"), add(2, "B", 5, "16.00"))
    day.sequences[1] += 3
    exchange = played(day.at(2, executed(8, 1), add(3, "S", 1, "17.00")).send([], 16))
    playback = exchange.venue.playback
    assert (ids(exchange), exchange.volume()) == ([2, 3], 0)
    assert (playback.gaps, playback.lost, playback.skipped) == (2, 5, 1)
    assert "Gap on unit 1: 3 missing, from sequence 8" in [each.text for each in exchange.notices("info")]


@pytest.mark.parametrize("at_once", [1, 50_000])
def test_a_start_in_mid_session_has_orders_before_definitions_and_times(played, monkeypatch, at_once):
    monkeypatch.setattr(contracts, "_LOOKED_AT_ONCE", at_once)
    day = Recording(definitions=()).send(
        [delete(99), add(1, "B", 5, "17.00"), add(2, "B", 1, "1.00", SPREAD)], 7_000
    )
    day.sequences[1] = 7_002
    for second, definition in enumerate(reversed(r.DEFINITIONS), 1):
        day.at(second * 15).send([definition], 0)
    exchange = played(day)
    assert (ids(exchange), ids(exchange, SPREAD), exchange.instrument().state) == ([1], [2], "trading")
    assert (exchange.venue.playback.skipped, exchange.venue.playback.gaps) == (1, 0)


def test_top_and_other_traffic_in_the_capture_are_left_out(played):
    day = Recording().send([status("H"), status("H")], 5, r.TOP).at(1, *BIDS[:1])
    exchange = played(day.send([encode(m.SINGLE_SIDE_UPDATE_SHORT, symbol=MARCH, side="B")], 7, r.TOP))
    assert (ids(exchange), exchange.instrument().state, exchange.venue.playback.gaps) == ([1], "trading", 0)


def test_units_are_played_by_their_own_times(played):
    day = Recording().at(9, *BIDS[:1]).at(0, define("000d7e", 20260601, "IBHY"), unit=2)
    exchange = played(day.at(3, add(1, "B", 1, "170.00", "000d7e"), unit=2), seconds=3)
    assert (ids(exchange), ids(exchange, "000d7e")) == ([], [1])


def test_a_capture_across_the_daily_restart(played):
    day = (
        Recording("2026-03-02T15:59:00")
        .at(1, *BIDS[:2])
        .at(60, status("S"))
        .at(360, encode(m.END_OF_SESSION))
    )
    day.sequences.clear()
    day.at(480, *r.DEFINITIONS, *BIDS[1:3]).at(46 * 60, status("Q")).at(61 * 60, status("T"), executed(3, 1))
    exchange = played(day, seconds=20 * 60)
    assert [each.order_id for each in exchange.pitch().orders(MARCH, "buy")] == [2, 3]
    exchange.play(61 * 60)
    assert (exchange.pitch().bids(MARCH), exchange.pitch().status(MARCH)) == ([(17, 4)], "T")


def test_a_capture_of_2018_with_short_definitions_weeklies_and_a_retired_product(played):
    def old(raw):
        legs = raw[45:]
        return bytes([41 + len(legs)]) + raw[1:39] + bytes([41 if legs else 0, 0]) + legs

    spread = define("0001lf", 20180321, legs=((-1, "0001ld"), (1, "0001le")))
    definitions = define("0001ld", 20180321), define("0001le", 20180328, "VX13"), spread
    day = Recording("2018-03-05T09:00", [*map(old, definitions), old(define("0001XB", 20180314, "XBT"))])
    longer = b"\x23" + add(1, "B", 1, "17.00", "0001le")[1:] + b"\0\0"
    exchange = played(
        day.at(1, longer, b"\x03\xee\0", add(2, "B", 1, "0.50", "0001lf"), add(3, "B", 1, "9000", "0001XB"))
    )
    assert (ids(exchange, "0001le"), ids(exchange, "0001lf"), exchange.venue.playback.skipped) == (
        [1],
        [2],
        1,
    )
    assert any("no product XBT" in each.text for each in exchange.notices("info"))


def test_a_compressed_capture_that_is_cut_short_plays_as_far_as_it_goes(tmp_path):
    whole = Recording().at(1, *BIDS[:1]).at(2, *BIDS[1:2]).write(tmp_path / "day.pcap").read_bytes()
    (tmp_path / "day.gz").write_bytes(gzip.compress(whole[:-5]))
    exchange = Played(tmp_path / "day.gz")
    exchange.play(5)
    assert ids(exchange) == [1]
    assert "ends within a record" in exchange.notices("info")[-1].text


@pytest.mark.parametrize(("start", "orders"), [("08:00:00", []), ("09:00:01", [1]), ("10:00:00", [1, 2])])
def test_start_at(tmp_path, start, orders):
    path = Recording().at(1, *BIDS[:1]).at(2, *BIDS[1:2]).write(tmp_path / "day.pcap")
    exchange = Played(path, f"2026-03-02T{start}")
    assert (format_time(exchange.venue.clock.exchange)[11:19], ids(exchange)) == (start, orders)


@pytest.mark.parametrize(
    ("day", "start", "cause"),
    [
        (Recording(definitions=()), None, "has no PITCH messages"),
        (Recording(definitions=()).at(0, *BIDS), None, "has no Futures Instrument Definition"),
        (Recording(), "2026-01-05T09:00", "starts at 2026-03-02T09:00"),
        (Recording(), "2027-01-05T09:00", "starts at 2026-03-02T09:00"),
    ],
)
def test_what_cannot_be_played_is_refused_with_its_cause(tmp_path, day, start, cause):
    with pytest.raises(ValueError, match=cause):
        Played(day.write(tmp_path / "day.pcap"), start)
