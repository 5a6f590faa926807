"""The exchange as the suite sees it: sockets and the control API, nothing else."""

import ssl
from dataclasses import dataclass

import pytest

from certification_tests.support import names
from certification_tests.support.boe import BoeTrader
from certification_tests.support.fix import FixTrader
from certification_tests.support.trader import price_text


def starting(time):
    """Follow the calendar from this Chicago time, with a clock that only the test moves."""
    return pytest.mark.cfe_exchange(start_at=time, clock="manual")


# A Monday in regular hours. The front VX month expires on 2026-03-18.
on_monday = starting("2026-03-02T09:00")
# The holiday session of Presidents' Day, which ends at 10:30 and belongs to Tuesday's Business Day.
on_a_holiday = starting("2026-02-16T09:00")


@dataclass(frozen=True)
class Contract:
    symbol: str
    product: str = ""
    expiration: str = ""
    legs: tuple = ()
    is_option: bool = False
    name: str = ""


class ExchangeUnderTest:
    """Adds the suite's terms to the `cfe_exchange` handle, whose attributes it also has."""

    def __init__(self, handle, prepared=False):
        self._handle = handle
        self.prepared = prepared  # its own attributes and limits have been set aside
        request = handle.api.request

        def request_of_the_cast(*arguments, **query):
            names.require(arguments, query)
            return request(*arguments, **query)

        handle.api.request = request_of_the_cast

    def __getattr__(self, name):
        return getattr(self._handle, name)

    def login_of(self, port):
        names.require(port)
        return self.ports[port]

    def tcp_port(self, port, key):
        return self.login_of(port)[key] or pytest.skip(f"{port} has no {key}")

    def trader(self, name, **options):
        """Not yet connected. NAME@dr is the port's disaster recovery twin."""
        port, _, site = name.partition("@")
        entry = self.login_of(port)
        if site:
            options["port"] = self.tcp_port(port, "dr_port")
        if entry["protocol"] == "boe":
            return BoeTrader(self._handle, name, self.boe(port, login=False, **options))
        return FixTrader(self._handle, name, self.fix(port, login=False, **options))

    def log_in(self, name, **options):
        try:
            trader = self.trader(name, **options)
            trader.start()
        except (ssl.SSLEOFError, ssl.SSLZeroReturnError) as error:
            raise ConnectionError("closed during the TLS handshake") from error
        return trader

    def on_unit_2(self, trader):
        """A FIX port reaches every unit. Over BOE the firm needs a second port."""
        firm = "alpha" if trader.name == names.PORT["alpha-boe"] else "bravo"
        return trader if trader.protocol == "fix" else self.log_in(names.PORT[f"{firm}-boe-u2"])

    def future(self, product, month=0):
        listed = [each for each in self.futures(product) if each["state"] != "suspended"]
        view = (listed or self.futures(product))[month]
        return Contract(view["symbol"], product, view["expiration"])

    def calls(self, product="UX"):
        """The calls of the last expiration, lowest strike first."""
        listed = self.api.get("/instruments", product=product, kind="option")
        last = max(each["expiration"] for each in listed)
        calls = [each for each in listed if each["expiration"] == last and " C" in each["name"]]
        calls.sort(key=lambda each: float(each["strike"]))
        return [Contract(each["symbol"], product, last, is_option=True, name=each["name"]) for each in calls]

    def spread(self, *legs):
        """Of (contract, ratio) legs, listed by the Trade Desk unless it exists."""
        view = self.api.post("/instruments", legs=[{"symbol": c.symbol, "ratio": ratio} for c, ratio in legs])
        contracts = tuple(contract for contract, _ in legs)
        return Contract(
            view["symbol"], view["product"], view["expiration"], contracts, contracts[0].is_option
        )

    def calendar_spread(self, near=("15.00", "15.50"), far=("16.50", "16.75")):
        """S(1):B(1) in VX, with both legs quoted. By default its implied market is 1.00 x 1.75."""
        spread = self.spread((self.future("VX"), -1), (self.future("VX", 1), 1))
        for leg, market in zip(spread.legs, (near, far), strict=True):
            self.make_market(leg, *market)
        return spread

    def make_market(self, contract, bid=None, offer=None, quantity=10):
        for side, price in (("buy", bid), ("sell", offer)):
            if price is not None:
                self.counterparty.rest(contract.symbol, side, quantity, price)

    def fill(self, order, quantity=None):
        self.counterparty.fill(order_id=order.order_id, quantity=quantity)

    def depth(self, contract):
        """Bids and then offers, in priority order, such as ["bid 5 @ 17.00"]."""
        book = self.book(contract.symbol)
        return [
            f"{side} {entry['quantity']} @ {price_text(entry['price'])}"
            for side in ("bid", "offer")
            for entry in book[f"{side}s"]
        ]

    def queue(self, contract):
        """The order ids of the bids, in priority order."""
        return [entry["order_id"] for entry in self.book(contract.symbol)["bids"]]

    def survivors(self, **orders):
        """The names of those that are still live."""
        live = {order["order_id"] for order in self.api.get("/orders")}
        return {name for name, order in orders.items() if order.order_id in live}

    def state(self, contract):
        return self.api.get(f"/instruments/{contract.symbol}")["state"]

    def halt(self, product="VX"):
        self.api.post(f"/products/{product}/halt")

    def resume(self, product="VX", **terms):
        self.api.post(f"/products/{product}/resume", **terms)

    def bust(self, fill):
        self.api.post(f"/trades/{fill.exec_id}/bust")

    def settle(self, future, price):
        self.api.put(f"/instruments/{future.symbol}/settlement", price=price)
        self.api.post(f"/products/{future.product}/settle")

    def block_trade(self, contract, quantity, price, buyer=None, seller=None, kind="block"):
        """Report both sides of a Block Trade or an ECRP, and return its ExecID. Alpha buys by default."""
        buyer, seller = buyer or names.ALFA, seller or names.BRVA

        def party(efid):
            return {"reporter": names.REPORTERS[efid], "efid": efid, "account": "BLOCKS"}

        legs = [{"symbol": contract.symbol, "side": "buy", "quantity": quantity, "price": price}]
        related = {"identity": "VXX", "quantity": 1000, "price": "30"} if kind == "ecrp" else None
        report = self.api.post("/off-book", kind=kind, legs=legs, related=related, **party(buyer))
        return self.api.post(f"/off-book/{report['reference_id']}/accept", **party(seller))[0]["exec_id"]
