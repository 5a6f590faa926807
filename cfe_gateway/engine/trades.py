"""The trades of recent Business Days, with the fills that reported them."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator
from heapq import merge
from itertools import chain, islice
from typing import NamedTuple

from cfe_gateway.engine.events import Fill, Trade
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details

Entry = tuple[Trade, tuple[Fill, ...]]


class Search(NamedTuple):
    """A trade must meet each condition given."""

    symbol: str | None = None
    product: str | None = None
    firms: Collection[str] | None = None  # one of them has a side
    side: Callable[[Details], bool] = lambda _: True  # and this holds of that side

    def admits(self, instrument: Instrument, sides: Iterable[Details]) -> bool:
        return (
            self.symbol in (None, instrument.symbol)
            and self.product in (None, instrument.product.name)
            and (self.firms is None or any(each.firm in self.firms and self.side(each) for each in sides))
        )

    def among(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for trade, fills in entries:
            if self.admits(trade.instrument, (fill.order.details for fill in fills)):
                yield trade, fills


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
        return list(islice(chain.from_iterable(self.newest_first(Search(symbol))), count))

    def newest_first(self, search: Search) -> Iterator[Iterable[Entry]]:
        """In parts, each quick to read. Between two parts the exchange may go on with its work."""
        yield search.among(reversed(self._by_exec_id.values()))

    def forget_before(self, trade_date: int) -> None:
        def kept(entries: list[Entry]) -> list[Entry]:
            return [entry for entry in entries if entry[0].trade_date >= trade_date]

        self._by_exec_id = {entry[0].exec_id: entry for entry in kept(list(self._by_exec_id.values()))}
        self._by_product = {name: kept(log) for name, log in self._by_product.items()}
        self._legs = {exec_id: legs for exec_id, legs in self._legs.items() if kept(legs)}
