"""Reading a table as people download, edit and save it again.

The caller names its columns, with the headings that each may have. The encoding, the separator and the row of
headings are found by looking for those. Nothing is guessed: a cell with two readings that its column does not
settle is an error that names the row, the value and the remedy.
"""

import csv
import json
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Final, TypeVar

from cfe_gateway.config import cells
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.prices import SCALE

MOST_BYTES: Final = 64 * 2**20
MOST_TITLE_ROWS: Final = 100

Columns = Mapping[str, Sequence[str]]  # by the caller's name for each: its headings, the best first

_SPACES: Final = "  "  # columns lined up for the eye
_SEPARATORS: Final = (",", ";", "\t", "|", _SPACES, " ")
_SPREADSHEETS: Final = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FLOAT_NOISE: Final = Decimal("0.001")  # of a ten-thousandth
_LARGEST: Final = 10**14

_Value = TypeVar("_Value")
_Readings = Callable[[str], Mapping[str, _Value]]


class TableError(ValueError):
    """The file cannot be used. The text names it, and the cause."""


class RowError(TableError):
    """One row cannot be used. The caller may go on without it."""

    def __init__(self, name: str, number: int, cause: str) -> None:
        super().__init__(f"{name}: row {number}: {cause}")
        self.number = number
        self.cause = cause


class DoubtfulRow(RowError):
    """A row has two readings, or contradicts another. The rest of the file is then in doubt too."""


def read_table(path: Path, columns: Columns, required: Collection[str] | None = None) -> "Table":
    """By default every column is required. Raises TableError."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise TableError(f"{path}: cannot be read: {error.strerror}") from None
    return Table(str(path), data, columns, required)


class Table:
    """`rows` leaves out empty rows, comments and repeats of the headings."""

    def __init__(
        self, name: str, data: bytes, columns: Columns, required: Collection[str] | None = None
    ) -> None:
        self.name = name
        self._conventions: dict[tuple[str, _Readings[Any]], set[str]] = {}
        lines = re.split(r"\r*\n|\r", self._decode(data))
        needed = columns if required is None else required
        start, separator, self.headings = self._find_headings(lines, columns, needed)
        self.places = _places(self.headings, columns)  # of the columns that it has
        keys = [_key(heading) for heading in self.headings]
        for place in self.places.values():
            if keys.count(keys[place]) > 1:
                raise DoubtfulRow(name, start + 1, f"two columns are headed {self.headings[place]!r}")
        self.rows = [
            Row(self, number, values)
            for number, values in self._split(lines, start + 1, separator)
            if values and values != self.headings and not re.fullmatch(r"#.*|[-=: ]+", "".join(values))
        ]

    def has(self, column: str) -> bool:
        return column in self.places

    def conventions(self, column: str, readings: _Readings[Any]) -> set[str]:
        """Those that some cell of the column cannot be read without."""
        if (column, readings) not in self._conventions:
            each = (readings(text) for text in {row.text(column) for row in self.rows})
            shown = {next(iter(found)) for found in each if len(found) == 1}
            self._conventions[column, readings] = shown - {cells.ANY}
        return self._conventions[column, readings]

    def _decode(self, data: bytes) -> str:
        if len(data) > MOST_BYTES:
            raise TableError(f"{self.name}: the file is over {MOST_BYTES // 2**20} MB")
        if data.startswith(_SPREADSHEETS):
            raise TableError(f"{self.name}: this is a workbook or an archive; save the sheet as CSV")
        encoding = json.detect_encoding(data)  # UTF-16 and UTF-32 show even without a byte order mark
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:  # every value that matters is ASCII, so any code page will do
            text = data.decode("cp1252" if encoding.startswith("utf-8") else encoding, "replace")
        text = text.rstrip("\x1a\0")
        if "\0" in text:
            raise TableError(f"{self.name}: this is not a text file")
        if not text.strip():
            raise TableError(f"{self.name}: the file is empty")
        return text.replace("\ufeff", "")

    def _find_headings(
        self, lines: Sequence[str], columns: Columns, required: Collection[str]
    ) -> tuple[int, str, list[str]]:
        nearest, fewest = 0, list(required)
        for index, line in enumerate(lines[:MOST_TITLE_ROWS]):
            for separator in _SEPARATORS:
                _, headings = next(self._split([line], 0, separator, index))
                places = _places(headings, columns)
                missing = [column for column in required if column not in places]
                if places and not missing:
                    return index, separator, headings
                if len(missing) < len(fewest):
                    nearest, fewest = index + 1, missing
        wanted = ", ".join(columns[column][0] for column in fewest or columns)
        if nearest:
            raise RowError(self.name, nearest, f"the headings lack {wanted}")
        what = "this is a web page, not a table: " if lines[0].lstrip().startswith("<") else ""
        raise TableError(f"{self.name}: {what}no row has the headings {wanted}")

    def _split(
        self, lines: Sequence[str], start: int, separator: str, before: int = 0
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row with the number of its first line, without the empty cells at its end."""
        rest = lines[start:]
        if separator.startswith(" "):
            rest, separator = [re.sub(f"{separator} *", "\t", line.strip()) for line in rest], "\t"
        reader = csv.reader((f"{line}\n" for line in rest), delimiter=separator, skipinitialspace=True)
        number = before + start + 1
        try:
            for values in reader:
                if values and values[-1].count("\n") > 1 and reader.line_num + start == len(lines):
                    raise csv.Error
                cleaned = [_clean(value) for value in values]
                while cleaned and not cleaned[-1]:
                    cleaned.pop()
                yield number, cleaned
                number = before + start + reader.line_num + 1
        except csv.Error:
            raise DoubtfulRow(
                self.name, number, "a quotation mark is not closed, or a cell is too long"
            ) from None


@dataclass(frozen=True, slots=True)
class Row:
    """Each method but `text` raises RowError for a cell that is empty or cannot be read."""

    table: Table
    number: int  # as an editor shows it
    values: list[str]

    def error(self, cause: str) -> RowError:
        return RowError(self.table.name, self.number, cause)

    def doubt(self, cause: str) -> DoubtfulRow:
        return DoubtfulRow(self.table.name, self.number, cause)

    def text(self, column: str) -> str:
        """Empty if the table or the row lacks the column."""
        place = self.table.places.get(column, len(self.values))
        return self.values[place] if place < len(self.values) else ""

    def filled(self, column: str) -> str:
        if len(self.values) > len(self.table.headings):
            raise self.error(
                "it has more cells than there are headings; quote a value that holds the separator"
            )
        if not (text := self.text(column)):
            raise self.error(f"{self._heading(column)} is empty")
        return text

    def price(self, column: str) -> int:
        """In 1/10,000."""
        number = self._number(column) * SCALE
        if abs(number - round(number)) > _FLOAT_NOISE:
            raise self.error(f"{self._cell(column)} has more than four decimals")
        return round(number)

    def whole(self, column: str) -> int:
        readings = cells.numbers(self.filled(column))
        if len(readings) == 2 and readings[cells.POINT] % 1 == 0 != readings[cells.COMMA] % 1:
            return int(readings[cells.POINT])  # 1,250
        if (number := self._number(column)) % 1:
            raise self.error(f"{self._cell(column)} is not a whole number")
        return int(number)

    def day(self, column: str, fits: Callable[[date], bool] | None = None) -> date:
        """`fits` chooses between a month first and a day first, where the column does not."""
        readings = self._readings(column, cells.dates, "a date")
        if len(readings) > 1 and fits:
            readings = [each for each in readings if fits(each)] or readings
        if len(readings) > 1:
            raise self.doubt(f"{self._cell(column)} may be {readings[0]} or {readings[1]}; write dates so")
        return readings[0]

    def time(self, column: str, on: date | None = None, at: str = "00:00") -> int:
        """In Chicago, unless it has an offset. A bare time falls `on`, and a bare date `at`."""
        text = self.filled(column)
        if epoch := re.fullmatch(r"([0-9]{10})(?:\.?([0-9]{1,9}))?", text):
            return int(epoch[1]) * SECOND + int((epoch[2] or "").ljust(9, "0"))
        before, clock = cells.split_clock(text)
        if not before and on is None:
            raise self.error(f"{self._cell(column)} has no date")
        day = self.day(column) if before else on
        try:
            return parse_time(f"{day}T{clock or at}")
        except ValueError:
            raise self.error(f"{self._cell(column)} is not a time") from None

    def _number(self, column: str) -> Decimal:
        readings = self._readings(column, cells.numbers, "a number")
        text = self.text(column)
        # Cboe writes 20.509, so a point is a decimal point unless the column has decimal commas.
        if len(readings) > 1 and ("," in text or self.table.conventions(column, cells.numbers)):
            raise self.doubt(f"{self._cell(column)} may be {readings[0]} or {readings[1]}; write numbers so")
        if abs(readings[0]) >= _LARGEST:
            raise self.error(f"{self._cell(column)} is too large")
        return readings[0]

    def _readings(self, column: str, read: _Readings[_Value], what: str) -> list[_Value]:
        """One, unless the rest of the column leaves the choice open."""
        readings = read(self.filled(column))
        if not readings:
            raise self.error(f"{self._cell(column)} is not {what}")
        if len(readings) > 1 and len(shown := self.table.conventions(column, read)) == 1:
            return [readings[each] for each in shown]
        return list(readings.values())

    def _heading(self, column: str) -> str:
        place = self.table.places.get(column)
        return column if place is None else self.table.headings[place]

    def _cell(self, column: str) -> str:
        return f"{self._heading(column)} {self.text(column)[:40]!r}"


def _clean(value: str) -> str:
    """Without the marks by which a spreadsheet is told that a cell is text."""
    if not value.isascii():
        value = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", value))
        value = re.sub("[\u2010-\u2015]", "-", value).strip().strip("\u201c\u201d\u2018\u2019")
    value = value.strip()
    if value.startswith('="') and value.endswith('"'):
        return value[2:-1].strip()
    return value.strip("'")


def _key(heading: str) -> str:
    """Case, spaces, punctuation and a note in brackets do not count."""
    return re.sub(r"\(.*\)|[^a-z0-9]", "", heading.lower())


def _places(headings: Sequence[str], columns: Columns) -> dict[str, int]:
    """A heading goes to the first column that wants it."""
    keys = [_key(heading) for heading in headings]
    places: dict[str, int] = {}
    for column, spellings in columns.items():
        found = [keys.index(key) for key in map(_key, spellings) if key in keys]
        if free := [place for place in found if place not in places.values()]:
            places[column] = free[0]
    return places
