"""Messages that are lost in either direction, and how the client makes up for them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test

_RECOVERY: Final = "BOEv3 Login, Replay, and Sequencing | FIX 4.2 session layer, message recovery"
_EVERYTHING: Final = 10_000
# A login's reply and two executions fit, with part of a third.
_CUT_BYTES: Final = {"boe": 83 + 2 * 103 + 40, "fix": 1_111}


async def keep_orders(t: Exam, **attributes: Any) -> None:
    """Rule 513A(k): a quoting port cannot switch cancel on disconnect off."""
    await t.exchange.configure(cancel_on_disconnect="all" if t.kind == "quoting" else "none", **attributes)


async def carry_on(t: Exam, step: str = "", *, ask: bool = False) -> list[Ticket]:
    """One more request shows that the client waited for its replay, and that its own numbers are right."""
    named = {"step": step} if step else {}
    if t.kind == "purge":
        request, _ = await t.client.mass_cancel("AS", step=step)
        await t.ask(q.cancelled_count(request, 0), step=f"{step}-count")
        return []
    contract = t.contract()
    order = await t.resting(contract, t.side(), t.quantity(21, 60), t.price(contract), **named)
    if ask:
        await t.exchange.fill(order, t.quantity(1, 9))
        await t.ask(q.open_quantity(order), q.position(contract))
    return [] if t.kind == "drop" else [order]


@asynccontextmanager
async def losing(t: Exam) -> AsyncIterator[None]:
    """All that the exchange sends meanwhile is lost on its way."""
    await t.session.pause()
    await t.exchange.fault("drop_outbound", count=_EVERYTHING)
    yield
    await t.exchange.fault("drop_outbound", count=0)


@test(_RECOVERY)
async def missed_fill(t: Exam) -> None:
    """Recover a fill that was lost on its way to the client"""
    future, quantity, side = t.future(), t.quantity(), t.side()
    # The pause makes the replay long enough for an order sent too early to land in it.
    await keep_orders(t, replay_pause_ms=500)
    order = await t.resting(future, side, quantity, t.price(future, 0))
    await t.exchange.fill(order, t.quantity(1, 5))
    async with losing(t):
        await t.exchange.fill(order, t.quantity(1, 5))
    await t.session.recovery(t.port.sent.last)
    await carry_on(t)
    cause = "It drops a replayed fill, counts one twice, or assumes that a disconnect cancels its orders"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)


@test(_RECOVERY)
async def replay(t: Exam) -> None:
    """Every kind of report counts the same when it is replayed"""
    contract, side = t.contract(), t.side()
    await keep_orders(t, send_trade_breaks=True)
    order = await t.resting(contract, side, t.quantity(40, 60), t.price(contract, -side))
    other = await t.resting(contract, -side, t.quantity(), t.price(contract, side), step="other")
    sizes = t.parts(3)
    seen = await t.exchange.fill(order, sizes[0])
    spread = None
    if t.kind != "quoting" and t.uses("spreads") and not t.trades_options:
        spread = await _spread_order(t)
    await t.ask(q.open_quantity(order), step="before")
    first_lost = t.port.sent.last + 1
    async with losing(t):
        unseen, last = [await t.exchange.fill(order, size) for size in sizes[1:]]
        if spread:
            await t.exchange.fill(spread, t.quantity(1, 9))
        await t.exchange.cancel(other)
        if t.uses("busts"):
            await t.exchange.bust(seen)
            await t.exchange.bust(unseen)
            await t.exchange.correct(last, t.price(contract, 3 * side))
    await t.session.recovery(first_lost)
    await t.session.settled()
    cause = "It drops a bust, a correction or a fill that arrives in a replay"
    await t.ask(q.position(contract), q.trade_price(order), step="trades", cause=cause)
    questions = [q.open_quantity(each) for each in ([order] if t.kind == "drop" else [order, other])]
    if spread:
        questions += [
            q.open_quantity(spread),
            *(q.position(leg.instrument) for leg in spread.instrument.legs),
        ]
    cause = "It drops a cancel, or the fill of a spread or a leg, that arrives in a replay"
    await t.ask(*questions, step="orders", cause=cause)


async def _spread_order(t: Exam) -> Ticket | None:
    try:
        spread = t.spread()
    except NotApplicable:
        return None
    await t.exchange.make_market(spread)
    return await t.resting(spread, t.side(), t.quantity(), t.price(spread), step="spread")


@test(_RECOVERY)
async def broken_replay(t: Exam) -> None:
    """The connection drops again, in the middle of a replayed message"""
    future = t.future()
    await keep_orders(t)
    order = await t.resting(future, t.side(), t.quantity(50, 60), t.price(future))
    await t.exchange.fill(order, 1)
    await t.ask(q.open_quantity(order), step="before")
    async with losing(t):
        for size in t.parts(6):
            await t.exchange.fill(order, size)
    await t.session.login_after_cut(_CUT_BYTES[t.protocol])
    cause = "It takes the exchange's highest number for the last that it read, or keeps half a message"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)


@test("BOEv3 Heartbeats")
async def long_replay(t: Exam) -> None:
    """Keep sending heartbeats until Replay Complete, however long that takes"""
    future = t.future()
    order = await t.resting(future, t.side(), t.quantity(), t.price(future))
    await t.ask(q.open_quantity(order), step="before")
    async with losing(t):
        await t.exchange.fill(order)
    await t.session.login_through_long_replay()
    await t.ask(q.position(future), cause="It drops a replayed fill, or counts one twice")


@test("FIX 4.2 session layer, message recovery")
async def gap(t: Exam) -> None:
    """A fill overtakes one that was lost, and is then resent with it"""
    future = t.future()
    order = await t.resting(future, t.side(), t.quantity(40, 60), t.price(future))
    lost, *later = t.parts(3)
    async with losing(t):
        await t.exchange.fill(order, lost)
    for size in later:
        await t.exchange.fill(order, size)
    cause = "It acts on messages beyond a gap before the gap is filled, or again when they are resent"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)


@test("BOEv3 Login, Replay, and Sequencing")
async def unsequenced_reject(t: Exam) -> None:
    """The last message before a disconnect is a reject, which has no sequence number"""
    future, side = t.future(), t.side()
    await keep_orders(t)
    read = 0
    for rejected in (False, True):  # the first login shows what the client asks for when nothing misleads it
        order = await t.resting(future, side, t.quantity(21, 60), t.price(future, 0))
        await t.exchange.fill(order, t.quantity(1, 9))
        questions = [q.open_quantity(order)]
        if rejected:
            await t.exchange.fault("refuse_order")
            terms = future, -side, t.quantity(), t.price(future, side)
            questions = [q.reject_reason(await t.resting(*terms, step="refused", refused=True))]
        await t.ask(*questions, step="read")
        async with losing(t):
            await t.exchange.fill(order)
        read = await t.session.recovery(t.port.sent.last, "after-reject" if rejected else "after-fill", read)
        await t.session.settled()
    cause = "It takes a reject's SequenceNumber of 0 for the last that it read, and books the replay again"
    await t.ask(q.position(future), cause=cause)


@test("BOEv3 Login, Replay, and Sequencing | CFE FIX, PossDupFlag(43): a resent order is rejected")
async def lost_order(t: Exam) -> None:
    """Recover from an order that never reached the exchange"""
    future = t.future()
    order = await t.client.lost_order(future, t.side(), t.quantity(), t.price(future))
    await _close_the_gap(t)
    cause = "It takes an order for live although the exchange never acknowledged it"
    await t.ask(q.open_quantity(order), cause=cause)
    await carry_on(t)


@test(_RECOVERY)
async def lost_amendment(t: Exam) -> None:
    """A cancel, and then a modify, never reach the exchange"""
    future, quantity = t.future(), t.quantity()
    await keep_orders(t)
    cause = "It takes a request for done once it has sent it"
    for modifies in (False, True)[: 1 + t.uses("modify")]:
        order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
        await t.ask(q.open_quantity(order), step="entered")
        if modifies:
            await t.client.modify(order, quantity + 5, t.price(future, 0), step="lost-modify", lost=True)
        else:
            await t.client.cancel(order, step="lost-cancel", lost=True)
        await _close_the_gap(t)
        await t.ask(q.open_quantity(order), step="after-modify" if modifies else "after-cancel", cause=cause)
        if order.open_quantity:
            # BOEv3 Cancel Order, read to the letter, has the client name the modify that was lost.
            await t.client.cancel(order, refused=modifies)
            await t.ask(q.open_quantity(order), step="cancelled", cause=cause)


async def _close_the_gap(t: Exam) -> None:
    if t.protocol == "boe":
        await t.session.reconnect(
            "Your orders stand, and your last request never arrived. You may send it again."
        )
    else:
        await t.session.gap_fill(t.port.session.last_received + 1)


@test(_RECOVERY)
async def lost_reply(t: Exam) -> None:
    """The request arrived, and it is the replies that were lost"""
    contract, side = t.contract(), t.side()
    await keep_orders(t)
    if t.kind == "quoting":  # its acknowledgement is not replayed, so only a fill shows that it arrived
        await t.exchange.rest(contract, -side, t.quantity(1, 9), t.price(contract, 0))
    async with losing(t):
        order = await t.resting(contract, side, t.quantity(21, 60), t.price(contract, 0))
    await t.session.reconnect("The reply was lost.")
    cause = "It gives up an unacknowledged order before the replay has ended, or drops a replayed reply"
    await t.ask(q.open_quantity(order), q.position(contract), cause=cause)
    if t.kind != "order":
        return
    await t.exchange.fault("refuse_order")
    async with losing(t):
        order = await t.resting(
            contract, side, t.quantity(), t.price(contract, -side), step="refused", refused=True
        )
    t.client.may_send_again(order)
    await t.session.reconnect("The reply was lost.", "login-again")
    cause = "It takes an order for live because the exchange processed its sequence number. It was refused"
    await t.ask(q.open_quantity(order), step="never-acknowledged", cause=cause)


@test(_RECOVERY, feature="modify")
async def replayed_modify(t: Exam) -> None:
    """A modify arrived, and only the replay says that it was accepted"""
    future, quantity = t.future(), t.quantity()
    await keep_orders(t)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.ask(q.open_quantity(order), step="entered")
    async with losing(t):
        await t.client.modify(order, quantity + t.quantity(2, 9), t.price(future, 0))
    await t.session.reconnect("The reply was lost.")
    cause = "It forgets an unanswered modify when the connection drops, or drops its reply in a replay"
    await t.ask(q.open_quantity(order), cause=cause)
    if order.open_quantity:
        await t.client.cancel(order)
