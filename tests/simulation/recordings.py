"""Small PITCH captures, and the in-process exchange that plays them."""

from collections import Counter

from cfe_gateway.capture import writer
from cfe_gateway.capture.files import CaptureFile
from cfe_gateway.client.pitch_book import PitchBook
from cfe_gateway.control.feeds import AddFeedSubscriber
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode
from cfe_gateway.feed.framing import packet
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from tests.harness import REAL, START, Exchange, config_with

MARCH, APRIL, SPREAD = "000XIZ", "000ZE5", "000ZEF"
A, B, GAP, TOP = (
    ("224.0.131.132", 30001), ("233.130.124.132", 30001), ("224.0.131.133", 30001), ("10.1.1.1", 7),
)  # fmt: skip


def define(symbol, expiry, product="VX", legs=()):
    legs = [{"leg_ratio": ratio, "leg_symbol": leg} for ratio, leg in legs]
    return encode(
        m.INSTRUMENT_DEFINITION, symbol=symbol, report_symbol=product, expiration_date=expiry, legs=legs
    )


DEFINITIONS = (
    define(MARCH, 20260318),
    define(APRIL, 20260415),
    define(SPREAD, 20260318, legs=((-1, MARCH), (1, APRIL))),
)


def status(code, symbol=MARCH):
    return encode(m.TRADING_STATUS, symbol=symbol, trading_status=code)


def add(order_id, side, quantity, price, symbol=MARCH):
    terms = {"side_indicator": side, "quantity": quantity, "symbol": symbol, "price": parse_price(price)}
    return encode(m.ADD_ORDER_LONG, order_id=order_id, **terms)


def executed(order_id, quantity, condition=" ", exec_id=1):
    terms = {"executed_quantity": quantity, "trade_condition": condition, "execution_id": exec_id}
    return encode(m.ORDER_EXECUTED, order_id=order_id, **terms)


def reduce(order_id, quantity):
    return encode(m.REDUCE_SIZE_SHORT, order_id=order_id, canceled_quantity=quantity)


def modify(order_id, quantity, price):
    return encode(m.MODIFY_ORDER_LONG, order_id=order_id, quantity=quantity, price=parse_price(price))


def delete(order_id):
    return encode(m.DELETE_ORDER, order_id=order_id)


def trade(quantity, price, condition, symbol=MARCH):
    terms = {
        "quantity": quantity,
        "symbol": symbol,
        "price": parse_price(price),
        "trade_condition": condition,
    }
    return encode(m.TRADE_LONG, side_indicator="B", **terms)


class Recording:
    """`at` adds a packet to line A, led by a Time so many seconds after the start."""

    def __init__(self, start=START, definitions=DEFINITIONS):
        self.start = parse_time(start) // SECOND
        self.sequences = Counter()
        self.records = []
        if definitions:
            self.at(0, *definitions)

    def time(self, second):
        return encode(m.TIME, epoch_time=self.start + second)

    def at(self, second, *messages, unit=1):
        self.send([self.time(second), *messages], self.sequences[unit] + 1, unit=unit)
        self.sequences[unit] += len(messages) + 1
        return self

    def send(self, messages, sequence, line=A, unit=1):
        payload = packet(messages, unit, sequence)
        self.records.append(writer.udp_record(self.start * SECOND, ("10.0.0.1", 1), line, payload))
        return self

    def write(self, path):
        path.write_bytes(writer.FILE_HEADER + b"".join(self.records))
        return path


class Plays:
    """For an exchange that plays a capture."""

    def catch_up(self):
        while self.venue.playback.is_behind:
            self.venue.tick(self.real)

    def play(self, second):
        self.move_to(format_time(self.venue.playback.start + round(second * SECOND)))
        self.catch_up()

    def instrument(self, symbol=MARCH):
        return self.engine.instruments.by_symbol[symbol]

    def queues(self, symbol=MARCH):
        """Bids then offers, each as its recorded id or its ClOrdId, its price and its size."""
        depth, instrument = self.engine.market.depth, self.instrument(symbol)
        return [
            (
                order.order_id if order.details.efid == "~REC" else order.cl_ord_id,
                format_price(price),
                order.leaves,
            )
            for side in (BUY, SELL)
            for order, price in depth(instrument, side)
        ]

    def volume(self, symbol=MARCH):
        return self.instrument(symbol).book.volume


class Played(Plays, Exchange):
    def __init__(self, path, start=None, manual=True, speed=1):
        options = RunOptions(start and parse_time(start), manual_clock=manual)
        config = config_with().model_copy(update={"speed": speed})
        self.real = REAL
        self.venue = Venue(config, options, self.real, capture=CaptureFile(path))
        self.engine = self.venue.engine
        self._books = {}
        self.catch_up()

    def pitch(self, unit=1):
        """What a handler makes of the exchange's own feed."""
        if unit not in self._books:
            self._books[unit] = PitchBook()
            self.operate(AddFeedSubscriber(feed="pitch", unit=unit, port=unit))
        for _, port, payload in self.venue.feeds.datagrams:
            assert self._books[port].read(payload)
        self.venue.feeds.datagrams.clear()
        return self._books[unit]
