"""What one row of a symbol file or of a settlement file says. Each function raises RowError."""

import re
from collections.abc import Container
from dataclasses import replace
from datetime import date, timedelta
from typing import Final

from cfe_gateway.config.definitions import product_named
from cfe_gateway.config.given import NamedPrice
from cfe_gateway.config.tables import Columns, Row
from cfe_gateway.engine.desk.listings import is_symbol_id
from cfe_gateway.engine.products.given import Given, GivenContract, GivenSpread
from cfe_gateway.engine.products.names import named_legs
from cfe_gateway.engine.products.symbols import MONTH_CODES

_LEGS: Final = range(1, 17)
_EXPIRATION: Final = (
    "Expiration Date", "Expiration", "Expiry Date", "Expiry", "Expires", "Expire Date", "Exp Date",
    "Maturity Date", "Maturity", "Final Settlement Date", "Options Expiration", "Futures Expiration",
)  # fmt: skip
_ROOT: Final = (
    "Futures Root", "Future Root", "Root", "Root Symbol", "Product Root", "Futures Product", "Product",
    "Product Code", "Product Name", "Report Symbol", "Underlying", "Ticker",
)  # fmt: skip
_IDS: Final = ("Symbol Id", "Feed Symbol", "CFE Symbol", "Cboe Symbol", "Instrument Id", "Security Id", "Id")

# Either set of columns will do.
SYMBOL_NEEDS: Final[list[tuple[str, ...]]] = [("symbol", "root", "expiration"), ("symbol", "leg1_symbol")]
SETTLEMENT_NEEDS: Final[list[tuple[str, ...]]] = [("symbol", "price"), ("root", "expiration", "price")]
SYMBOL_COLUMNS: Final[Columns] = {
    "symbol": ("Symbol", *_IDS),
    "other_symbol": _IDS,
    "root": _ROOT,
    "expiration": _EXPIRATION,
    "leg_count": ("Leg Count", "Legs", "Num Legs"),
    **{
        f"leg{number}_{part}": (f"Leg {number} {part}", f"Leg {part} {number}")
        for number in _LEGS
        for part in ("symbol", "ratio", "side")
    },
}
SETTLEMENT_COLUMNS: Final[Columns] = {
    "symbol": ("Symbol", "Contract", "Name", "Contract Name", "Futures Symbol", "Instrument", *_IDS),
    "root": ("Product", *_ROOT),
    "expiration": _EXPIRATION,
    "price": (
        "Price", "Settlement Price", "Daily Settlement Price", "Settle Price", "Settlement", "Settle",
        "Prior Settlement",
    ),
}  # fmt: skip

_FUTURE: Final = re.compile(rf"([A-Z][A-Z0-9]*)/([{MONTH_CODES}])([0-9]{{1,2}})")
_OPTION: Final = re.compile(rf"([A-Z][A-Z0-9]{{0,3}})[1-5][A-E]/[{MONTH_CODES}][0-9] ([CP])([0-9]{{1,8}})")
_SPREAD_WORD: Final = re.compile(r"\b(COMPLEX|SPREAD)\b")
_HOLIDAY_SHIFT: Final = timedelta(3)


def symbol_row(row: Row, products: Container[str]) -> Given:
    symbol = _symbol_id(row)
    if legs := _legs(row):
        return GivenSpread(symbol, legs)
    if row.text("leg_count") not in ("", "0", "1") or _SPREAD_WORD.search(" ".join(row.values).upper()):
        raise row.error("it is a spread, but does not say what its legs are")
    return replace(_contract(row, row.filled("root"), products), symbol=symbol)


def settlement_row(row: Row, products: Container[str]) -> GivenContract | NamedPrice:
    price, name = row.price("price"), row.text("symbol")
    if not row.table.has("expiration") or not (row.text("root") or "/" in name):
        return NamedPrice(row.filled("symbol"), price)
    return replace(_contract(row, row.text("root") or name, products), price=price)


def _symbol_id(row: Row) -> str:
    other = row.text("other_symbol")
    if is_symbol_id(other) and other.upper() != row.text("symbol").upper() and _is_name(row):
        return other
    symbol = row.filled("symbol")
    if is_symbol_id(symbol):
        return symbol
    if re.fullmatch(r"[0-9]+([.,][0-9]+)?(E\+?[0-9]+)?", symbol):
        raise row.error(f"the id {symbol[:20]!r} has become a number; import the column as text")
    raise row.error(f"{symbol[:20]!r} is not a symbol id of six letters or digits")


def _is_name(row: Row) -> bool:
    """Whether Symbol holds something such as `VXMTV4`, and so another column the id."""
    symbol = row.text("symbol")
    return not is_symbol_id(symbol) or symbol.startswith(row.text("root") or " ")


def _legs(row: Row) -> tuple[tuple[str, int], ...]:
    legs = []
    for number in _LEGS:
        if symbol := row.text(f"leg{number}_symbol"):
            ratio, side = row.whole(f"leg{number}_ratio"), row.text(f"leg{number}_side").upper()
            legs.append((symbol, -abs(ratio) if side in ("S", "SELL", "2") else ratio))
    return tuple(legs or next(filter(None, map(named_legs, row.values)), ()))


def _contract(row: Row, root: str, products: Container[str]) -> GivenContract:
    """A name such as `VX/X6`, in any cell, must agree with the rest of the row."""
    product, values = product_named(root, products), [value.upper() for value in row.values]
    if option := next(filter(None, map(_OPTION.fullmatch, values)), None):
        strike = int(option[3]) * 100
        side = "C" if option[2] == "C" else "P"
        return GivenContract(option[1], row.day("expiration"), "", None, side, strike, option[0])  # type: ignore[arg-type]
    name = next(filter(None, map(_FUTURE.fullmatch, values)), None)
    if name is None:
        return GivenContract(product, row.day("expiration"))

    def fits(day: date) -> bool:
        return any(
            MONTH_CODES[each.month - 1] == name[2] and str(each.year).endswith(name[3])
            for each in (day, day + _HOLIDAY_SHIFT)
        )

    expiration = row.day("expiration", fits)
    if product_named(name[1], products) != product:
        raise row.error(f"{name[0]} is not a contract of {product}")
    if not fits(expiration):
        raise row.error(f"{name[0]} cannot expire on {expiration}")
    return GivenContract(product, expiration)
