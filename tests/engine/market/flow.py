"""A seeded flow of every kind of command over legs and spreads, and what must hold after each."""

import random
from collections import Counter
from contextlib import suppress

from cfe_gateway.engine import market_events as shown
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.order import DAY, FOK, GTD, IOC, MARKET
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.refusal import Reason, Refusal
from tests.engine.market.floor import EFIDS, Floor

SPREADS = [
    {"a": -1, "b": 1}, {"b": -1, "c": 1}, {"a": -1, "b": 2}, {"a": -2, "c": 1}, {"a": 1, "b": 1},
    {"a": 1, "b": -2, "c": 1},
]  # fmt: skip
FAIR = 200_000


def floor(**terms):
    x = Floor(**terms)
    for ratios in SPREADS:
        x.spread(**ratios)
    x.books = [*x.legs[:3], *list(x.instruments.values())[4:]]
    return x


def random_price(draw, instrument, side):
    if not instrument.legs:
        return format_price(FAIR + 500 * (draw.randint(-7, 7) - 3 * side))
    return format_price(FAIR * (instrument.bought - instrument.sold) + 100 * draw.randint(-60, 60))


def step(x, seed):
    """One command, which depends only on the seed and on the state of the market."""
    draw = random.Random(seed)
    live = sorted(x.market.orders.by_id.values(), key=lambda order: order.order_id)
    roll = draw.random()
    with suppress(Refusal):
        if roll < 0.04 or (x.a.state != "trading" and roll < 0.1):
            operate(x, draw, live)
        elif live and roll < 0.1 + len(live) / 400:
            x.cancel(draw.choice(live))
        elif live and roll > 0.85:
            order = draw.choice(live)
            price = draw.choice([None, random_price(draw, order.instrument, order.side)])
            stop = draw.choice([None, random_price(draw, x.a, 0)])
            x.modify(order, draw.randint(1, 6), price, stop=stop, ord_type=draw.choice([None] * 9 + [MARKET]))
        else:
            submit(x, draw)


def submit(x, draw):
    instrument, side = draw.choice(x.books + x.legs[:3] * 3), draw.choice([1, -1])
    x.order(
        side, instrument, draw.randint(1, 4),
        None if draw.random() < 0.03 else random_price(draw, instrument, side),
        efid=draw.choice(list(EFIDS)), mtp=draw.choice(["", "", "", "", "NF", "OM", "BF"]),
        stop=random_price(draw, instrument, 0) if draw.random() < 0.08 else None,
        time_in_force=draw.choice([DAY] * 7 + [GTD, IOC, FOK]), expire_time=x.clock.exchange + 3 * SECOND,
    )  # fmt: skip


def operate(x, draw, live):
    roll = draw.random()
    if x.a.state != "trading":
        (x.market.open if x.a.state == "queuing" else x.market.queue)(x.legs)
    elif roll < 0.5:
        x.wait(SECOND)
    elif roll < 0.7:
        x.limits(draw.choice(x.legs), *draw.choice([("19.90", "20.10"), (None, None), (None, None)]))
    elif roll < 0.8:
        x.market.cancel_all(
            draw.sample(live, len(live) // 3), Reason.USER_REQUESTED, "Purged", "Rule 513A(j)"
        )
    elif roll < 0.9:
        x.market.halt(x.legs)
    else:
        x.market.suspend(x.legs)
        x.market.unload(x.legs)


def check_trades(x):
    for trade in {fill.trade for fill in x.events(Fill)}:
        instrument = trade.instrument
        _, fills = x.market.trades.get(trade.exec_id)
        if instrument.legs:
            net = sum(
                fill.side * leg.quantity * leg.price
                for leg, leg_fills in x.market.trades.legs_of(trade.exec_id)
                for fill in leg_fills
                if fill.order is fills[0].order
            )
            assert net == fills[0].side * trade.quantity * trade.price
        else:
            assert sorted(fill.side for fill in fills) == [-1, 1]
            assert (instrument.lower_limit or 0) <= trade.price <= (instrument.upper_limit or trade.price)
        for order in (fill.order for fill in fills if fill.order.instrument is instrument):
            assert order.ord_type == MARKET or (order.price - trade.price) * order.side >= 0
            assert order.time_in_force != FOK or order.filled == order.quantity


def check_books(x):
    booked = [order for instrument in x.books for order in instrument.book.orders()]
    assert Counter(booked) == Counter(x.market.orders.by_id.values())
    assert all(0 < order.leaves == order.quantity - order.filled for order in booked)
    for line in x.risk.lines.values():
        own = [order for order in booked if order.risk is line]
        long = sum(o.leaves * (o.instrument.bought if o.side == 1 else o.instrument.sold) for o in own)
        assert line.exposures[0].resting_long == 1000 * long
    assert sum(line.exposures[0].net_bought for line in x.risk.lines.values()) == 0
    for instrument in x.books:
        for side in (1, -1):
            places = [(-side * price, order.priority) for order, price in x.market.depth(instrument, side)]
            assert places == sorted(places)
        assert set(instrument.book.adjusted) == {
            o for o in instrument.book.displayed() if o.working_price != o.price
        }
        if x.state(instrument) == "trading":
            check_open_book(x, instrument)


def check_open_book(x, instrument):
    bid, offer = x.market.best(instrument, 1), x.market.best(instrument, -1)
    implied = instrument.legs and Implied(instrument)
    if bid and offer and bid[0] >= offer[0]:
        assert implied
        assert implied.leg_prices(offer[0]) is None  # only a leg held at its price limit can do this
    for side in (1, -1) if implied else ():
        for order, price in x.market.depth(instrument, side):
            assert price == implied.adjust(side, order.price)
            assert price != implied.facing(side) or not legs_would_fill(x, order)


def legs_would_fill(x, order):
    for leg, ratio in order.instrument.legs:
        best = x.market.best(leg, -order.side if ratio > 0 else order.side)
        if (
            not best
            or best[1] < abs(ratio)
            or not (leg.lower_limit or 0) <= best[0] <= (leg.upper_limit or best[0])
        ):
            return False
    return True


class Listener:
    """The books and states as they would be known from market events alone."""

    def __init__(self, x):
        self.orders = {}  # by id, oldest first: instrument, side, price, quantity
        self.states = {instrument: x.state(instrument) for instrument in x.instruments.values()}

    def hear(self, event):
        match event:
            case shown.Booked(instrument, order_id, side, price, quantity):
                assert order_id not in self.orders
                self.orders[order_id] = [instrument, side, price, quantity]
            case shown.Rebooked(_, order_id, price, quantity):
                self.orders[order_id] = [*self.orders.pop(order_id)[:2], price, quantity]
            case shown.Removed(_, order_id):
                del self.orders[order_id]
            case shown.Reduced(_, order_id, quantity):
                self.orders[order_id][3] -= quantity
            case shown.Printed(trade, order_id) if order_id:
                assert self.orders[order_id][2] == trade.price
                self.orders[order_id][3] -= trade.quantity
                if not self.orders[order_id][3]:
                    del self.orders[order_id]
            case shown.StateChanged(instrument, state):
                assert self.states[instrument] != state
                self.states[instrument] = state

    def check(self, x):
        for event in x.market.market_events:
            self.hear(event)
        x.market.market_events.clear()
        heard = sorted(
            self.orders.items(), key=lambda item: (item[1][0].symbol, item[1][1], -item[1][1] * item[1][2])
        )
        assert heard == [
            (order.order_id, [instrument, side, price, order.leaves])
            for instrument in sorted(x.books, key=lambda instrument: instrument.symbol)
            for side in (-1, 1)
            for order, price in x.market.depth(instrument, side)
        ]
        assert self.states == {instrument: x.state(instrument) for instrument in self.states}
