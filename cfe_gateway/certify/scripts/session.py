"""Logging in and out, heartbeats, and failover."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.recovery import carry_on, keep_orders
from cfe_gateway.control.ports import PromoteSecondary

_FAILOVER: Final = "BOEv3 Failover and Disaster Recovery"
_HEARTBEATS: Final = "BOEv3 Heartbeats | FIX 4.2 session layer, Heartbeat and Test Request"
_LOGOUT: Final = "BOEv3 Logging Out | FIX 4.2 session layer, Logout"
_STREAM: Final = 250  # fills, which over BOEv3 come 50 a second


@test("BOEv3 Login Request, Heartbeats | FIX 4.2 session layer, Logon and Test Request", trades=False)
async def login(t: Exam) -> None:
    """Log in and keep the session alive"""
    await t.session.heartbeat()


@test(_LOGOUT, trades=False)
async def logout(t: Exam) -> None:
    """Log out, or close the connection"""
    await t.session.logout()


@test(_LOGOUT)
async def exchange_logout(t: Exam) -> None:
    """The exchange logs the client out, and the day's sequence numbers go on"""
    await carry_on(t, "before")
    await t.session.logged_out()
    await t.session.login(why="The exchange has logged you out.")
    await carry_on(t, "after", ask=True)


@test("Rule 513(c)", trades=False)
async def refused_login(t: Exam) -> None:
    """Retry a refused login without a storm of connections"""
    await t.session.login_despite_refusals(0.5)


@test(_HEARTBEATS)
async def busy_line(t: Exam) -> None:
    """Keep sending heartbeats while messages stream in"""
    t.session.silence_seconds()
    future = t.future()
    order = await t.resting(future, t.side(), t.largest(future, _STREAM + 1), t.price(future))
    await t.session.heartbeat_while(lambda: t.exchange.fill(order, 1), order.quantity - 1)
    await t.ask(q.open_quantity(order))


@test(_HEARTBEATS, feature="staleness")
async def silent_exchange(t: Exam) -> None:
    """Notice that the exchange has gone silent, and come back"""
    t.session.silence_seconds()
    await t.session.pause()
    await t.exchange.stall()
    await t.session.notice_silence()
    await carry_on(t, "after", ask=True)


@test("Rule 513A(k)(ii)")
async def cancel_on_disconnect(t: Exam) -> None:
    """Learn what was cancelled while the client was disconnected"""
    future = t.future()
    await t.exchange.configure(cancel_on_disconnect="all")
    order = await t.resting(future, t.side(), t.quantity(), t.price(future))
    await t.session.reconnect()
    await t.ask(q.open_quantity(order), cause="It drops a cancel that arrives in a replay")
    if t.kind == "order":
        await keep_orders(t)
        order = await t.resting(future, t.side(), t.quantity(), t.price(future), step="to-keep")
        await t.ask(q.open_quantity(order), step="entered")
        await t.session.reconnect("Cancel on disconnect is now off.", "login-again")
        cause = "It assumes that a disconnect cancels its orders, although no message says so"
        await t.ask(q.open_quantity(order), step="kept", cause=cause)


@test("Rule 513A(k)(iii)", feature="failover")
async def unit_failover(t: Exam) -> None:
    """Follow a matching unit's failover, which cancels Day orders"""
    future, side = t.future(), t.side()
    await t.exchange.configure(cancel_on_me_disconnect="day")
    order = await t.client.order(future, side, t.quantity(), t.price(future))
    await t.exchange.fail_over(future.product.unit)
    await t.ask(q.open_quantity(order), q.cancel_reason(order), why="The matching unit has failed over.")


@test(_FAILOVER, feature="failover", needs="secondary_port")
async def port_failover(t: Exam) -> None:
    """Move to the secondary port, and carry on from the same sequence numbers"""
    if t.port.promoted:  # by an earlier attempt, until the restart
        await t.next_day()
    future, quantity, side = t.future(), t.quantity(), t.side()
    await keep_orders(t)
    order = await t.resting(future, side, quantity, t.price(future))
    await t.session.pause()
    await t.exchange.fault("drop_outbound", count=1)
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.exchange.operate(PromoteSecondary(name=t.port.name))
    await t.session.login("fail-over", "The primary port has failed.")
    later = await carry_on(t)
    cause = "It starts its numbers again on the secondary port, or trips on a RequestReceivedTime of zero"
    await t.ask(q.open_quantity(order), q.position(future), *map(q.open_quantity, later), cause=cause)


@test(_FAILOVER, feature="disaster-recovery", needs="dr_port")
async def disaster_recovery(t: Exam) -> None:
    """The disaster recovery port has sequence numbers of its own, and refuses every order"""
    future = t.future()
    refused = await t.resting(future, t.side(), t.quantity(), t.price(future), refused=True)
    await t.ask(q.reject_reason(refused), q.open_quantity(refused))
    await t.session.logout()
