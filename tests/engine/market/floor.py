"""A `Market` with a few contracts of one product, driven and read in decimal text."""

from dataclasses import replace
from datetime import date
from functools import cache
from itertools import count

import pytest

from cfe_gateway.engine.clock import SECOND, Clock
from cfe_gateway.engine.events import Cancelled, Fill
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import BUY, MARKET, SELL, STOP_LIMIT, Details, Order
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.prices import parse_price as p
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Risk
from cfe_gateway.engine.trades import TradeLog

VX = Product(
    name="VX", risk_pool="VX", unit=1, multiplier=1000, tick=p("0.05"), spread_tick=p("0.01"),
    leg_tick=p("0.01"), min_price=p("0.05"), max_price=p("99999.95"), threshold_percent=p("10"),
    limit_percent=p("10"), market_percent=p("10"),
)  # fmt: skip
VXT = replace(
    VX, name="VXT", risk_pool="VXT", tas_of="VX", tick=p("0.01"), min_price=p("-0.50"), max_price=p("0.50"),
    threshold_percent=None, limit_percent=None, market_percent=None, order_types=frozenset("2"),
    times_in_force=frozenset("034"),
)  # fmt: skip
UX = replace(
    VX, name="UX", risk_pool="UX", is_option=True, tick=p("0.01"), min_price=p("0.01"),
    threshold_percent=None, limit_percent=None, market_percent=None, order_types=frozenset("12"),
)  # fmt: skip
EFIDS = {"ALFA": "alpha", "ALFB": "alpha", "BRVA": "bravo"}
START = 1_770_000_000 * SECOND
TODAY = 20260202


@cache
def details(efid="ALFA", mtp=""):
    return Details(port=efid.lower(), firm=EFIDS[efid], efid=efid, prevent_match=mtp)


class Floor:
    """Contracts `a` to `d` expire in that order. They start open, in regular hours, unless `queuing`."""

    def __init__(self, product=VX, *, queuing=False, **terms):
        self.product = replace(product, **terms)
        self.clock = Clock(START, START)
        self.risk = Risk({product.name: self.product}, self.clock)
        wide = dict.fromkeys(("max_order_size", "net_long", "net_short"), 10**9)
        for efid in EFIDS:
            self.risk.set_limits(efid, "*", "clearing", wide)
        self.market = Market(self.clock, self.risk, TradeLog())
        self.market.trade_date = TODAY
        self.instruments = {}
        self.ids = count(1)
        self.legs = [self.listed(name, date(2026, 3 + n, 18)) for n, name in enumerate("abcd")]
        self.a, self.b, self.c, self.d = self.legs
        (self.market.queue if queuing else self.market.open)(self.legs)

    def listed(self, symbol, expiration, **fields):
        instrument = Instrument(symbol, self.product, expiration, regular_hours=True, **fields)
        self.instruments[symbol] = instrument
        self.market.list(instrument)
        return instrument

    def spread(self, **ratios):
        """`spread(a=-1, b=1)` is listed as "-1a+1b"."""
        legs = tuple(Leg(self.instruments[name], ratio) for name, ratio in ratios.items())
        symbol = "".join(f"{ratio:+}{name}" for name, ratio in ratios.items())
        return self.listed(symbol, legs[0].instrument.expiration, legs=legs)

    def option(self, symbol, put_or_call, strike, month=3):
        option = self.listed(symbol, date(2026, month, 18), put_or_call=put_or_call, strike=p(strike))
        self.market.open([option])
        return option

    def order(self, side, instrument, quantity, price=None, *, efid="ALFA", mtp="", stop=None, **fields):
        """With no price, a market order."""
        if price is None:
            fields["ord_type"] = MARKET
        if stop is not None:
            fields.update(ord_type=STOP_LIMIT, stop_price=p(stop))
        name = f"o{next(self.ids)}"
        order = Order(name, instrument, details(efid, mtp), side, quantity, p(price or "0"), **fields)
        self.market.submit(order)
        return order

    def buy(self, *args, **fields):
        return self.order(BUY, *args, **fields)

    def sell(self, *args, **fields):
        return self.order(SELL, *args, **fields)

    def quote(self, instrument, bid, offer, size=10):
        return self.buy(instrument, size, bid, efid="BRVA"), self.sell(instrument, size, offer, efid="BRVA")

    def print_at(self, instrument, price):
        self.buy(instrument, 1, price)
        self.sell(instrument, 1, price)

    def modify(self, order, quantity=None, price=None, *, stop=None, ord_type=None, **flags):
        self.market.modify(
            order,
            f"o{next(self.ids)}",
            order.quantity if quantity is None else quantity,
            order.price if price is None else p(price),
            ord_type or order.ord_type,
            order.stop_price if stop is None else p(stop),
            order.details,
            **flags,
        )

    def cancel(self, order):
        self.market.cancel(order, Reason.USER_REQUESTED, "User requested", "Rule 405", requested=True)

    def limits(self, instrument, lower, upper):
        instrument.lower_limit, instrument.upper_limit = lower and p(lower), upper and p(upper)
        self.market.limits_changed([instrument])

    def open(self, **flags):
        self.market.open(self.legs, **flags)

    def wait(self, nanoseconds):
        end = self.clock.exchange + nanoseconds
        while (due := self.market.next_due()) <= end:
            self.clock.exchange = due
            self.market.run_due()
        self.clock.exchange = end

    def state(self, instrument):
        return self.market.state_of(instrument)

    def queue_of(self, instrument, side=BUY):
        return [order for order, _ in self.market.depth(instrument, side)]

    def depth(self, instrument, side=BUY):
        return [(order.leaves, format_price(price)) for order, price in self.market.depth(instrument, side)]

    def events(self, kind, order=None):
        return [e for e in self.market.events if isinstance(e, kind) and order in (None, e.order)]

    def fills(self, order):
        """Its fills in its own instrument."""
        trades = [f.trade for f in self.events(Fill, order) if f.trade.instrument is order.instrument]
        return [(trade.quantity, format_price(trade.price)) for trade in trades]

    def leg_fills(self, order):
        return [
            (f.trade.instrument.symbol, f.side * f.trade.quantity, format_price(f.trade.price))
            for f in self.events(Fill, order)
            if f.trade.instrument is not order.instrument
        ]

    def filled_in_turn(self, *orders):
        return [f.order for f in self.events(Fill) if f.order in orders and f.multileg != "2"]

    def cancelled(self, order):
        """The reason code and the rule of its cancel, if it has one."""
        return next(((e.reason, e.rule) for e in self.events(Cancelled, order)), None)


def refused(command, *args, **fields):
    with pytest.raises(Refusal) as caught:
        command(*args, **fields)
    assert len(caught.value.text) <= 60
    return caught.value.field, caught.value.rule
