"""Rule 403(i): each entry, modification, cancellation and response, with its time and all its fields."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.control.frames import type_of
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.prices import exec_id_text, order_id_text
from cfe_gateway.fix import codec as fix
from cfe_gateway.store.database import Database
from cfe_gateway.store.export.sheet import Cell, Row, number, write_sheet
from cfe_gateway.store.export.traffic import Passage, Traffic

# Each column's BOEv3 fields and FIX tags; the first that a message has fills it.
_SOURCES: Final[dict[str, tuple[str | int, ...]]] = {
    "sequence": ("SequenceNumber", 34),
    "cl_ord_id": ("ClOrdId", "QuoteUpdateId", "MassCancelId", "RiskStatusId", 11, 7695),
    "orig_cl_ord_id": ("OrigClOrdId", 41),
    "order_id": ("OrderId", 37),
    "exec_id": ("ExecId", "ExecRefId", 19, 17),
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
    "price": ("Price", "WorkingPrice", 44),
    "last_quantity": ("LastShares", 32),
    "last_price": ("LastPx", 31),
    "leaves": ("LeavesQty", 151),
}
_NUMBERS: Final = ("sequence", "quantity", "price", "last_quantity", "last_price", "leaves")
_HEARTBEATS: Final = ("ClientHeartbeat", "ServerHeartbeat", "Heartbeat")
_ABOUT: Final = ("time", "exchange_time", "firm", "port", "protocol", "connection", "direction", "message")
COLUMNS: Final = (*_ABOUT, *_SOURCES, "fields", "quote")
# FIX and trades.csv spell these in base 36.
_IDS: Final[dict[str | int, Callable[[int], str]]] = {
    "OrderId": order_id_text,
    "ExecId": exec_id_text,
    "ExecRefId": exec_id_text,
}
_MOST_UNANSWERED: Final = 4_096

Fields = list[tuple[str | int, str]]
Values = dict[str | int, str]


def write_audit_trail(database: Database, path: Path) -> int:
    return write_sheet(path, COLUMNS, _rows(database))


def _rows(database: Database) -> Iterator[Row]:
    traffic, updates = Traffic(), _QuoteUpdates()
    for batch in database.batches():
        for passage in traffic.of(batch):
            party = passage.party
            name = type_of(party.protocol, passage.data)
            if party.firm and name not in _HEARTBEATS:
                fields = _boe_fields(passage.data) if party.protocol == "boe" else _fix_fields(passage.data)
                values, about = dict(reversed(fields)), _about(passage, name, fields)
                quotes = updates.quotes_of(party.name, name, values)
                for position, quote in enumerate(quotes, 1):
                    yield about | _columns(values | quote) | {"quote": position}
                if not quotes:
                    yield about | _columns(values)


class _QuoteUpdates:
    """An acknowledgement names its quotes only by their positions, so each update waits here for its own."""

    def __init__(self) -> None:
        self._waiting: dict[str, deque[tuple[str, list[Values]]]] = {}

    def quotes_of(self, port: str, name: str, values: Values) -> list[Values]:
        if not name.startswith("QuoteUpdate"):
            return []
        entries: dict[str, Values] = {}
        for key, value in reversed(values.items()):
            field, _, position = str(key).partition("[")
            if position:
                entries.setdefault(position, {})[field] = value
        quotes, update = list(entries.values()), values.get("QuoteUpdateId", "")
        waiting = self._waiting.setdefault(port, deque(maxlen=_MOST_UNANSWERED))
        if name in ("QuoteUpdate", "QuoteUpdateOption"):
            waiting.append((update, quotes))
            return quotes
        sent: list[Values] = []
        if any(each == update for each, _ in waiting):
            while (oldest := waiting.popleft())[0] != update:
                pass
            sent = oldest[1]
        return [terms | result for terms, result in zip_longest(sent, quotes, fillvalue=Values())]


def _about(passage: Passage, name: str, fields: Fields) -> dict[str, Cell]:
    party = passage.party
    return {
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


def _columns(values: Values) -> dict[str, Cell]:
    row: dict[str, Cell] = {}
    for column, keys in _SOURCES.items():
        for key in keys:
            if key in values:
                row[column] = _cell(column, key, values[key])
                break
    return row


def _cell(column: str, key: str | int, value: str) -> Cell:
    if key in _IDS:
        return _IDS[key](int(value)) if int(value) else ""
    return number(value) if column in _NUMBERS else value


def _boe_fields(frame: bytes) -> Fields:
    return [(row.name, row.value) for row in boe.describe(frame)]


def _fix_fields(frame: bytes) -> Fields:
    return [(row.tag, row.value) for row in fix.describe(frame)]
