"""An exchange in this process, with no sockets and both clocks in the test's hands."""

import tomllib
from copy import deepcopy
from functools import cache

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.model import Config
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue

# A Monday in regular hours, 15:00 UTC. The front VX month expires on 2026-03-18.
START = "2026-03-02T09:00:00"
# Real time starts here: 2026-03-02 15:00:00 UTC.
REAL = 1_772_463_600 * SECOND
# Every pair of months is a spread, so these products' twenty would be most of what a test costs.
_FEW_MONTHS = {"weeks": 2, "serial_months": 8, "cycle_months": 0}
_OF_TWENTY = ("VX", "VXM", "ZVX", "ZVXM")


def config_with(toml="", edit=None, *, all_months=False):
    """The built-in configuration with `toml` appended, and then `edit` made to its tables."""
    tables = deepcopy(_tables(toml))
    for name in () if all_months else _OF_TWENTY:
        tables.setdefault("products", {}).setdefault(name, {}).setdefault("listing", _FEW_MONTHS)
    if edit:
        edit(tables)
    return Config.model_validate(tables)


@cache
def _tables(toml):
    return tomllib.loads(f"{builtin_text()}\n{toml}")


class Link:
    """A client's end of one connection."""

    def __init__(self, exchange, wire):
        self.exchange = exchange
        self.wire = wire

    @property
    def closed(self):
        return self.wire.closed

    def send(self, data):
        self.exchange.venue.receive(self.wire, data, self.exchange.real)

    def read(self):
        """Each message sent since the last read."""
        messages = list(self.wire.out)
        self.wire.out.clear()
        return messages

    def close(self):
        self.exchange.venue.disconnect(self.wire, "Closed by the client", self.exchange.real)


class _Call(Operation):
    function: object

    def apply(self, venue):
        return self.function(venue)


class Exchange:
    """The exchange of `config_with`. Exchange time stands still."""

    def __init__(self, start=START, *, toml="", seed=0, liquidity=False, all_months=False):
        config = config_with(toml, all_months=all_months)
        options = RunOptions(start and parse_time(start), manual_clock=True, seed=seed, liquidity=liquidity)
        self.real = REAL
        self.venue = Venue(config, options, self.real)
        self.engine = self.venue.engine

    def connect(self, name, site="primary", peer="127.0.0.1"):
        return Link(self, self.venue.connect(name, site, peer, self.real))

    def settings(self, name):
        return self.venue.ports.settings[name]

    def configure(self, name, **attributes):
        settings = PortSettings.model_validate({**self.settings(name).model_dump(), **attributes})
        self.run(lambda venue: venue.ports.configure({name: settings}))

    def operate(self, operation):
        return self.venue.operate(operation, self.real)

    def run(self, function):
        """Call `function(venue)` as an operation, so that its events are published."""
        return self.operate(_Call(function=function))

    def wait(self, seconds):
        """Let real time pass, ticking as the server does."""
        end = self.real + round(seconds * 1000) * MILLISECOND
        while self.real < end:
            self.real = min(end, self.real + 10 * MILLISECOND)
            if self.venue.is_due(self.real):
                self.venue.tick(self.real)

    def move_to(self, time):
        self.run(lambda venue: venue.move_clock(parse_time(time)))

    def future(self, product="VX", maturity=20260318):
        return self.engine.instruments.future(product, maturity)

    def book(self, instrument):
        """Bids and offers as (ClOrdId, price, open quantity), in priority order."""
        depth = self.engine.market.depth
        return tuple(
            [(order.cl_ord_id, format_price(price), order.leaves) for order, price in depth(instrument, side)]
            for side in (BUY, SELL)
        )

    def notices(self, kind=None):
        return [entry.notice for entry in self.venue.journal.entries() if kind in (None, entry.notice.kind)]
