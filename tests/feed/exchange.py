"""The in-process exchange, with taps on its feeds. Datagrams are read from the venue: none is sent."""

from collections import defaultdict
from itertools import count

from cfe_gateway.control.feeds import AddFeedSubscriber
from cfe_gateway.engine.order import BUY, SELL, Details, Order
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import decode_packet, encode
from cfe_gateway.feed.framing import packet
from tests.harness import START, Exchange

BUYER = Details(port="buyer", firm="alpha", efid="ALFA", account="A", capacity="F")
SELLER = Details(port="seller", firm="bravo", efid="BRVA", account="B", capacity="F")
WIDE = {"max_order_size": 999_999, "net_long": 10**8, "net_short": 10**8}
APRIL = 20260415

# Four months of each, so that a test stays quick.
FOUR_MONTHS = "".join(
    f"[products.{name}.listing]\nweeks = 0\nserial_months = 4\ncycle_months = 0\n" for name in ("VX", "VXM")
)


class Tap:
    def __init__(self, exchange, feed, port):
        self.exchange, self.feed, self.port = exchange, feed, port

    def datagrams(self):
        """Those sent since the last read."""
        datagrams = self.exchange.venue.feeds.datagrams
        for _, port, payload in datagrams:
            self.exchange.sent[port].append(payload)
        datagrams.clear()
        return self.exchange.sent.pop(self.port, [])

    def packets(self):
        return [decode_packet(self.feed, datagram) for datagram in self.datagrams()]

    def messages(self):
        """The sequenced ones."""
        return [message for each in self.packets() if each.sequence for message in each.messages]

    def shown(self, *keys):
        """Each sequenced message's name, with those of these fields that it has."""
        return [
            (each.name, *(each.fields[key] for key in keys if key in each.fields)) for each in self.messages()
        ]


class Session:
    """A client of a Gap Request Proxy or a Spin Server."""

    def __init__(self, exchange, name):
        self.link, self.feed = exchange.connect(name), name.split("-")[0]

    def send(self, layout, **fields):
        self.link.send(packet([encode(layout, **fields)]))

    def log_in(self, session_sub_id="0001", username="ALFA", password="alphafeed"):
        self.send(m.LOGIN, session_sub_id=session_sub_id, username=username, password=password)
        return self

    def messages(self):
        return [message for raw in self.link.read() for message in decode_packet(self.feed, raw).messages]

    def gap(self, sequence, count=1, unit=1):
        self.send(m.GAP_REQUEST, unit=unit, sequence=sequence, count=count)
        return self.messages()[-1].fields["status"]


class FeedExchange(Exchange):
    def __init__(self, start=START, *, toml="", **options):
        super().__init__(start, toml=FOUR_MONTHS + toml, **options)
        self.sent = defaultdict(list)
        self._numbers = count(1)
        self.march, self.april = self.future(), self.future(maturity=APRIL)
        for details in (BUYER, SELLER):
            self.engine.risk.set_limits(details.efid, "*", "clearing", WIDE)

    def tap(self, feed="pitch", unit=1, *, drained=True, **terms):
        tap = Tap(self, feed, next(self._numbers))
        self.operate(AddFeedSubscriber(feed=feed, unit=unit, port=tap.port, **terms))
        if drained:
            tap.datagrams()
        return tap

    def session(self, name):
        return Session(self, name)

    def spread(self):
        legs = [(self.march.symbol, -1), (self.april.symbol, 1)]
        return self.run(lambda venue: venue.engine.desk.create_spread(legs))

    def buy(self, quantity, price, instrument=None, **terms):
        return self._order(instrument, BUYER, BUY, quantity, price, terms)

    def sell(self, quantity, price, instrument=None, **terms):
        return self._order(instrument, SELLER, SELL, quantity, price, terms)

    def modify(self, order, quantity, price):
        terms = (f"m{next(self._numbers)}", quantity, parse_price(price), order.ord_type, 0, order.details)
        self.run(lambda venue: venue.engine.market.modify(order, *terms))

    def cancel(self, order):
        self.run(lambda venue: venue.engine.market.cancel(order, Reason.USER_REQUESTED, "User", "Rule 404"))

    def _order(self, instrument, details, side, quantity, price, terms):
        name, instrument = f"c{next(self._numbers)}", instrument or self.march
        order = Order(name, instrument, details, side, quantity, parse_price(price), **terms)
        self.run(lambda venue: venue.engine.market.submit(order))
        return order
