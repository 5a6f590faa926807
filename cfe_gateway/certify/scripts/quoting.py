"""Quote Updates on a BOEv3 quoting port."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import Failed
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.orders import lower_rate_limit
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.order import BUY, SELL

_UPDATE: Final = "BOEv3 Quote Update, Quote Update Acknowledgement"


@test(_UPDATE)
async def two_sided(t: Exam) -> None:
    """Quote both sides of two contracts, move one quote and pull another"""
    near = t.future()
    far = t.future(near.product.name)
    sides = [(each, side) for each in (near, far) for side in (BUY, SELL)]
    bid, offer, far_bid, _ = await t.client.quote(
        *((each, side, t.quantity(), t.price(each, -2 * side)) for each, side in sides)
    )
    await t.client.quote(
        (near, BUY, t.quantity(61, 99), t.price(near, -1)), (near, SELL, 0, t.price(near, 2)), step="update"
    )
    await t.ask(q.open_quantity(bid), q.open_quantity(offer), q.open_quantity(far_bid))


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
    await t.ask(q.open_quantity(quote))


@test("BOEv3 Quote Restated")
async def remove_liquidity(t: Exam) -> None:
    """A quote trades on entry"""
    future, side, size = t.future(), t.side(), t.quantity()
    await t.exchange.rest(future, -side, t.quantity(1, size - 1), t.price(future, 0))
    (quote,) = await t.client.quote((future, side, size, t.price(future, side)))
    await t.ask(q.open_quantity(quote), q.position(future), q.trade_price(quote))


@test("BOEv3 Quote Update Rejected")
async def quote_reject(t: Exam) -> None:
    """A Quote Update refused whole leaves the quotes as they were"""
    future, side = t.future(), t.side()
    (quote,) = await t.client.quote((future, side, t.quantity(), t.price(future)))
    await t.exchange.fault("refuse_order")
    (update,) = await t.client.quote(
        (future, side, t.quantity(61, 99), t.price(future)), step="update", refused=True
    )
    await t.ask(q.open_quantity(quote), q.reject_reason(update))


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
    await lower_rate_limit(t, 1)
    (quote,) = await t.client.quote((future, side, t.quantity(), price))
    for size in t.random.sample(range(61, 99), 3):
        (update,) = await t.client.quote((future, side, size, price), step="update-at-once", refused=True)
        if update.refusal:
            break
    else:
        raise Failed("The updates came too slowly to pass the limit, lowered to 1 a second")
    await t.ask(q.open_quantity(quote), q.reject_reason(update), step="refused")
    await t.client.quote((future, side, 0, price), step="pull")
    await t.ask(q.open_quantity(quote), step="pulled")


@test("BOEv3 Quotes Carried Across Multiple Sessions", feature="holidays", trades=False)
async def holiday_quotes(t: Exam) -> None:
    """A quote is carried over a holiday's restart, and restated as an order"""
    await t.exchange.configure(holiday_day_orders="none")
    await t.session.logout("The clock is about to move to the next holiday session.")
    await t.exchange.advance_to_holiday_session()
    await t.session.login("holiday", new_day=True)
    future, side, size = t.future(), t.side(), t.quantity()
    (quote,) = await t.client.quote((future, side, size, t.price(future, 0)))
    await t.exchange.fill(quote, t.quantity(1, size - 1))
    await t.ask(q.open_quantity(quote), step="hit")
    await t.session.pause()
    await t.exchange.advance_until(lambda: not t.engine.day.running)
    await t.exchange.advance_until(lambda: future.state == TRADING)
    await t.session.login("next-segment", "The system has restarted within the holiday.", new_day=True)
    await t.ask(q.open_quantity(quote), step="restated")
    await t.client.quote((future, side, 0, t.price(future, 0)), step="pull")
    await t.ask(q.open_quantity(quote), step="pulled")
