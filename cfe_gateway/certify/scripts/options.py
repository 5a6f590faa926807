"""Options on futures, and the complex instruments that firms make of them."""

from contextlib import nullcontext
from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts import cancels, recovery, trades
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.order import BUY, SELL

_ORDER: Final = "BOEv3 New Order Option | CFE FIX, New Order Single"
_COMPLEX: Final = "BOEv3 New Complex Instrument | CFE FIX, Security Definition Request"


@test(_ORDER)
async def option_order(t: Exam) -> None:
    """Open and close a position in an option, with a modify and a cancel"""
    option, side, quantity = t.choose(t.options()), t.side(), t.quantity(21, 60)
    opening = await t.client.order(option, side, quantity, t.price(option, 0), step="open", open_close="O")
    await t.exchange.fill(opening, t.quantity(6, 10))
    await t.client.modify(opening, quantity - t.quantity(1, 9), t.price(option, -side))
    await t.ask(q.open_quantity(opening), q.position(option), step="opened")
    await t.client.cancel(opening)
    closing = await t.client.order(
        option, -side, t.quantity(1, 5), t.price(option), step="close", open_close="C"
    )
    await t.exchange.fill(closing)
    await t.ask(q.open_quantity(opening), q.position(option), step="closed")


@test("BOEv3 New Order Option, SecurityDesc | CFE FIX, SecurityDesc(107)", feature="by-name")
async def option_by_name(t: Exam) -> None:
    """Name an option by its SecurityDesc"""
    option = t.choose(t.options())
    order = await t.client.order(
        option, t.side(), t.quantity(), t.price(option), naming="name", open_close="O"
    )
    await t.exchange.fill(order)
    await t.ask(q.trade_price(order), q.position(option))


@test("Rule 513A(d)")
async def option_reject(t: Exam) -> None:
    """An option order far through the market is refused"""
    option = t.choose(t.options())
    await t.exchange.make_market(option)
    price = 6 * t.price(option, 5)
    order = await t.client.order(option, BUY, t.quantity(), price, refused=True, open_close="O")
    await t.ask(q.open_quantity(order), q.reject_reason(order))


@test("BOEv3 Trade Cancel or Correct | CFE FIX, Trade Cancel/Correct", feature="busts")
async def option_bust(t: Exam) -> None:
    """A bust of an option trade takes back the position"""
    option = t.choose(t.options())
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(option, t.side(), t.quantity(21, 60), t.price(option))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.bust(order)
    cause = "It ignores the bust of an option trade, which over BOEv3 is a message of its own"
    await t.ask(q.position(option), why=trades.DESK_ACTED, cause=cause)


@test(_COMPLEX, feature="complex")
async def complex_instrument(t: Exam) -> None:
    """Create a vertical spread, trade it, and book its legs"""
    lower, higher = _vertical(t)
    for leg in (lower, higher):
        await t.exchange.make_market(leg)
    order = await _create_and_order(t, t.side(), Leg(higher, SELL), Leg(lower, BUY))
    await t.exchange.fill(order, t.quantity(1, order.quantity - 1))
    positions = q.position(lower), q.position(higher), q.position(order.instrument)
    await t.ask(q.open_quantity(order), *positions, step="legs")


@test(_COMPLEX, feature="complex")
async def complex_ratio(t: Exam) -> None:
    """A ratio spread trades for a credit, and one of its trades is busted"""
    lower, higher = _vertical(t)
    await t.exchange.configure(send_trade_breaks=True)
    for leg in (lower, higher):
        await t.exchange.make_market(leg)
    order = await _create_and_order(t, t.side(), Leg(lower, -2), Leg(higher, 1))
    first, _ = [await t.exchange.fill(order, size) for size in t.parts(2)]
    cause = "It works out the legs by itself, takes a leg's quantity off the order, or loses the price's sign"
    positions = trades.leg_positions(order.instrument)
    await t.ask(q.open_quantity(order), q.trade_price(order), *positions, step="legs", cause=cause)
    if t.uses("busts"):
        await t.exchange.bust(first)
        cause = "It does not keep the executions of legs, so it cannot undo them"
        await t.ask(*positions, step="busted", why=trades.DESK_ACTED, cause=cause)


@test(_COMPLEX, feature="complex")
async def complex_replay(t: Exam) -> None:
    """A new instrument, and then its trade, are known only from a replay"""
    lower, higher = _vertical(t)
    await recovery.keep_orders(t)
    for leg in (lower, higher):
        await t.exchange.make_market(leg)
    order = await _create_and_order(t, t.side(), Leg(higher, SELL), Leg(lower, BUY), lost=True)
    await t.ask(q.open_quantity(order), step="entered")
    first_lost = t.port.sent.last + 1
    async with recovery.losing(t):
        await t.exchange.fill(order, t.quantity(1, order.quantity - 1))
    await t.session.recovery(first_lost)
    await t.session.settled()
    cause = "It drops the fill of a spread or a leg that arrives in a replay"
    await t.ask(q.open_quantity(order), q.position(lower), q.position(higher), step="legs", cause=cause)


async def _create_and_order(t: Exam, side: int, *legs: Leg, lost: bool = False) -> Ticket:
    async with recovery.losing(t) if lost else nullcontext():
        request, _ = await t.client.create_complex(*legs)
    if lost:
        await t.session.reconnect("The reply was lost.")
    instrument = t.engine.instruments.create_complex(legs)  # now it exists
    text = f"Which symbol id did the exchange give to {request}?"
    cause = "It drops an acceptance that is replayed or has the legs in another order, or misreads its Symbol"
    await t.ask(
        q.value("complex_symbol", text, instrument.symbol, request=request), step="symbol", cause=cause
    )
    effects = "".join(t.random.sample("OC", 2))
    terms: dict[str, Any] = {"leg_position_effects": effects} if t.protocol == "boe" else {"open_close": "O"}
    return await t.client.order(instrument, side, t.quantity(21, 60), t.price(instrument, 0), **terms)


@test(_COMPLEX, feature="complex")
async def complex_reject(t: Exam) -> None:
    """A complex instrument that names one option twice is refused"""
    option = t.choose(t.options())
    await t.ask(q.refusal_of(*await t.client.create_complex((option, BUY), (option, SELL), refused=True)))


@test(cancels.MASS_CANCEL, feature="mass-cancel")
async def options_mass_cancel(t: Exam) -> None:
    """A mass cancel of options alone spares a futures order"""
    future, option = t.future(), t.choose(t.options())
    tickets = [await t.resting(each, BUY, t.quantity(), t.price(each)) for each in (future, option, option)]
    count = await cancels.cancel_and_count(t, tickets, "ABNBCO")
    await t.ask(count, q.open_quantity(tickets[0]), q.live_orders(tickets))
    for step, instruction, more in (("futures-only", "ASNBCF", option), ("options-only", "ASNBCO", future)):
        tickets = [each for each in tickets if each.open_quantity]
        tickets.append(await t.resting(more, BUY, t.quantity(), t.price(more)))
        count = await cancels.cancel_and_count(t, tickets, instruction, step=step)
        await t.ask(count, *map(q.open_quantity, tickets), step=f"after-{step}", cause=cancels.FILTERS)


@test(cancels.LOCKOUT, feature="lockout")
async def options_lockout(t: Exam) -> None:
    """Options have reset letters of their own"""
    option = t.choose(t.options())
    await cancels.lock_out_and_reset(t, option, "R", option.product.name)
    await cancels.lock_out_and_reset(t, option, "I", "")


@test("BOEv3 Quote Update Option", feature="quotes", kind="quoting")
async def option_quotes(t: Exam) -> None:
    """Quote an option on the quoting port, and be hit"""
    option = t.choose(t.options())
    quotes = await t.client.quote(
        *((option, side, t.quantity(), t.price(option, -side)) for side in (BUY, SELL))
    )
    await t.exchange.fill(t.random.choice(quotes), t.quantity(1, 11))
    await t.ask(*map(q.open_quantity, quotes), q.position(option))


def _vertical(t: Exam) -> tuple[Instrument, Instrument]:
    """Calls of one expiration, the lower strike first."""
    calls = [each for each in t.options() if each.put_or_call == "C"]
    paired = [one for one in calls if sum(other.expiration == one.expiration for other in calls) > 1]
    if not paired:
        raise NotApplicable("No two calls of one expiration are listed")
    first = t.choose(paired)
    second = t.choose([each for each in calls if each.expiration == first.expiration])
    return (first, second) if first.strike < second.strike else (second, first)
