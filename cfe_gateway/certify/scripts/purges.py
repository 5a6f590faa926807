"""Purges of orders that the exchange enters for the firm on another port."""

from contextlib import suppress
from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import CannotRun, NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.cancels import cancel_and_count, unknown_product
from cfe_gateway.certify.scripts.values import NEW_FIELDS, UNKNOWN_VALUES
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY

_PURGE: Final = "BOEv3 Purge Orders | CFE FIX, Purge Request"
_MOST_GROUPS: Final = 10


async def _enter(t: Exam, instrument: Instrument, count: int = 0, **terms: Any) -> list[Ticket]:
    """Some of the firm's bids, from another port."""
    return [
        await t.exchange.firm_order(instrument, BUY, 1, t.price(instrument, -(number % 6)), **terms)
        for number in range(count or t.random.randint(2, 6))
    ]


@test(_PURGE)
async def purge_all(t: Exam) -> None:
    """Purge all the firm's orders, and read the count"""
    future = t.future()
    tickets = [ticket for efid in t.exchange.efids for ticket in await _enter(t, future, efid=efid)]
    tickets += await _enter(t, future, time_in_force="gtc")
    await t.ask(await cancel_and_count(t, tickets, "AS"))
    await t.ask(await cancel_and_count(t, [], "AB"), step="nothing-left")


@test(_PURGE, feature="by-efid")
async def purge_efid(t: Exam) -> None:
    """Purge one EFID's orders"""
    future = t.future()
    tickets = [ticket for efid in t.exchange.efids for ticket in await _enter(t, future, efid=efid)]
    await t.ask(await cancel_and_count(t, tickets, "FS", efid=t.exchange.efids[-1]))


@test(_PURGE, feature="by-product")
async def purge_product(t: Exam) -> None:
    """Purge one product's orders"""
    future = t.future()
    tickets = await _enter(t, future)
    with suppress(NotApplicable):
        tickets += await _enter(t, t.other_future(future))
    await t.ask(await cancel_and_count(t, tickets, "AS", product=future.product.name))


@test(_PURGE, feature="custom-groups")
async def purge_groups(t: Exam) -> None:
    """Purge the orders of two custom groups, and then of the most that one message takes"""
    future, groups = t.future(), [65_535, *t.random.sample(range(256, 65_535), _MOST_GROUPS + 2)]
    tickets = [ticket for group in groups for ticket in await _enter(t, future, custom_group=group)]
    await t.ask(await cancel_and_count(t, tickets, "AS", groups=groups[:2]))
    await t.ask(await cancel_and_count(t, tickets, "AS", groups=groups[2:-1], step="ten"), step="after-ten")


@test(_PURGE, feature="filters")
async def purge_filters(t: Exam) -> None:
    """Purge spreads only, then options only, and then all but GTC and GTD orders"""
    future = t.future()
    tickets = await _enter(t, future) + await _enter(t, future, time_in_force="gtc")
    with suppress(NotApplicable):
        tickets += await _enter(t, t.spread())
    await t.ask(await cancel_and_count(t, tickets, "ASNC"), step="spreads")
    await t.ask(await cancel_and_count(t, tickets, "ASNBCO"), step="options")
    await t.ask(await cancel_and_count(t, tickets, "ASNBP"), step="day-orders")


@test(_PURGE, feature="by-product")
async def purge_reject(t: Exam) -> None:
    """A purge of an unknown product is refused"""
    await t.ask(q.refusal_of(*await t.client.mass_cancel("AS", product=unknown_product(t), refused=True)))


@test(NEW_FIELDS)
async def purge_framing(t: Exam) -> None:
    """Read a count beyond one byte, from a reply that comes in pieces and carries unknown fields"""
    future = t.future()
    tickets = await _enter(t, future, t.largest(future, t.quantity(257, 300)))
    await t.exchange.fault("append_unknown")
    await t.exchange.fault("split_writes", bytes=3)
    cause = "It cannot read a message that is longer or comes in pieces, or reads one byte of the count"
    await t.ask(await cancel_and_count(t, tickets, "AS"), cause=cause)


@test(UNKNOWN_VALUES, feature="by-product")
async def purge_unknown_values(t: Exam) -> None:
    """Carry on after a reject whose reason is in no list"""
    tickets = await _enter(t, t.future())
    await t.exchange.fault("unknown_values")
    await t.client.mass_cancel("AS", product=unknown_product(t), refused=True, step="refused")
    cause = "It stops at a reason code that it does not know, or at a Reserved byte that is not zero"
    await t.ask(await cancel_and_count(t, tickets, "AS"), cause=cause)


@test(_PURGE, feature="lockout")
async def purge_lockout(t: Exam) -> None:
    """A purge locks the EFID out, and over BOEv3 the purge port resets it"""
    await _lock_out(t, "F")


@test(_PURGE, feature="lockout")
async def group_lockout(t: Exam) -> None:
    """A purge locks one custom group out, and over BOEv3 the purge port resets it"""
    t.require("custom-groups")
    await _lock_out(t, "C", t.random.randrange(32_768, 65_536))


async def _lock_out(t: Exam, reset: str, group: int = 0) -> None:
    future = t.future()

    async def accepted() -> list[bool]:
        return [each.order is not None for each in await _enter(t, future, custom_group=group)]

    tickets = await _enter(t, future, custom_group=group)
    if not all(ticket.order for ticket in tickets):
        raise CannotRun(f"the exchange refuses the orders of {t.exchange.efid}: check its risk limits")
    await t.ask(
        await cancel_and_count(t, tickets, "FSL", efid=t.exchange.efid, groups=[group] if group else [])
    )
    t.check("Orders accepted under the lockout", 0, sum(await accepted()))
    if t.protocol == "boe":
        await t.client.reset_risk(reset, custom_group=group)
        t.check("Orders refused after the reset", 0, (await accepted()).count(False))
