"""A spin tells the same of the day, whether or not anyone was listening while it happened."""

import pytest

from cfe_gateway.control.feeds import SetFeedFigures
from cfe_gateway.control.operation import ShutDown
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import decode_packet
from tests.engine.day.flows import Flow
from tests.feed.exchange import FeedExchange, Session
from tests.store.stored import Stored

TIMES = ("time_offset", "unit_timestamp")


def spin(exchange, feed):
    """Its messages, without their times, which are those at which the feed first sent each."""
    session = Session(exchange, f"{feed}-spin-u1").log_in()
    session.send(m.SPIN_REQUEST, sequence=0)
    exchange.wait(0.05)
    messages = [
        each for each in session.messages() if each.layout not in (*m.SESSION, m.TIME, m.TIME_REFERENCE)
    ]
    session.link.close()
    return [
        (each.name, {key: value for key, value in each.fields.items() if key not in TIMES})
        for each in messages
    ]


def of(messages, name, instrument):
    return [
        fields for each, fields in messages if each.startswith(name) and fields["symbol"] == instrument.symbol
    ]


def trade(exchange, quantity, price):
    exchange.buy(quantity, price)
    exchange.sell(quantity, price)
    return exchange.engine.market.trades.latest(1)[0][0].exec_id


def bust(exchange, exec_id):
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(exec_id))


def reissue(exchange, price):
    exchange.run(lambda venue: venue.engine.day.settlement.establish(exchange.march, price))


@pytest.fixture(params=["heard", "unheard"])
def exchange(request):
    exchange = FeedExchange("2026-03-02T14:50:00")
    for feed in m.LAYOUTS if request.param == "heard" else ():
        exchange.tap(feed)
    return exchange


@pytest.mark.parametrize("feed", ["pitch", "top"])
def test_the_close_and_what_follows_it(exchange, feed):
    trade(exchange, 2, "20")
    second = trade(exchange, 3, "20.05")
    exchange.move_to("2026-03-02T14:59:32")
    assert [each["issue"] for each in of(spin(exchange, feed), "Settlement", exchange.march)] == ["i"]
    exchange.move_to("2026-03-02T16:02:00")
    reissue(exchange, 201_234)
    bust(exchange, second)
    exchange.operate(SetFeedFigures(symbol=exchange.march.symbol, open_interest=9))
    messages = spin(exchange, feed)
    [summary], [settlement] = (of(messages, name, exchange.march) for name in ("End of Day", "Settlement"))
    assert (summary["trade_date"], summary["total_volume"], summary["open_interest"]) == (20260302, 2, 9)
    assert (settlement["settlement_price"], settlement["issue"]) == (201_234, "R")
    assert not of(messages, "Trading Status", exchange.march)
    exchange.move_to("2026-03-02T16:20:00")
    assert not {"End of Day Summary", "Settlement"} & {name for name, _ in spin(exchange, feed)}


def test_a_snapshot_has_the_latest_break_until_the_next_trade(exchange):
    def last():
        [snapshot] = of(spin(exchange, "top"), "Market Snapshot", exchange.march)
        return [snapshot[key] for key in ("last_trade_size", "last_trade_condition", "total_volume")]

    first, second = trade(exchange, 2, "20"), trade(exchange, 3, "20.05")
    bust(exchange, first)
    assert last() == [2, "X", 3]
    bust(exchange, second)
    assert last() == [3, "X", 0]
    trade(exchange, 4, "20")
    assert last() == [4, " ", 4]


@pytest.mark.parametrize(
    ("start", "ended"),
    [
        ("2026-03-02T16:02:00", [True, True]),
        ("2026-03-18T08:30:00", [True, False]),  # Rule 1202(e): March stopped trading at 08:00
        ("2026-01-19T10:45:00", [False, False]),  # a holiday session's close does not end the Business Day
    ],
)
def test_an_exchange_that_starts_after_a_close(start, ended):
    exchange = FeedExchange(start)
    messages = spin(exchange, "pitch")
    assert [bool(of(messages, "End of Day", each)) for each in (exchange.march, exchange.april)] == ended


def test_over_random_days():
    heard, unheard = exchanges = [FeedExchange("2026-03-01T15:50:00", seed=1) for _ in range(2)]
    for feed in m.LAYOUTS:
        heard.tap(feed)
    flows = [Flow(each.engine, 1).run(1500) for each in exchanges]
    kinds = set()
    for step, _ in enumerate(zip(*flows, strict=True)):
        for each in exchanges:
            each.run(lambda venue: None)
        for feed in m.LAYOUTS if step % 150 == 0 and heard.engine.running else ():
            messages = spin(heard, feed)
            assert sorted(map(str, messages)) == sorted(map(str, spin(unheard, feed)))
            kinds |= {name for name, _ in messages}
    assert {"Add Order (short)", "Trading Status", "Settlement"} <= kinds


def test_a_reissue_is_remembered_across_a_restart(tmp_path):
    with Stored(tmp_path, "2026-03-02T15:10:00") as exchange:
        exchange.do(
            "SetSettlementPrice", which="settlement", symbol=exchange.future().symbol, price="20.1234"
        )
        exchange.restart()
        [settlement] = of(spin(exchange, "pitch"), "Settlement", exchange.future())
        assert (settlement["settlement_price"], settlement["issue"]) == (201_234, "R")


@pytest.mark.parametrize("listening", [True, False])
def test_after_end_of_session_the_next_run_begins_at_one(tmp_path, listening):
    with Stored(tmp_path) as exchange:
        exchange.do("AddFeedSubscriber", feed="pitch", unit=1, port=9)
        if not listening:
            exchange.do("RemoveFeedSubscriber", id=1)
        exchange.operate(ShutDown())
        exchange.restart()
        exchange.do("AddFeedSubscriber", feed="pitch", unit=1, port=9)
        assert decode_packet("pitch", exchange.venue.datagrams[0][2]).sequence == 1


def test_nothing_sequenced_follows_end_of_session():
    exchange = FeedExchange()
    tap = exchange.tap()
    exchange.operate(ShutDown())
    assert tap.shown()[-1] == ("End of Session",)
    exchange.tap(line="B")
    exchange.buy(1, "20")
    exchange.move_to("2026-03-02T17:00:00")
    exchange.wait(1.5)
    assert {(each.sequence, len(each.messages)) for each in tap.packets()} == {(0, 0)}
