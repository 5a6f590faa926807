"""Rule 403(i): each entry, modification, cancellation and response, with its time and all its fields."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.control.frames import type_of
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.fix import codec as fix
from cfe_gateway.store.database import Database
from cfe_gateway.store.export.sheet import Cell, Row, number, write_sheet
from cfe_gateway.store.export.traffic import Passage, Traffic

# Each column's BOEv3 fields and FIX tags; the first that a message has fills it.
_SOURCES: Final[dict[str, tuple[str | int, ...]]] = {
    "sequence": ("SequenceNumber", 34),
    "cl_ord_id": ("ClOrdId", "QuoteUpdateId", "MassCancelId", 11),
    "orig_cl_ord_id": ("OrigClOrdId", 41),
    "order_id": ("OrderId", 37),
    "exec_id": ("ExecId", "ExecRefId", 17),
    "efid": ("ClearingFirm", 115, 128),
    "account": ("Account", 1),
    "operator": ("OEOID", 25004),
    "manual": ("ManualOrderIndicator", 1028),
    "capacity": ("Capacity", 47),
    "cti_code": ("CtiCode", 9702),
    "symbol": ("Symbol", "QuoteSymbol", 55),
    "side": ("Side", 54),
    "order_type": ("OrdType", 40),
    "time_in_force": ("TimeInForce", 59),
    "quantity": ("OrderQty", 38),
    "price": ("Price", 44),
    "last_quantity": ("LastShares", 32),
    "last_price": ("LastPx", 31),
    "leaves": ("LeavesQty", 151),
}
_NUMBERS: Final = ("sequence", "quantity", "price", "last_quantity", "last_price", "leaves")
_HEARTBEATS: Final = ("ClientHeartbeat", "ServerHeartbeat", "Heartbeat")
_ABOUT: Final = ("time", "exchange_time", "firm", "port", "protocol", "connection", "direction", "message")
COLUMNS: Final = (*_ABOUT, *_SOURCES, "fields")


def write_audit_trail(database: Database, path: Path) -> int:
    return write_sheet(path, COLUMNS, _rows(database))


def _rows(database: Database) -> Iterator[Row]:
    traffic = Traffic()
    for batch in database.batches():
        for passage in traffic.of(batch):
            name = type_of(passage.party.protocol, passage.data)
            if passage.party.firm and name not in _HEARTBEATS:
                yield _row(passage, name)


def _row(passage: Passage, name: str) -> Row:
    party = passage.party
    fields = _boe_fields(passage.data) if party.protocol == "boe" else _fix_fields(passage.data)
    first = dict(reversed(fields))
    row: dict[str, Cell] = {
        "time": format_time(passage.real_time),
        "exchange_time": format_time(passage.exchange_time),
        "firm": party.firm,
        "port": party.name,
        "protocol": party.protocol,
        "connection": party.connection or "",
        "direction": passage.direction,
        "message": name,
        "fields": "|".join([f"{key}={value}" for key, value in fields]),
    }
    for column, keys in _SOURCES.items():
        for key in keys:
            if key in first:
                row[column] = number(first[key]) if column in _NUMBERS else first[key]
                break
    return row


def _boe_fields(frame: bytes) -> list[tuple[str | int, str]]:
    return [(row.name, row.value) for row in boe.describe(frame)]


def _fix_fields(frame: bytes) -> list[tuple[str | int, str]]:
    return [(row.tag, row.value) for row in fix.describe(frame)]
