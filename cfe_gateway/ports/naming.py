"""From the way an order names its instrument to the instrument."""

from typing import NamedTuple

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal

_UNITS = "BOEv3 Unit/Product Distribution"


class InstrumentName(NamedTuple):
    symbol: str  # a symbol id, or with `maturity` a product
    maturity: int = 0  # YYYYMMDD
    description: str = ""  # an option's SecurityDesc, in place of a symbol
    option: bool = False  # whether the message is one for options
    spread: bool | None = None  # whether it says that it is for a spread; BOE does not say


def find_product(engine: Engine, name: str, unit: int | None, field: str = "ProductName") -> Product:
    product = engine.products.get(name)
    if product is None:
        raise Refusal(Reason.UNKNOWN_PRODUCT, "Unknown product name", "Rule 403(b)(v)", field, name)
    _check_unit(product, unit, field, name)
    return product


def find_instrument(engine: Engine, name: InstrumentName, unit: int | None) -> Instrument:
    instrument = _look_up(engine, name, unit)
    _check_unit(instrument.product, unit, "Symbol", name.symbol or name.description)
    if instrument.product.is_option != name.option:
        text = "Symbol is an option" if instrument.product.is_option else "Symbol is not an option"
        raise Refusal(Reason.UNKNOWN_SYMBOL, text, "Rule 403(b)(v)", "Symbol", name.symbol)
    if name.spread is not None and name.spread != bool(instrument.legs):
        text = f"SecurityType does not fit a {instrument.kind}"
        raise Refusal(Reason.ADMIN, text, "CFE FIX, SecurityType(167)", "SecurityType", name.symbol)
    return instrument


def _look_up(engine: Engine, name: InstrumentName, unit: int | None) -> Instrument:
    if name.maturity:
        product = find_product(engine, name.symbol, unit, "Symbol")
        instrument = engine.instruments.future(product.name, name.maturity)
        if instrument is None:
            text = "Unknown maturity date"
            raise Refusal(Reason.UNKNOWN_MATURITY, text, "Rule 403(b)(v)", "MaturityDate", name.maturity)
        return instrument
    if name.description and name.symbol:
        text = "Give Symbol or SecurityDesc, not both"
        raise Refusal(Reason.ADMIN, text, "BOEv3 New Order Option", "SecurityDesc", name.description)
    if name.description:
        field, value, found = "SecurityDesc", name.description, engine.instruments.option(name.description)
    else:
        field, value, found = "Symbol", name.symbol, engine.instruments.by_symbol.get(name.symbol)
    if found is None:
        raise Refusal(Reason.UNKNOWN_SYMBOL, "Symbol not supported", "Rule 403(b)(v)", field, value)
    return found


def _check_unit(product: Product, unit: int | None, field: str, value: str) -> None:
    if unit is not None and product.unit != unit:
        text = f"{product.name} is on unit {product.unit}, not {unit}"
        raise Refusal(Reason.UNKNOWN_SYMBOL, text, _UNITS, field, value)
