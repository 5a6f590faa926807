"""The market's own state as plain data, and the books rebuilt from it."""

from collections.abc import Iterable, Mapping
from typing import Any

from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.spreads import Spreads
from cfe_gateway.engine.order import Order

_COUNTERS = ("trade_date", "last_order_id", "last_exec_id", "last_priority")


def counters(ledger: Ledger, spreads: Spreads) -> dict[str, Any]:
    return {
        **{name: getattr(ledger, name) for name in _COUNTERS},
        "retries": [
            [book.instrument.symbol, time, book.failed_openings] for book, time in spreads.retries.items()
        ],
    }


def take(ledger: Ledger, spreads: Spreads, books: Mapping[str, Book]) -> dict[str, Any]:
    return {
        **counters(ledger, spreads),
        "statistics": {
            symbol: figures for symbol, book in sorted(books.items()) if (figures := book.figures())
        },
        "adjusted": sorted(
            [order.order_id, order.working_price] for book in books.values() for order in book.adjusted
        ),
    }


def restore(
    state: Mapping[str, Any],
    orders: Iterable[Order],
    ledger: Ledger,
    spreads: Spreads,
    books: Mapping[str, Book],
) -> None:
    """`orders` come in time priority."""
    for name in _COUNTERS:
        setattr(ledger, name, state[name])
    for symbol, book in books.items():
        book.restore_figures(state["statistics"].get(symbol, {}))
        if book.legs:
            book.instrument.orders_loaded = all(leg.instrument.orders_loaded for leg in book.legs)
    adjusted = dict(state["adjusted"])
    watching = set()
    for order in orders:
        book = order.instrument.book
        order.booked = False
        if order.awaiting_trigger:
            ledger.hold_stop(order, keep_priority=True)
            continue
        order.working_price = adjusted.get(order.order_id, order.price)
        book.ladders[order.side].add(order)
        if order.working_price != order.price:
            book.adjusted[order] = None
        if book.legs:
            watching.add(book)
    for book in books.values():
        if not book.legs:
            book.note_standing_market()
    for book in watching:  # last, because whether a spread is open depends on its legs' orders
        spreads.watch(book)
    for symbol, time, failed_openings in state["retries"]:
        book = books[symbol]
        spreads.watch(book)
        book.awaiting_opening, book.failed_openings, spreads.retries[book] = True, failed_openings, time
