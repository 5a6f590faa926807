"""What a firm does on a port, in terms common to both protocols.

Each request returns all that the port sends until it falls quiet, as a list of reports. Fields go by their
BOEv3 names, and None leaves one out.
"""

import time
from contextlib import contextmanager
from decimal import Decimal
from itertools import count
from secrets import token_hex

DAY, GTC, IOC, FOK, GTD = "0", "1", "3", "4", "6"
ACCEPTED = ["accepted"]

_IDS = (f"{prefix}-{number}" for prefix in [token_hex(2)] for number in count(1))


def new_id():
    return next(_IDS)


def price_text(price):
    price = Decimal(price)
    return f"{price:.2f}" if price == round(price, 2) else f"{price.normalize():f}"


def wait_until(condition, what):
    deadline = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.002)


class Report(str):
    """A message in a few words, such as "rejected K" or "filled 2 @ 17.05". `raw` is the message itself."""

    def __new__(cls, words, raw, **facts):
        report = super().__new__(cls, words)
        vars(report).update(raw=raw, **facts)
        return report


class Replies(list):
    """`id` is the request's. Replies may stand for their order in a later modify or cancel."""

    def __init__(self, reports, request_id):
        super().__init__(reports)
        self.id = request_id

    @property
    def order_id(self):
        return next(report.order_id for report in self if report.id == self.id)


class Trader:
    def __init__(self, handle, name, client):
        self.handle, self.name, self.client = handle, name, client
        self._in_burst = False

    def buy(self, contract, quantity, price=None, **fields):
        return self.order(contract, "1", quantity, price, **fields)

    def sell(self, contract, quantity, price=None, **fields):
        return self.order(contract, "2", quantity, price, **fields)

    def order(self, contract, side, quantity, price, **fields):
        fields.setdefault("ClOrdId", new_id())
        self._order(contract, side, quantity, price, fields)
        return self._replies(fields["ClOrdId"])

    def modify(self, order, quantity, price, **fields):
        fields.setdefault("ClOrdId", new_id())
        self._modify(getattr(order, "id", order), quantity, price, fields)
        return self._replies(fields["ClOrdId"])

    def cancel(self, order, **fields):
        self._cancel(getattr(order, "id", order), fields)
        return self._replies(None)

    def mass_cancel(self, instruction, **fields):
        fields.setdefault("MassCancelId", new_id())
        self._mass_cancel(instruction, fields)
        return self._replies(fields["MassCancelId"])

    def purge(self, instruction, groups=(), **fields):
        fields.setdefault("MassCancelId", new_id())
        self._purge(instruction, groups, fields)
        return self._replies(fields["MassCancelId"])

    def define(self, *legs):
        """Ask for a complex instrument of (option, ratio) legs. A sold leg's ratio is negative."""
        self._define([(option.symbol, ratio) for option, ratio in legs])
        return self._replies(None)

    def disconnect(self, *, log_out=False):
        """Returns once the exchange has noticed."""
        self.client.logout() if log_out else self.client.close()
        wait_until(lambda: not self.handle.api.get(f"/ports/{self.name}")["connected"], "the port is free")

    def read_to_end(self):
        """All that arrives before the exchange closes the connection."""
        reports = []
        try:
            while True:
                reports += filter(None, [self._report(self._receive())])
        except ConnectionError:
            self.client.close()
            return reports

    @contextmanager
    def burst(self):
        """Send the requests made within it in one write, and leave their replies to `read`."""
        frames, self._in_burst = [], True
        self.client.send_raw = frames.append
        yield
        del self.client.send_raw
        self._in_burst = False
        self.client.send_raw(b"".join(frames))

    def read(self):
        """All sent so far. A marker goes to the exchange and back, so no test waits on a timer."""
        marker, reports = new_id(), []
        self._send_marker(marker)
        while not self._is_marker(message := self._receive(), marker):
            reports += filter(None, [self._report(message)])
        return reports

    def _replies(self, request_id):
        return Replies([] if self._in_burst else self.read(), request_id)
