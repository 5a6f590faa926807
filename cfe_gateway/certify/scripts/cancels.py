"""Mass cancels and lockouts."""

from contextlib import suppress
from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import NotApplicable, show, undecided_if
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.rejects import OUTAGE_SECONDS
from cfe_gateway.certify.scripts.values import other_efid
from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY
from cfe_gateway.ports.resets import IGNORED

MASS_CANCEL: Final = "BOEv3 Mass Cancel Order | CFE FIX, MassCancelInst(7700)"
LOCKOUT: Final = "BOEv3 Reset Risk | CFE FIX, RiskReset(7692)"
FILTERS: Final = "With one acknowledgement it must work out which orders went, and it ignores a filter"


async def cancel_and_count(t: Exam, tickets: list[Ticket], instruction: str, **terms: Any) -> q.Question:
    """Have the client send it, and return the question of how many orders went."""
    before = sum(bool(ticket.open_quantity) for ticket in tickets)
    request, _ = await t.client.mass_cancel(instruction, **terms)
    return q.cancelled_count(request, before - sum(bool(ticket.open_quantity) for ticket in tickets))


async def lock_out_and_reset(t: Exam, instrument: Instrument, reset: str, product: str) -> None:
    """Over BOEv3 a reset is a message of its own; over FIX it rides on an order."""

    async def send(step: str, **terms: Any) -> Ticket:
        return await t.resting(instrument, BUY, t.quantity(), t.price(instrument), step=step, **terms)

    first = await send("before")
    count = await cancel_and_count(t, [first], "FBL", efid=t.exchange.efid, product=product)
    await t.ask(count, q.open_quantity(first), step="cancelled")
    blocked = await send("locked-out", refused=True)
    await t.ask(q.reject_reason(blocked), q.open_quantity(blocked), step="refused")
    if t.protocol == "boe":
        await t.client.reset_risk(reset, product=product)
    last = await send("after-reset", **({} if t.protocol == "boe" else {"reset": reset}))
    await t.ask(q.open_quantity(last), step="accepted")
    await t.exchange.cancel(last)


def unknown_product(t: Exam) -> str:
    return "".join(t.random.choices("JKQW", k=5))


@test(MASS_CANCEL, feature="mass-cancel")
async def mass_cancel(t: Exam) -> None:
    """A mass cancel with one acknowledgement, and no message for each order"""
    future = t.future()
    tickets = await t.client.orders(t.random.randint(2, 5), future, t.side(), t.quantity(), t.price(future))
    count = await cancel_and_count(t, tickets, "AS", product=future.product.name)
    await t.ask(
        count, q.live_orders(tickets), cause="It waits for a cancel of each order, which style S omits"
    )


@test(MASS_CANCEL, feature="mass-cancel")
async def mass_cancel_filters(t: Exam) -> None:
    """Each filter of a mass cancel spares some orders"""
    future, orders = t.future(), t.kind == "order"
    live: list[Ticket] = []

    async def enter(instrument: Instrument, **terms: Any) -> Ticket:
        live.append(await t.resting(instrument, BUY, t.quantity(), t.price(instrument, -9), **terms))
        return live[-1]

    async def cancel(step: str, instruction: str, **terms: Any) -> None:
        count = await cancel_and_count(t, live, instruction, step=step, **terms)
        await t.ask(count, *map(q.open_quantity, live), step=f"after-{step}", cause=FILTERS)
        live[:] = [each for each in live if each.open_quantity]

    await enter(future)
    with suppress(NotApplicable):
        other = await enter(t.other_future(future), step="other-product")
        # A step does not give a quote's product, so a quoting client is sent each cancel.
        await cancel("by-product", "AS" if orders else "AB", product=other.instrument.product.name)
    with suppress(NotApplicable):
        t.require("efids")
        efid = other_efid(t, future)
        await enter(future if orders else t.futures(1)[0], step="other-efid", efid=efid)
        await cancel("by-efid", "FS", efid=efid)
    if orders and t.uses("spreads"):
        with suppress(NotApplicable):
            spread = t.spread()
            await enter(spread, step="spread")
            await cancel("spreads-only", "ASNC")
            await enter(spread, step="spread")
            await cancel("simple-only", "ASNS")
            await enter(future)
    if orders and t.uses("gtc") and "1" in future.product.times_in_force:
        await enter(future, step="gtc", time_in_force="gtc")
        if t.uses("gtd") and "6" in future.product.times_in_force:
            expiry = (t.exchange.time // MINUTE + 60) * MINUTE
            await enter(future, step="gtd", time_in_force="gtd", expire_time=expiry)
        await cancel("day-only", "ASNBP")
    await cancel("everything", "AS")


@test(MASS_CANCEL, feature="mass-cancel")
async def mass_cancel_reject(t: Exam) -> None:
    """A refused mass cancel leaves the orders live"""
    future = t.future()
    await t.exchange.configure(cancel_on_me_disconnect="none")
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future))
    if t.protocol == "boe":
        await t.exchange.fail_over(future.product.unit, OUTAGE_SECONDS)
    product = "" if t.protocol == "boe" else unknown_product(t)
    request, code = await t.client.mass_cancel("AS", product=product, refused=True)
    cause = "It takes its orders for cancelled once it has asked, or ignores the reject"
    await t.ask(q.open_quantity(order), q.refusal_of(request, code), cause=cause)


@test(LOCKOUT, feature="lockout")
async def lockout(t: Exam) -> None:
    """Lock the EFID out, whole and in one product, be refused, and reset"""
    future = t.future()
    await lock_out_and_reset(t, future, "F", "")
    await lock_out_and_reset(t, future, "S", future.product.name)


@test("BOEv3 Reset Risk Acknowledgement", feature="lockout")
async def reset_reject(t: Exam) -> None:
    """A Reset Risk Acknowledgement may say that the reset failed"""
    await t.exchange.configure(allowed_efids=(), default_efid=None)
    request, code = await t.client.reset_risk("F", refused=True, at_once=True)
    cause = "It takes every Reset Risk Acknowledgement for a success. Only a RiskResetResult of Y is one"
    await t.ask(q.refusal_of(request, code), cause=cause)


@test("BOEv3 Reset Risk, Reset Risk Acknowledgement", feature="lockout")
async def ignored_reset(t: Exam) -> None:
    """A second reset within a second is ignored"""
    t.tolerate("rate_limit")
    await t.exchange.reset_first("F")
    request, code = await t.client.reset_risk("F", refused=True, at_once=True)
    if code != IGNORED:
        raise NotApplicable("The exchange did not ignore the reset")
    question = _ResetResult(
        "reject_reason",
        f"What was the RiskResetResult of {request}? (a letter, or the word space)",
        "text",
        {"order": request},
        lambda _: IGNORED,
        f"the RiskResetResult of {request}",
        "It takes a RiskResetResult of a space for a success. The reset was ignored",
    )
    note = "An empty answer may mean that the client took the reset for a success. Answer with the space"
    with undecided_if(lambda _, answer: answer == show(""), note):
        await t.ask(question)


class _ResetResult(q.Question):
    """A space is an answer here, and a person types it as a word."""

    def read(self, answer: object) -> str:
        text = super().read(answer)
        return "a space" if str(answer).isspace() or "space" in text.lower() else text
