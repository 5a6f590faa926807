"""Logging in and out, recovery in both directions, and failover."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.control.ports import FailOverUnit, PromoteSecondary

_RECOVERY: Final = "BOEv3 Login, Replay, and Sequencing | FIX 4.2 session layer, message recovery"
_FAILOVER: Final = "BOEv3 Failover and Disaster Recovery"


@test("BOEv3 Login Request, Heartbeats | FIX 4.2 session layer, Logon and Test Request", trades=False)
async def login(t: Exam) -> None:
    """Log in and keep the session alive"""
    await t.session.heartbeat()


@test("BOEv3 Logging Out | FIX 4.2 session layer, Logout", trades=False)
async def logout(t: Exam) -> None:
    """Log out in good order"""
    await t.session.logout()


@test("Rule 513(c)", trades=False)
async def refused_login(t: Exam) -> None:
    """Retry a refused login without a storm of connections"""
    await t.session.login_despite_refusals(0.5)


@test("BOEv3 Introduction of New Fields in Existing BOEv3 Messages | CFE FIX, tags may be added")
async def framing(t: Exam) -> None:
    """Read messages that arrive in pieces and carry unknown fields"""
    future, quantity = t.future(), t.quantity()
    await t.exchange.fault("append_unknown")
    await t.exchange.fault("split_writes", bytes=t.random.randint(23, 61))
    order = await t.resting(future, t.side(), quantity, t.price(future))
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.ask(q.open_quantity(order), q.position(future))


@test(_RECOVERY)
async def missed_fill(t: Exam) -> None:
    """Recover a fill that was lost on its way to the client"""
    future, quantity, side = t.future(), t.quantity(), t.side()
    # The pause makes the replay long enough for an order sent too early to land in it.
    await t.exchange.configure(cancel_on_disconnect=_keeping_orders(t), replay_pause_ms=500)
    order = await t.resting(future, side, quantity, t.price(future, 0))
    await t.exchange.fill(order, t.quantity(1, 5))
    await t.session.pause()
    await t.exchange.fault("drop_outbound", count=1)
    await t.exchange.fill(order, t.quantity(1, 5))
    missed = t.port.sent.last
    await t.exchange.fault("disconnect" if t.protocol == "boe" else "test_request")
    await t.session.recovery(missed)
    await _carry_on(t)
    await t.ask(q.open_quantity(order), q.position(future))


@test("BOEv3 Login, Replay, and Sequencing | CFE FIX, PossDupFlag(43): a resent order is rejected")
async def lost_order(t: Exam) -> None:
    """Recover from an order that never reached the exchange"""
    future = t.future()
    order = await t.client.lost_order(future, t.side(), t.quantity(), t.price(future))
    if t.protocol == "boe":
        await t.session.drop_connection()
        await t.session.login(why="The connection dropped before that order arrived. You may send it again.")
    else:
        await t.session.gap_fill(t.port.session.last_received + 1)
    await t.ask(q.open_quantity(order))


@test("Rule 513A(k)(ii)")
async def cancel_on_disconnect(t: Exam) -> None:
    """Learn what was cancelled while the client was disconnected"""
    future = t.future()
    await t.exchange.configure(cancel_on_disconnect="all")
    order = await t.resting(future, t.side(), t.quantity(), t.price(future))
    await t.session.drop_connection()
    await t.session.login(why="The exchange dropped the connection.")
    await t.ask(q.open_quantity(order))


@test("Rule 513A(k)(iii)", feature="failover")
async def unit_failover(t: Exam) -> None:
    """Follow a matching unit's failover, which cancels Day orders"""
    future, side = t.future(), t.side()
    await t.exchange.configure(cancel_on_me_disconnect="day")
    order = await t.client.order(future, side, t.quantity(), t.price(future))
    await t.exchange.operate(FailOverUnit(unit=future.product.unit))
    await t.ask(q.open_quantity(order), q.cancel_reason(order), why="The matching unit has failed over.")


@test(_FAILOVER, feature="failover", needs="secondary_port")
async def port_failover(t: Exam) -> None:
    """Move to the secondary port, and carry on from the same sequence numbers"""
    future, quantity, side = t.future(), t.quantity(), t.side()
    await t.exchange.configure(cancel_on_disconnect=_keeping_orders(t))
    order = await t.resting(future, side, quantity, t.price(future))
    await t.session.pause()
    await t.exchange.fault("drop_outbound", count=1)
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.exchange.operate(PromoteSecondary(name=t.port.name))
    await t.session.login("fail-over", "The primary port has failed.")
    await _carry_on(t)
    await t.ask(q.open_quantity(order), q.position(future))


@test(_FAILOVER, feature="disaster-recovery", needs="dr_port")
async def disaster_recovery(t: Exam) -> None:
    """The disaster recovery port has sequence numbers of its own, and refuses every order"""
    future = t.future()
    terms = (future, t.side(), t.quantity(), t.price(future))
    if t.port.settings.kind == "quoting":
        (refused,) = await t.client.quote(terms, refused=True)
    else:
        refused = await t.client.order(*terms, refused=True)
    await t.ask(q.reject_reason(refused), q.open_quantity(refused))
    await t.session.logout()


async def _carry_on(t: Exam) -> None:
    """One more order shows that the client waited for its replay, and that its own numbers are right."""
    future = t.future()
    await t.resting(future, t.side(), t.quantity(), t.price(future))


def _keeping_orders(t: Exam) -> str:
    """Rule 513A(k): a quoting port cannot switch cancel on disconnect off."""
    return "all" if t.port.settings.kind == "quoting" else "none"
