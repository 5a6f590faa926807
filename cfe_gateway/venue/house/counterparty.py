"""The scripted counterparty. It trades through the book, so firms and feeds see only what CFE could send."""

from typing import Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.order import IOC, Order
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.venue.house.trader import HOUSE, Trader

COUNTERPARTY_EFID: Final = "~CPY"
_MOST_ORDERS_TO_FILL: Final = 20_000


class Counterparty(Trader):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine, COUNTERPARTY_EFID)

    def fill(self, order: Order, quantity: int, *, sweep: bool = True) -> list[Order]:
        """Trade `quantity` of a resting order at its price, and return the orders that were ahead of it.

        Priority holds: firms' orders ahead of it are filled first, and the house's own are cancelled.
        Less is filled only if those trades end the order, as a risk limit may.
        """
        ahead = self._check(order, quantity, sweep)
        self.cancel([other for other in ahead if other.details.port == HOUSE])
        book, goal = order.instrument.book, order.filled + quantity
        for _ in range(_MOST_ORDERS_TO_FILL):
            top = book.ladders[order.side].top
            if top is None or not order.booked or order.filled >= goal or book.state != TRADING:
                break
            first = next(iter(top.orders))
            if order not in top.orders:
                size = top.size
            else:
                size = first.leaves if first is not order and book.price_time else goal - order.filled
            if not self.send(order.instrument, -order.side, size, top.price, IOC).filled:
                break
        return [other for other in ahead if other.details.port != HOUSE]

    def _check(self, order: Order, quantity: int, sweep: bool) -> list[Order]:
        name, state = order_id_text(order.order_id), order.instrument.book.state
        if state != TRADING:
            raise Refusal(Reason.ADMIN, "The contract is not trading", "Rule 405A", "State", state)
        if not order.booked:
            text = "The order is a stop that has not been triggered"
            raise Refusal(Reason.ADMIN, text, "Rule 404(a)(iv)", "order_id", name)
        if quantity > order.leaves:
            raise Refusal(Reason.ADMIN, f"Only {order.leaves} are open", "Rule 406(a)", "quantity", quantity)
        queue = order.instrument.book.ladders[order.side].orders()
        ahead = queue[: queue.index(order)]
        firms = sum(other.details.port != HOUSE for other in ahead)
        if firms and not sweep:
            raise Refusal(Reason.ADMIN, f"Orders ahead of it: {firms}", "Rule 406(a)", "order_id", name)
        return ahead
