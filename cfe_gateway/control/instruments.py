"""Products, instruments and books."""

from itertools import islice
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import Instrument, State
from cfe_gateway.engine.market.ladder import Level
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.engine.products.product import Product
from cfe_gateway.venue.venue import Venue

InstrumentKind = Literal["future", "spread", "option"]


class ProductView(TypedDict):
    product: str
    description: str
    kind: Literal["future", "tas", "option"]
    is_test: bool
    unit: int
    multiplier: int | float
    tick: str
    spread_tick: str
    block_minimum: int | None
    state: State
    state_until: str | None
    regular_hours: bool
    circuit_breaker_level: int
    volume: int


class LegView(TypedDict):
    symbol: str
    ratio: int


class InstrumentView(TypedDict):
    """`settlement` is this Business Day's once `settled`, and until then the prior one."""

    symbol: str
    contract_name: str
    given_id: bool
    product: str
    kind: InstrumentKind
    expiration: str
    unit: int
    legs: list[LegView]
    state: State
    settlement: str | None
    settled: bool
    prior_settlement: str | None
    tick: str
    weekly: bool
    last_trading_time: str | None
    lower_limit: str | None
    upper_limit: str | None
    bid: str | None
    offer: str | None
    open: str | None
    high: str | None
    low: str | None
    last: str | None
    volume: int
    ticker: NotRequired[str]
    name: NotRequired[str]
    strike: NotRequired[str]
    put_or_call: NotRequired[str]


class BookEntry(TypedDict):
    order_id: str
    price: str
    quantity: int


class BookView(TypedDict):
    bids: list[BookEntry]
    offers: list[BookEntry]


class LevelView(TypedDict):
    price: str
    quantity: int
    orders: int


class DepthView(TypedDict):
    bids: list[LevelView]
    offers: list[LevelView]


def optional_price(price: int | None) -> str | None:
    return None if price is None else format_price(price)


def optional_time(time: int) -> str | None:
    return None if time == NEVER else format_time(time)


def product_view(venue: Venue, product: Product) -> ProductView:
    standing = venue.engine.day.states.of[product.name]
    return {
        "product": product.name,
        "description": product.description,
        "kind": "option" if product.is_option else "tas" if product.tas_of else "future",
        "is_test": product.is_test,
        "unit": product.unit,
        "multiplier": product.multiplier,
        "tick": format_price(product.tick),
        "spread_tick": format_price(product.spread_tick),
        "block_minimum": product.block.minimum if product.block else None,
        "state": standing.state,
        "state_until": optional_time(standing.until),
        "regular_hours": standing.regular_hours,
        "circuit_breaker_level": standing.breaker_level,
        "volume": sum(each.book.volume for each in venue.engine.instruments.outrights(product.name)),
    }


def instrument_view(venue: Venue, instrument: Instrument) -> InstrumentView:
    market, product, book = venue.engine.market, instrument.product, instrument.book
    bid, offer = market.best(instrument, BUY), market.best(instrument, SELL)
    settled = instrument.settlement is not None
    view: InstrumentView = {
        "symbol": instrument.symbol,
        "contract_name": contract_name(instrument),
        "given_id": instrument.given,
        "product": product.name,
        "kind": instrument.kind,
        "expiration": instrument.expiration.isoformat(),
        "unit": product.unit,
        "legs": [{"symbol": leg.instrument.symbol, "ratio": leg.ratio} for leg in instrument.legs],
        "state": market.state_of(instrument),
        "settlement": optional_price(instrument.settlement if settled else instrument.prior_settlement),
        "settled": settled,
        "prior_settlement": optional_price(instrument.prior_settlement),
        "tick": format_price(product.spread_tick if instrument.legs else product.tick),
        "weekly": instrument.weekly,
        "last_trading_time": optional_time(instrument.last_trading_time),
        "lower_limit": optional_price(instrument.lower_limit),
        "upper_limit": optional_price(instrument.upper_limit),
        "bid": format_price(bid[0]) if bid else None,
        "offer": format_price(offer[0]) if offer else None,
        "open": optional_price(book.open),
        "high": optional_price(book.high),
        "low": optional_price(book.low),
        "last": optional_price(book.last),
        "volume": book.volume,
    }
    if instrument.kind == "future":
        view["ticker"] = instrument.name
    elif instrument.kind == "option":
        view["name"] = instrument.name
        view["strike"] = format_price(instrument.strike)
        view["put_or_call"] = instrument.put_or_call
    return view


def list_instruments(
    venue: Venue, product: str | None, kind: InstrumentKind | None, name: str | None
) -> list[InstrumentView]:
    names = venue.engine.products if product is None else [find.product(venue, product).name]
    named = venue.engine.instruments.find(name or "")
    return [
        instrument_view(venue, instrument)
        for each in names
        for instrument in venue.engine.instruments.of(each)
        if kind in (None, instrument.kind) and (instrument is named or name in (None, instrument.name))
    ]


def book_view(instrument: Instrument, most: int | None = None) -> BookView:
    def entries(side: int) -> list[BookEntry]:
        orders = (order for level in _levels(instrument, side, most) for order in level)
        return [
            {
                "order_id": order_id_text(order.order_id),
                "price": format_price(order.working_price),
                "quantity": order.leaves,
            }
            for order in islice(orders, most)
        ]

    return {"bids": entries(BUY), "offers": entries(SELL)}


def depth_view(instrument: Instrument, most: int) -> DepthView:
    def levels(side: int) -> list[LevelView]:
        return [
            {"price": format_price(level.price), "quantity": level.size, "orders": sum(1 for _ in level)}
            for level in _levels(instrument, side, most)
        ]

    return {"bids": levels(BUY), "offers": levels(SELL)}


def _levels(instrument: Instrument, side: int, most: int | None) -> list[Level]:
    return list(islice(instrument.book.ladders[side].levels(), most)) if instrument.orders_loaded else []
