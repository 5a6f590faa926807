"""The trades of recent Business Days, with the fills that reported them."""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from heapq import merge
from itertools import islice

from cfe_gateway.engine.events import Fill, Trade

Entry = tuple[Trade, tuple[Fill, ...]]


def meets(entry: Entry, firms: Collection[str] | None, symbol: str | None, product: str | None) -> bool:
    trade, fills = entry
    return (
        symbol in (None, trade.instrument.symbol)
        and product in (None, trade.instrument.product.name)
        and (firms is None or any(fill.order.details.firm in firms for fill in fills))
    )


class TradeLog:
    """Kept in memory. Trades are added in the order of their times."""

    def __init__(self) -> None:
        self._by_exec_id: dict[int, Entry] = {}
        self._by_product: dict[str, list[Entry]] = {}
        self._legs: dict[int, list[Entry]] = {}

    def add(self, trade: Trade, fills: tuple[Fill, ...]) -> None:
        entry = self._by_exec_id[trade.exec_id] = (trade, fills)
        try:
            self._by_product[trade.instrument.product.name].append(entry)
        except KeyError:
            self._by_product[trade.instrument.product.name] = [entry]
        if trade.spread_exec_id and trade.spread_exec_id != trade.exec_id:
            self._legs.setdefault(trade.spread_exec_id, []).append(entry)

    def get(self, exec_id: int) -> Entry | None:
        return self._by_exec_id.get(exec_id)

    def legs_of(self, spread_exec_id: int) -> list[Entry]:
        """The leg trades of a spread trade, without the spread trade itself."""
        return list(self._legs.get(spread_exec_id, ()))

    def amend(self, trade: Trade) -> None:
        """Told of a bust or an adjustment. The log in memory holds the very object that was changed."""

    def since(self, time: int, product_name: str | None = None) -> Iterator[Entry]:
        """The trades at or after `time`, oldest first."""
        logs = [log for name, log in self._by_product.items() if product_name in (None, name)]
        tails = [log[bisect_left(log, time, key=lambda entry: entry[0].time) :] for log in logs]
        return iter(merge(*tails, key=lambda entry: (entry[0].time, entry[0].exec_id)))

    def prints_since(self, time: int, product_name: str) -> Iterator[Trade]:
        """As `since`, without the fills, which a stored log would have to rebuild."""
        return (trade for trade, _ in self.since(time, product_name))

    def latest(self, count: int, symbol: str | None = None) -> list[Entry]:
        """The last `count` trades, newest first."""
        return list(islice(self.newest_first(None, symbol, None), count))

    def newest_first(
        self, firms: Collection[str] | None, symbol: str | None, product: str | None
    ) -> Iterator[Entry]:
        """Those that meet each condition given. One of `firms` must have a side."""
        return (each for each in reversed(self._by_exec_id.values()) if meets(each, firms, symbol, product))

    def forget_before(self, trade_date: int) -> None:
        def kept(entries: list[Entry]) -> list[Entry]:
            return [entry for entry in entries if entry[0].trade_date >= trade_date]

        self._by_exec_id = {entry[0].exec_id: entry for entry in kept(list(self._by_exec_id.values()))}
        self._by_product = {name: kept(log) for name, log in self._by_product.items()}
        self._legs = {exec_id: legs for exec_id, legs in self._legs.items() if kept(legs)}
