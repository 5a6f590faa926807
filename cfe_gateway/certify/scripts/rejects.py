"""Requests that the exchange refuses or throttles, and what is left of the order afterwards."""

from typing import Final

import trio

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.orders import CANCEL, MODIFY
from cfe_gateway.certify.scripts.recovery import keep_orders
from cfe_gateway.engine.clock import SECOND

_REASONS: Final = "BOEv3 Order Reason Codes | CFE FIX, Text(58)"
# It fills BOEv3's field, so that no NUL ends it, and reads like other codes and like FIX fields.
_AWKWARD_TEXT: Final = "K: accepted, 39=0; a: duplicate, 151=5 ".ljust(60, "x")
OUTAGE_SECONDS: Final = 240  # a longer failover cancels every order


@test(_REASONS)
async def rejects(t: Exam) -> None:
    """Read a reject by its reason code, whatever its text"""
    future = t.future()
    await t.exchange.fault("refuse_order", reason=t.random.choice("HZmns"), text="Try again later")
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future), refused=True)
    await t.ask(q.open_quantity(order), q.reject_reason(order))


@test(_REASONS)
async def reason_codes(t: Exam) -> None:
    """A reason code's case matters, and its text does not"""
    future = t.future()
    for code in "Zm":
        await t.exchange.fault("refuse_order", reason=code, text=_AWKWARD_TEXT)
        order = await t.client.order(future, t.side(), t.quantity(), t.price(future), refused=True)
        await t.ask(q.open_quantity(order), q.reject_reason(order))


@test(MODIFY, feature="modify")
async def modify_reject(t: Exam) -> None:
    """A refused modify leaves the order as it was, unless the client asked for it to be cancelled"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fault("refuse_order", reason=t.random.choice("Zm"))
    await t.client.modify(order, quantity + t.quantity(2, 9), t.price(future, 1), refused=True)
    cause = "It applies a modify when it sends it, or takes its reject for the end of the order"
    await t.ask(q.open_quantity(order), q.reject_reason(order), cause=cause)
    if order.open_quantity:
        await t.client.cancel(order)


@test(CANCEL)
async def cancel_reject(t: Exam) -> None:
    """A refused cancel leaves the order live, and it can be cancelled later"""
    future = t.future()
    await t.exchange.configure(cancel_on_me_disconnect="none", cancel_on_cancel_reject=False)
    order = await t.client.order(future, t.side(), t.quantity(21, 60), t.price(future))
    await t.exchange.fail_over(future.product.unit, OUTAGE_SECONDS)
    await t.client.cancel(order, refused=True)
    cause = "It takes an order for cancelled once it has asked, or takes any cancel reject to mean: too late"
    await t.ask(q.open_quantity(order), cause=cause)
    await t.exchange.recover()
    if order.open_quantity:
        await t.client.cancel(order, step="cancel-again")
        await t.ask(q.open_quantity(order), step="cancelled")


@test("Rule 513A(h)", feature="throttling")
async def throttling(t: Exam) -> None:
    """Orders over the port's rate limit are refused"""
    future, limit = t.future(), t.random.randint(2, 3)
    why = await lower_rate_limit(t, limit)
    terms = future, t.side(), t.quantity(), t.price(future)
    tickets = await t.client.orders(limit + t.random.randint(1, 2), *terms, refused=True, why=why)
    if not any(
        ticket.refusal for ticket in tickets
    ):  # it kept within the limit, and must still read the reject
        await t.exchange.fault("refuse_order", reason="K", text="Order rate threshold exceeded")
        tickets.append(await t.client.order(*terms, step="one-more", refused=True))
    last_refused = next(ticket for ticket in reversed(tickets) if ticket.refusal)
    await t.ask(q.live_orders(tickets), q.reject_reason(last_refused))


@test("BOEv3 Port Message Rate Threshold | Rule 513A(h)(vi)", feature="throttling")
async def throttled_modify(t: Exam) -> None:
    """Over the rate limit a modify is carried out as a cancel"""
    t.require("modify")
    future, quantity = t.future(), t.quantity()
    await keep_orders(t)
    why = await lower_rate_limit(t, 1)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0), why=why)
    for more in (1, 2):  # of two in quick succession, one is over the limit
        if order.open_quantity:
            await t.client.modify(order, quantity + more, t.price(future, 0), refused=True)
    if t.protocol == "boe":  # a harness that awaits each request's reply gives this one up at Replay Complete
        await t.session.reconnect("Cancel on disconnect is off.")
    cause = "It waits for the modify's own reply, and drops a cancel that names the order's earlier ClOrdId"
    await t.ask(q.open_quantity(order), cause=cause)


async def lower_rate_limit(t: Exam, limit: int) -> str:
    """Once the window that earlier tests opened has closed. Returns words that tell the client."""
    t.tolerate("rate_limit")
    await trio.sleep(max(0, t.port.gate.window.end - t.port.clock.real) / SECOND)
    await t.exchange.configure(message_rate_limit=limit)
    return f"The port's limit is now {limit} a second. You may pass it, or keep within it."
