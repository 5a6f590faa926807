"""Listed instruments in place of those that only the file's own environment could know."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from math import lcm
from typing import Final

from cfe_gateway.decode.check.request import FixRequest, Request
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.order import MARKET
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.engine.products.calendar import DAY
from cfe_gateway.engine.products.expirations import listed_expirations
from cfe_gateway.engine.products.product import Product

_is_symbol_id: Final = re.compile("[0-9A-Za-z]{6}").fullmatch
_MOST_LEGS: Final = 16
_PRODUCT_RULES: Final = "its listing, its unit, and its product's prices and order types"


class NoStandIn(Exception):
    """The configuration lists too few instruments."""


@dataclass
class Adapted:
    unit: int | None = None  # of the instruments that the request now names
    stand_in: Product | None = None  # their product, if it stands in for an unknown one
    notes: list[str] = field(default_factory=list)
    sent: dict[str, str] = field(default_factory=dict)  # by stand-in: the value that it replaced


class StandIns:
    def __init__(self, engine: Engine, today: date | None, all_products_known: bool) -> None:
        self._engine = engine
        self._instruments = engine.instruments
        self._today = today
        self._all_products_known = all_products_known

    def adapt(self, request: Request) -> Adapted:
        """Rewrite the request so that it names only what is listed here, or what could be listed nowhere."""
        if request.action == "new":
            return self._order(request)
        if request.action in ("quote", "complex"):
            return self._symbols(request, "QuoteSymbol" if request.action == "quote" else "LegSymbol")
        if request.protocol == "fix" and not request["MassCancelInst"]:
            return Adapted()
        return self._product(request, "ProductName" if request.protocol == "boe" else "Symbol")

    def future(self) -> Instrument:
        return self._outrights(option=False, wanted=1)[0]

    def reprice(self, request: Request, product: Product) -> None:
        """Any price may suit an unknown product. One that is absent, malformed or a code is left alone."""
        keeps_zero = request.action == "quote" or request["OrdType"] == MARKET
        for name, zero_is_code in (("Price", keeps_zero), ("StopPx", True)):
            prices = [(text, _number(text)) for text in request.every(name)]
            keep = (None, 0) if zero_is_code else (None,)
            request.replace(name, [text if value in keep else any_price(product) for text, value in prices])

    def _order(self, request: Request) -> Adapted:
        symbol, description = request["Symbol"], request["SecurityDesc"]
        if maturity := _maturity(request):
            return self._by_expiry(request, symbol, maturity)
        listed = (
            self._instruments.option(description) if description else self._instruments.by_symbol.get(symbol)
        )
        if listed:
            return Adapted(listed.product.unit)
        if description and not symbol:
            return self._foreign_order(request, f"option {description} is not listed here")
        if _is_symbol_id(symbol) and not description:
            return self._foreign_order(request, f"symbol id {symbol} is from another environment")
        return Adapted()

    def _by_expiry(self, request: Request, name: str, maturity: str) -> Adapted:
        product = self._engine.products.get(name)
        if product is None:
            if self._all_products_known or not name or name in self._instruments.by_symbol:
                return Adapted()
            return self._foreign_order(request, f"product {name} is not in the catalog")
        adapted, day = Adapted(product.unit), _day(maturity)
        if day is None or product.is_option or self._instruments.future(name, int(maturity)):
            return adapted
        if self._is_expiration(product, day) and (self._today is None or day >= self._today):
            _set_maturity(request, self._instruments.outrights(name)[0])
            adapted.notes.append(f"whether the {name} contract of {day} was listed at the time")
        elif self._today is not None and day < self._today:
            adapted.notes.append(f"the date, taken as {self._today}; --date gives another")
        return adapted

    def _is_expiration(self, product: Product, day: date) -> bool:
        listing = self._engine.products[product.tas_of or product.name].listing
        return any(
            each.day == day for each in listed_expirations(listing, day - DAY, self._engine.day.calendar)
        )

    def _foreign_order(self, request: Request, why: str) -> Adapted:
        legs = len(request.every("LegPositionEffect"))
        if request["SecurityType"] == "MLO" or (request.protocol == "boe" and legs and request["Symbol"]):
            options = self._outrights(option=True, wanted=min(max(legs, 2), _MOST_LEGS))
            stand_in = self._instruments.create_complex([Leg(option, 1) for option in options])
        elif request["SecurityType"] == "MLEG":
            near, far = self._outrights(option=False, wanted=2)
            stand_in = self._instruments.create_spread([Leg(near, -1), Leg(far, 1)])
        else:
            (stand_in,) = self._outrights(request.is_option, wanted=1)
        sent = {stand_in.symbol: request["Symbol"]}
        if request["SecurityDesc"] and not stand_in.legs:
            request["SecurityDesc"] = stand_in.name
        else:
            request["Symbol"] = stand_in.symbol
        for name in ("MaturityDate", "MaturityMonth", "MaturityDay") if _maturity(request) else ():
            request[name] = ""
        self.reprice(request, stand_in.product)
        return Adapted(stand_in.product.unit, stand_in.product, [f"{why}: {_PRODUCT_RULES}"], sent)

    def _symbols(self, request: Request, name: str) -> Adapted:
        symbols, listed = request.every(name), self._instruments.by_symbol
        ids = [symbol for symbol in dict.fromkeys(symbols) if _is_symbol_id(symbol)]
        unknown = [symbol for symbol in ids if symbol not in listed]
        if not unknown:
            return Adapted(listed[ids[0]].product.unit if ids else None)
        # A message with more than these is refused for its count.
        stand_ins = self._outrights(request.is_option, wanted=min(len(ids), 20))
        chosen = {symbol: stand_in.symbol for symbol, stand_in in zip(ids, stand_ins, strict=False)}
        request.replace(name, [chosen.get(symbol, symbol) for symbol in symbols])
        self.reprice(request, stand_ins[0].product)
        note = f"symbol id {unknown[0]} is from another environment: {_PRODUCT_RULES}"
        return Adapted(
            stand_ins[0].product.unit, stand_ins[0].product, [note], {new: old for old, new in chosen.items()}
        )

    def _product(self, request: Request, field: str) -> Adapted:
        name = request[field]
        if product := self._engine.products.get(name):
            return Adapted(product.unit)
        if not name or self._all_products_known:
            return Adapted()
        product = self.future().product
        request[field] = product.name
        return Adapted(product.unit, product, [f"product {name} is not in the catalog"], {product.name: name})

    def _outrights(self, option: bool, wanted: int) -> list[Instrument]:
        """Of the product that allows the most."""
        products = [
            product
            for product in self._engine.products.values()
            if product.is_option == option and not product.tas_of
        ]
        products.sort(key=lambda product: -len(product.order_types) - len(product.times_in_force))
        for product in products:
            if len(outrights := self._instruments.outrights(product.name)) >= wanted:
                return outrights[:wanted]
        raise NoStandIn


def any_price(product: Product) -> str:
    """A price that suits the product's outrights and spreads alike."""
    step = lcm(product.tick, product.spread_tick)
    return format_price((_MOST_LEGS * product.min_price // step + 1) * step)


def _number(price: str) -> int | None:
    try:
        return parse_price(price)
    except ValueError:
        return None


def _maturity(request: Request) -> str:
    if isinstance(request, FixRequest):
        month, day = request["MaturityMonth"], request["MaturityDay"]
        return month + day.zfill(2) if month and day else ""
    return request["MaturityDate"].lstrip("0")


def _set_maturity(request: Request, future: Instrument) -> None:
    request["MaturityDate"] = str(future.maturity)
    request["MaturityMonth"], request["MaturityDay"] = map(str, divmod(future.maturity, 100))


def _day(maturity: str) -> date | None:
    try:
        return datetime.strptime(maturity, "%Y%m%d").date() if re.fullmatch("20[0-9]{6}", maturity) else None
    except ValueError:
        return None
