"""A small trader that takes no instructions. It is given the time and the market, and does no I/O.

It rests orders near the best prices, moves and cancels them, and now and then trades at once. It is here to
show a client that keeps its books straight, and would lose money.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from random import Random
from typing import NamedTuple

PACE = 0.25  # seconds between requests
BACK_OFF = 1.0  # after a reject. Nothing says when a halt or a lockout is over, so it tries now and then
MOST_ORDERS = 5
MOST_POSITION = 20


class Market(NamedTuple):
    symbol: str
    bid: Decimal
    offer: Decimal
    tick: Decimal


@dataclass
class Order:
    symbol: str
    side: int  # 1 buys, and -1 sells
    quantity: int
    price: Decimal
    immediate: bool
    acknowledged: bool = False
    amending: bool = False


def market_of(instruments):
    """The nearest monthly future that is trading, from the control API's list."""
    monthly = [each for each in instruments if each["kind"] == "future" and not each["weekly"]]
    front = next((each for each in monthly if each["state"] != "suspended"), monthly[0])
    bid, offer = (Decimal(front[side] or front["settlement"]) for side in ("bid", "offer"))
    return Market(front["symbol"], bid, offer, Decimal(front["tick"]))


class Trader:
    def __init__(self, session, seed=None):
        self.session, self.random = session, Random(seed)
        self.orders = {}  # those that may be live, by their present ClOrdId
        self.fills = {}  # by ExecId and side: the symbol and the signed quantity
        self.now = self.next_at = 0
        prefix = f"{self.random.getrandbits(24):06X}"  # so that another run's ids are not repeated
        self.ids = (f"{prefix}-{number}" for number in count(1))

    def positions(self):
        positions = Counter()
        for symbol, quantity in self.fills.values():
            positions[symbol] += quantity
        return positions

    def step(self, now, market):
        self.now, self.market = now, market
        for news in self.session.poll(now):
            getattr(self, f"on_{news.kind}")(news)
        if self.session.ready and now >= self.next_at:
            self.next_at = now + PACE
            self.act()

    def act(self):
        settled = [name for name, order in self.orders.items() if order.acknowledged and not order.amending]
        draw = self.random.random()
        if settled and (draw < 0.15 or len(self.orders) >= MOST_ORDERS):
            self.cancel(settled[0])
        elif settled and draw < 0.3:
            self.modify(self.random.choice(settled))
        elif len(self.orders) < 2 * MOST_ORDERS:
            position = self.positions()[self.market.symbol]
            side = (
                self.random.choice((1, -1)) if abs(position) < MOST_POSITION else -position // abs(position)
            )
            immediate = draw > 0.75
            price = self.price(-side, 0) if immediate else self.price(side, self.random.randint(0, 3))
            self.enter(Order(self.market.symbol, side, self.random.randint(1, 6), price, immediate))

    def price(self, side, ticks_behind):
        return (self.market.bid if side > 0 else self.market.offer) - side * ticks_behind * self.market.tick

    def enter(self, order, name=None):
        self.orders[name := name or next(self.ids)] = order
        self.session.new_order(name, order)

    def modify(self, name):
        order = self.orders[name]
        order.amending = True
        price = order.price - order.side * self.market.tick
        self.session.modify(next(self.ids), name, order.quantity, price)

    def cancel(self, name):
        """The order may still fill, so it stays on the books until the exchange has answered."""
        self.orders[name].amending = True
        self.session.cancel(next(self.ids), name)

    def on_accepted(self, news):
        if order := self.orders.get(news.id):
            order.acknowledged = True

    def on_modified(self, news):
        if (order := self.orders.pop(news.replaces, None)) and news.leaves:
            order.price, order.amending = news.price, False
            self.orders[news.id] = order

    def on_filled(self, news):
        self.fills[news.execution] = news.symbol, news.quantity  # by its id, so a repeat changes nothing
        if not news.leaves:
            self.orders.pop(news.id, None)

    def on_busted(self, news):
        self.fills[news.execution] = news.symbol, 0

    def on_corrected(self, news):
        """Only the price has changed, and this trader keeps none."""

    def on_cancelled(self, news):
        self.orders.pop(news.id, None)

    def on_rejected(self, news):
        self.orders.pop(news.id, None)
        self.back_off(news)

    def on_amendment_rejected(self, news):
        if news.reason in ("O", "J"):  # it has gone
            self.orders.pop(news.id, None)
            return
        if order := self.orders.get(news.id):
            order.amending = False
        self.back_off(news)

    def back_off(self, news):
        self.next_at = self.now + BACK_OFF

    def on_recovered(self, news):
        """The replay has told all. A request that is still unanswered was lost or refused."""
        self.orders = {name: order for name, order in self.orders.items() if order.acknowledged}
        for order in self.orders.values():
            order.amending = False
