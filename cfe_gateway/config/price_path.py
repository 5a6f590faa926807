"""Reading a table of prices for the market to follow: time and price, or Cboe's history of one contract."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, time
from pathlib import Path
from typing import Final

from cfe_gateway.config import cells
from cfe_gateway.config.live import PricePath, Timing
from cfe_gateway.config.tables import Row, Table, TableError, read_table
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.prices import SCALE, format_price
from cfe_gateway.engine.products.chicago import chicago_time
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.symbols import MONTH_CODES

MOST_ROWS: Final = 100_000
DEFAULT_PRODUCT: Final = "VX"

_TIMES: Final = ("Time", "Timestamp", "Date Time", "Trade Time", "TransactTime")
_DATES: Final = ("Trade Date", "Date", "Day")
_SECONDS: Final = ("Seconds", "Elapsed", "Elapsed Seconds", "Offset")
NEEDS: Final = ("when", "price")
COLUMNS: Final = {
    "when": (*_TIMES, *_DATES, *_SECONDS),
    "date": _DATES,  # beside a time
    "price": (
        "Price",
        "Settle",
        "Settlement",
        "Settlement Price",
        "Last",
        "Last Price",
        "Mid",
        "Close",
        "Px",
    ),
    "open": ("Open",),
    "high": ("High",),
    "low": ("Low",),
    "close": ("Close",),
    "contract": ("Futures", "Symbol", "Contract"),
    "product": ("Product", "Futures Root"),
}
_RESCALED: Final = date(2007, 3, 26)  # before it, VX was quoted at ten times the index
_ANY_DAY: Final = date(2001, 1, 1)
# A day's history gives no times. Its settlement price holds through the minutes that settle it.
_OPEN, _FIRST, _SECOND, _SETTLING, _SETTLED = time(8, 30), time(10, 30), time(13), time(14, 58), time(15)

Point = tuple[int, int]


def read_price_path(path: Path, products: Mapping[str, Product]) -> PricePath:
    """Raises TableError. A row that cannot be read stops it, as the path would not be the file's."""
    table = read_table(path, COLUMNS, NEEDS)
    if not 0 < len(table.rows) <= MOST_ROWS:
        raise TableError(f"{path}: it has {len(table.rows):,} rows of prices; give 1 to {MOST_ROWS:,}")
    product, contract = _subject(table, path, products)
    timing = _timing(table)
    rows = [(_moment(row, timing), row) for row in table.rows]
    if rows[0][0] > rows[-1][0] and timing != "time_of_day":  # the newest first
        rows.reverse()
    points: dict[int, int] = {}  # of several at one moment, the last stands
    latest = rows[0]
    for moment, row in rows:
        if moment < latest[0] or (moment == latest[0] and timing == "daily" and row is not latest[1]):
            raise row.doubt(f"its time does not follow that of row {latest[1].number}; sort the rows by time")
        latest = moment, row
        for at, price in _day(row, product) if timing == "daily" else [(moment, row.price("price"))]:
            if not product.min_price <= price <= product.max_price:
                raise row.error(f"{format_price(price)} is not a price of {product.name}")
            points[at] = price
    if not points:
        raise TableError(f"{path}: every price is zero")
    return PricePath(timing=timing, points=tuple(points.items()), product=product.name, contract=contract)


def _timing(table: Table) -> Timing:
    heading, first = table.headings[table.places["when"]].lower(), table.rows[0].text("when")
    before, clock = cells.split_clock(first)
    if re.match("seconds|elapsed|offset", heading) or ("time" in heading and re.fullmatch(r"\d{1,4}", first)):
        return "elapsed"
    if clock is None:
        return "dated" if re.fullmatch(r"\d{10}[\d.]*", first) else "daily"
    if before or table.has("date"):
        # A spreadsheet may add midnight to every date.
        clocks = {cells.split_clock(row.text("when"))[1] for row in table.rows}
        return "daily" if clocks == {"00:00:00"} else "dated"
    return "time_of_day"


def _moment(row: Row, timing: Timing) -> int:
    if timing == "elapsed":
        if (seconds := row.price("when")) < 0:
            raise row.error("the seconds are negative")
        return seconds * (SECOND // SCALE)
    if timing == "time_of_day":
        if cells.split_clock(row.text("when"))[0]:
            raise row.doubt("it has no bare time of day, as the first row has; write every time one way")
        return row.time("when", on=_ANY_DAY) - chicago_time(_ANY_DAY, time())
    if timing == "daily":
        return chicago_time(row.day("when"), time())
    return row.time("when", on=row.day("date") if row.table.has("date") else None)


def _day(row: Row, product: Product) -> Iterator[Point]:
    """Cboe writes 0 for a price that the day did not have."""
    day = row.day("when")
    scale = 10 if product.name == "VX" and day < _RESCALED and row.table.has("open") else 1
    first, high, low, close = (
        row.price(column) // scale if row.text(column) else 0 for column in ("open", "high", "low", "close")
    )
    last = row.price("price") // scale or close
    extremes = (low, high) if last >= first else (high, low)
    prices = (first, *extremes) if first else (0, 0, 0)
    for clock, price in zip(
        (_OPEN, _FIRST, _SECOND, _SETTLING, _SETTLED), (*prices, last, last), strict=True
    ):
        if price:
            yield chicago_time(day, clock), price


def _subject(table: Table, path: Path, products: Mapping[str, Product]) -> tuple[Product, str]:
    """The product, from a column or else the file's name, and the contract if a column gives one."""
    first = table.rows[0]
    for row in table.rows:
        for column in ("contract", "product"):
            if row.text(column) and _squeezed(row.text(column)) != _squeezed(first.text(column)):
                text = f"{row.text(column)!r} is not the {column} of row {first.number}"
                raise row.doubt(f"{text}; a table gives the prices of one contract")
    contract, name = first.text("contract"), first.text("product").upper()
    futures = [each for each, product in products.items() if not (product.is_option or product.tas_of)]
    root = re.fullmatch(rf"([A-Z]+?)\d*(?:/?[{MONTH_CODES}]\d\d?)?", contract.upper())
    if not name and root and (root[1] in products or "/" in contract):
        name = root[1]
    if not name:
        name = next((word for word in re.split("[^A-Z0-9]+", path.stem.upper()) if word in futures), "")
    if (name := name or DEFAULT_PRODUCT) not in futures:
        raise first.error(f"{name} is not a listed futures product that has prices of its own")
    if month := re.fullmatch(rf"([{MONTH_CODES}]) ?\(\w+ ?(?:\d\d)?(\d\d)\)", contract.upper()):
        contract = f"{name}/{month[1]}{month[2]}"
    return products[name], contract


def _squeezed(text: str) -> str:
    return "".join(text.upper().split())
