"""The client's positions file, as a program writes it or a person saves it."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Final

from cfe_gateway.config.tables import Row, read_table
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.names import contract_name, spellings

NEEDS: Final = ("symbol", "position")
COLUMNS: Final = {
    "symbol": ["symbol", "symbol id", "contract", "instrument", "security id", "ticker", "product"],
    "position": ["position", "net position", "net", "net quantity", "net qty", "pos", "quantity", "qty"],
    "expiration": ["expiration", "expiration date", "expiry", "maturity", "maturity date"],
    "side": ["side", "long/short", "direction"],
    "account": ["account", "book", "strategy"],
    "efid": ["efid", "clearing firm"],
    "port": ["port", "session"],
}
_HOLDERS: Final = ("account", "efid", "port", "side")
_SIGNS: Final = {"long": 1, "l": 1, "buy": 1, "b": 1, "short": -1, "s": -1, "sell": -1, "flat": 0}
_WITH_SIDE: Final = re.compile(r"(long|short) *([\d,]+)|([\d,]+) *(long|short|l|s)", re.I)
_ID_LENGTH: Final = 6

Find = Callable[[str], Instrument | None]
Stated = dict[Instrument | str, int]  # text is a symbol that is no contract


def read_positions(path: Path, traded: Collection[Instrument], find: Find) -> Stated:
    """Rows of different accounts, EFIDs or ports are added. Raises TableError."""
    table = read_table(path, COLUMNS, NEEDS)
    stated: Counter[Instrument | str] = Counter()
    seen: dict[tuple[object, ...], int] = {}
    for row in table.rows:
        if _is_remark(row):
            continue
        contract = _contract(row, traded, find)
        holder = contract, *(row.text(each).lower() for each in _HOLDERS)
        if holder in seen:
            raise row.doubt(
                f"{row.text('symbol')!r:.40} is also in row {seen[holder]}; give each contract once"
            )
        seen[holder] = row.number
        stated[contract] += _quantity(row)
    return dict(stated)


def _is_remark(row: Row) -> bool:
    """A total, or a sentence or a line of marks beneath the table."""
    first = next(filter(None, row.values))
    total = re.fullmatch(r"(grand |sub|net )?(totals?|sum)\b.*", row.text("symbol") or first, re.I)
    is_words = " " in first or not _plain(first)
    return bool(total) or (is_words and not row.text("position") and sum(map(bool, row.values)) == 1)


def _quantity(row: Row) -> int:
    text = row.filled("position")
    if text.lower() in ("flat", "-"):  # a spreadsheet's accounting format shows zero so
        return 0
    if found := _WITH_SIDE.fullmatch(text):
        return _SIGNS[(found[1] or found[4]).lower()] * int((found[2] or found[3]).replace(",", "") or 0)
    quantity, side = row.whole("position"), row.text("side").lower()
    if side and (side not in _SIGNS or (quantity < 0 and _SIGNS[side] >= 0)):
        raise row.error(f"the side {side!r:.20} does not go with the position {quantity}")
    return _SIGNS[side] * abs(quantity) if side else quantity


def _contract(row: Row, traded: Collection[Instrument], find: Find) -> Instrument | str:
    """An expired contract is no longer listed, so those that were traded are tried first."""
    text = row.filled("symbol")
    whole = re.sub(r"(?<=\d)[.,]0+$", "", text)
    symbol = whole.zfill(_ID_LENGTH) if whole.isdecimal() else text  # a spreadsheet drops the zeros
    if exact := next((each for each in traded if each.symbol == symbol), None):
        return exact
    if listed := find(symbol):
        return listed
    key = _plain(text)
    fitting = [each for each in traded if key in _names(each)]
    if expiry := row.text("expiration"):
        fitting = [each for each in fitting if _expires(each, row)]
    if len(fitting) > 1:
        names = " or ".join(sorted(map(contract_name, fitting))[:4])
        raise row.doubt(f"{text!r:.40} may be {names}; give the symbol id or such a name")
    return fitting[0] if fitting else f"{text} {expiry}".strip()


def _expires(instrument: Instrument, row: Row) -> bool:
    if month := re.fullmatch(r"(\d{4})-?(\d\d)", row.text("expiration")):
        return str(instrument.maturity).startswith(month[1] + month[2])
    return row.day("expiration", lambda day: day == instrument.expiration) == instrument.expiration


def _names(instrument: Instrument) -> set[str]:
    """Beside its own: its id in another case, and its product, alone or with the expiry."""
    names = [instrument.symbol, contract_name(instrument)]
    if not instrument.legs and not instrument.product.is_option:
        product, day = instrument.product.name, instrument.expiration
        names += [*spellings(instrument), product]
        names += [f"{product}{day:{form}}" for form in ("%Y%m%d", "%Y%m", "%b%y", "%b%Y")]
    return set(map(_plain, names))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()
