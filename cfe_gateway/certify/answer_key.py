"""What the exchange has told the firm, and so what its client should believe."""

from dataclasses import dataclass

from cfe_gateway.engine.events import (
    LEG,
    SPREAD,
    Accepted,
    Cancelled,
    Fill,
    SystemStarted,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.quotes import PortEvent


@dataclass(eq=False)
class Ticket:
    """An order or a quote that the firm sent, under the id that it first had."""

    id: str
    instrument: Instrument
    side: int
    quantity: int
    price: int | None
    order: Order | None = None  # None if the exchange refused it or never received it
    is_quote: bool = False
    refusal: str = ""  # the code that refused it, or its last modify or cancel

    @property
    def open_quantity(self) -> int:
        return self.order.leaves if self.order else 0


@dataclass
class Execution:
    """A fill as it now stands, after any restatement, correction or bust."""

    exec_id: int
    instrument: Instrument
    quantity: int  # negative for a sale, and zero once busted
    price: int
    is_spread: bool


class AnswerKey:
    def __init__(self, firm: str) -> None:
        self._firm = firm
        self.orders: dict[tuple[str, str], Order] = {}  # by port and first ClOrdId
        self.last_fills: dict[Order, Execution] = {}  # of a spread order, its own and not a leg's
        self.cancel_reasons: dict[Order, str] = {}
        self.day = 0  # how many times sequence numbers have started again
        self.spoiled: set[Instrument] = set()  # by a test that failed
        self._by_trade: dict[tuple[int, int], Execution] = {}

    def observe(self, events: list[PortEvent]) -> None:
        for event in events:
            match event:
                case SystemStarted():
                    self.day += 1
                case Accepted(order=order) if order.details.firm == self._firm:
                    self.orders[order.details.port, order.cl_ord_id] = order
                case Cancelled(order=order) if order.details.firm == self._firm:
                    self.cancel_reasons[order] = event.reason.value
                case Fill(order=order, trade=trade) if order.details.firm == self._firm:
                    quantity, is_spread = event.side * trade.quantity, event.multileg == SPREAD
                    execution = Execution(trade.exec_id, trade.instrument, quantity, trade.price, is_spread)
                    self._by_trade[trade.exec_id, event.side] = execution
                    if event.multileg != LEG:
                        self.last_fills[order] = execution
                case TasRestated() if found := self._find(event.fill):
                    found.instrument, found.price = event.clearing_instrument, event.clearing_price
                case TradeCorrected() if found := self._find(event.fill):
                    if event.price is None:
                        found.quantity = 0
                    else:
                        found.price = event.price

    def position(self, instrument: Instrument) -> int:
        return sum(
            each.quantity
            for each in self._by_trade.values()
            if each.instrument is instrument and not each.is_spread
        )

    def traded(self) -> set[Instrument]:
        return {each.instrument for each in self._by_trade.values()}

    def last_execution(self, ticket: Ticket) -> Execution:
        if ticket.order is None or ticket.order not in self.last_fills:
            raise ValueError(f"{ticket.id} has not traded")
        return self.last_fills[ticket.order]

    def _find(self, fill: Fill) -> Execution | None:
        return self._by_trade.get((fill.trade.exec_id, fill.side))
