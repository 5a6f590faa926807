"""Reading the files of `--symbols` and `--settlements`."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from cfe_gateway.capture.reader import MAGIC, Damaged, other_format, read_capture
from cfe_gateway.capture.unpacking import CHUNK, CannotUnpack, unpack
from cfe_gateway.config import given_rows
from cfe_gateway.config.definitions import definitions, from_definition
from cfe_gateway.config.given import Entry, GivenFile, Kind, NamedPrice
from cfe_gateway.config.model import Config
from cfe_gateway.config.tables import MOST_BYTES, Columns, DoubtfulRow, Row, RowError, Table, TableError
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.given import GivenSpread
from cfe_gateway.escaping import escape_controls
from cfe_gateway.feed.messages import INSTRUMENT_DEFINITION

_SYMBOL = INSTRUMENT_DEFINITION["symbol"]


def with_given_files(config: Config, symbols: Sequence[Path] = (), settlements: Path | None = None) -> Config:
    """The configuration with what its files hold. A flag replaces the key of its name.

    A file that cannot be used has an `error` instead of raising one, as a used data folder can do without it.
    """
    wanted: list[tuple[Kind, str]] = [("symbols", str(name)) for name in symbols or config.symbols]
    if name := settlements or config.settlements:
        wanted.append(("settlements", str(name)))
    if not wanted:
        return config
    products = load_products(config.products)
    files = [file for kind, name in wanted for file in _read(kind, name, products)]
    return config.model_copy(update={"given": tuple(files)})


def _read(kind: Kind, name: str, products: Container[str]) -> list[GivenFile]:
    """An archive may hold several files."""
    path, name = Path(name), escape_controls(name)
    try:
        with path.open("rb") as file:
            if _is_workbook(file.peek(CHUNK)):
                raise TableError(f"{name}: this is a workbook; save the sheet as CSV")
            contents = unpack(iter(partial(file.read, CHUNK), b""))
            files = [_contents(GivenFile(kind, name), chunks, products) for chunks in contents]
            return files or [GivenFile(kind, name, error=f"{name}: the archive is empty")]
    except TableError as error:
        cause = str(error)
    except CannotUnpack as error:
        cause = f"{name}: {error}"
    except OSError as error:
        cause = f"{name}: cannot be read: {error.strerror}"
    return [GivenFile(kind, name, error=cause)]


def _is_workbook(head: bytes) -> bool:
    return head.startswith(b"PK") and any(
        part in head for part in (b"xl/", b"[Content_Types]", b"opendocument")
    )


def _contents(file: GivenFile, chunks: Iterator[bytes], products: Container[str]) -> GivenFile:
    head = b"".join(islice(chunks, 2))
    if advice := other_format(head):
        raise TableError(f"{file.name}: {advice}")
    if head.startswith(MAGIC) and file.kind == "symbols":
        return _capture(file, head, chunks, products)
    data = bytearray(head)
    while len(data) <= MOST_BYTES and (chunk := next(chunks, None)) is not None:
        data += chunk
    if file.kind == "symbols":
        table = _table(file.name, bytes(data), given_rows.SYMBOL_COLUMNS, given_rows.SYMBOL_NEEDS)
        return _rows(file, table, partial(given_rows.symbol_row, products=products))
    table = _table(file.name, bytes(data), given_rows.SETTLEMENT_COLUMNS, given_rows.SETTLEMENT_NEEDS)
    return _rows(file, table, partial(given_rows.settlement_row, products=products))


def _table(name: str, data: bytes, columns: Columns, needs: list[tuple[str, ...]]) -> Table:
    """Either set of columns will do. If neither is there, the error names the first."""
    try:
        return Table(name, data, columns, needs[0])
    except TableError as error:
        try:
            return Table(name, data, columns, needs[1])
        except TableError:
            raise error from None


def _rows(file: GivenFile, table: Table, read: Callable[[Row], Entry]) -> GivenFile:
    entries, skipped = [], []
    claims: dict[object, tuple[int, object]] = {}
    for row in table.rows:
        try:
            entry = read(row)
        except DoubtfulRow:
            raise
        except RowError as error:
            skipped.append((row.number, error.cause))
            continue
        for subject, claim, what in _claims(entry):
            number, earlier = claims.setdefault(subject, (row.number, claim))
            if earlier != claim:
                raise row.doubt(f"row {number} {what}")
        entries.append((row.number, entry))
    return replace(file, entries=tuple(entries), skipped=tuple(skipped))


def _claims(entry: Entry) -> Iterator[tuple[object, object, str]]:
    """What a row is about, what it says of that, and how to describe a row that says otherwise."""
    if isinstance(entry, NamedPrice):
        yield entry.contract, entry.price, "gives this contract another price"
        return
    contract = (
        frozenset(entry.legs) if isinstance(entry, GivenSpread) else replace(entry, symbol="", price=None)
    )
    if entry.symbol:
        yield contract, entry.symbol, "gives this contract another id"
        yield entry.symbol, contract, f"gives the id {entry.symbol} to another contract"
    elif not isinstance(entry, GivenSpread):
        yield contract, entry.price, "gives this contract another price"


def _capture(file: GivenFile, head: bytes, rest: Iterator[bytes], products: Container[str]) -> GivenFile:
    """The last definition of an id stands. A capture that is cut short gives what it has."""
    latest: dict[bytes, tuple[int, bytes]] = {}
    entries, skipped = [], []
    damage = ""
    try:
        for number, message in definitions(read_capture(head, chain([head], rest))):
            latest[message[_SYMBOL.offset :][:6]] = number, message
    except (Damaged, CannotUnpack) as error:
        damage = str(error)
    if not latest:
        raise TableError(
            f"{file.name}: the capture has no Futures Instrument Definition" + (damage and f": {damage}")
        )
    for number, message in sorted(latest.values()):
        try:
            entries.append((number, from_definition(message, products)))
        except ValueError as error:
            skipped.append((number, str(error)))
    return replace(file, entries=tuple(entries), skipped=tuple(skipped), is_capture=True, damage=damage)
