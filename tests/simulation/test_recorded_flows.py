"""A capture of this exchange's own seeded trading, played back with and without firms in it."""

from contextlib import suppress
from itertools import groupby
from random import Random

import pytest

from cfe_gateway.capture.files import CaptureFile
from cfe_gateway.client.pitch_book import PitchBook
from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.engine.order import BUY, DAY, GTC, IOC, SELL, STOP_LIMIT, Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.feed.codec import decode_message
from cfe_gateway.simulation.recorded.tape import Tape
from tests.feed.exchange import BUYER, SELLER, WIDE, FeedExchange
from tests.simulation.recordings import Played

STEPS = 500
SEEDS = range(1)


def act(venue, chance, symbols):
    market = venue.engine.market
    instrument, side = venue.engine.instruments.by_symbol[chance.choice(symbols)], chance.choice((BUY, SELL))
    middle = 10_000 if instrument.legs else 170_000 + 10_000 * symbols.index(instrument.symbol)
    price, size = middle - side * 500 * chance.randint(-1, 3), chance.randint(1, 9)
    own = market.orders.select(lambda kind: kind.port in ("buyer", "seller"))
    with suppress(Refusal):
        if (roll := chance.random()) < 0.7 or not own:
            order = Order("id", instrument, BUYER if side == BUY else SELLER, side, size, price)
            order.time_in_force = chance.choice((DAY, DAY, GTC, IOC))
            if roll < 0.05:
                order.ord_type, order.stop_price = STOP_LIMIT, price
            market.submit(order)
        elif roll < 0.85:
            market.cancel(chance.choice(own), Reason.USER_REQUESTED, "User", "Rule 404")
        else:
            order = chance.choice(own)
            price = order.price + 500 * chance.randint(-1, 1)
            market.modify(order, "id", size, price, order.ord_type, order.stop_price, order.details)


@pytest.fixture(scope="module", params=SEEDS)
def recording(request, tmp_path_factory):
    """Through a close, the restart, the queuing period, the opening and a halt."""
    exchange, chance = FeedExchange("2026-03-02T15:58:00"), Random(request.param)
    exchange.run(lambda venue: venue.feeds.set_capturing(True, lines=("A", "B")))
    symbols = [exchange.march.symbol, exchange.april.symbol, exchange.spread().symbol]
    jumps = {STEPS // 5: "2026-03-02T16:50", 2 * STEPS // 5: "2026-03-02T17:00:01"}
    for step in range(STEPS):
        if step in jumps:
            exchange.move_to(jumps[step])
        elif step == 3 * STEPS // 5:
            exchange.run(lambda venue: venue.engine.desk.halts.halt("VX"))
            exchange.run(lambda venue: venue.engine.desk.halts.resume("VX", 5))
        exchange.run(
            lambda venue: venue.move_clock(venue.clock.exchange + chance.randint(1, 200) * MILLISECOND)
        )
        exchange.run(lambda venue: act(venue, chance, symbols))
        exchange.venue.feeds.hub.flush()
    path = tmp_path_factory.mktemp("recording") / "day.pcap"
    path.write_bytes(exchange.venue.feeds.capture.data)
    return path, symbols


def moments(path):
    """Each moment of unit 1, with the book that a handler of the capture then has."""
    book, entries = PitchBook(), (each for each in Tape(CaptureFile(path)).entries if each[2] == 1)
    for time, messages in groupby(entries, key=lambda each: each[0]):
        for *_, raw in messages:
            book.apply(decode_message("pitch", raw))
        yield time, book


def seen(book, symbols):
    return [(book.status(each), book.orders(each, "buy"), book.orders(each, "sell")) for each in symbols]


def play_to(exchange, time):
    exchange.run(lambda venue: venue.move_clock(max(time, venue.clock.exchange)))
    exchange.catch_up()


def test_with_no_firm_trading_the_books_states_and_trades_are_the_captures(recording):
    path, symbols = recording
    exchange = Played(path)
    exchange.pitch()
    for time, book in moments(path):
        play_to(exchange, time)
        assert seen(exchange.pitch(), symbols) == seen(book, symbols)
    for symbol in symbols:
        assert (
            [each[1:] for each in exchange.pitch().trades(symbol)]
            == [each[1:] for each in book.trades(symbol)]
            != []
        )
    assert (exchange.venue.playback.gaps, exchange.venue.playback.skipped) == (0, 0)


def test_with_firms_trading_the_feed_shows_the_books_and_no_open_book_stays_crossed(recording):
    path, symbols = recording
    exchange, chance = Played(path), Random(7)
    for details in (BUYER, SELLER):
        exchange.engine.risk.set_limits(details.efid, "*", "clearing", WIDE)
    exchange.pitch()
    for time, book in moments(path):
        play_to(exchange, time)
        exchange.run(lambda venue: act(venue, chance, symbols))
        for symbol in symbols:
            shown = [*exchange.pitch().orders(symbol, "buy"), *exchange.pitch().orders(symbol, "sell")]
            assert [each.quantity for each in shown] == [each[2] for each in exchange.queues(symbol)]
            recorded = {each.order_id for side in ("buy", "sell") for each in book.orders(symbol, side)}
            assert {each[0] for each in exchange.queues(symbol)} <= recorded | {"id"}
        for symbol in symbols[:2]:
            bids, offers = exchange.pitch().bids(symbol), exchange.pitch().offers(symbol)
            assert (
                exchange.pitch().status(symbol) != "T" or not (bids and offers) or bids[0][0] < offers[0][0]
            )
    play_to(exchange, time + SECOND)
