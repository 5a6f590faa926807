"""An order's life: fills, modifies, cancels, their races, and rejects."""

from dataclasses import replace
from typing import Final

import trio

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import Failed
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.order import BUY, SELL

_MODIFY: Final = "BOEv3 Modify Order | CFE FIX, Order Cancel/Replace Request"
_CANCEL: Final = "BOEv3 Cancel Order | CFE FIX, Order Cancel Request"
_REASONS: Final = "BOEv3 Order Reason Codes | CFE FIX, Text(58)"


@test("BOEv3 New Order, Order Execution | CFE FIX, New Order Single and Execution Report")
async def limit_order(t: Exam) -> None:
    """Buy and sell with Day limit orders, through partial and full fills"""
    future, quantity = t.future(), t.quantity(31, 60)
    bid = await t.client.order(future, BUY, quantity, t.price(future, -1), step="buy")
    await t.exchange.fill(bid, t.quantity(1, 10))
    await t.exchange.fill(bid, t.quantity(1, 10))
    await t.ask(q.open_quantity(bid), q.position(future), step="partial-fills")
    await t.exchange.fill(bid)
    better = t.price(future, t.random.randint(2, 4))
    await t.exchange.rest(future, BUY, 30, better)
    offer = await t.client.order(future, SELL, t.quantity(1, 30), t.price(future, 1), step="sell")
    await t.ask(q.open_quantity(bid), q.trade_price(offer), q.position(future), step="full-fills")


limit_order_on_quoting_port = replace(limit_order, feature="orders")


@test("BOEv3 New Order, MaturityDate | CFE FIX, MaturityMonth(200) and MaturityDay(205)", feature="by-expiry")
async def by_expiry(t: Exam) -> None:
    """Name a future by its product and expiration date"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future), naming="expiry")
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.ask(q.open_quantity(order), q.position(future))


@test(_CANCEL)
async def cancel(t: Exam) -> None:
    """Cancel a partly filled order"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future))
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.client.cancel(order)
    await t.ask(q.open_quantity(order), q.position(future))


@test(_MODIFY, feature="modify")
async def modify(t: Exam) -> None:
    """Modify price and quantity, and follow the order's ClOrdId"""
    future, quantity = t.future(), t.quantity(30, 60)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fill(order, t.quantity(2, 9))
    await t.client.modify(order, quantity - t.quantity(2, 9), t.price(future, 0), step="reduce")
    await t.client.modify(order, quantity + t.quantity(2, 9), t.price(future, 2), step="reprice")
    await t.ask(q.open_quantity(order))
    await t.client.cancel(order)


@test(_MODIFY, feature="modify")
async def modify_race(t: Exam) -> None:
    """A fill arrives just ahead of a modify"""
    future, quantity = t.future(), t.quantity(30, 60)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fault("fill_before_amendment", quantity=t.quantity(3, 9))
    await t.client.modify(order, quantity - t.quantity(2, 9), t.price(future, 0))
    await t.ask(q.open_quantity(order), q.position(future), step="after-race")
    await t.exchange.fault("fill_before_amendment", quantity=order.open_quantity - 1)
    await t.client.modify(order, quantity - 15, t.price(future, 0), step="modify-to-nothing")
    await t.ask(q.open_quantity(order), q.position(future), step="after-second-race")


@test(_CANCEL)
async def cancel_race(t: Exam) -> None:
    """A fill arrives just ahead of a cancel, which is refused"""
    future = t.future()
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future))
    await t.exchange.fault("fill_before_amendment")
    await t.client.cancel(order, refused=True)
    await t.ask(q.open_quantity(order), q.position(future), q.reject_reason(order))


@test(_REASONS)
async def rejects(t: Exam) -> None:
    """Read a reject by its reason code, whatever its text"""
    future = t.future()
    await t.exchange.fault("refuse_order", reason=t.random.choice("HZmns"), text="Try again later")
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future), refused=True)
    await t.ask(q.open_quantity(order), q.reject_reason(order))


@test(_MODIFY, feature="modify")
async def modify_reject(t: Exam) -> None:
    """A refused modify leaves the order as it was, unless the client asked for it to be cancelled"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fault("refuse_order", reason=t.random.choice("Zm"))
    await t.client.modify(order, quantity + t.quantity(2, 9), t.price(future, 1), refused=True)
    await t.ask(q.open_quantity(order), q.reject_reason(order))
    if order.open_quantity:
        await t.client.cancel(order)


@test("BOEv3 Order Cancelled | CFE FIX, Execution Report")
async def unsolicited_cancel(t: Exam) -> None:
    """The exchange cancels an order unasked"""
    future = t.future()
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future))
    await t.exchange.cancel_everything()
    await t.ask(q.open_quantity(order), q.cancel_reason(order))


@test("Rule 406B", feature="match-prevention")
async def match_prevention(t: Exam) -> None:
    """Match trade prevention cancels the newest order, the oldest, or both"""
    for modifier in t.random.sample("NOB", 3):
        future, side, code = t.future(), t.side(), f"{modifier}{t.random.choice('FM')}"
        price = t.price(future)
        older = await t.client.order(future, side, t.quantity(), price, step="rest", prevent_match=code)
        newer = await t.client.order(future, -side, t.quantity(), price, step="cross", prevent_match=code)
        await t.ask(q.open_quantity(older), q.open_quantity(newer))


@test("Rule 513A(h)", feature="throttling")
async def throttling(t: Exam) -> None:
    """Orders over the port's rate limit are refused"""
    future, limit = t.future(), t.random.randint(2, 4)
    await lower_rate_limit(t, limit)
    count = limit + t.random.randint(1, 3)
    tickets = await t.client.orders(count, future, t.side(), t.quantity(), t.price(future), refused=True)
    if all(ticket.order for ticket in tickets):
        raise Failed(f"The orders came too slowly to pass the limit, lowered to {limit} a second")
    last_refused = next(ticket for ticket in reversed(tickets) if ticket.order is None)
    await t.ask(q.live_orders(tickets), q.reject_reason(last_refused))


async def lower_rate_limit(t: Exam, limit: int) -> None:
    """Once the window that earlier tests opened has closed."""
    t.tolerate("rate_limit")
    await trio.sleep(max(0, t.port.gate.window.end - t.port.clock.real) / SECOND)
    await t.exchange.configure(message_rate_limit=limit)
