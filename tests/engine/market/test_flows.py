"""What holds whatever is sent: invariants, market events, snapshots and the cost of an order."""

import gc
import json
import sys
import tracemalloc
from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from cfe_gateway.engine.events import Fill, Trade
from cfe_gateway.engine.market import spreads
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import format_price
from tests.engine.market import flow
from tests.engine.market.floor import START, TODAY, Floor, p

PRO_RATA = {"allocation": "pro_rata", "participation_percent": p("30"), "participation_efids": {"BRVA"}}


def told(x):
    events = [
        (type(e), e.order.order_id, e.order.leaves, isinstance(e, Fill) and (e.trade.exec_id, e.trade.price))
        for e in x.market.events
    ]
    x.market.events.clear()
    return events


@pytest.mark.parametrize(("seed", "terms"), [(1, {}), (2, {"threshold_percent": p("2")}), (3, PRO_RATA)])
def test_invariants_hold_and_market_events_rebuild_every_book(seed, terms):
    x, unpublished = flow.floor(**terms), flow.floor(**terms)
    x.market.publishing = True
    listener, kinds = flow.Listener(x), Counter()
    for number in range(2500):
        for each in (x, unpublished):
            flow.step(each, seed * 10**6 + number)
        flow.check_trades(x)
        flow.check_books(x)
        listener.check(x)
        kinds.update(fill.trade.kind for fill in x.events(Fill))
        assert told(x) == told(unpublished)
    assert kinds.keys() == {"book", "opening", "legged", "spread"}


@pytest.mark.parametrize(("seed", "terms"), [(4, {}), (43, {"threshold_percent": p("2")})])
def test_passing_over_spreads_that_are_clear_of_their_legs_changes_nothing(seed, terms, monkeypatch):
    def played():
        x, story = flow.floor(**terms), []
        x.market.publishing = True
        for number in range(2000):
            flow.step(x, seed * 10**6 + number)
            story.append((told(x), repr(x.market.market_events), x.market.snapshot()))
            x.market.market_events.clear()
        return story

    leeway, found = spreads.leeway, []
    monkeypatch.setattr(spreads, "leeway", lambda book: found.append(leeway(book)) or found[-1])
    quick = played()
    monkeypatch.setattr(spreads, "leeway", lambda book: 0)
    assert quick == played()
    assert 20 < sum(each > 0 for each in found) < len(found) - 20


def restored(x):
    copy = flow.floor()
    copy.clock.exchange = x.clock.exchange
    for leg, original in zip(copy.legs, x.legs, strict=True):
        for name in ("state", "orders_loaded", "lower_limit", "upper_limit"):
            setattr(leg, name, getattr(original, name))
    orders = [
        replace(order, instrument=copy.instruments[order.instrument.symbol], risk=None, working_price=0)
        for order in x.market.orders.by_id.values()
    ]
    copy.market.restore(json.loads(json.dumps(x.market.snapshot())), orders)
    return copy


def test_a_restored_market_goes_on_exactly_as_the_original():
    x = flow.floor()
    for number in range(3000):
        if number % 25 == 0:
            copy = restored(x)
        for each in (x, copy):
            flow.step(each, number)
        assert told(copy) == told(x)
        assert copy.market.snapshot() == x.market.snapshot()


def test_finished_orders_and_trades_need_no_garbage_collector():
    def count():
        return sum(isinstance(thing, Order | Trade) for thing in gc.get_objects())

    x = flow.floor()
    gc.collect()
    gc.disable()
    try:
        before = count()
        for number in range(600):
            flow.step(x, number)
        for leg in x.legs:
            x.market.delist(leg)
        x.market.events.clear()
        x.market.trades.forget_before(TODAY + 1)
        assert count() == before
    finally:
        gc.enable()


def lines_run(command):
    """A measure of work that a busy machine does not disturb."""
    lines, previous = [], sys.gettrace()

    def trace(frame, event, argument):
        lines.append(event)
        return trace

    sys.settrace(trace)
    try:
        command()
    finally:
        sys.settrace(previous)
    return len(lines)


def work_in_a_leg(spreads, depth):
    x = Floor()
    x.quote(x.b, "16.50", "16.75")
    for number in range(spreads):
        far = x.listed(f"far{number}", date(2027, 1, 20))
        x.market.open([far])
        x.cancel(x.buy(x.spread(a=-1, **{far.symbol: 1}), 1, "1.00"))
    for number in range(depth):
        x.buy(x.a, 1, "15.00"), x.buy(x.a, 1, format_price(500 * (1 + number % 200)))
    x.buy(x.spread(a=-1, b=1), 1, "0.10")
    # The offer takes the leg inside its Threshold Width, and the cancel takes it out again.
    return lines_run(lambda: (x.cancel(x.sell(x.a, 1, "15.50")), x.sell(x.a, 1, "15.00")))


def test_work_does_not_grow_with_empty_spreads_or_resting_orders():
    work_in_a_leg(spreads=1, depth=5)  # fills the caches of price text
    assert work_in_a_leg(spreads=200, depth=2000) == work_in_a_leg(spreads=1, depth=5)


def test_a_resting_order_takes_under_a_kilobyte():
    x = Floor()
    tracemalloc.start()
    for number in range(3000):
        x.buy(x.a, 1, format_price(500 * (1 + number % 200)))
        x.market.events.clear()
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used / 3000 < 1024


def test_emptied_levels_are_swept_without_harm():
    x = Floor()
    bids = [x.buy(x.a, 1, f"{price}.00") for price in range(1, 301)]
    for bid in bids[1:-1]:
        x.cancel(bid)
    again = x.buy(x.a, 1, "290.00")
    assert x.queue_of(x.a) == [bids[-1], again, bids[0]]
    x.cancel(bids[-1]), x.cancel(again)
    assert x.market.best(x.a, 1) == (p("1.00"), 1)


def test_statistics_follow_trades_and_forget_a_bust():
    x = Floor()
    for price in ("15.00", "16.00", "14.00", "15.50"):
        x.print_at(x.a, price)
    book = x.a.book
    assert (book.open, book.high, book.low, book.last, book.volume) == (
        p("15"),
        p("16"),
        p("14"),
        p("15.5"),
        4,
    )
    x.market.unrecord(x.market.trades.latest(3)[2][0])
    assert (book.high, book.volume, book.high_bid) == (p("15.5"), 3, p("16"))
    x.market.start_business_day(TODAY + 1)
    assert (book.open, book.volume, book.high_bid) == (None, 0, None)


def test_last_two_sided_market_is_the_one_before_a_side_was_swept():
    x = Floor()
    x.quote(x.a, "15.00", "15.10", size=1), x.sell(x.a, 1, "15.20")
    x.buy(x.a, 2, "15.20")
    assert x.a.book.last_two_sided == (p("15.00"), p("15.10"))


def test_trade_log_finds_trades_by_id_time_and_symbol():
    x = Floor()
    for leg in (x.a, x.b, x.a):
        x.print_at(leg, "15.00")
        x.wait(10)
    log = x.market.trades
    first, second, third = log.since(0)
    assert list(log.since(START + 10, "VX")) == [second, third]
    assert list(log.since(0, "VXM")) == []
    assert (log.latest(2), log.latest(9, "a")) == ([third, second], [third, first])
    assert log.get(second[0].exec_id) == second
    log.forget_before(TODAY + 1)
    assert (log.get(second[0].exec_id), log.latest(9), list(log.since(0))) == (None, [], [])
