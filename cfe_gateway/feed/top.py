"""TOP: the best bid and offer, and every trade."""

from dataclasses import dataclass

from cfe_gateway.binary.layout import Layout
from cfe_gateway.engine import market_events as events
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import SUSPENDED, Instrument, State
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.datatypes import SHORT_PRICE_UNIT, fits_short
from cfe_gateway.feed.day_record import DayRecord
from cfe_gateway.feed.image import Timed
from cfe_gateway.feed.publisher import Publisher
from cfe_gateway.feed.reference import MAX_QUANTITY, STATUS_CODES, trade_condition

SNAPSHOT_LOOP = 3  # seconds that the Periodic Refresh takes to repeat every snapshot

_Level = tuple[int, int]  # price and quantity; a quantity of 0 makes the price invalid
_EMPTY: _Level = (0, 0)


@dataclass(slots=True)
class _Top:
    """One symbol, as the feed has shown it so far."""

    symbol: bytes
    time: int
    bid: _Level = _EMPTY
    ask: _Level = _EMPTY
    last: _Level = _EMPTY
    condition: bytes = b" "
    volume: int = 0
    state: State = SUSPENDED

    def snapshot(self) -> bytes:
        second, offset = divmod(self.time, SECOND)
        layout, levels = _form(m.MARKET_SNAPSHOT_SHORT, m.MARKET_SNAPSHOT_LONG, self.bid, self.ask, self.last)
        volume, status = min(self.volume, MAX_QUANTITY), STATUS_CODES[self.state]
        return layout.pack(offset, self.symbol, second, *levels, self.condition, volume, status, b"   ")


def _form(short: Layout, long: Layout, *levels: _Level) -> tuple[Layout, list[int]]:
    """The short form if it holds every level, else the long; and the levels as that form's values."""
    values: list[int] = []
    for price, quantity in levels:
        if not fits_short(quantity, price):
            return long, [
                value for price, quantity in levels for value in (price, min(quantity, MAX_QUANTITY))
            ]
        values += (price // SHORT_PRICE_UNIT, quantity)
    return short, values


def _single_side(offset: int, symbol: bytes, side: bytes, level: _Level) -> bytes:
    price, quantity = level
    if fits_short(quantity, price):
        return m.SINGLE_SIDE_UPDATE_SHORT.pack(offset, symbol, side, price // SHORT_PRICE_UNIT, quantity)
    return m.SINGLE_SIDE_UPDATE_LONG.pack(offset, symbol, side, price, min(quantity, MAX_QUANTITY))


class TopPublisher(Publisher):
    feed = "top"

    def __init__(self, engine: Engine, unit: int, record: DayRecord, depth: int) -> None:
        super().__init__(engine, unit, record, depth)
        self.handlers |= {
            events.Booked: self._book_changed,
            events.Reduced: self._book_changed,
            events.Rebooked: self._book_changed,
            events.Removed: self._book_changed,
            events.Printed: self._printed,
            events.TradeBroken: self._trade_broken,
        }

    def finish(self) -> None:
        """One update for each symbol whose top the command moved, after its trades."""
        for instrument in self._changed:
            self._update(instrument)
        self._changed.clear()
        self.unfinished = False

    def refresh(self, second: int) -> list[bytes]:
        messages = super().refresh(second)
        for instrument in self._share(second, SNAPSHOT_LOOP):
            if limits := self._standing.get((instrument, m.PRICE_LIMITS)):
                messages.append(limits[1])
            messages.append(self._tops[instrument].snapshot())
        return messages

    def _forget(self) -> None:
        super()._forget()
        self._tops: dict[Instrument, _Top] = {}
        self._changed: dict[Instrument, None] = {}

    def _list(self, instrument: Instrument) -> None:
        super()._list(instrument)
        self._tops.setdefault(instrument, _Top(instrument.symbol.encode(), self._clock.exchange))

    def _announce_books(self, instruments: list[Instrument]) -> None:
        for instrument in instruments:
            self._update(instrument)
            top = self._tops[instrument]
            top.volume = instrument.book.volume
            if last := self._record.last_print(instrument):
                top.last, top.condition = last[:2], last[2]

    def _book_image(self) -> tuple[list[Timed], int]:
        snapshots = sorted((top.time, top.snapshot()) for top in self._tops.values())
        return snapshots, len(snapshots)

    def _state_changed(self, instrument: Instrument, state: State) -> None:
        super()._state_changed(instrument, state)
        self._standing.pop((instrument, m.TRADING_STATUS), None)  # in a TOP spin, the snapshot has the status
        top = self._tops[instrument]
        top.state, top.time = state, self._clock.exchange

    def _book_changed(self, event: events.Booked | events.Reduced | events.Rebooked | events.Removed) -> None:
        self._changed[event.instrument] = None
        self.unfinished = True

    def _update(self, instrument: Instrument) -> None:
        top, bid, ask = self._tops[instrument], _EMPTY, _EMPTY
        if instrument.orders_loaded:
            if (level := instrument.book.bids.top) is not None:
                bid = level.price, level.size
            if (level := instrument.book.offers.top) is not None:
                ask = level.price, level.size
        if bid == top.bid:
            if ask == top.ask:
                return
            message = _single_side(self._offset(), top.symbol, b"S", ask)
        elif ask == top.ask:
            message = _single_side(self._offset(), top.symbol, b"B", bid)
        else:
            layout, values = _form(m.TWO_SIDE_UPDATE_SHORT, m.TWO_SIDE_UPDATE_LONG, bid, ask)
            message = layout.pack(self._offset(), top.symbol, *values)
        self.pending.append(message)
        top.bid, top.ask, top.time = bid, ask, self._clock.exchange

    def _printed(self, event: events.Printed) -> None:
        trade = event.trade
        self._trade(trade, trade.quantity, trade_condition(trade, event.part_of_spread))
        self._changed[trade.instrument] = None
        self.unfinished = True

    def _trade_broken(self, event: events.TradeBroken) -> None:
        self._trade(event.trade, -event.trade.quantity, b"X")

    def _trade(self, trade: Trade, added_volume: int, condition: bytes) -> None:
        top = self._tops.get(trade.instrument)
        if top is None:  # the break of a trade in a contract that has since expired
            return
        if trade.trade_date == self._engine.market.trade_date:
            top.volume += added_volume
        top.last, top.condition, top.time = (trade.price, trade.quantity), condition, self._clock.exchange
        volume = min(top.volume, MAX_QUANTITY)
        self.pending.append(
            m.TOP_TRADE.pack(
                self._offset(), top.symbol, trade.quantity, trade.price, trade.exec_id, volume, condition
            )
        )
