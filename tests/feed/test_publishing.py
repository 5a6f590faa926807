"""What each thing that happens on the exchange looks like on PITCH and TOP."""

import csv
import io

import pytest

from cfe_gateway.control.feeds import SetFeedFigures
from cfe_gateway.engine.desk.reports import RelatedPosition, ReportLeg
from cfe_gateway.engine.order import BUY, GTC, STOP_LIMIT
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.publisher import published_instruments
from cfe_gateway.feed.symbols import symbol_file
from tests.feed.exchange import BUYER, SELLER, FeedExchange

BEGIN, END = ("Transaction Begin",), ("Transaction End",)
ORDER_FIELDS = ("order_id", "quantity", "executed_quantity", "canceled_quantity", "price")
TOP_FIELDS = ("side", "price", "quantity", "bid_price", "bid_quantity", "ask_price", "ask_quantity")


@pytest.fixture
def exchange():
    return FeedExchange()


def of(messages, layout, instrument):
    symbols = [(each.fields.get("symbol") or each.fields.get("feed_symbol"), each) for each in messages]
    return [each.fields for symbol, each in symbols if each.layout is layout and symbol == instrument.symbol]


def off_book(exchange, kind, quantity, price, **terms):
    def report(venue):
        desk = venue.engine.desk.off_book
        leg = ReportLeg(exchange.march.symbol, BUY, quantity, price)
        desk.accept(desk.report(kind, [leg], BUYER, **terms).reference_id, SELLER)

    exchange.run(report)


def bust_latest(exchange):
    [(trade, _)] = exchange.engine.market.trades.latest(1)
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(trade.exec_id))
    return trade


def test_no_subscriber_no_market_events(exchange):
    exchange.buy(1, "20")
    exchange.wait(2)
    assert not exchange.engine.market.publishing
    assert exchange.venue.feeds.datagrams == []


def test_a_unit_starts_with_time_reference_time_and_unit_clear(exchange):
    first = exchange.tap(drained=False).datagrams()[0]
    # Midnight in Chicago is 1,772,431,200; it is 09:00:00 on trade date 20260302.
    assert first[3:42] == bytes.fromhex(
        "01 01000000  12 B1 6027A569 907E0000 00000000 CE253501  0A 20 907E0000 F0A5A569  06 97 00000000"
    )


def test_definitions_of_a_future_and_a_spread(exchange):
    spread = exchange.spread()
    messages = exchange.tap(drained=False).messages()
    keys = ("report_symbol", "expiration_date", "contract_size", "price_increment", "contract_date")
    [future], [both] = (of(messages, m.INSTRUMENT_DEFINITION, each) for each in (exchange.march, spread))
    assert [future[key] for key in keys] == ["VX", 20260318, 1000, 500, 20260318]
    assert [both[key] for key in keys] == ["VX", 20260318, 1000, 100, 0]
    assert [tuple(leg.values()) for leg in both["legs"]] == [
        (-1, exchange.march.symbol),
        (1, exchange.april.symbol),
    ]


def test_the_life_of_an_order(exchange):
    pitch, top = exchange.tap(), exchange.tap("top")
    order = exchange.buy(10, "20")
    exchange.modify(order, 7, "20")
    exchange.modify(order, 7, "20.05")
    exchange.sell(2, "20.05")
    exchange.cancel(order)
    assert pitch.shown(*ORDER_FIELDS) == [
        ("Add Order (short)", order.order_id, 10, 200_000),
        ("Reduce Size (short)", order.order_id, 3),
        ("Modify Order (short)", order.order_id, 7, 200_500),
        ("Order Executed", order.order_id, 2),
        ("Delete Order", order.order_id),
    ]
    update = ("Single Side Update (short)", "B")
    assert top.shown(*TOP_FIELDS) == [
        (*update, 200_000, 10),
        (*update, 200_000, 7),
        (*update, 200_500, 7),
        ("TOP Trade", 200_500, 2),
        (*update, 200_500, 5),
        (*update, 0, 0),
    ]


def test_a_sweep_is_one_transaction_and_one_top_update(exchange):
    first, second = exchange.sell(1, "20"), exchange.sell(2, "20.05")
    pitch, top = exchange.tap(), exchange.tap("top")
    exchange.move_to("2026-03-02T09:00:01")
    buy = exchange.buy(5, "20.05")
    assert pitch.shown(*ORDER_FIELDS) == [
        ("Time",),
        BEGIN,
        ("Order Executed", first.order_id, 1),
        ("Order Executed", second.order_id, 2),
        ("Add Order (short)", buy.order_id, 2, 200_500),
        END,
    ]
    assert top.shown(*TOP_FIELDS, "total_volume")[1:] == [
        ("TOP Trade", 200_000, 1, 1),
        ("TOP Trade", 200_500, 2, 3),
        ("Two Side Update (short)", 200_500, 2, 0, 0),
    ]


def test_an_untriggered_stop_is_not_shown(exchange):
    pitch = exchange.tap()
    exchange.cancel(exchange.buy(1, "21", ord_type=STOP_LIMIT, stop_price=210_000))
    assert pitch.messages() == []


def test_options_are_not_on_the_futures_feed(exchange):
    options = [each for each in exchange.engine.instruments.by_symbol.values() if each.kind == "option"]
    pitch = exchange.tap(unit=options[0].product.unit, drained=False)
    assert not {each.symbol for each in options} & {each.fields.get("symbol") for each in pitch.messages()}
    exchange.buy(1, "0.05", options[0])
    assert pitch.messages() == []


def test_rule_405a_e_order_of_opening_disseminations():
    exchange = FeedExchange("2026-03-01T16:30:00")
    march, april, spread = exchange.march, exchange.april, exchange.spread()
    for future, bid, cross, offer in ((april, "20.95", "21", "21.05"), (march, "19.95", "20", "20.05")):
        for price in (bid, cross):
            exchange.buy(1, price, future)
        for price in (cross, offer):
            exchange.sell(1, price, future)
    exchange.buy(1, "1", spread)
    exchange.sell(1, "1", spread)
    pitch, top = exchange.tap(), exchange.tap("top")
    exchange.move_to("2026-03-01T17:00:00")
    names = {march.symbol: "march", april.symbol: "april", spread.symbol: "spread"}
    shown = top.shown("symbol", "trading_status", "trade_condition")
    assert [(names[each[1]], each[2]) for each in shown if len(each) == 3 and each[1] in names] == [
        ("march", "T"),
        ("march", "O"),
        ("april", "T"),
        ("april", "O"),
        ("spread", "T"),
        ("march", "S"),
        ("april", "S"),
        ("spread", " "),
    ]
    on_pitch = [each.fields for each in pitch.messages()]
    assert [
        each.get("trade_condition") or each["trading_status"]
        for each in on_pitch
        if "trade_condition" in each or ("trading_status" in each and each["symbol"] in names)
    ] == list("TOTOTSS ")


def test_off_book_trades_and_their_breaks(exchange):
    pitch, top = exchange.tap(), exchange.tap("top")
    off_book(exchange, "block", 500, 200_000)
    off_book(exchange, "ecrp", 5, 200_000, related=RelatedPosition("VXX", 100, 300_000))
    trade = bust_latest(exchange)
    assert pitch.shown("side_indicator", "trade_condition", "execution_id") == [
        ("Trade (short)", "B", "B", trade.exec_id - 1),
        ("Trade (long)", "B", "E", trade.exec_id),
        ("Trade Break", trade.exec_id),
    ]
    assert top.shown("trade_condition", "quantity", "total_volume") == [
        ("TOP Trade", "B", 500, 500),
        ("TOP Trade", "E", 5, 505),
        ("TOP Trade", "X", 5, 500),
    ]


def test_settlement_and_end_of_day_summary(exchange):
    pitch = exchange.tap()
    exchange.operate(SetFeedFigures(symbol=exchange.march.symbol, open_interest=77))
    for price in ("20", "20.10"):
        exchange.sell(1, price)
        exchange.buy(1, price)
    exchange.buy(1, "20.25")
    off_book(exchange, "block", 500, 190_000)
    exchange.move_to("2026-03-02T16:01:00")
    messages = pitch.messages()
    [interest] = of(messages, m.OPEN_INTEREST, exchange.march)
    assert (interest["trade_date"], interest["open_interest"]) == (20260227, 77)
    assert [each["issue"] for each in of(messages, m.SETTLEMENT, exchange.march)][-2:] == ["I", "S"]
    [summary] = of(messages, m.END_OF_DAY_SUMMARY, exchange.march)
    # The high is the bid. The block counts in the volumes and in no price.
    assert list(summary.values())[4:] == [
        20260302,
        77,
        202_500,
        200_000,
        200_000,
        201_000,
        502,
        500,
        0,
        0b10111,
    ]
    [idle] = of(messages, m.END_OF_DAY_SUMMARY, exchange.april)
    assert (idle["total_volume"], idle["summary_flags"]) == (0, 0)


def test_the_daily_restart_clears_the_book_and_begins_again_at_one(exchange):
    order = exchange.buy(1, "20", time_in_force=GTC)
    pitch = exchange.tap()
    exchange.move_to("2026-03-02T17:00:00")
    messages = pitch.messages()
    layouts = [each.layout for each in messages]
    end = layouts.index(m.END_OF_SESSION)
    assert (layouts[end + 1], messages[end + 1].sequence) == (m.TIME_REFERENCE, 1)
    assert messages[end + 1].fields["trade_date"] == 20260303
    assert [
        (each.layout, at > end)
        for at, each in enumerate(messages)
        if each.fields.get("order_id") == order.order_id
    ] == [
        (m.DELETE_ORDER, False),
        (m.ADD_ORDER_SHORT, True),
    ]


def test_a_restart_that_nobody_heard_also_resets_the_sequence(exchange):
    exchange.tap()
    exchange.run(lambda venue: venue.feeds.unsubscribe(1))
    exchange.move_to("2026-03-02T17:00:00")
    assert exchange.tap(drained=False).messages()[0].sequence == 1


@pytest.mark.parametrize("feed", ["pitch", "top"])
def test_time_reference_is_sent_at_midnight_even_in_a_quiet_market(feed):
    exchange = FeedExchange("2026-03-02T23:59:59")
    tap = exchange.tap(feed)
    exchange.move_to("2026-03-03T00:00:02")
    assert tap.shown("midnight_reference", "time") == [("Time Reference", 1_772_517_600, 0), ("Time", 0)]
    exchange.buy(1, "20")
    assert tap.shown("time")[0] == ("Time", 2)


def test_no_time_reference_follows_end_of_session_over_a_weekend():
    exchange = FeedExchange("2026-03-06T16:04:00")
    pitch = exchange.tap()
    exchange.move_to("2026-03-08T09:00:00")
    assert pitch.shown()[-1][0] == "End of Session"


def test_periodic_refresh_loops(exchange):
    exchange.buy(3, "20")
    pitch, top = exchange.tap(), exchange.tap("top")
    symbols = sorted(each.symbol for each in published_instruments(exchange.engine, 1))
    exchange.wait(2.9)
    messages = [message for each in top.packets() for message in each.messages]
    assert not any(each.sequence for each in messages)
    assert sorted(each.fields["symbol"] for each in messages if "Snapshot" in each.name) == symbols
    [snapshot] = of(messages, m.MARKET_SNAPSHOT_SHORT, exchange.march)
    assert (snapshot["bid_price"], snapshot["bid_quantity"], snapshot["trading_status"]) == (200_000, 3, "T")
    assert len(of(messages, m.PRICE_LIMITS, exchange.march)) == 1
    exchange.wait(57)
    assert (
        sorted(message.fields["symbol"] for each in pitch.packets() for message in each.messages) == symbols
    )


def test_variance_symbol_mapping(exchange):
    future = exchange.engine.instruments.outrights("VA")[0]
    pitch = exchange.tap(unit=2)
    exchange.operate(
        SetFeedFigures(symbol=future.symbol, accrued_day_variance="148.6502651", num_final_returns=271)
    )
    [mapping] = of(pitch.messages(), m.VARIANCE_SYMBOL_MAPPING, future)
    assert list(mapping.values())[5:] == [f"VA    {str(future.maturity)[2:]}", 148_650_265_100_000, 271, 0]
    with pytest.raises(ValueError, match="VX is not a variance future"):
        exchange.operate(SetFeedFigures(symbol=exchange.march.symbol, num_final_returns=1))


def test_every_message_type_is_produced(exchange):
    taps = [exchange.tap(feed, unit, drained=False) for feed in ("pitch", "top") for unit in (1, 2)]
    for size in (10, 200_000):
        order = exchange.buy(size, "20")
        exchange.modify(order, size // 2, "20")
        exchange.modify(order, size, "20.05")
        exchange.sell(2 * size, "20.05")
        off_book(exchange, "block", 500 + size, 200_000)
        exchange.wait(3)
        exchange.buy(size, "20.05")
    bust_latest(exchange)
    exchange.buy(1, "20")
    exchange.move_to("2026-03-02T17:00:00")
    seen = {"pitch": set(), "top": set()}
    for tap in taps:
        seen[tap.feed] |= {message.layout for each in tap.packets() for message in each.messages}
    assert seen == {"pitch": set(m.PITCH), "top": set(m.TOP)}


def test_after_recovery_the_sequence_goes_on_with_a_unit_clear(exchange):
    pitch = exchange.tap(drained=False)
    last = pitch.messages()[-1].sequence
    pitch.exchange = recovered = FeedExchange()
    recovered.venue.feeds.restore(exchange.venue.feeds.snapshot())
    assert [(each.sequence - last, each.name) for each in pitch.messages()[:3]] == [
        (1, "Time Reference"),
        (2, "Time"),
        (3, "Unit Clear"),
    ]


def test_symbol_files(exchange):
    spread, march, april = exchange.spread().symbol, exchange.march.symbol, exchange.april.symbol
    instruments = published_instruments(exchange.engine)
    simple, spreads = (
        list(csv.reader(io.StringIO(symbol_file(instruments, kind)))) for kind in ("simple", "spread")
    )
    assert [march, "VX", "VX", "2026-03-18", "1", "1000", "0.05", "N"] in simple
    assert [
        spread,
        "VX",
        "VX",
        "2026-03-18",
        "1",
        "1000",
        "0.01",
        "N",
        march,
        "-1",
        april,
        "1",
        *[""] * 4,
    ] in spreads
    assert len(simple) + len(spreads) - 2 == len(instruments)
