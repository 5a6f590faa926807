"""An engine with a clock to move and short ways to trade on it."""

from contextlib import contextmanager
from itertools import count

import pytest

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Cancelled, Fill
from cfe_gateway.engine.order import BUY, SELL, Details, Order
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.refusal import Refusal

ALFA = Details(port="alpha", firm="alpha", efid="ALFA", account="A", capacity="F")
ALFB = Details(port="alpha-2", firm="alpha", efid="ALFB", account="A2", capacity="F")
BRVA = Details(port="bravo", firm="bravo", efid="BRVA", account="B", capacity="F")
WIDE = {"max_order_size": 999_999, "net_long": 10**8, "net_short": 10**8}

MONDAY = "2026-03-09T09:00"  # an ordinary week, the first of daylight saving time
MARCH, APRIL, MAY = 20260318, 20260415, 20260519  # VX monthly expirations
SHORT_LISTING = {"listing": {"weeks": 0, "serial_months": 3, "cycle_months": 0}}


def products_of(*names, **tables):
    """Only these products, so that a test stays quick. VX and VXM list three months."""
    tables = {"VX": SHORT_LISTING, "VXM": SHORT_LISTING} | tables
    return {name: product for name, product in load_products(tables).items() if name in names}


class Exchange:
    def __init__(self, start=MONDAY, products=None, *, held=False, seed=1, calendar=None):
        now = parse_time(start) if isinstance(start, str) else start
        self.clock = Clock(now, now)
        products = products or products_of("VX", "VXM", "VXT", "VXMT")
        self.engine = Engine(products, self.clock, seed=seed, follow_calendar=not held, calendar=calendar)
        self.market, self.desk = self.engine.market, self.engine.desk
        self.instruments, self.risk = self.engine.instruments, self.engine.risk
        self.market.publishing = True
        self._ids = count(1)
        for details in (ALFA, ALFB, BRVA):
            self.risk.set_limits(details.efid, "*", "clearing", WIDE)

    def go(self, to, after_each=lambda: None):
        target = parse_time(to) if isinstance(to, str) else to
        assert target >= self.clock.exchange
        while (due := self.engine.next_due()) <= target:
            self.clock.exchange = due
            self.engine.run_due()
            after_each()
        self.clock.exchange = target

    def future(self, product="VX", maturity=MARCH):
        return self.instruments.future(product, maturity)

    def calendar_spread(self, product="VX", near=MARCH, far=APRIL):
        legs = [(self.future(product, near).symbol, -1), (self.future(product, far).symbol, 1)]
        return self.desk.create_spread(legs)

    def order(self, instrument, side, quantity, price, details=ALFA, **terms):
        order = Order(f"c{next(self._ids)}", instrument, details, side, quantity, parse_price(price), **terms)
        self.market.submit(order)
        return order

    def buy(self, instrument, quantity, price, details=ALFA, **terms):
        return self.order(instrument, BUY, quantity, price, details, **terms)

    def sell(self, instrument, quantity, price, details=BRVA, **terms):
        return self.order(instrument, SELL, quantity, price, details, **terms)

    def quote(self, instrument, bid, offer):
        return self.buy(instrument, 10, bid), self.sell(instrument, 10, offer)

    def trade(self, instrument, quantity, price, seller=BRVA):
        """ALFA buys. Returns the trade in `instrument` itself."""
        self.buy(instrument, quantity, price)
        self.sell(instrument, quantity, price, seller)
        fills = [event for event in self.market.events if isinstance(event, Fill)]
        return [fill.trade for fill in fills if fill.trade.instrument is instrument][-1]

    def take(self, *kinds):
        """The events of these kinds since the last call."""
        events = [*self.market.events, *self.market.market_events]
        self.market.events.clear()
        self.market.market_events.clear()
        return [event for event in events if isinstance(event, kinds)]

    def cancels(self):
        return [(event.order, event.reason) for event in self.take(Cancelled)]


@contextmanager
def refused(rule=None, reason=None):
    with pytest.raises(Refusal) as caught:
        yield
    assert rule in (None, caught.value.rule)
    assert reason in (None, caught.value.reason)
    assert len(caught.value.text) <= 60
