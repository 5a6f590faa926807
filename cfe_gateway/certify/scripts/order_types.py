"""Each order type and time in force. GTC is in the test of carried orders."""

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.clock import MINUTE, SECOND

_GTD_SECONDS = 20 * 60  # time enough for a person to enter the order


@test("Rules 404(a)(i) and 406(c)", feature="market")
async def market_order(t: Exam) -> None:
    """A market order sweeps two prices, and the rest of it is cancelled"""
    future, side = t.future(takes="market"), t.side()
    await t.exchange.rest(future, side, 1, t.price(future, -side))
    for ticks in (1, 2):
        await t.exchange.rest(future, -side, t.quantity(2, 9), t.price(future, ticks * side))
    order = await t.client.order(future, side, t.quantity(20, 40), None)
    await t.ask(q.open_quantity(order), q.position(future), q.trade_price(order))


@test("Rule 404(a)(iv)", feature="stop-limit")
async def stop_limit(t: Exam) -> None:
    """A stop limit order waits for its trigger, and then trades"""
    order = await _stop_order(t)
    future, side, quantity = order.instrument, order.side, order.quantity
    stop = t.price(future, 2 * side)
    await t.ask(q.open_quantity(order), step="before-trigger")
    await t.exchange.rest(future, -side, t.quantity(2, quantity - 1), stop)
    await t.exchange.rest(future, side, 1, stop)
    await t.ask(q.open_quantity(order), q.position(future), step="after-trigger")


@test("BOEv3 Modify Order, OrdType and StopPx | CFE FIX, Order Cancel/Replace Request", feature="stop-limit")
async def modify_stop(t: Exam) -> None:
    """A modified stop limit order is still one"""
    t.require("modify")
    order = await _stop_order(t)
    price = t.price(order.instrument, 5 * order.side)
    await t.client.modify(order, order.quantity + t.quantity(1, 9), price, why="Keep its stop price.")
    await t.ask(q.open_quantity(order))


async def _stop_order(t: Exam) -> Ticket:
    future, side = t.future(takes="stop_limit"), t.side()
    # A trade at the reference price first, so that no earlier test's last sale has reached the stop.
    for each in (side, -side):
        await t.exchange.rest(future, each, 1, t.price(future, 0))
    stop = t.price(future, 2 * side)
    return await t.client.order(future, side, t.quantity(), t.price(future, 4 * side), stop_price=stop)


@test("Rule 404(a)(vii)(D)", feature="ioc")
async def immediate_or_cancel(t: Exam) -> None:
    """An IOC order takes what there is"""
    future, side, quantity = t.future(takes="ioc"), t.side(), t.quantity()
    price = t.price(future)
    await t.exchange.rest(future, -side, t.quantity(1, quantity - 1), price)
    order = await t.client.order(future, side, quantity, price, time_in_force="ioc")
    await t.ask(q.open_quantity(order), q.position(future), q.cancel_reason(order))


@test("Rule 404(a)(vii)(D)", feature="min-quantity")
async def minimum_quantity(t: Exam) -> None:
    """An IOC order trades only if its minimum quantity can"""
    future, side, there = t.future(takes="ioc"), t.side(), t.quantity(5, 11)
    price = t.price(future)
    await t.exchange.rest(future, -side, there, price)
    for least in (there + 1, there):
        order = await t.client.order(
            future, side, t.quantity(), price, time_in_force="ioc", min_quantity=least
        )
        await t.ask(q.open_quantity(order), q.position(future))


@test("Rule 404(a)(vii)(E)", feature="fok")
async def fill_or_kill(t: Exam) -> None:
    """An FOK order trades whole or not at all"""
    future, side, there = t.future(takes="fok"), t.side(), t.quantity()
    price = t.price(future)
    await t.exchange.rest(future, -side, there, price)
    for quantity in (there + 1, there):
        order = await t.client.order(future, side, quantity, price, time_in_force="fok")
        await t.ask(q.open_quantity(order), q.position(future))


@test("Rule 404(a)(vii)(C)", feature="gtd")
async def good_till_date(t: Exam) -> None:
    """A GTD order expires at its time"""
    future = t.future(takes="gtd")
    expiry = (t.exchange.time + _GTD_SECONDS * SECOND) // MINUTE * MINUTE
    terms = t.side(), t.quantity(), t.price(future)
    order = await t.client.order(future, *terms, time_in_force="gtd", expire_time=expiry)
    await t.ask(q.open_quantity(order), step="before-expiry")
    await t.exchange.pass_time(_GTD_SECONDS + 60)
    why = "The exchange's clock has moved past the order's expiry."
    await t.ask(q.open_quantity(order), q.cancel_reason(order), step="after-expiry", why=why)


@test("BOEv3 Order Execution, BaseLiquidityIndicator | CFE FIX, TradeLiquidityIndicator(9730)")
async def reopening(t: Exam) -> None:
    """An order outlasts a halt, and trades in the reopening"""
    contract, side, quantity = t.contract(), t.side(), t.quantity(21, 60)
    order = await t.resting(contract, side, quantity, t.price(contract, 0))
    await t.exchange.halt(contract)
    await t.exchange.resume(contract, queue_seconds=60)
    await t.exchange.rest(contract, -side, t.quantity(1, 20), t.price(contract, 0))
    await t.exchange.rest(contract, -side, 1, t.price(contract, side))
    await t.exchange.recover()
    cause = "It knows only fills that add or remove liquidity, and not those of an opening, marked C"
    why = "The product was halted, and has reopened."
    await t.ask(q.open_quantity(order), q.position(contract), why=why, cause=cause)
