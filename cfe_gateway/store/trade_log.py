"""The trades, read back from the store."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from heapq import merge
from itertools import chain, starmap
from typing import Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.events import Fill, Trade
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.trades import Entry, Search, TradeLog
from cfe_gateway.store.archive import Archive, Page, Place, Record
from cfe_gateway.store.records import ORDER, TRADE

TRADES: Final = "trades"  # a stream, keyed by the highest execution id in a batch
# Places in a trade's record, which starts with its fills.
SYMBOL, TIME, TRADE_DATE, SPREAD = (
    TRADE.index(name) + 1 for name in ("instrument", "time", "trade_date", "spread_exec_id")
)
_ORDER_DETAILS: Final = ORDER.index("details")
_PART: Final = 1_000  # pending trades
_MOST_UNINDEXED: Final = 10_000  # batches
_LONGEST_BUSINESS_DAY_SECONDS: Final = 7 * 86_400


def trade_places(entries: list[Entry]) -> list[Place]:
    """The index entries for a batch's trades."""
    instruments = {trade.instrument: None for trade, _ in entries}
    time, exec_id = entries[-1][0].time, max([trade.exec_id for trade, _ in entries])
    places = {f"product/{each.product.name}": time for each in instruments}
    firms = {fill.order.details.firm: None for _, fills in entries for fill in fills}
    places |= {f"firm/{firm}": exec_id for firm in firms}
    return [(TRADES, exec_id), *places.items(), *[(f"symbol/{each.symbol}", 0) for each in instruments]]


class StoredTrades(TradeLog):
    """Memory holds only the trades of the batch in hand, and the busts and adjustments."""

    def __init__(self, archive: Archive) -> None:
        super().__init__()
        self.pending: list[Entry] = []
        self.amended: dict[int, tuple[bool, int | None]] = {}  # busted, and the corrected price
        self.first_date = 0  # earlier trades are kept for the exports alone
        self._archive = archive
        self._database = archive.database
        self._older: list[tuple[int, set[str]]] | None = None

    def add(self, trade: Trade, fills: tuple[Fill, ...]) -> None:
        self.pending.append((trade, fills))

    def get(self, exec_id: int) -> Entry | None:
        for entry in reversed(self.pending):
            if entry[0].exec_id == exec_id:
                return entry
        page = self._page_of(exec_id)
        if page is None or exec_id not in page.trades:
            return None
        entry = self._entry(page, page.trades[exec_id])
        return entry if self._is_kept(entry) else None

    def legs_of(self, spread_exec_id: int) -> list[Entry]:
        page = self._page_of(spread_exec_id)
        records = [each for each in page.trades.values() if each[SPREAD] == spread_exec_id] if page else []
        entries = [self._entry(page, record) for record in records if page]
        return [
            entry
            for entry in entries + self.pending
            if entry[0].spread_exec_id == spread_exec_id != entry[0].exec_id and self._is_kept(entry)
        ]

    def amend(self, trade: Trade) -> None:
        self.amended[trade.exec_id] = trade.busted, trade.corrected_price

    def since(self, time: int, product_name: str | None = None) -> Iterator[Entry]:
        names = self._archive.engine.products if product_name is None else [product_name]
        logs = [
            chain(starmap(self._entry, self._stored_since(time, name)), self._pending_since(time, name))
            for name in names
        ]
        return iter(merge(*logs, key=lambda entry: (entry[0].time, entry[0].exec_id)))

    def prints_since(self, time: int, product_name: str) -> Iterator[Trade]:
        for _, record in self._stored_since(time, product_name):
            yield self._as_amended(self._archive.trade(record))
        yield from (trade for trade, _ in self._pending_since(time, product_name))

    def newest_first(self, search: Search) -> Iterator[Iterable[Entry]]:
        """Meanwhile the pending trades may be stored, the index may grow and old batches may be deleted."""
        pending, numbers = self.pending[::-1], self._numbers_for(search)
        number = next(numbers, 0)
        for start in range(0, len(pending), _PART):
            yield filter(self._is_kept, search.among(pending[start : start + _PART]))
        while number >= self._database.first:
            page = self._archive.page(number)
            if page.batch.rows("trades")[-1][TRADE_DATE] < self.first_date:
                return
            yield filter(self._is_kept, self._found_in(page, search))
            number = next((each for each in numbers if each < number), 0)

    def forget_before(self, trade_date: int) -> None:
        self.first_date = trade_date

    def note_deleted(self, last_exec_id: int) -> None:
        """The folder's oldest batches are gone, and with them the trades up to this one."""
        self.amended = {exec_id: each for exec_id, each in self.amended.items() if exec_id > last_exec_id}
        self._older = None

    def _numbers(self, stream: str) -> Iterator[int]:
        return (number for _, number in self._database.find_backward(stream))

    def _numbers_for(self, search: Search) -> Iterator[int]:
        symbol, product, firms, _ = search
        if firms is None:
            stream = f"symbol/{symbol}" if symbol else f"product/{product}" if product else TRADES
            return self._numbers(stream)
        indexed = merge(*[self._numbers(f"firm/{firm}") for firm in firms], reverse=True)
        return chain(indexed, self._unindexed(firms))

    def _found_in(self, page: Page, search: Search) -> Iterator[Entry]:
        for record in reversed(page.batch.rows("trades")):
            if search.admits(self._archive.instrument(record[SYMBOL]), self._sides(page, record)):
                yield self._entry(page, record)

    def _sides(self, page: Page, *records: Record) -> Iterator[Details]:
        orders = (page.order(fill[0]) for record in records for fill in record[0])
        return (self._archive.details(order[_ORDER_DETAILS]) for order in orders)

    def _firms_in(self, page: Page, *records: Record) -> set[str]:
        return {details.firm for details in self._sides(page, *records)}

    def _unindexed(self, firms: Collection[str]) -> Iterator[int]:
        """Release 0.1 kept no index of firms, so the latest of its batches are read through, once."""
        if self._older is None:
            self._older = []
            if (first := next(self._database.find(TRADES), 0)) and not self._is_indexed(first):
                numbers = list(self._database.find(TRADES))
                older = numbers[: bisect_left(numbers, True, key=self._is_indexed)][-_MOST_UNINDEXED:]
                for page in map(self._archive.page, reversed(older)):
                    self._older.append((page.batch.number, self._firms_in(page, *page.trades.values())))
        yield from (number for number, sides in self._older if not sides.isdisjoint(firms))

    def _is_indexed(self, number: int) -> bool:
        page = self._archive.page(number)
        firm = min(self._firms_in(page, page.trades[max(page.trades)]))
        return next(self._database.find(f"firm/{firm}", max(page.trades)), 0) == number

    def _stored_since(self, time: int, name: str) -> Iterator[tuple[Page, Record]]:
        archive = self._archive
        if not hasattr(archive, "engine"):  # one that is being built settles the day so far
            return
        numbers = self._database.find(f"product/{name}", max(time, self._earliest_time()))
        for page in map(archive.page, numbers):
            for record in page.batch.rows("trades"):
                recent = record[TIME] >= time and record[TRADE_DATE] >= self.first_date
                if recent and archive.instrument(record[SYMBOL]).product.name == name:
                    yield page, record

    def _pending_since(self, time: int, name: str) -> list[Entry]:
        return [
            entry
            for entry in self.pending
            if entry[0].time >= time and entry[0].instrument.product.name == name and self._is_kept(entry)
        ]

    def _page_of(self, exec_id: int) -> Page | None:
        number = next(self._database.find(TRADES, exec_id), 0) if 0 < exec_id < 2**63 else 0
        return self._archive.page(number) if number else None

    def _entry(self, page: Page, record: Record) -> Entry:
        trade, fills = self._archive.entry(page, record)
        return self._as_amended(trade), fills

    def _as_amended(self, trade: Trade) -> Trade:
        if amendment := self.amended.get(trade.exec_id):
            trade.busted, trade.corrected_price = amendment
        return trade

    def _is_kept(self, entry: Entry) -> bool:
        return entry[0].trade_date >= self.first_date

    def _earliest_time(self) -> int:
        if not self.first_date:
            return 0
        day = datetime.fromisoformat(str(self.first_date)).replace(tzinfo=UTC)
        return (int(day.timestamp()) - _LONGEST_BUSINESS_DAY_SECONDS) * SECOND
