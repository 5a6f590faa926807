"""Stored records, as the engine's own objects again."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any, Final, NoReturn, Protocol

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Fill, TasRestated, Trade, TradeCorrected
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.engine.trades import Entry
from cfe_gateway.ports.copies import Copy, Rejected
from cfe_gateway.store.batch import Batch
from cfe_gateway.store.records import COPY, EVENTS, FILL, ORDER

DETAILS: Final = "details"  # a stream, keyed by the highest number that a batch defines

_KINDS: Final = {kind.__name__: kind for kind in EVENTS}
_CACHED_BATCHES: Final = 4
_CACHED_DEFINITIONS: Final = 4_096

Record = Sequence[Any]
Place = tuple[str, int]  # a stream and a key


class Batches(Protocol):
    """A folder's `Database`, or the pages of a `Spill`."""

    first: int  # those before it are gone

    def batch(self, number: int) -> Batch: ...

    def find(self, stream: str, key: int = 0) -> Iterator[int]: ...

    def find_backward(self, stream: str) -> Iterator[tuple[int, int]]: ...

    def fail_as_damaged(self, cause: str) -> NoReturn: ...


def instrument_stream(symbol: str) -> str:
    return f"instrument/{symbol}"


def named(names: Sequence[str], values: Record) -> dict[str, Any]:
    """A record from an earlier release may lack the last fields, which then take their defaults."""
    return dict(zip(names, values, strict=False))


class Page:
    """A batch, with its records ready to be looked up."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self._orders: dict[int, Record] = {}
        self._trades: dict[int, Record] = {}

    def order(self, order_id: int) -> Record:
        self._orders = self._orders or {record[0]: record for record in self.batch.rows("orders")}
        return self._orders[order_id]

    @property
    def trades(self) -> Mapping[int, Record]:
        self._trades = self._trades or {record[1]: record for record in self.batch.rows("trades")}
        return self._trades


class Archive:
    engine: Engine  # set once there is one

    def __init__(self, database: Batches) -> None:
        self.database = database
        self.page = lru_cache(_CACHED_BATCHES)(lambda number: Page(database.batch(number)))
        self.details = lru_cache(_CACHED_DEFINITIONS)(self._details)
        self.definition = lru_cache(_CACHED_DEFINITIONS)(self._definition)
        self._expired = lru_cache(_CACHED_DEFINITIONS)(self._expired_instrument)

    def instrument(self, symbol: str) -> Instrument:
        return self.engine.instruments.by_symbol.get(symbol) or self._expired(symbol)

    def order(self, record: Record) -> Order:
        values = named(ORDER, record)
        values["instrument"] = self.instrument(values["instrument"])
        values["details"] = self.details(values["details"])
        return Order(**values)

    def trade(self, record: Record) -> Trade:
        """By position, which is faster: a bust goes through all the day's trades."""
        return Trade(record[1], self.instrument(record[2]), *record[3:])

    def entry(self, page: Page, record: Record) -> Entry:
        trade = self.trade(record)
        return trade, tuple(self._fill(fill, page.order(fill[0]), trade) for fill in record[0])

    def copy(self, page: Page, index: int) -> Copy:
        kind, order_id, own, *terms = page.batch.rows("copies")[index]
        values = named(COPY, terms)
        values["details"] = self.details(values["details"])
        return Copy(event=self._event(page, kind, order_id, own, values["details"]), **values)

    def _event(self, page: Page, kind: str, order_id: int, own: Any, details: Details) -> Any:
        if kind == "Fill":
            _, fills = self.entry(page, page.trades[own])
            return next(fill for fill in fills if fill.order.order_id == order_id)
        if kind in ("TasRestated", "TradeCorrected"):
            order, trade, *rest = own
            fill = self._fill(trade[0][0], order, self.trade(trade))
            if kind == "TradeCorrected":
                return TradeCorrected(fill, rest[0])
            return TasRestated(fill, self.instrument(rest[0]), rest[1])
        if kind == "Rejected":
            values = named(EVENTS[Rejected], own[1:])
            values |= {"instrument": own[0] and self.instrument(own[0]), "details": details}
        else:
            values = named(EVENTS[_KINDS[kind]], own) | {"order": self.order(page.order(order_id))}
        if "reason" in values:
            values["reason"] = Reason(values["reason"])
        return _KINDS[kind](**values)

    def _fill(self, record: Record, order: Record, trade: Trade) -> Fill:
        values = named(FILL, record)
        values["order"] = self.order(order)
        return Fill(trade=trade, **values)

    def _details(self, number: int) -> Details:
        return Details(**self._look_up(DETAILS, number, "details", number))

    def _definition(self, symbol: str) -> dict[str, Any]:
        return self._look_up(instrument_stream(symbol), 0, "instruments", symbol)

    def _look_up(self, stream: str, key: int, section: str, name: object) -> dict[str, Any]:
        number = next(self.database.find(stream, key), 0)
        found = self.page(number).batch.table(section).get(name) if number else None
        if found is None:
            self.database.fail_as_damaged(f"its index has no {name} among the {section}")
        return dict(found)

    def _expired_instrument(self, symbol: str) -> Instrument:
        saved = self.definition(symbol)
        instrument = Instrument(
            symbol,
            self.engine.products[saved["product"]],
            date.fromisoformat(saved["expiration"]),
            tuple(Leg(self.instrument(leg), ratio) for leg, ratio in saved["legs"]),
            fee_codes=tuple(saved["fee_codes"]),
            terminated=True,
            expired=True,
            **{key: saved[key] for key in ("name", "strike", "put_or_call", "weekly")},
        )
        instrument.book = Book(instrument)
        return instrument
