"""The Trade Desk: spreads, settlement prices, price limits and halts."""

from typing import Annotated, Literal

from pydantic import Field

from cfe_gateway.control import find
from cfe_gateway.control.instruments import InstrumentView, ProductView, instrument_view, product_view
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.values import Price, Text
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.engine.products.terms import PriceLimits
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.venue import Venue


class SpreadLeg(Settings):
    symbol: Text
    ratio: Annotated[int, Field(strict=True, ge=-999_999, le=999_999)]
    """Negative for a leg that the spread's buyer sells."""


class CreateSpread(Operation):
    legs: tuple[SpreadLeg, ...] = Field(max_length=64)

    def apply(self, venue: Venue) -> InstrumentView:
        spread = venue.engine.desk.create_spread([(leg.symbol, leg.ratio) for leg in self.legs])
        return instrument_view(venue, spread)


class SetSettlementPrice(Operation):
    symbol: str
    which: Literal["prior_settlement", "settlement", "final_settlement"]
    price: Price

    def apply(self, venue: Venue) -> InstrumentView:
        desk, price = venue.engine.desk, parse_price(self.price)
        instrument = find.instrument(venue, self.symbol)
        if self.which == "prior_settlement":
            for repriced in desk.set_prior_settlement(self.symbol, price):
                venue.house.reprice(repriced)
        elif self.which == "settlement":
            desk.set_settlement(self.symbol, price)
        else:
            desk.set_final_settlement(self.symbol, price)
        return instrument_view(venue, instrument)


class SettleProduct(Operation):
    product: str

    def apply(self, venue: Venue) -> list[InstrumentView]:
        return [instrument_view(venue, each) for each in venue.engine.desk.settle(self.product)]


class PriceLimitTerms(Settings):
    up_percent: Price
    down_percent: Price
    during: Literal["extended", "all"] = "extended"


class SetPriceLimits(Operation):
    product: str
    terms: PriceLimitTerms | None

    def apply(self, venue: Venue) -> list[InstrumentView]:
        limits = None
        if terms := self.terms:
            up, down = parse_price(terms.up_percent), parse_price(terms.down_percent)
            limits = PriceLimits(up_percent=up, down_percent=down, during=terms.during)
        venue.engine.desk.set_price_limits(self.product, limits)
        outrights = venue.engine.instruments.outrights(self.product)
        for outright in outrights:
            venue.house.reprice(outright)
        return [instrument_view(venue, outright) for outright in outrights]


class HaltProduct(Operation):
    product: str

    def apply(self, venue: Venue) -> list[ProductView]:
        return _states_changed(venue, venue.engine.desk.halts.halt(self.product))


class ResumeProduct(Operation):
    product: str
    queue_seconds: int = 0

    def apply(self, venue: Venue) -> list[ProductView]:
        return _states_changed(venue, venue.engine.desk.halts.resume(self.product, self.queue_seconds))


class DeclareMarketDecline(Operation):
    level: Literal[1, 2, 3]

    def apply(self, venue: Venue) -> list[ProductView]:
        return _states_changed(venue, venue.engine.desk.halts.circuit_breaker(self.level))


def _states_changed(venue: Venue, names: list[str]) -> list[ProductView]:
    venue.house.market_changed()
    return [product_view(venue, venue.engine.products[name]) for name in names]
