"""The exchange's part in a test: the other side of trades, faults, the Trade Desk and the clock."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, Final

from cfe_gateway.boe import codec
from cfe_gateway.certify import stand_in
from cfe_gateway.certify.answer_key import AnswerKey, Execution, Ticket
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.requests import TIMES_IN_FORCE
from cfe_gateway.control import counterparty, desk, faults, orders, ports, risk, trades
from cfe_gateway.control.clock import MoveClock
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import HALTED, Instrument, Leg
from cfe_gateway.engine.order import BUY, IOC, SELL, SIDE_CODES
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text
from cfe_gateway.engine.products.calendar import DAY
from cfe_gateway.engine.products.chicago import chicago_date
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.wire import Wire

_LONGEST_WAIT: Final = 14 * 24 * 60 * MINUTE
_HEARTBEAT: Final = codec.encode("ClientHeartbeat")
_TIME_IN_FORCE_CODES: Final = {word: code for code, word in TIMES_IN_FORCE.items()}


def side_word(side: int) -> Any:
    return "buy" if side > 0 else "sell"


def reference_price(instrument: Instrument) -> int:
    """A price on the tick near which the instrument is worth trading."""
    if instrument.legs:
        return sum(leg.ratio * reference_price(leg.instrument) for leg in instrument.legs)
    tick = instrument.product.tick
    return (instrument.prior_settlement or 0) // tick * tick


class Exchange:
    def __init__(self, runtime: Runtime, port: Port, key: AnswerKey, desk_port: stand_in.StandIn) -> None:
        self._runtime, self._port, self._key, self._stand_in = runtime, port, key, desk_port
        self._venue = runtime.venue
        self._attributes: dict[str, Any] = {}  # as they were before the test
        self._halted: Instrument | None = None
        self._busy_until = 0  # when an outage or a queuing period of the test's ends
        self._stalled: object = None  # a connection
        settings, self.firms = port.settings, runtime.venue.ports.firms
        self.efids = list(settings.allowed_efids or self.firms[settings.firm].efids)
        self.efid = settings.default_efid or self.efids[0]

    @property
    def time(self) -> int:
        return self._venue.clock.exchange

    @property
    def orders_today(self) -> int:
        """How many of the firm's it has accepted since the restart."""
        return self._key.orders_today

    async def operate(self, operation: Operation) -> Any:
        """Anything else that the control API can do."""
        return await self._runtime.operate(operation)

    async def rest(self, instrument: Instrument, side: int, quantity: int, price: int) -> None:
        """An order of the counterparty's. It trades with what it meets, and the rest of it stays."""
        await self.operate(
            counterparty.PlaceCounterpartyOrder(
                symbol=instrument.symbol, side=side_word(side), quantity=quantity, price=format_price(price)
            )
        )

    async def rest_singles(self, instrument: Instrument, side: int, count: int, price: int) -> None:
        terms = {"symbol": instrument.symbol, "side": side_word(side), "price": format_price(price)}
        await self.operate(counterparty.QueueCounterpartyOrders(count=count, **terms))

    async def list_spread(self, legs: Sequence[Leg]) -> Instrument:
        """Through the Trade Desk, so that a stored run lists it again."""
        named = tuple(desk.SpreadLeg(symbol=leg.instrument.symbol, ratio=leg.ratio) for leg in legs)
        await self.operate(desk.CreateSpread(legs=named))
        return self._venue.engine.instruments.create_spread(legs)

    async def make_market(self, instrument: Instrument, ticks: int = 5, quantity: int = 500) -> None:
        """A bid and an offer this far from the reference price: in each leg, for a spread."""
        for each in [leg.instrument for leg in instrument.legs] or [instrument]:
            for side in (BUY, SELL):
                await self.rest(
                    each, side, quantity, reference_price(each) - side * ticks * each.product.tick
                )

    async def fill(self, ticket: Ticket, quantity: int | None = None) -> Execution:
        if ticket.order is None or not ticket.open_quantity:
            raise Refusal(Reason.ADMIN, f"{ticket.id} is not live, so it cannot be filled", "")
        if IOC in ticket.instrument.product.times_in_force:
            order_id = order_id_text(ticket.order.order_id)
            await self.operate(counterparty.FillOrder(order_id=order_id, quantity=quantity))
        else:  # the counterparty fills with IOC orders, which a firm's own product may not take
            await self.rest(
                ticket.instrument, -ticket.side, quantity or ticket.open_quantity, ticket.order.price
            )
        return self._key.last_execution(ticket)

    async def fill_unheard(self, ticket: Ticket, quantity: int) -> None:
        """A fill that the restart will take out of the replay, so the client's position may lack it."""
        execution = await self.fill(ticket, quantity)
        self._key.excuse(ticket.instrument.symbol, -execution.quantity)
        self._key.spoiled.add(ticket.instrument)

    async def cancel(self, ticket: Ticket) -> None:
        """As an operator would, unasked."""
        if ticket.order is not None and ticket.open_quantity:
            selection = {"order_ids": [order_id_text(ticket.order.order_id)]}
            await self.operate(orders.CancelOrders.model_validate({"selection": selection}))

    def legs_of(self, fill: Execution) -> list[Execution]:
        return self._key.legs_of(fill)

    async def bust(self, ticket: Ticket | Execution) -> None:
        """Break a fill, or the last fill of an order."""
        await self.operate(trades.BustTrade(exec_id=self._last_exec_id(ticket)))

    async def correct(self, ticket: Ticket | Execution, price: int) -> None:
        adjustment = trades.Adjustment(price=format_price(price))
        await self.operate(trades.AdjustTrade(exec_id=self._last_exec_id(ticket), adjustment=adjustment))

    async def set_price(self, instrument: Instrument, which: Any, price: int) -> None:
        """`which` is prior_settlement or settlement."""
        await self.operate(
            desk.SetSettlementPrice(symbol=instrument.symbol, which=which, price=format_price(price))
        )

    async def cancel_everything(self) -> None:
        await self.operate(orders.ClearBooks())

    async def fault(self, kind: str, **terms: Any) -> None:
        """A fault on the client's port, as in the control API. It ends with the test."""
        fault = {"kind": kind, **terms}
        await self.operate(faults.SetPortFault.model_validate({"name": self._port.name, "fault": fault}))

    async def stall(self) -> None:
        """Nothing more comes out of this connection, heartbeats included. The next one works."""
        self._stalled = self._port.connection
        await self.fault("delay_outbound", milliseconds=600_000)
        await self.fault("test_request")  # all that follows waits behind it
        await self.fault("delay_outbound", milliseconds=0)

    async def halt(self, instrument: Instrument) -> None:
        self._halted = instrument
        await self.operate(desk.HaltProduct(product=instrument.product.name))

    async def resume(self, instrument: Instrument, queue_seconds: int = 0) -> None:
        self._busy_until = self.time + (queue_seconds + 1) * SECOND
        await self.operate(desk.ResumeProduct(product=instrument.product.name, queue_seconds=queue_seconds))

    async def fail_over(self, unit: int, seconds: int = 0) -> None:
        self._busy_until = self.time + (seconds + 1) * SECOND
        await self.operate(ports.FailOverUnit(unit=unit, seconds=seconds))

    async def recover(self) -> None:
        """Move the clock past the end of a failover or of a queuing period."""
        if self._busy_until > self.time:
            await self.pass_time((self._busy_until - self.time) // SECOND + 1)

    async def configure(self, **attributes: Any) -> None:
        """Change attributes of the client's port until the test ends."""
        before = {name: getattr(self._port.settings, name, None) for name in attributes}
        await self.operate(
            ports.ChangePort.model_validate({"name": self._port.name, "attributes": attributes})
        )
        self._attributes = before | self._attributes

    async def pass_time(self, seconds: int) -> None:
        await self.operate(MoveClock(to=format_time(self.time + seconds * SECOND)))

    async def advance_until(self, reached: Callable[[], object]) -> None:
        """Move the clock from one scheduled event to the next."""
        limit = self.time + _LONGEST_WAIT
        while not reached():
            if (due := self._venue.engine.next_due()) > limit:
                raise CannotRun("the calendar does not reach the state that the test needs in two weeks")
            await self.operate(MoveClock(to=format_time(due)))

    async def restart(self) -> None:
        """To the moment at which the system is next started, and sequence numbers with it."""
        day = self._key.day
        await self.advance_until(lambda: self._key.day != day)

    def next_holiday_session(self) -> date:
        calendar, day = self._venue.engine.day.calendar, chicago_date(self.time) + DAY
        while not ((holiday := calendar.holiday(day)) and holiday.session_close):
            day += DAY
        return day

    async def advance_to_holiday_session(self) -> None:
        """To 09:00 on the next holiday that has one."""
        await self.operate(MoveClock(to=f"{self.next_holiday_session()}T09:00"))

    async def firm_order(
        self,
        instrument: Instrument,
        side: int,
        quantity: int,
        price: int,
        *,
        time_in_force: str = "day",
        efid: str = "",
        custom_group: int = 0,
    ) -> Ticket:
        """A limit order of the firm's own, entered for it on another port."""
        cl_ord_id, option = self._stand_in.next_id(), instrument.product.is_option
        await self._stand_in.send(
            instrument.product.unit,
            "NewOrderOption" if option else "NewOrder",
            ClOrdId=cl_ord_id,
            ClearingFirm=efid or self.efid,
            Symbol=instrument.symbol,
            Side=SIDE_CODES[side],
            OrderQty=quantity,
            Price=format_price(price),
            OrdType="2",
            TimeInForce=_TIME_IN_FORCE_CODES[time_in_force],
            CustomGroupId=custom_group,
            OpenClose="O" if option else "",
        )
        order = self._key.orders.get((stand_in.PORT, cl_ord_id))
        return Ticket(cl_ord_id, instrument, side, quantity, price, order, efid=efid or self.efid)

    async def firm_modify(self, ticket: Ticket, quantity: int, price: int) -> None:
        await self._stand_in.send(
            ticket.instrument.product.unit,
            "ModifyOrder",
            ClOrdId=self._stand_in.next_id(),
            OrigClOrdId=ticket.order.cl_ord_id if ticket.order else ticket.id,
            ClearingFirm=ticket.order.details.efid if ticket.order else self.efid,
            OrderQty=quantity,
            Price=format_price(price),
            OrdType="2",
        )

    async def reset_first(self, letters: str) -> None:
        """Another of the firm's sessions resets just ahead of the client's next request."""

        def intercept(wire: Wire, data: bytes) -> bytes:
            if wire is self._port.connection and data.replace(_HEARTBEAT, b""):
                request = self._stand_in.next_id()
                self._stand_in.send_now(
                    "ResetRisk", RiskStatusId=request, RiskReset=letters, ClearingFirm=self.efid
                )
            return data

        await self._stand_in.open(self._port.unit or 1)
        self._runtime.intercept = intercept

    async def clean_up(self) -> None:
        self._runtime.intercept = None
        await self.operate(faults.ClearPortFaults(name=self._port.name))
        if self._stalled is not None and self._stalled is self._port.connection:
            await self.fault("disconnect")
        if self._halted is not None and self._halted.state == HALTED:
            await self.resume(self._halted)
        await self.recover()
        await self.cancel_everything()
        for efid in self.efids:
            await self.operate(risk.ResetTrips(efid=efid))
        if self._attributes:
            await self.configure(**self._attributes)

    def _last_exec_id(self, fill: Ticket | Execution) -> str:
        return exec_id_text((self._key.last_execution(fill) if isinstance(fill, Ticket) else fill).exec_id)
