"""Finds what a request names, or refuses it."""

from collections.abc import Mapping
from dataclasses import dataclass

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal


@dataclass(frozen=True, slots=True)
class Lookup:
    products: Mapping[str, Product]
    instruments: Instruments

    def product(self, name: str) -> Product:
        if name not in self.products:
            raise Refusal(Reason.UNKNOWN_PRODUCT, "Unknown product", "Rule 401", "ProductName", name)
        return self.products[name]

    def instrument(self, symbol: str) -> Instrument:
        """By symbol id, or by name."""
        instrument = self.instruments.find(symbol)
        if instrument is None:
            raise Refusal(Reason.UNKNOWN_SYMBOL, "Unknown symbol", "Rule 401", "Symbol", symbol)
        return instrument
