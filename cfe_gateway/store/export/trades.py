"""Trades, a row for each side, and the positions that they add up to."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Final, NamedTuple

from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.order import BUY, SELL, Details
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text
from cfe_gateway.store.archive import Archive, named
from cfe_gateway.store.database import Database
from cfe_gateway.store.export.sheet import Row, write_sheet
from cfe_gateway.store.positions import Positions, contract_of, sides_of
from cfe_gateway.store.recovery import load
from cfe_gateway.store.state import family
from cfe_gateway.store.trade_log import TRADES

_CONTRACT: Final = ("product", "expiration", "option", "symbol")
# fmt: off
TRADE_COLUMNS: Final = (
    "exchange_time", "trade_date", "exec_id", "spread_exec_id", "kind", "status", *_CONTRACT, "is_spread",
    "side", "quantity", "price", "corrected_price", "liquidity", "firm", "efid", "account", "capacity",
    "cti_code", "operator", "port", "order_id", "cl_ord_id",
)
# fmt: on
POSITION_COLUMNS: Final = ("firm", "efid", "account", *_CONTRACT, "bought", "sold", "net")


class _Side(NamedTuple):
    trade: dict[str, Any]
    fill: dict[str, Any]
    details: Details
    busted: bool
    corrected_price: int | None


def write_trades(database: Database, path: Path) -> int:
    archive = Archive(database)
    return write_sheet(path, TRADE_COLUMNS, (_trade_row(archive, side) for side in _sides(database, archive)))


def write_positions(database: Database, path: Path) -> int:
    archive, state = Archive(database), load(database).state
    busted = {int(exec_id) for exec_id, (is_busted, _) in family(state, "amended").items() if is_busted}
    positions = Positions(database.outliving, state["engine/risk"].get("cleared", {}))
    for page in map(archive.page, database.find(TRADES)):
        positions.add(archive, page, busted)
    totals = positions.totals
    rows = (
        (*key, totals[key, BUY], totals[key, SELL], totals[key, BUY] - totals[key, SELL])
        for key in sorted({key for key, _ in totals})
    )
    return write_sheet(path, POSITION_COLUMNS, (named(POSITION_COLUMNS, row) for row in rows))


def _sides(database: Database, archive: Archive) -> Iterator[_Side]:
    amended = family(load(database).state, "amended")
    for page in map(archive.page, database.find(TRADES)):
        for trade, fill, details in sides_of(archive, page):
            yield _Side(trade, fill, details, *amended.get(str(trade["exec_id"]), (0, None)))


def _trade_row(archive: Archive, side: _Side) -> Row:
    trade, fill, details, busted, corrected = side
    day, spread = str(trade["trade_date"]), trade["spread_exec_id"]
    return named(_CONTRACT, contract_of(archive, trade["instrument"])) | {
        "exchange_time": format_time(trade["time"]),
        "trade_date": f"{day[:4]}-{day[4:6]}-{day[6:]}",
        "exec_id": exec_id_text(trade["exec_id"]),
        "spread_exec_id": exec_id_text(spread) if spread else "",
        "kind": trade["kind"],
        "status": "busted" if busted else "stands" if corrected is None else "adjusted",
        "is_spread": "Y" if archive.definition(trade["instrument"])["legs"] else "N",
        "side": "buy" if fill["side"] == BUY else "sell",
        "quantity": trade["quantity"],
        "price": Decimal(format_price(trade["price"])),
        "corrected_price": "" if corrected is None else Decimal(format_price(corrected)),
        "liquidity": fill["liquidity"],
        "firm": details.firm,
        "efid": details.efid,
        "account": details.account,
        "capacity": details.capacity,
        "cti_code": details.cti_code,
        "operator": details.oeoid,
        "port": details.port,
        "order_id": order_id_text(fill["order"]),
        "cl_ord_id": fill["cl_ord_id"],
    }
