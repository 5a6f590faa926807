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
    efid: str = ""
    unanswered_id: str = ""  # of a modify that never reached the exchange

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
    spread_exec_id: int = 0  # of a spread's fill and its legs'


class AnswerKey:
    def __init__(self, firm: str) -> None:
        self._firm = firm
        self.orders: dict[tuple[str, str], Order] = {}  # by port and first ClOrdId
        self.last_fills: dict[Order, Execution] = {}  # of a spread order, its own and not a leg's
        self.cancel_reasons: dict[Order, str] = {}
        self.day = 0  # how many times sequence numbers have started again
        self.spoiled: set[Instrument] = set()  # by a test that failed
        self.orders_today = 0
        self.own_ids = False  # the firm has given symbol ids for its futures, and may know no others
        self.excused: dict[
            str, set[int]
        ] = {}  # by symbol: how far off a client may rightly be in its position
        self._by_trade: dict[tuple[int, int], Execution] = {}

    def observe(self, events: list[PortEvent]) -> None:
        for event in events:
            match event:
                case SystemStarted():
                    self.day, self.orders_today = self.day + 1, 0
                case Accepted(order=order) if order.details.firm == self._firm:
                    self.orders[order.details.port, order.cl_ord_id] = order
                    self.orders_today += 1
                case Cancelled(order=order) if order.details.firm == self._firm:
                    self.cancel_reasons[order] = event.reason.value
                case Fill(order=order, trade=trade) if order.details.firm == self._firm:
                    quantity, is_spread = event.side * trade.quantity, event.multileg == SPREAD
                    execution = Execution(
                        trade.exec_id,
                        trade.instrument,
                        quantity,
                        trade.price,
                        is_spread,
                        trade.spread_exec_id,
                    )
                    self._by_trade[trade.exec_id, event.side] = execution
                    if event.multileg != LEG:
                        self.last_fills[order] = execution
                case TasRestated() if found := self.find(event.fill):
                    found.instrument, found.price = event.clearing_instrument, event.clearing_price
                case TradeCorrected() if found := self.find(event.fill):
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

    def excuse(self, symbol: str, difference: int) -> None:
        """From now on the client may be off by this much: it was never told, or has already failed for it."""
        before = self.excused.get(symbol, {0})
        self.excused[symbol] = before | {each + difference for each in before}

    def legs_of(self, spread: Execution) -> list[Execution]:
        return [e for e in self._by_trade.values() if e.spread_exec_id == spread.exec_id and not e.is_spread]

    def traded(self) -> set[Instrument]:
        return {each.instrument for each in self._by_trade.values()}

    def last_execution(self, ticket: Ticket) -> Execution:
        if ticket.order is None or ticket.order not in self.last_fills:
            raise ValueError(f"{ticket.id} has not traded")
        return self.last_fills[ticket.order]

    def find(self, fill: Fill) -> Execution | None:
        return self._by_trade.get((fill.trade.exec_id, fill.side))
