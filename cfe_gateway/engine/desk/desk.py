"""The Trade Desk. Every method raises Refusal for an impossible request, having changed nothing."""

from collections.abc import Mapping, Sequence

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.desk.error_trades import ErrorTrades
from cfe_gateway.engine.desk.halts import Halts
from cfe_gateway.engine.desk.listings import Listings
from cfe_gateway.engine.desk.lookup import Lookup
from cfe_gateway.engine.desk.off_book import OffBook
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.prices import HUNDRED_PERCENT, format_price
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.seed_prices import nearest_multiple
from cfe_gateway.engine.products.terms import PriceLimits
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Risk


class Desk:
    """Prices and spreads are here; `halts`, `error_trades`, `off_book` and `listings` have the rest."""

    def __init__(
        self,
        products: Mapping[str, Product],
        instruments: Instruments,
        market: Market,
        risk: Risk,
        day: TradingDay,
        clock: Clock,
    ) -> None:
        self._find = Lookup(products, instruments)
        self._instruments = instruments
        self._day = day
        self.halts = Halts(self._find, day, clock)
        self.error_trades = ErrorTrades(instruments, market, risk, day, clock)
        self.off_book = OffBook(self._find, market, risk, day, clock)
        self.listings = Listings(products, instruments, day)

    def create_spread(self, legs: Sequence[tuple[str, int]]) -> Instrument:
        """List a spread of futures or options from (symbol, ratio) pairs, a sold leg's ratio negative."""
        found = [Leg(self._find.instrument(symbol), ratio) for symbol, ratio in legs]
        if found and found[0].instrument.product.is_option:
            return self._instruments.create_complex(found)
        return self._instruments.create_spread(found)

    def set_prior_settlement(self, symbol: str, price: int) -> list[Instrument]:
        """Replace the prior Business Day's settlement price. Price limits follow it.

        Returns the contract and those that settle as it does (Rule 1702(p)), which follow too.
        """
        outright = self._priced(symbol, price, "Rule 1202(p)")
        repriced = [outright, *self._day.settlement.corollaries(outright)]
        for each in repriced:
            each.prior_settlement = price
            self._day.limits.refresh(each.product)
        return repriced

    def set_settlement(self, symbol: str, price: int) -> None:
        """Establish this Business Day's settlement price, before or after it is calculated."""
        outright = self._priced(symbol, price, "Rule 1202(p)(viii)")
        self._day.settlement.establish(outright, price)

    def set_final_settlement(self, symbol: str, price: int) -> int:
        """Set the final settlement price once trading in the contract has ended. Returns it as rounded."""
        outright = self._priced(symbol, price, "Rule 1203")
        if not outright.terminated:
            raise Refusal(
                Reason.ADMIN, "Trading in the contract has not ended", "Rule 1203", "Symbol", symbol
            )
        price = nearest_multiple(price, outright.product.final_settlement_tick)
        self._day.settlement.establish(outright, price)
        return price

    def settle(self, product_name: str) -> dict[Instrument, int]:
        """Calculate settlement prices now and restate TAS trades, on an exchange held in regular hours."""
        product = self._find.product(product_name)
        if self._day.segment is not None:
            text = "The calendar runs the settlement; move the clock instead"
            raise Refusal(Reason.ADMIN, text, "Rule 1202(p)(i)", "State", product_name)
        while source := product.tas_of or product.settles_as:
            product = self._find.product(source)
        return self._day.settlement.settle(product)

    def set_price_limits(self, product_name: str, limits: PriceLimits | None) -> None:
        """Modify a product's price limits, or with None eliminate them, for this Business Day."""
        product, rule = self._find.product(product_name), "Rule 1202(i)(i)(H)"
        if product.tas_of:
            text = "Price limits do not apply to TAS"
            raise Refusal(Reason.ADMIN, text, "Rule 1202(i)(i)(D)", "ProductName", product_name)
        if limits and not (limits.up_percent > 0 and 0 <= limits.down_percent <= HUNDRED_PERCENT):
            raise Refusal(Reason.ADMIN, "Limits lie above 0% up, and 0% to 100% down", rule)
        self._day.limits.overrides[product.name] = limits
        self._day.limits.refresh(product)

    def _priced(self, symbol: str, price: int, rule: str) -> Instrument:
        instrument = self._find.instrument(symbol)
        if instrument.legs or instrument.product.tas_of:
            text = "Spreads and TAS contracts have no settlement price"
            raise Refusal(Reason.ADMIN, text, rule, "Symbol", symbol)
        if not (0 if instrument.product.is_option else 1) <= price <= instrument.product.max_price:
            text = "Settlement price out of range"
            raise Refusal(Reason.ADMIN, text, rule, "Price", format_price(price))
        return instrument
