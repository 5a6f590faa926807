"""Telling what a file is meant to be, even when it has mistakes. Each function raises ValueError."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Final

from cfe_gateway.capture.files import chunks_of, is_capture
from cfe_gateway.capture.unpacking import CHUNK, CannotUnpack, unpack
from cfe_gateway.config import given_rows, price_path
from cfe_gateway.config.model import Config
from cfe_gateway.config.reading import read_text
from cfe_gateway.config.spelling import fold
from cfe_gateway.config.tables import MOST_BYTES, Columns, RowError, Table, TableError
from cfe_gateway.engine.desk.listings import is_symbol_id
from cfe_gateway.rehearse import positions
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.model import ScenarioFile, Step

_TOML_KEY: Final = re.compile(r"""(?m)^[ \t]*(?:\[+ *["']?([\w-]+)|([\w-]+)[\w.-]* *=)""")
_SCENARIO_KEYS: Final = {*ScenarioFile.model_fields, "steps", "expectation", "on", "do", "where"}
# Either set of a kind's columns will do.
_TABLES: Final[dict[str, tuple[Columns, list[tuple[str, ...]]]]] = {
    "symbols": (given_rows.SYMBOL_COLUMNS, given_rows.SYMBOL_NEEDS),
    "settlements": (given_rows.SETTLEMENT_COLUMNS, given_rows.SETTLEMENT_NEEDS),
    "prices": (price_path.COLUMNS, [price_path.NEEDS]),
    "positions": (positions.COLUMNS, [positions.NEEDS]),
}


def kind_of(path: Path) -> str:
    if not path.is_file() and str(path) in shipped():
        return "scenario"
    if path.is_dir():
        raise ValueError(f"{path} is a folder; `cfe-gateway replay` checks a data folder")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} can be read only once, so give its --kind")
    if path.suffix.lower() == ".py":
        return "script"
    if is_capture(path):
        return "capture"
    text = ""
    with suppress(ValueError):
        text = read_text(path)
    first = next((line for line in text.splitlines() if line.strip()[:1] not in ("", "#")), "")
    if first.lstrip().startswith("{"):
        raise ValueError(f"{path} is JSON; `cfe-gateway verify` checks a report")
    if path.suffix.lower() == ".toml":
        return _kind_of_toml(text)
    try:
        return _kind_of_table(path)
    except TableError:
        if _TOML_KEY.match(first):
            return _kind_of_toml(text)
        raise


def _kind_of_toml(text: str) -> str:
    keys = {fold(table or key) for table, key in _TOML_KEY.findall(text)}
    of_config = keys & (Config.model_fields.keys() - Step.model_fields.keys())
    return "scenario" if len(keys & _SCENARIO_KEYS) > len(of_config - {"market", "liquidity"}) else "config"


def _kind_of_table(path: Path) -> str:
    """The kinds share headings, such as Symbol and Price, so what is under them decides."""
    fitting, faults = _tables(path)
    if not fitting:
        near = [f"as {kind}: {fault}" for kind, fault in faults.items() if isinstance(fault, RowError)]
        if not near and len(set(map(str, faults.values()))) == 1:
            raise faults["symbols"]
        heading = f"{path}: cannot tell what it is; --kind says so"
        raise TableError("\n".join([heading, *(near or [str(faults["symbols"])])]))
    symbols, settlements, prices = (fitting.get(kind) for kind in ("symbols", "settlements", "prices"))
    priced = [row for row in prices.rows if row.text("price")] if prices else []
    if len(priced) > 1 and len({row.text("contract") for row in priced}) == 1:
        return "prices"
    if "positions" in fitting:
        return "positions"
    if symbols and (not settlements or any(is_symbol_id(row.text("symbol")) for row in symbols.rows[:1])):
        return "symbols"
    return "settlements" if settlements else next(iter(fitting))


def _tables(path: Path) -> tuple[dict[str, Table], dict[str, TableError]]:
    try:
        data = b"".join(islice(next(unpack(chunks_of(path)), iter(())), MOST_BYTES // CHUNK + 1))
    except CannotUnpack as error:
        raise TableError(f"{path}: {error}") from None
    if data.lstrip().startswith(b"<?xml"):  # the first part of a workbook
        raise TableError(f"{path}: this is a workbook, or XML; save the sheet as CSV")
    fitting: dict[str, Table] = {}
    faults: dict[str, TableError] = {}
    for kind, (columns, needs) in _TABLES.items():
        for required in needs:
            try:
                fitting.setdefault(kind, Table(str(path), data, columns, required))
            except TableError as error:
                faults.setdefault(kind, error)
    return fitting, faults
