"""PITCH: every displayed order and every trade."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from cfe_gateway.engine import market_events as events
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.datatypes import SHORT_PRICE_UNIT, fits_short
from cfe_gateway.feed.day_record import DayRecord
from cfe_gateway.feed.image import Timed
from cfe_gateway.feed.publisher import Publisher
from cfe_gateway.feed.reference import trade_condition

# Time, side, quantity, symbol, price. A tuple, so that an image of the book is one dict copy.
_Resting = tuple[int, bytes, int, bytes, int]

_TIME_CODES = (m.TIME.type, m.TIME_REFERENCE.type)
_OBFUSCATED = 2 * 36**11  # above every real order id, and still twelve digits in base 36


def _add_order(offset: int, order_id: int, side: bytes, quantity: int, symbol: bytes, price: int) -> bytes:
    if fits_short(quantity, price):
        return m.ADD_ORDER_SHORT.pack(offset, order_id, side, quantity, symbol, price // SHORT_PRICE_UNIT)
    return m.ADD_ORDER_LONG.pack(offset, order_id, side, quantity, symbol, price)


@dataclass(frozen=True, slots=True)
class _AddOrders:
    """Encoded only if a spin asks for them."""

    orders: dict[int, _Resting]

    def __iter__(self) -> Iterator[Timed]:
        for order_id, (time, side, quantity, symbol, price) in self.orders.items():
            yield time, _add_order(time % SECOND, order_id, side, quantity, symbol, price)


class PitchPublisher(Publisher):
    feed: ClassVar[m.Feed] = "pitch"

    def __init__(self, engine: Engine, unit: int, record: DayRecord, depth: int) -> None:
        super().__init__(engine, unit, record, depth)
        self._block_start = 0
        self.handlers |= {
            events.Booked: self._booked,
            events.Reduced: self._reduced,
            events.Rebooked: self._rebooked,
            events.Removed: self._removed,
            events.Printed: self._printed,
            events.Transaction: lambda event: self._begin_block(),
            events.TradeBroken: self._trade_broken,
        }

    def finish(self) -> None:
        """A trade and all else that its command caused make one transaction, unless it stands alone."""
        if not self.unfinished:
            return
        self.unfinished = False
        pending, start = self.pending, self._block_start
        while start < len(pending) and pending[start][1] in _TIME_CODES:
            start += 1
        if len(pending) - start > 1:
            offset = self._offset()
            pending.insert(start, m.TRANSACTION_BEGIN.pack(offset))
            pending.append(m.TRANSACTION_END.pack(offset))

    def _begin_block(self) -> None:
        if not self.unfinished:
            self.unfinished, self._block_start = True, len(self.pending)

    def _forget(self) -> None:
        super()._forget()
        self._orders: dict[int, _Resting] = {}  # in the order in which they gained priority

    def _announce_books(self, instruments: list[Instrument]) -> None:
        for instrument in instruments:
            for side in (BUY, SELL):
                for order, price in self._engine.market.depth(instrument, side):
                    self._booked(events.Booked(instrument, order.order_id, side, price, order.leaves))

    def _book_image(self) -> tuple[_AddOrders, int]:
        return _AddOrders(self._orders.copy()), len(self._orders)

    def _booked(self, event: events.Booked) -> None:
        side, symbol = b"B" if event.side == BUY else b"S", event.instrument.symbol.encode()
        order_id, quantity, price = event.order_id, event.quantity, event.price
        self._orders[order_id] = (self._clock.exchange, side, quantity, symbol, price)
        self.pending.append(_add_order(self._offset(), order_id, side, quantity, symbol, price))

    def _removed(self, event: events.Removed) -> None:
        del self._orders[event.order_id]
        self.pending.append(m.DELETE_ORDER.pack(self._offset(), event.order_id))

    def _reduced(self, event: events.Reduced) -> None:
        if self._shrink(event.order_id, event.quantity):
            layout = m.REDUCE_SIZE_SHORT if fits_short(event.quantity) else m.REDUCE_SIZE_LONG
            self.pending.append(layout.pack(self._offset(), event.order_id, event.quantity))
        else:
            self.pending.append(m.DELETE_ORDER.pack(self._offset(), event.order_id))

    def _rebooked(self, event: events.Rebooked) -> None:
        order_id, quantity, price = event.order_id, event.quantity, event.price
        _, side, _, symbol, _ = self._orders.pop(order_id)
        self._orders[order_id] = (self._clock.exchange, side, quantity, symbol, price)
        if fits_short(quantity, price):
            message = m.MODIFY_ORDER_SHORT.pack(self._offset(), order_id, quantity, price // SHORT_PRICE_UNIT)
        else:
            message = m.MODIFY_ORDER_LONG.pack(self._offset(), order_id, quantity, price)
        self.pending.append(message)

    def _shrink(self, order_id: int, by: int) -> bool:
        """Whether any of the order is left."""
        time, side, quantity, symbol, price = self._orders[order_id]
        if quantity > by:
            self._orders[order_id] = (time, side, quantity - by, symbol, price)
            return True
        del self._orders[order_id]
        return False

    def _printed(self, event: events.Printed) -> None:
        self._begin_block()
        trade, offset = event.trade, self._offset()
        condition = trade_condition(trade, event.part_of_spread)
        if event.order_id:
            self._shrink(event.order_id, trade.quantity)
            self.pending.append(
                m.ORDER_EXECUTED.pack(offset, event.order_id, trade.quantity, trade.exec_id, condition)
            )
            return
        layout, price = m.TRADE_LONG, trade.price
        if fits_short(trade.quantity, price) and condition != b"E":  # the short form has no ECRP condition
            layout, price = m.TRADE_SHORT, price // SHORT_PRICE_UNIT
        order_id, symbol = _OBFUSCATED + trade.exec_id, trade.instrument.symbol.encode()
        self.pending.append(
            layout.pack(offset, order_id, b"B", trade.quantity, symbol, price, trade.exec_id, condition)
        )

    def _trade_broken(self, event: events.TradeBroken) -> None:
        self.pending.append(m.TRADE_BREAK.pack(self._offset(), event.trade.exec_id))
