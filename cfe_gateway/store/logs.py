"""The ports' messages and the trades, which wait in memory until a batch takes them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from cfe_gateway.engine.order import Order
from cfe_gateway.ports.copies import Copy
from cfe_gateway.store.archive import DETAILS, Archive, Place, instrument_stream
from cfe_gateway.store.message_log import Generations, StoredLog
from cfe_gateway.store.records import RecordWriter
from cfe_gateway.store.trade_log import StoredTrades, trade_places


class Logs:
    """What a venue is built with. Each `take` adds to a batch's sections and to its places in the index."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.trades = StoredTrades(archive)
        self.changed: dict[StoredLog, None] = {}
        self.generations = Generations()

    def make(self, name: str) -> StoredLog:
        return StoredLog(name, self.archive, self.changed, self.generations)

    def take_entries(
        self, sections: dict[str, Any], places: list[Place], ends: Mapping[StoredLog, int] | None = None
    ) -> Collection[Copy]:
        """All, or each log's up to a sequence number. Returns the drop copies, for `take_records`."""
        copies: dict[Copy, int] = {}
        logs = {}
        for log in list(self.changed):
            first = log.last - len(log.pending) + 1
            last = log.last if ends is None else ends.get(log, 0)
            if last >= first:
                taken = log.pending[: last - first + 1]
                del log.pending[: len(taken)]
                entries: Sequence[object] = taken
                if Copy in map(type, taken):
                    entries = [copies.setdefault(e, len(copies)) if type(e) is Copy else e for e in taken]
                logs[log.name] = first, entries
                places.append((log.stream, last))
            if not log.pending:
                del self.changed[log]
        sections["logs"] = logs
        return copies

    def take_records(
        self,
        sections: dict[str, Any],
        writer: RecordWriter,
        orders: Iterable[Order],
        copies: Iterable[Copy],
        places: list[Place],
        most_trades: int | None = None,
    ) -> None:
        if orders:
            sections["orders"] = writer.orders(orders)
        if copies:
            sections["copies"] = writer.copies(copies)
        if trades := self.trades.pending[:most_trades]:
            del self.trades.pending[:most_trades]
            sections["trades"] = writer.trades(trades)
            places += trade_places(trades)
        instruments, details = writer.take_definitions()
        if instruments:
            sections["instruments"] = instruments
            places += [(instrument_stream(symbol), 0) for symbol in instruments]
        if details:
            sections["details"] = details
            places.append((DETAILS, writer.last_details))
