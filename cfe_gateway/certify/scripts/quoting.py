"""Quote Updates on a BOEv3 quoting port."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.days import over_a_holiday
from cfe_gateway.certify.scripts.rejects import lower_rate_limit
from cfe_gateway.engine.order import BUY, SELL

_UPDATE: Final = "BOEv3 Quote Update, Quote Update Acknowledgement"
_MOST_CONTRACTS: Final = 10  # an update takes 20 quotes


@test(_UPDATE)
async def two_sided(t: Exam) -> None:
    """Quote both sides of two contracts, move one quote and pull another"""
    near = t.future()
    futures = dict.fromkeys((near, t.future(near.product.name)))  # a product may have only one
    sides = [(each, side) for each in futures for side in (BUY, SELL)]
    quotes = await t.client.quote(
        *((each, side, t.quantity(), t.price(each, -2 * side)) for each, side in sides)
    )
    await t.client.quote(
        (near, BUY, t.quantity(61, 99), t.price(near, -1)), (near, SELL, 0, t.price(near, 2)), step="update"
    )
    await t.ask(*map(q.open_quantity, quotes[:3]))


@test(_UPDATE)
async def full_update(t: Exam) -> None:
    """An update of up to twenty quotes, whose results come back in the same order"""
    first = t.future()
    futures = list(
        dict.fromkeys([first, *(t.future(first.product.name) for _ in range(_MOST_CONTRACTS - 1))])
    )
    sides = [(each, side) for each in futures for side in (BUY, SELL)]
    quotes = await t.client.quote(
        *((each, side, t.quantity(), t.price(each, -9 * side)) for each, side in sides)
    )
    await t.exchange.fill(quotes[-1], t.quantity(1, 11))
    await t.ask(q.open_quantity(quotes[0]), *map(q.open_quantity, quotes[-2:]))


@test("BOEv3 Quote Execution, Quote Cancelled")
async def both_sides(t: Exam) -> None:
    """What happens to one side of a quote leaves the other as it was"""
    future = t.future()
    cause = "It keeps one size for both sides of a contract, or books a quote's fill to the wrong side"
    for side in (BUY, SELL):
        quotes = await t.client.quote(
            *((future, s, t.quantity(), t.price(future, -s)) for s in (side, -side))
        )
        await t.exchange.fill(quotes[0])
        await t.ask(*map(q.open_quantity, quotes), q.position(future), step="one-taken", cause=cause)
        quotes[:1] = await t.client.quote((future, side, t.quantity(), t.price(future, -side)), step="refill")
        await t.exchange.cancel(quotes[1])
        await t.ask(*map(q.open_quantity, quotes), step="one-cancelled", cause=cause)


@test("BOEv3 Quote Execution")
async def quote_fill(t: Exam) -> None:
    """A quote is hit, and the next update states its whole size afresh"""
    future, side, size = t.future(), t.side(), t.quantity()
    (quote,) = await t.client.quote((future, side, size, t.price(future, 0)))
    await t.exchange.fill(quote, t.quantity(1, size - 1))
    await t.ask(q.open_quantity(quote), q.position(future), step="hit")
    (quote,) = await t.client.quote((future, side, size, t.price(future, 0)), step="refresh")
    await t.ask(q.open_quantity(quote), step="refreshed")


@test("BOEv3 Quote Update, SizeModifier", feature="reduce")
async def reduce_size(t: Exam) -> None:
    """Reduce a quote that has been hit"""
    future, side = t.future(), t.side()
    (quote,) = await t.client.quote((future, side, t.quantity(30, 60), t.price(future, 0)))
    await t.exchange.fill(quote, t.quantity(1, 9))
    await t.client.quote((future, side, t.quantity(1, 9), t.price(future, 0)), step="reduce", reduce=True)
    cause = "The reply gives no size. It takes a reduction for the new size, or forgets the fill before it"
    await t.ask(q.open_quantity(quote), cause=cause)


@test("BOEv3 Quote Update, SizeModifier", feature="reduce")
async def reduce_to_nothing(t: Exam) -> None:
    """A reduction of nothing moves a quote, and one of more than is left cancels it"""
    future, side, size = t.future(), t.side(), t.quantity()
    (quote,) = await t.client.quote((future, side, size, t.price(future, 0)))
    await t.client.quote((future, side, 0, t.price(future, -side)), step="move", reduce=True)
    cause = "It takes a size of zero for a cancel, although with SizeModifier R it changes only the price"
    await t.ask(q.open_quantity(quote), step="moved", cause=cause)
    await t.exchange.fill(quote, t.quantity(2, 9))
    await t.client.quote((future, side, size - 1, t.price(future, -side)), step="reduce", reduce=True)
    await t.ask(q.open_quantity(quote), step="gone", cause="It lets a quote's size fall below zero")


@test("BOEv3 Quote Restated")
async def remove_liquidity(t: Exam) -> None:
    """A quote trades on entry"""
    future, side, size = t.future(), t.side(), t.quantity()
    await t.exchange.rest(future, -side, t.quantity(1, size - 1), t.price(future, 0))
    (quote,) = await t.client.quote((future, side, size, t.price(future, side)))
    await t.ask(q.open_quantity(quote), q.position(future), q.trade_price(quote))
    await t.exchange.rest(future, -side, t.quantity(1, 9), t.price(future, 2 * side))
    await t.client.quote((future, side, t.quantity(40, 60), t.price(future, 2 * side)), step="cross")
    cause = "It knows QuoteResult D but not d, or books a Quote Restated as a fill"
    await t.ask(q.open_quantity(quote), q.position(future), step="changed-and-traded", cause=cause)
    await t.client.quote((future, side, t.quantity(1, 9), t.price(future, 2 * side)), step="smaller")
    cause = "It takes QuoteResult R, which says that priority is kept, for SizeModifier R"
    await t.ask(q.open_quantity(quote), step="kept-priority", cause=cause)


@test("BOEv3 Quote Update Rejected")
async def quote_reject(t: Exam) -> None:
    """A Quote Update refused whole leaves the quotes as they were"""
    future, side = t.future(), t.side()
    (quote,) = await t.client.quote((future, side, t.quantity(), t.price(future)))
    await t.exchange.fault("refuse_order")
    (update,) = await t.client.quote(
        (future, side, t.quantity(61, 99), t.price(future)), step="update", refused=True
    )
    cause = "It applies an update when it sends it, or takes the reject of an update for a cancel"
    await t.ask(q.open_quantity(quote), q.reject_reason(update), cause=cause)


@test("BOEv3 Quote Update Acknowledgement, QuoteResult")
async def one_quote_refused(t: Exam) -> None:
    """One quote of an update is refused and the rest stand. A refused change cancels the quote"""
    near, far = t.futures(2, lambda product: product.limit_percent is not None)
    for each in (near, far):
        await t.exchange.rest(each, SELL, 1, t.price(each, 1))
    good, too_high = (near, BUY, t.quantity(), t.price(near, -1)), 2 * t.price(far, 1)
    quotes = await t.client.quote(good, (far, BUY, t.quantity(), too_high), refused=True)
    cause = "It takes an acknowledged update for accepted whole, and does not read each QuoteResult"
    await t.ask(*map(q.open_quantity, quotes), cause=cause)
    await t.client.quote((near, BUY, t.quantity(), 2 * t.price(near, 1)), step="change", refused=True)
    cause = "It believes that a quote outlives a refused change"
    await t.ask(q.open_quantity(quotes[0]), step="after-change", cause=cause)


@test("BOEv3 Quote Cancelled")
async def quote_cancelled(t: Exam) -> None:
    """The exchange cancels a quote unasked"""
    future = t.future()
    quote = await t.resting(future, t.side(), t.quantity(), t.price(future))
    await t.exchange.cancel_everything()
    await t.ask(q.open_quantity(quote))


@test("Rule 513A(h)(vii)", feature="throttling")
async def quote_throttling(t: Exam) -> None:
    """Over the rate limit an update is refused, but a quote can still be pulled"""
    future, side = t.future(), t.side()
    price = t.price(future)
    why = await lower_rate_limit(t, 1)
    (quote,) = await t.client.quote((future, side, t.quantity(), price), why=why)
    for attempt, size in enumerate(t.random.sample(range(61, 99), 2)):
        if attempt:  # it kept within the limit, and must still read the reject
            await t.exchange.fault("refuse_order", reason="K")
        (update,) = await t.client.quote((future, side, size, price), step="update-at-once", refused=True)
        if update.refusal:
            break
    await t.ask(q.open_quantity(quote), q.reject_reason(update), step="refused")
    await t.client.quote((future, side, 0, price), step="pull")
    await t.ask(q.open_quantity(quote), step="pulled")


@test("BOEv3 Quote Update: all quotes are cancelled at the end of the trading day")
async def quotes_overnight(t: Exam) -> None:
    """No quote outlives an ordinary day, although the client never hears of its end"""
    future = t.future()
    quote = await t.resting(future, t.side(), t.quantity(), t.price(future))
    await t.ask(q.open_quantity(quote), step="entered")
    await t.next_day()
    await t.ask(q.open_quantity(quote), cause="It assumes that its quotes survived. One not restated is gone")


@test("BOEv3 Quotes Carried Across Multiple Sessions", feature="holidays", trades=False)
async def holiday_quotes(t: Exam) -> None:
    """A quote is carried over a holiday's restart, and restated as an order"""
    quote = await over_a_holiday(t)
    cause = "A carried quote is restated as an order, with the quote's OrderId, and it does not look for that"
    await t.ask(q.open_quantity(quote), step="restated", cause=cause)
    if quote.open_quantity:
        await t.client.quote((quote.instrument, quote.side, 0, t.price(quote.instrument, 0)), step="pull")
        await t.ask(q.open_quantity(quote), step="pulled")
