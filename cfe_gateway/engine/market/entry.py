"""New orders, modifies and cancels, and all that each sets off."""

from collections.abc import Callable, Iterable

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.events import Accepted, Cancelled, Modified
from cfe_gateway.engine.instrument import QUEUING, SUSPENDED, TRADING
from cfe_gateway.engine.market.checks import check_change, check_new, not_cancellable
from cfe_gateway.engine.market.expiries import Expiries
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.protection import check_price_limit, check_reasonability
from cfe_gateway.engine.market.simple import place
from cfe_gateway.engine.market.spreads import Spreads
from cfe_gateway.engine.order import DAY, GTD, IOC, LIMIT, MARKET, STOP_LIMIT, Details, Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.line import RiskLine
from cfe_gateway.engine.risk.risk import Risk
from cfe_gateway.engine.trades import TradeLog


class _Step:
    """A context that nests, and is cheap enough for every Quote Update."""

    def __init__(self, ledger: Ledger, finish: Callable[[], None]) -> None:
        self._ledger = ledger
        self._finish = finish

    def __enter__(self) -> None:
        self._ledger.steps += 1

    def __exit__(self, *_: object) -> None:
        self._ledger.steps -= 1
        self._finish()


class OrderEntry:
    """The part of `Market` that the ports use. A command that raises `Refusal` has changed nothing."""

    def __init__(self, clock: Clock, risk: Risk, trades: TradeLog) -> None:
        self._clock = clock
        self._risk = risk
        self._ledger = Ledger(clock, trades)
        self._spreads = Spreads(self._ledger)
        self._expiries = Expiries(self._ledger.orders.by_id)
        self.trades = trades
        self.orders = self._ledger.orders
        self.events = self._ledger.events
        self.market_events = self._ledger.market_events
        self.modifies_before_queuing: Callable[[Product], bool] = lambda _: False
        self._step = _Step(self._ledger, self._follow_through)

    def together(self) -> _Step:
        """Makes the commands within one step: no resting spread or stop reacts until all are done."""
        return self._step

    def submit(self, order: Order) -> None:
        instrument, ledger, price = order.instrument, self._ledger, order.price
        product = instrument.product
        simple_limit = order.ord_type == LIMIT and not instrument.legs
        # The usual order passes these few tests, and so would pass all of `check_new`.
        if not (
            simple_limit
            and instrument.state == TRADING
            and order.time_in_force == DAY
            and DAY in product.times_in_force
            and LIMIT in product.order_types
            and not order.min_qty
            and not price % product.tick
            and product.min_price <= price <= product.max_price
        ):
            self._check_unusual(order)
        efid = order.details.efid
        line = order.risk = self._risk.lines.get((efid, product)) or self._risk.line(efid, product)
        if simple_limit:
            if instrument.lower_limit is not None or instrument.upper_limit is not None:
                check_price_limit(order, price)
            check_reasonability(order, price)
        line.admit(order)

        order.order_id = ledger.last_order_id = ledger.last_order_id + 1
        order.leaves = order.quantity
        accepted = Accepted(order)
        self.events.append(accepted)
        if simple_limit:
            place(ledger, order)
        elif order.ord_type == STOP_LIMIT:
            ledger.hold_stop(order)
        else:
            self._place(order)
        if order.leaves:
            self.orders.add(order)
            if order.time_in_force == GTD:
                self._expiries.add(order)
        else:
            accepted.rests = False
        if ledger.changed or ledger.triggered or self._risk.trips:
            self._follow_through()

    def modify(
        self,
        order: Order,
        cl_ord_id: str,
        quantity: int,
        price: int,
        ord_type: str,
        stop_price: int,
        details: Details,
        lose_priority: bool = False,
    ) -> None:
        """Rule 406(d). The change in `quantity` goes to the leaves, and the order ends if none remain."""
        if not order.leaves:
            raise Refusal(
                Reason.UNKNOWN_ORDER, "Order is not live", "Rule 405", "OrigClOrdId", order.cl_ord_id
            )
        instrument, price = order.instrument, 0 if ord_type == MARKET else price
        stop_price = stop_price if ord_type == STOP_LIMIT else order.stop_price
        if (leaves := order.leaves + quantity - order.quantity) < 0:
            leaves = 0
        keeps = (
            price == order.price
            and not lose_priority
            and _keeps_priority(order, quantity, ord_type, stop_price)
        )
        state = instrument.book.state if instrument.legs else instrument.state
        if state == SUSPENDED and self.modifies_before_queuing(instrument.product):
            state = QUEUING
        check_change(order, state, price, ord_type, stop_price)
        if not leaves:
            order.risk.check_restrictions(order)
        else:
            if not (keeps or ord_type == MARKET or order.awaiting_trigger or instrument.legs):
                if instrument.lower_limit is not None or instrument.upper_limit is not None:
                    check_price_limit(order, price)
                check_reasonability(order, price)
            order.risk.check_modify(order, quantity)

        modified = Modified(order, order.cl_ord_id, leaves, order.filled, order.notional, keeps)
        self.events.append(modified)
        self._resize(order, leaves, keeps)
        order.cl_ord_id, order.quantity = cl_ord_id, quantity
        order.price, order.stop_price = price, stop_price
        order.modify_count += 1
        if details is not order.details or ord_type != order.ord_type:
            self._refile(order, details, ord_type)
        if leaves and order.awaiting_trigger:
            self._ledger.hold_stop(order, keep_priority=keeps)
        elif leaves and not keeps:
            self._place(order)
        if not order.leaves:
            modified.rests = False
        self._follow_through()

    def check_cancel(self, order: Order) -> None:
        if not order.instrument.orders_loaded:
            raise not_cancellable(order.instrument.product)

    def rename(self, quote: Order, update_id: str) -> None:
        """A change that has no event, so whoever watches the resting orders is told."""
        quote.cl_ord_id = update_id
        if self._ledger.rested is not None:
            self._ledger.rested.append(quote)

    def cancel(
        self,
        order: Order,
        reason: Reason,
        text: str,
        rule: str,
        *,
        requested: bool = False,
        silent: bool = False,
    ) -> None:
        if order.leaves:
            self._ledger.end(order)
            self.events.append(Cancelled(order, reason, text, rule, requested, silent))
            self._follow_through()

    def cancel_all(
        self, orders: Iterable[Order], reason: Reason, text: str, rule: str, *, silent: bool = False
    ) -> int:
        """Cancel those of `orders` that are live, all before any spread reacts, and count them."""
        count = 0
        for order in list(orders):
            if order.leaves:
                self._ledger.end(order)
                self.events.append(Cancelled(order, reason, text, rule, silent=silent))
                count += 1
        self._follow_through()
        return count

    def _check_unusual(self, order: Order) -> None:
        if order.ord_type == MARKET:
            order.time_in_force = IOC
        check_new(order, self._clock.exchange)

    def _place(self, order: Order) -> None:
        if order.instrument.legs:
            self._spreads.place(order)
        else:
            place(self._ledger, order)

    def _resize(self, order: Order, leaves: int, keeps_priority: bool) -> None:
        """Give the order its new leaves. Unless it keeps its place in the book, it is left lifted."""
        if not leaves:
            self._ledger.end(order)
        elif keeps_priority and order.booked:
            self._ledger.shrink(order, order.leaves - leaves)
        else:
            self._ledger.lift(order)
            if leaves != order.leaves:
                order.risk.reserve(order, leaves - order.leaves)
                order.leaves = leaves

    def _refile(self, order: Order, details: Details, ord_type: str) -> None:
        self.orders.discard(order)
        order.details, order.ord_type = details, ord_type
        if ord_type == MARKET:
            order.time_in_force, order.min_qty = IOC, 0
        if order.leaves:
            self.orders.add(order)

    def _follow_through(self) -> None:
        """Risk trips come first, then resting spreads, then stops (Rule 405A(b)), until all is quiet."""
        ledger, spreads, trips = self._ledger, self._spreads, self._risk.trips
        while True:
            if trips:
                self._cancel_tripped(trips.pop(0))
            elif ledger.steps:
                return
            elif ledger.changed:
                spreads.review_changed()
            elif spreads.pending:
                spreads.step()
            elif ledger.triggered:
                self._release_stop(*ledger.triggered.popleft())
            else:
                return

    def _cancel_tripped(self, line: RiskLine) -> None:
        for book in self._ledger.changed:  # as `place` does at once, where nobody watches
            if not book.legs:
                book.note_standing_market()
        for order in self.orders.select(lambda kind: kind.efid == line.efid and kind.product is line.product):
            self._ledger.cancel(
                order, Reason.RISK_PRODUCT, "Execution rate limit exceeded", "Rule 513A(g)(ii)(A)"
            )

    def _release_stop(self, order: Order, opening: bool) -> None:
        if not order.leaves:
            return
        order.awaiting_trigger = False
        try:
            check_price_limit(order, order.price)
            if not opening:  # Rule 513A(d)(iii)(B)
                check_reasonability(order, order.price)
        except Refusal as refusal:
            self._ledger.cancel(order, refusal.reason, refusal.text, refusal.rule)
        else:
            with self._ledger.opening_process(opening):
                place(self._ledger, order)


def _keeps_priority(order: Order, quantity: int, ord_type: str, stop_price: int) -> bool:
    """Rule 406(d)(i), where the price stays the same."""
    if ord_type != order.ord_type or quantity > order.quantity:
        return False
    if stop_price != order.stop_price:
        return order.awaiting_trigger
    return quantity < order.quantity
