"""Tests of what each kind of message does to a book, on a feed that loses nothing."""

from cfe_gateway.certify.exchange import reference_price
from cfe_gateway.certify.feeds.exam import FeedExam
from cfe_gateway.certify.feeds.market import EVERY
from cfe_gateway.control import desk, trades
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price

_SHORT_FORM_MOST = 65_535


async def definitions(t: FeedExam) -> None:
    """The definitions and statuses with which a unit starts"""
    future, q = t.future(), t.questions
    cause = "It misreads the definitions or the statuses with which a unit starts"
    await t.ask("start", "The unit has started.", q.expiration(future), q.status(future), cause=cause)


async def new_spread(t: FeedExam) -> None:
    """A spread is created during the day"""
    q = t.questions
    spread = await t.spread(t.random.choice([(-1, 2), (-2, 1)]))
    cause = "It misses a definition that comes during the day, or takes every spread as one against one"
    await t.ask(
        "spread", "A spread has been listed.", q.leg_ratio(spread, 0), q.leg_ratio(spread, 1), cause=cause
    )


async def orders(t: FeedExam) -> None:
    """Orders are added, reduced, repriced and deleted"""
    future, side, book = t.future(), t.side, t.questions.book
    first, second, behind = [await t.rest(future, side, ticks) for ticks in (2, 2, 3)]
    opposite = await t.rest(future, -side)
    await t.ask(
        "added", "Orders have been added.", *book(future), cause="It misreads a price, a size or a side"
    )
    await t.exchange.change(first, first.leaves - t.quantity(2, 9))
    cause = "It takes the quantity cancelled for the quantity left, or ignores a reduction"
    await t.ask("reduced", "An order has been reduced.", *book(future, side), cause=cause)
    await t.exchange.change(behind, behind.leaves + t.quantity(), t.price(future, side))
    cause = "It leaves a modified order at its old price or size"
    await t.ask("modified", "An order has been modified.", *book(future, side), cause=cause)
    for order in (behind, second, opposite):
        await t.exchange.cancel(order)
    cause = "It keeps a deleted order, or a side whose size has gone to zero"
    await t.ask("deleted", "Orders have been deleted.", *book(future), cause=cause)


async def queue_priority(t: FeedExam) -> None:
    """A reduction keeps an order's place, and a modify loses it"""
    future = t.future()
    queue = [await t.rest(future, t.side) for _ in range(3)]
    await t.exchange.change(queue[1], queue[1].leaves + t.quantity())
    await t.exchange.change(queue[0], queue[0].leaves - t.quantity(2, 9))
    why, cause = (
        "Orders at one price have changed.",
        "It keeps a modified order's place, or moves a reduced one",
    )
    await t.ask("queue", why, *map(t.questions.size_ahead, queue), cause=cause)


async def executions(t: FeedExam) -> None:
    """Part of an order trades, and then a sweep takes two prices and rests"""
    await t.count_trades()
    future, side, q = t.future(), t.side, t.questions
    best, behind = await t.rest(future, side, 3), await t.rest(future, side, 2)
    await t.exchange.change(best, best.leaves, t.price(future, side))
    await t.nibble(best)
    cause = (
        "It takes a partly executed order off the book, or has the price from before the order was modified"
    )
    await t.ask(
        "partial", "An order has traded in part.", *q.book(future, side), *q.last_trade(future), cause=cause
    )
    await t.exchange.add(future, -side, best.leaves + behind.leaves + t.quantity(), behind.price)
    cause = "It misses one of the messages of a transaction, or one side of a Two Side Update"
    asked = *q.book(future), *q.last_trade(future), q.volume(future)
    await t.ask("sweep", "An order has swept the book.", *asked, cause=cause)


async def long_forms(t: FeedExam) -> None:
    """Sizes above 65,535 come in the long form of each message"""
    future, side, book = t.future(), t.side, t.questions.book
    lot, cause = _SHORT_FORM_MOST + t.quantity(), "It reads only the short form of a message"
    order = await t.exchange.add(future, side, 4 * lot, t.price(future, side, 2))
    await t.exchange.change(order, 3 * lot)
    await t.ask("added", "A large order has been added and reduced.", *book(future, side), cause=cause)
    await t.exchange.change(order, 2 * lot, t.price(future, side))
    await t.ask("modified", "It has been modified.", *book(future, side), cause=cause)
    await t.exchange.add(future, -side, 3 * lot, order.price)
    await t.ask("traded", "It has traded.", *book(future), *t.questions.last_trade(future), cause=cause)


async def spread_prices(t: FeedExam) -> None:
    """A spread's price may be negative, or zero"""
    spread, book = await t.spread(), t.questions.book
    worth = reference_price(spread)
    price = min(worth, 0) - t.quantity(2, 9) * spread.product.spread_tick
    await t.exchange.add(spread, BUY, t.quantity(), price)
    await t.ask(
        "negative", "A spread has a bid.", *book(spread, BUY), cause="It reads a short price as unsigned"
    )
    await t.exchange.add(spread, BUY if worth >= 0 else SELL, t.quantity(), 0)
    await t.ask(
        "zero", "It has another order.", *book(spread), cause="It takes a price of zero for an empty side"
    )


async def trades_off_the_book(t: FeedExam) -> None:
    """Two spread orders meet, and their legs trade without touching the legs' books"""
    await t.count_trades()
    spread, q = await t.spread(), t.questions
    for leg in spread.legs:
        for side in (BUY, SELL):
            await t.rest(leg.instrument, side)
    await t.nibble(await t.rest(spread, t.side, 0))
    future = t.random.choice(spread.legs).instrument
    cause = "It ignores a trade that names no displayed order, or takes it off the book"
    asked = *q.last_trade(future), q.volume(future), *q.book(future)
    await t.ask("legs", "A spread has traded.", *asked, cause=cause)


async def trade_break(t: FeedExam) -> None:
    """A trade that is not the latest is broken"""
    await t.count_trades()
    future, q = t.future(), t.questions
    order = await t.rest(future, t.side)
    broken = await t.nibble(order)
    await t.exchange.hit(order, t.quantity(6, 9))
    await t.exchange.operate(trades.BustTrade(exec_id=broken))
    cause = "It ignores a break, counts it as a trade, undoes the latest trade, or restores the order"
    await t.ask("broken", "A trade has been broken.", q.volume(future), *q.book(future, t.side), cause=cause)


async def trading_status(t: FeedExam) -> None:
    """A halt, a queuing period with a crossed book, and the reopening"""
    future, q, cause = t.future(), t.questions, "It ignores a Trading Status, or does not know this code"
    await t.exchange.operate(desk.HaltProduct(product=future.product.name))
    await t.ask("halted", "Trading has stopped.", q.status(future), cause=cause)
    await t.exchange.operate(desk.ResumeProduct(product=future.product.name, queue_seconds=3_600))
    await t.rest(future, t.side, -1)
    await t.exchange.add(future, -t.side, t.quantity(2, 9), t.price(future, t.side))
    cause = "It matches a crossed book by itself, or ignores a Trading Status"
    await t.ask("queuing", "Orders are queuing.", q.status(future), *q.book(future), cause=cause)
    await t.exchange.operate(desk.HaltProduct(product=future.product.name))
    await t.exchange.operate(desk.ResumeProduct(product=future.product.name))
    cause = "It takes an opening trade off the book twice, or not at all"
    await t.ask("reopened", "Trading has resumed.", q.status(future), *q.book(future), cause=cause)


async def settlement(t: FeedExam) -> None:
    """A settlement price that is not on the tick, and its reissue"""
    future = t.future()
    for step, cause in (
        ("settled", "It rounds the price, or ignores it"),
        ("reissued", "It keeps the first price"),
    ):
        price = format_price((future.settlement or reference_price(future)) + 2 * t.quantity() + 1)
        await t.exchange.operate(
            desk.SetSettlementPrice(symbol=future.symbol, which="settlement", price=price)
        )
        await t.ask(step, "The Trade Desk has set a price.", t.questions.settlement(future), cause=cause)


async def longer_messages(t: FeedExam) -> None:
    """Every message has bytes after its known fields"""
    await _sweep_under(
        t, "extend", "Messages have grown.", "It goes by a type's known size, and not by Length"
    )


async def unknown_messages(t: FeedExam) -> None:
    """Messages of an unknown type come among the others"""
    cause = "It gives up on a packet at an unknown type, or does not count the message's sequence number"
    await _sweep_under(t, "unknown", "New types of message have come.", cause)


async def _sweep_under(t: FeedExam, fault: str, why: str, cause: str) -> None:
    future = t.future()
    await t.exchange.fault(fault, EVERY)
    best, behind = await t.rest(future, t.side), await t.rest(future, t.side, 2)
    await t.exchange.hit(behind, best.leaves + t.quantity(2, 9))
    await t.rest(future, -t.side)
    await t.ask("questions", why, *t.questions.book(future), *t.questions.last_trade(future), cause=cause)
