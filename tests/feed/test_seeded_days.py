"""Over random days with openings, spreads, stops, halts and restarts, the feeds show the engine's book."""

import pytest

from cfe_gateway.control.feeds import AddFeedFault
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.framing import packet
from tests.engine.day.flows import Flow
from tests.feed.exchange import FeedExchange
from tests.feed.handler import Handler

BEFORE_THE_OPEN = "2026-03-01T15:50:00"


def steps(exchange, flow, commands):
    for step, _ in enumerate(flow.run(commands)):
        exchange.run(lambda venue: None)
        yield step


@pytest.mark.parametrize("seed", range(3))
def test_pitch_builds_the_book_in_priority_order_and_top_its_top(seed):
    exchange = FeedExchange(BEFORE_THE_OPEN, seed=seed)
    taps = {feed: exchange.tap(feed, drained=False) for feed in ("pitch", "top")}
    pitch, top = Handler(), Handler()
    for step in steps(exchange, Flow(exchange.engine, seed), 2500):
        pitch.follow(taps["pitch"].messages())
        top.follow(taps["top"].messages())
        if step % 10 == 0:
            pitch.assert_depth(exchange.engine)
            top.assert_top(exchange.engine)
    assert {m.END_OF_SESSION, m.ORDER_EXECUTED, m.TRADE_SHORT, m.MODIFY_ORDER_SHORT} <= pitch.seen


def busy_exchange(seed):
    exchange = FeedExchange(None, seed=seed)
    flow = Flow(exchange.engine, seed)
    del flow.commands[flow.halt]
    return exchange, lambda commands: list(steps(exchange, flow, commands))


def assert_current(handler, feed, engine):
    assert len(engine.market.orders.by_id) > 10
    (handler.assert_depth if feed == "pitch" else handler.assert_top)(engine)


@pytest.mark.parametrize("feed", ["pitch", "top"])
def test_a_first_subscriber_is_sent_the_book_and_so_is_the_next_first(feed):
    exchange, trade = busy_exchange(4)
    handler = Handler()
    for _ in range(2):
        trade(200)
        assert not exchange.engine.market.publishing
        tap = exchange.tap(feed, drained=False)
        trade(100)
        handler.follow(tap.messages())
        assert_current(handler, feed, exchange.engine)
        exchange.run(lambda venue: venue.feeds.unsubscribe(*venue.feeds.subscribers))


@pytest.mark.parametrize("feed", ["pitch", "top"])
@pytest.mark.parametrize("seed", [5, 6])
def test_a_late_joiner_gets_there_by_spin_and_gap_fill(feed, seed):
    exchange, trade = busy_exchange(seed)
    exchange.tap(feed, line="B")
    trade(300)
    spin, proxy = exchange.session(f"{feed}-spin-u1").log_in(), exchange.session(f"{feed}-gap").log_in()
    image = spin.messages()[-1].fields["sequence"]
    trade(100)  # missed altogether
    live, replays = exchange.tap(feed), exchange.tap(feed, channel="gap")
    buffered = {}
    for kind in ("lose", "reorder", "duplicate"):
        exchange.operate(AddFeedFault(feed=feed, unit=1, kind=kind, count=2, line="A"))
    for _ in range(40):
        trade(5)
        buffered |= {message.sequence: message for message in live.messages()}
    exchange.wait(2)

    spin.link.read()
    spin.link.send(packet())
    spin.send(m.SPIN_REQUEST, sequence=image)
    exchange.wait(0.05)
    response, *contents, finished = spin.messages()
    assert (response.fields["status"], response.fields["sequence"], finished.layout) == (
        "A",
        image,
        m.SPIN_FINISHED,
    )
    assert response.fields["order_count"] == sum(each.name.startswith(("Add", "Market")) for each in contents)
    handler = Handler()
    for message in contents:
        handler.apply(message)

    wanted = range(image + 1, max(buffered) + 1)
    missing = [sequence for sequence in wanted if sequence not in buffered]
    assert missing
    while missing:
        assert proxy.gap(missing[0], min(100, wanted.stop - missing[0])) == "A"
        missing = [sequence for sequence in missing if sequence >= missing[0] + 100]
    exchange.wait(0.01)
    buffered |= {message.sequence: message for message in replays.messages()}
    handler.follow(buffered[sequence] for sequence in wanted)
    assert_current(handler, feed, exchange.engine)


@pytest.mark.parametrize("feed", ["pitch", "top"])
def test_a_subscriber_follows_an_exchange_held_in_regular_hours_past_an_expiry(feed):
    exchange = FeedExchange(None, liquidity=True)
    tap, handler = exchange.tap(feed, drained=False), Handler()
    handler.follow(tap.messages())
    exchange.move_to("2026-03-04T09:00:00")  # a weekly VX contract's final settlement date
    handler.follow(messages := tap.messages())
    assert_current(handler, feed, exchange.engine)
    assert m.END_OF_DAY_SUMMARY in handler.seen
    assert m.END_OF_SESSION not in handler.seen
    assert [each.fields["trade_date"] for each in messages if each.layout is m.TIME_REFERENCE][-1] == 20260304
