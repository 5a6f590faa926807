"""The exchange's part in a feed handler's test: the counterparty's orders, faults and the clock."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, Final

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.exchange import side_word
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.control import counterparty, desk, feeds, orders
from cfe_gateway.control.clock import MoveClock
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import HALTED, QUEUING, Instrument
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.server.runtime import Runtime

_LONGEST_WAIT: Final = 14 * 24 * 60 * MINUTE
EVERY: Final = 1_000_000  # as the count of a fault that lasts until it is cleared


class FeedMarket:
    def __init__(self, runtime: Runtime, unit: FeedUnit) -> None:
        self._runtime, self._unit, self._engine = runtime, unit, runtime.venue.engine

    async def operate(self, operation: Operation) -> Any:
        return await self._runtime.operate(operation)

    async def add(self, instrument: Instrument, side: int, quantity: int, price: int, **terms: Any) -> Order:
        """An order that rests, in whole or in part."""
        placed = await self._place(instrument, side, quantity, price, **terms)
        return self._engine.market.orders.by_id[int(placed["order_id"], 36)]

    async def hit(self, order: Order, quantity: int) -> str:
        """Trade with the order, after all that are ahead of it. Returns the id of the last execution."""
        placed = await self._place(order.instrument, -order.side, quantity, order.price, time_in_force="ioc")
        return str(placed["trades"][-1]["exec_id"])

    async def change(self, order: Order, open_quantity: int, price: int | None = None) -> None:
        price_text = format_price(order.price if price is None else price)
        terms = {"order_id": order_id_text(order.order_id), "quantity": order.filled + open_quantity}
        await self.operate(counterparty.ModifyCounterpartyOrder.model_validate(terms | {"price": price_text}))

    async def cancel(self, order: Order) -> None:
        await self.operate(counterparty.CancelCounterpartyOrders(order_id=order_id_text(order.order_id)))

    async def fault(self, kind: str, count: int = 1, **terms: Any) -> None:
        """As in the control API. One of a line that the handler does not take is left out."""
        unit = self._unit
        unit.saw_every_trade &= kind in ("extend", "unknown", "duplicate")  # a spin has no trades
        if terms.get("line") is None or self.has_line(terms["line"]):
            fault = {"feed": unit.feed, "unit": unit.unit, "kind": kind, "count": count}
            await self.operate(feeds.AddFeedFault.model_validate(fault | terms))

    async def clear_faults(self) -> None:
        await self.operate(feeds.ClearFeedFaults())

    @asynccontextmanager
    async def losing(self, line: str | None = None) -> AsyncIterator[None]:
        """All that is published meanwhile, on one line or on both. Every fault ends with it."""
        await self.fault("lose", EVERY, line=line)
        yield
        await self.clear_faults()

    def has_line(self, line: str) -> bool:
        return any((each.line, each.channel) == (line, "realtime") for each in self._unit.destinations)

    async def control(self, action: Any) -> None:
        await self.operate(feeds.ControlFeedUnit(feed=self._unit.feed, unit=self._unit.unit, action=action))

    async def pass_time(self, seconds: int) -> None:
        await self.operate(MoveClock(to=format_time(self._engine.clock.exchange + seconds * SECOND)))

    async def advance_until(self, reached: Callable[[], object]) -> None:
        """Move the clock from one scheduled event to the next."""
        limit = self._engine.clock.exchange + _LONGEST_WAIT
        while not reached():
            if (due := self._engine.next_due()) > limit:
                raise CannotRun("the calendar does not reach the state that the test needs in two weeks")
            await self.operate(MoveClock(to=format_time(due)))

    async def clean_up(self) -> None:
        await self.clear_faults()
        await self.operate(orders.ClearBooks())
        for name, standing in self._engine.day.states.of.items():
            if standing.interruption == QUEUING:
                await self.operate(desk.HaltProduct(product=name))
            if standing.interruption == HALTED:
                await self.operate(desk.ResumeProduct(product=name))

    async def _place(self, instrument: Instrument, side: int, quantity: int, price: int, **terms: Any) -> Any:
        order = counterparty.PlaceCounterpartyOrder(
            symbol=instrument.symbol,
            side=side_word(side),
            quantity=quantity,
            price=format_price(price),
            **terms,
        )
        return await self.operate(order)
