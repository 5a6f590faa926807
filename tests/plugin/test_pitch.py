"""The PITCH book builder, over real sockets."""

from decimal import Decimal as D

import pytest

from cfe_gateway.client import PitchBook
from tests.feed.exchange import FOUR_MONTHS

pytestmark = pytest.mark.cfe_exchange(start_at="2026-03-02T09:00", clock="manual", toml=FOUR_MONTHS)


def order(exchange, symbol, side, quantity, price, **terms):
    return exchange.api.post(
        "/counterparty/orders", symbol=symbol, side=side, quantity=quantity, price=price, **terms
    )


def test_orders_trades_breaks_and_statuses(cfe_exchange):
    pitch, symbol = cfe_exchange.pitch(), cfe_exchange.futures()[0]["symbol"]
    for quantity, price in ((5, "17.00"), (7, "17.05"), (70_000, "17.05")):
        order(cfe_exchange, symbol, "buy", quantity, price)
    first = order(cfe_exchange, symbol, "sell", 2, "17.05")["trades"][0]["exec_id"]
    order(cfe_exchange, symbol, "sell", 3, "17.05")
    cfe_exchange.api.post(f"/trades/{first}/bust")
    cfe_exchange.api.post("/products/VX/halt")
    book = pitch.catch_up()
    assert (book.bids(symbol), book.offers(symbol)) == ([(D("17.05"), 70_002), (D("17.00"), 5)], [])
    assert [each.quantity for each in book.orders(symbol, "buy")] == [2, 70_000, 5]
    assert [(each.price, each.quantity) for each in book.trades(symbol)] == [(D("17.05"), 3)]
    assert (book.status(symbol), book.definitions[symbol]["expiration_date"]) == ("H", 20260318)


def test_a_late_join_a_loss_and_the_daily_restart(cfe_exchange):
    symbol = cfe_exchange.futures()[0]["symbol"]
    first = cfe_exchange.pitch()
    order(cfe_exchange, symbol, "sell", 4, "17.10", time_in_force="gtc")
    late = cfe_exchange.pitch()
    cfe_exchange.api.post("/feeds/faults", feed="pitch", unit=1, kind="lose")
    order(cfe_exchange, symbol, "sell", 1, "17.10")
    assert first.catch_up().offers(symbol) == late.catch_up().offers(symbol) == [(D("17.10"), 5)]
    cfe_exchange.api.post("/clock", to="2026-03-02T16:10")
    assert (first.catch_up().offers(symbol), first.book.status(symbol)) == ([], "S")
    cfe_exchange.api.post("/clock", to="2026-03-02T17:10")
    assert first.catch_up().offers(symbol) == late.catch_up().offers(symbol) == [(D("17.10"), 4)]


def test_the_options_feed(cfe_exchange):
    option = cfe_exchange.api.get("/instruments", product="UX", kind="option")[0]
    order(cfe_exchange, option["symbol"], "buy", 3, "0.01")
    book = cfe_exchange.pitch(feed="options").book
    assert book.bids(option["symbol"]) == [(D("0.01"), 3)]
    assert book.definitions[option["symbol"]]["options_on_futures_name"] == option["name"]


def test_a_book_skips_what_it_has_seen_and_stops_at_a_gap():
    add = "19 22 00000000 0500000000000000 42 0A00 303030414243 FBFF"  # order 5 buys 10 of 000ABC at -0.05
    reduce = "10 26 00000000 0500000000000000 0300"
    book = PitchBook()
    packets = [
        f"2100 01 01 01000000 {add}",
        f"1800 01 01 03000000 {reduce}",
        f"3100 02 01 01000000 {add} {reduce}",
    ]
    assert [book.read(bytes.fromhex(each)) for each in packets] == [True, False, True]
    assert (book.sequence, book.bids("000ABC")) == (2, [(D("-0.05"), 7)])
