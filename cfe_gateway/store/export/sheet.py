"""CSV in which nobody's text can be a formula."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Final

from cfe_gateway.escaping import escape_controls

Cell = str | int | Decimal
Row = Mapping[str, Cell]

_is_number: Final = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,10})?").fullmatch
# Where the list separator is a semicolon, a spreadsheet starts a cell after one too.
_FORMULA_START: Final = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def number(text: str) -> Cell:
    """A number if it is a plain one. A peer may have sent anything."""
    return Decimal(text) if _is_number(text) else text


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> int:
    """Text is quoted and numbers are not. Returns the count of rows."""
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(columns)
        for row in rows:
            writer.writerow([_safe(row.get(column, "")) for column in columns])
            count += 1
    return count


def _safe(cell: Cell) -> Cell:
    return _FORMULA_START.sub(r"\1'", escape_controls(cell)) if cell and isinstance(cell, str) else cell
