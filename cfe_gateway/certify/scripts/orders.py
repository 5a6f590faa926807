"""An order's life: fills, modifies, cancels and their races."""

from dataclasses import replace
from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import undecided_if
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.order import BUY, SELL

MODIFY: Final = "BOEv3 Modify Order | CFE FIX, Order Cancel/Replace Request"
CANCEL: Final = "BOEv3 Cancel Order | CFE FIX, Order Cancel Request"
_SLOW_REPLY_MS: Final = 1_200  # long enough to overlap, and too short to be taken for silence


@test("BOEv3 New Order, Order Execution | CFE FIX, New Order Single and Execution Report")
async def limit_order(t: Exam) -> None:
    """Buy and sell with Day limit orders, through partial and full fills"""
    future, quantity = t.future(), t.quantity(31, 60)
    bid = await t.client.order(future, BUY, quantity, t.price(future, -1), step="buy")
    if t.kind == "quoting":  # no other test there has an order that rests untraded
        await t.ask(q.open_quantity(bid), step="acknowledged")
    await t.exchange.fill(bid, t.quantity(1, 10))
    await t.exchange.fill(bid, t.quantity(1, 10))
    await t.ask(q.open_quantity(bid), q.position(future), step="partial-fills")
    await t.exchange.fill(bid)
    better = t.price(future, t.random.randint(2, 4))
    await t.exchange.rest(future, BUY, 30, better)
    offer = await t.client.order(future, SELL, t.quantity(1, 30), t.price(future, 1), step="sell")
    await t.ask(q.open_quantity(bid), q.trade_price(offer), q.position(future), step="full-fills")


limit_order_on_quoting_port = replace(limit_order, feature="orders")


@test("BOEv3 New Order, MaturityDate | CFE FIX, MaturityMonth(200) and MaturityDay(205)", feature="by-expiry")
async def by_expiry(t: Exam) -> None:
    """Name a future by its product and expiration date"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future), naming="expiry")
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    cause = "The replies name the contract as the order did, and it looks for a symbol id in them"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)


@test(CANCEL)
async def cancel(t: Exam) -> None:
    """Cancel a partly filled order"""
    future, quantity = t.future(), t.quantity()
    order = await t.client.order(future, t.side(), quantity, t.price(future))
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.client.cancel(order)
    await t.ask(q.open_quantity(order), q.position(future))


@test(MODIFY, feature="modify")
async def modify(t: Exam) -> None:
    """Modify price and quantity, and follow the order's ClOrdId"""
    future, quantity = t.future(), t.quantity(30, 60)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fill(order, t.quantity(2, 9))
    await t.client.modify(order, quantity - t.quantity(2, 9), t.price(future, 0), step="reduce")
    await t.client.modify(order, quantity + t.quantity(2, 9), t.price(future, 2), step="reprice")
    await t.ask(q.open_quantity(order))
    await t.client.cancel(order)


@test(MODIFY, feature="modify")
async def modify_race(t: Exam) -> None:
    """A fill arrives just ahead of a modify"""
    future, quantity = t.future(), t.quantity(30, 60)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    cause = "It takes a modify's OrderQty for what is open, or drops a fill that still names the old ClOrdId"
    await t.exchange.fault("fill_before_amendment", quantity=t.quantity(3, 9))
    await t.client.modify(order, quantity - t.quantity(2, 9), t.price(future, 0))
    await t.ask(q.open_quantity(order), q.position(future), step="after-race", cause=cause)
    await t.exchange.fault("fill_before_amendment", quantity=order.open_quantity - 1)
    await t.client.modify(order, quantity - 15, t.price(future, 0), step="modify-to-nothing")
    cause = "A modify that leaves nothing ends the order, and it waits for a cancel that will not come"
    await t.ask(q.open_quantity(order), q.position(future), step="after-second-race", cause=cause)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0), step="another")
    await t.exchange.fault("fill_before_amendment")
    await t.client.modify(
        order, quantity + t.quantity(2, 9), t.price(future, 0), step="too-late", refused=True
    )
    cause = "When a modify is refused it puts the order back as it was, although a fill has ended it since"
    await t.ask(q.open_quantity(order), q.position(future), step="after-third-race", cause=cause)


@test(MODIFY, feature="modify")
async def modify_and_trade(t: Exam) -> None:
    """After a modify every message names the new ClOrdId"""
    future, side, quantity = t.future(), t.side(), t.quantity(30, 60)
    order = await t.client.order(future, side, quantity, t.price(future, -side))
    for ticks, size in enumerate(t.parts(2)):
        await t.exchange.rest(future, -side, size, t.price(future, ticks * side))
    await t.client.modify(order, quantity, t.price(future, 2 * side))
    cause = "It does not follow the order to its new ClOrdId, or it books a fill at another price than LastPx"
    await t.ask(q.open_quantity(order), q.position(future), q.trade_price(order), step="traded", cause=cause)
    await t.exchange.cancel_everything()
    await t.ask(q.open_quantity(order), step="cancelled", cause=cause)


@test("BOEv3 Modify Order, Cancel Order", feature="modify")
async def overlapping_requests(t: Exam) -> None:
    """A modify and a cancel follow a modify that is not yet answered"""
    future, quantity = t.future(), t.quantity(30, 60)
    order = await t.client.order(future, t.side(), quantity, t.price(future, 0))
    await t.ask(q.open_quantity(order), step="acknowledged")
    await t.exchange.fault("delay_outbound", milliseconds=_SLOW_REPLY_MS)
    await t.client.modify(order, quantity + 1, t.price(future, 1), why="Replies will now be slow.")
    why = "You need not wait for the reply."
    await t.client.modify(order, quantity + 2, t.price(future, -1), step="modify-again", why=why)
    await t.client.cancel(order, why=why)
    await t.exchange.fault("delay_outbound", milliseconds=0)
    await t.ask(q.open_quantity(order))


@test(CANCEL)
async def cancel_race(t: Exam) -> None:
    """A fill arrives just ahead of a cancel, which is refused"""
    future = t.future()
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future))
    await t.exchange.fault("fill_before_amendment")
    await t.client.cancel(order, refused=True)
    await t.ask(q.open_quantity(order), q.position(future), q.reject_reason(order))
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future), step="another")
    await t.exchange.fault("fill_before_amendment", quantity=t.quantity(1, 9))
    await t.client.cancel(order, step="cancel-the-rest")
    cause = "It forgets an order once it has asked to cancel it, and so drops a fill that was on its way"
    await t.ask(q.open_quantity(order), q.position(future), step="after-partial-fill", cause=cause)


@test("BOEv3 Order Cancelled | CFE FIX, Execution Report")
async def unsolicited_cancel(t: Exam) -> None:
    """The exchange cancels an order unasked"""
    future = t.future()
    order = await t.client.order(future, t.side(), t.quantity(), t.price(future))
    await t.exchange.cancel_everything()
    await t.ask(q.open_quantity(order), q.cancel_reason(order))


@test("Rule 406B", feature="match-prevention")
async def match_prevention(t: Exam) -> None:
    """Match trade prevention cancels the newest order, the oldest, or both"""
    for modifier in t.random.sample("NOB", 3):
        future, side, code = t.future(), t.side(), f"{modifier}{t.random.choice('FM')}"
        price = t.price(future)
        older = await t.client.order(future, side, t.quantity(), price, step="rest", prevent_match=code)
        newer = await t.client.order(future, -side, t.quantity(), price, step="cross", prevent_match=code)
        await t.ask(q.open_quantity(older), q.open_quantity(newer))


@test("BOEv3 Order Execution, ExecId | CFE FIX, ExecID(17)", feature="self-trades")
async def self_trade(t: Exam) -> None:
    """Two of the firm's orders trade with each other, and both executions have one ExecId"""
    future, side = t.future(), t.side()
    await t.exchange.configure(default_prevent_match="")
    older = await t.client.order(future, side, t.quantity(21, 60), t.price(future, 0), step="rest")
    newer = await t.client.order(future, -side, t.quantity(1, 20), t.price(future, 0), step="cross")
    cause = "It takes the second execution for a duplicate. An ExecId is unique only with its side"
    note = "The client drops one side of a trade with itself. That CFE gives both one ExecId is only assumed"

    def follows_the_text(truth: str, answer: str) -> bool:
        """BOEv3 calls an ExecId unique, and never says that the two sides share one."""
        return t.protocol == "boe" and abs(int(answer) - int(truth)) == newer.quantity

    with undecided_if(follows_the_text, note):
        await t.ask(q.open_quantity(older), q.open_quantity(newer), q.position(future), cause=cause)
