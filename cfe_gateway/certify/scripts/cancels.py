"""Mass cancels, purges and lockouts."""

from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY

MASS_CANCEL: Final = "BOEv3 Mass Cancel Order | CFE FIX, MassCancelInst(7700)"
LOCKOUT: Final = "BOEv3 Reset Risk | CFE FIX, RiskReset(7692)"
_PURGE: Final = "BOEv3 Purge Orders | CFE FIX, Purge Request"


async def cancel_and_count(t: Exam, tickets: list[Ticket], instruction: str, **terms: Any) -> q.Question:
    """Have the client send it, and return the question of how many orders went."""
    before = sum(bool(ticket.open_quantity) for ticket in tickets)
    request, _ = await t.client.mass_cancel(instruction, **terms)
    count = before - sum(bool(ticket.open_quantity) for ticket in tickets)
    return q.value("cancelled_count", f"How many orders did {request} cancel?", count, request=request)


async def lock_out_and_reset(t: Exam, instrument: Instrument, reset: str, product: str, **terms: Any) -> None:
    """Over BOEv3 a reset is a message of its own; over FIX it rides on an order."""
    price = t.price(instrument)

    async def send(step: str, refused: bool, **more: Any) -> Ticket:
        if t.port.settings.kind == "quoting":
            return (await t.client.quote((instrument, BUY, t.quantity(), price), step=step, refused=refused))[
                0
            ]
        return await t.client.order(
            instrument, BUY, t.quantity(), price, step=step, refused=refused, **terms, **more
        )

    first = await send("before", False)
    count = await cancel_and_count(t, [first], "FBL", efid=t.exchange.efid, product=product)
    await t.ask(count, q.open_quantity(first), step="cancelled")
    blocked = await send("locked-out", True)
    await t.ask(q.reject_reason(blocked), q.open_quantity(blocked), step="refused")
    if t.protocol == "boe":
        await t.client.reset_risk(reset, product=product)
    last = await send("after-reset", False, **({} if t.protocol == "boe" else {"reset": reset}))
    await t.ask(q.open_quantity(last), step="accepted")


@test(MASS_CANCEL, feature="mass-cancel")
async def mass_cancel(t: Exam) -> None:
    """A mass cancel with one acknowledgement, and no message for each order"""
    future = t.future()
    tickets = await t.client.orders(t.random.randint(2, 5), future, t.side(), t.quantity(), t.price(future))
    count = await cancel_and_count(t, tickets, "AS", product=future.product.name)
    await t.ask(count, q.live_orders(tickets))


@test(LOCKOUT, feature="lockout")
async def lockout(t: Exam) -> None:
    """Lock the EFID out, be refused, and reset"""
    future = t.future()
    await lock_out_and_reset(t, future, *t.random.choice([("F", ""), ("S", future.product.name)]))


async def _enter(t: Exam, instrument: Instrument, **terms: Any) -> list[Ticket]:
    """Some of the firm's bids, from another port."""
    return [
        await t.exchange.firm_order(instrument, BUY, t.quantity(), t.price(instrument, -ticks), **terms)
        for ticks in range(t.random.randint(2, 6))
    ]


@test(_PURGE)
async def purge_all(t: Exam) -> None:
    """Purge all the firm's orders, and read the count"""
    await t.ask(await cancel_and_count(t, await _enter(t, t.future()), "AS"))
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
    tickets = await _enter(t, future) + await _enter(t, t.tas()[0])
    await t.ask(await cancel_and_count(t, tickets, "AS", product=future.product.name))


@test(_PURGE, feature="custom-groups")
async def purge_groups(t: Exam) -> None:
    """Purge the orders of two custom groups out of three"""
    future, groups = t.future(), t.random.sample(range(256, 65_536), 3)
    tickets = [ticket for group in groups for ticket in await _enter(t, future, custom_group=group)]
    await t.ask(await cancel_and_count(t, tickets, "AS", groups=groups[:2]))


@test(_PURGE, feature="filters")
async def purge_filters(t: Exam) -> None:
    """Purge spreads only, and then all but GTC and GTD orders"""
    future = t.future()
    tickets = await _enter(t, future) + await _enter(t, future, time_in_force="gtc")
    tickets += await _enter(t, t.spread())
    await t.ask(await cancel_and_count(t, tickets, "ASNC"), step="spreads")
    await t.ask(await cancel_and_count(t, tickets, "ASNBP"), step="day-orders")


@test(_PURGE, feature="by-product")
async def purge_reject(t: Exam) -> None:
    """A purge of an unknown product is refused"""
    product = "".join(t.random.choices("JKQW", k=5))
    request, code = await t.client.mass_cancel("AS", product=product, refused=True)
    await t.ask(q.value("reject_reason", f"Which one-letter code refused {request}?", code, order=request))


@test(_PURGE, feature="lockout")
async def purge_lockout(t: Exam) -> None:
    """A purge locks the EFID out, and over BOEv3 the purge port resets it"""
    future = t.future()
    tickets = await _enter(t, future)
    if not all(ticket.order for ticket in tickets):
        raise CannotRun(f"the exchange refuses the orders of {t.exchange.efid}: check its risk limits")
    await t.ask(await cancel_and_count(t, tickets, "FSL", efid=t.exchange.efid))
    t.check("Orders accepted under the lockout", 0, sum(bool(each.order) for each in await _enter(t, future)))
    if t.protocol == "boe":
        await t.client.reset_risk("F")
        t.check("Orders refused after the reset", 0, sum(not each.order for each in await _enter(t, future)))
