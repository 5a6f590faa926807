"""The scripted counterparty. It trades through the book, so firms and feeds see only what CFE could send."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.order import IOC, LIMIT, Order
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.simulation.trader import HOUSE, Trader

COUNTERPARTY_EFID: Final = "~CPY"
_MOST_ORDERS_TO_FILL: Final = 20_000


class Counterparty(Trader):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine, COUNTERPARTY_EFID)

    def fill(
        self, order: Order, quantity: int, *, sweep: bool = True, spares_others: bool = False
    ) -> list[Order]:
        """Trade `quantity` of a resting order at its price, and return the orders that were ahead of it.

        Priority holds: firms' orders ahead of it are filled first, and the house's own are cancelled.
        Less is filled only if those trades end the order, as a risk limit may. With `spares_others`,
        it is refused, or stops, where it would trade with another firm.
        """
        ahead = self._check(order, quantity, sweep)
        if spares_others and _meets_others(order):
            text = "Another firm's order would be filled too"
            raise Refusal(Reason.ADMIN, text, "Rule 406(a)", "order_id", order_id_text(order.order_id))
        self.cancel([other for other in ahead if other.details.port == HOUSE])
        book, goal = order.instrument.book, order.filled + quantity
        for _ in range(_MOST_ORDERS_TO_FILL):
            top = book.ladders[order.side].top
            if top is None or not order.booked or order.filled >= goal or book.state != TRADING:
                break
            if spares_others and _meets_others(order):  # such as a stop that the last trade triggered
                break
            if top.price != order.working_price:
                size = top.size
            elif top.first is not order and book.price_time:
                size = top.first.leaves
            else:
                size = goal - order.filled
            if not self.send(order.instrument, -order.side, size, top.price, IOC).filled:
                break
        return [other for other in ahead if other.details.port != HOUSE]

    def fill_alone(self, order: Order, quantity: int) -> None:
        """As `fill`, but firms' simple orders that are ahead of it stay as they are."""
        ahead = self._check(order, quantity, sweep=True)
        if order.instrument.legs or all(other.details.port == HOUSE for other in ahead):
            self.fill(order, quantity)
        else:
            taker = Order(
                self.efid, order.instrument, self._details, -order.side, quantity, order.price, LIMIT, IOC
            )
            self._market.take_out_of_turn(order, taker)

    def rest_out_of_turn(self, instrument: Instrument, side: int, quantity: int, price: int) -> Order:
        """A simple order that waits for the next to arrive, even if it crosses some that rest."""
        order = Order(self.efid, instrument, self._details, side, quantity, price)
        self._market.rest_out_of_turn(order)
        return order

    def _check(self, order: Order, quantity: int, sweep: bool) -> list[Order]:
        name, state = order_id_text(order.order_id), order.instrument.book.state
        if state != TRADING:
            raise Refusal(Reason.ADMIN, "The contract is not trading", "Rule 405A", "State", state)
        if not order.booked:
            text = "The order is a stop that has not been triggered"
            raise Refusal(Reason.ADMIN, text, "Rule 404(a)(iv)", "order_id", name)
        if quantity > order.leaves:
            raise Refusal(Reason.ADMIN, f"Only {order.leaves} are open", "Rule 406(a)", "quantity", quantity)
        if order.instrument.legs:
            implied = Implied(order.instrument).facing(-order.side)
            if (implied - order.working_price) * order.side >= 0:
                text = f"The legs' own market, {format_price(implied)}, would trade first"
                raise Refusal(Reason.ADMIN, text, "Rule 406A(b)", "order_id", name)
        queue = order.instrument.book.ladders[order.side].orders()
        ahead = queue[: queue.index(order)]
        firms = sum(other.details.port != HOUSE for other in ahead)
        if firms and not sweep:
            raise Refusal(Reason.ADMIN, f"Orders ahead of it: {firms}", "Rule 406(a)", "order_id", name)
        return ahead


def _meets_others(order: Order) -> bool:
    """Whether another firm's order is ahead of this one, or under pro rata would share in its fill."""
    book, reached = order.instrument.book, False
    for other in book.ladders[order.side].orders():
        reached |= other is order
        if reached and (book.price_time or other.working_price != order.working_price):
            break
        if other.details.firm not in (HOUSE, order.details.firm):
            return True
    return False


@dataclass
class FillAhead:
    """A port's `before_amendment`: loses the race for its next `count` cancels and modifies."""

    counterparty: Counterparty
    port: Port
    publish: Callable[[], None]
    count: int
    quantity: int | None  # None fills all that is open
    spares_others: bool = False

    def __call__(self, order: Order) -> None:
        try:
            quantity = min(self.quantity or order.leaves, order.leaves)
            self.counterparty.fill(order, quantity, spares_others=self.spares_others)
        except Refusal as refusal:  # the fault waits for an order that can be filled
            self.port.tell(
                "info", f"{order.cl_ord_id} could not be filled ahead: {refusal.text}", refusal.rule
            )
            return
        finally:
            self.publish()
        self.count -= 1
        if not self.count:
            self.port.faults.before_amendment = None
