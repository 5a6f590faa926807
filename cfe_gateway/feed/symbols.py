"""The symbol files: every simple future, or every spread, as CSV."""

import csv
import io
from collections.abc import Iterable
from typing import Literal

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price
from cfe_gateway.feed.reference import price_increment, report_symbol

SymbolFile = Literal["simple", "spread"]

_MAX_LEGS = 4
_COLUMNS = ["symbol", "product", "report_symbol", "expiration", "unit", "contract_size", "tick", "test"]
_LEG_COLUMNS = [f"leg{number}_{part}" for number in range(1, _MAX_LEGS + 1) for part in ("symbol", "ratio")]


def symbol_file(instruments: Iterable[Instrument], kind: SymbolFile) -> str:
    spreads = kind == "spread"
    columns = _COLUMNS + _LEG_COLUMNS if spreads else _COLUMNS
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    for instrument in instruments:
        if bool(instrument.legs) == spreads:
            writer.writerow(dict(zip(columns, _row(instrument), strict=False)))
    return text.getvalue()


def _row(instrument: Instrument) -> list[object]:
    product = instrument.product
    return [
        instrument.symbol,
        product.name,
        report_symbol(instrument),
        instrument.expiration,
        product.unit,
        product.multiplier,
        format_price(price_increment(instrument)),
        "Y" if product.is_test else "N",
        *(value for leg in instrument.legs for value in (leg.instrument.symbol, leg.ratio)),
    ]
