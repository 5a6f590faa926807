"""Drop copies of orders that the exchange enters for the firm on another port."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.exchange import side_word
from cfe_gateway.certify.script import test
from cfe_gateway.control import off_book
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price

_DROP: Final = "CFE FIX, Standard FIX DROP"


@test(_DROP)
async def fills(t: Exam) -> None:
    """Build positions from the copies of fills"""
    first, second = t.future(), t.future()
    for future, side, ticks in ((first, BUY, -1), (second, SELL, 2), (first, SELL, 1)):
        order = await t.exchange.firm_order(future, side, t.quantity(21, 60), t.price(future, ticks))
        await t.exchange.fill(order, t.quantity(1, 10))
        await t.exchange.fill(order, t.quantity(1, 10))
    await t.ask(q.position(first), q.position(second), q.trade_price(order), why="The firm has traded.")


@test("CFE FIX, ExecID(17)")
async def wash_trade(t: Exam) -> None:
    """Both sides of the firm's trade with itself share one ExecID"""
    future, quantity = t.future(), t.quantity()
    price = t.price(future)
    await t.exchange.firm_order(future, BUY, quantity, price)
    await t.exchange.firm_order(future, SELL, t.quantity(1, quantity), price, efid=t.exchange.efids[-1])
    cause = "It takes the second copy for a duplicate. An ExecID is unique only with its side"
    await t.ask(q.position(future), why="The firm has traded.", cause=cause)


@test("Rule 415; CFE FIX, TrdType(828)", feature="blocks")
async def block_trade(t: Exam) -> None:
    """A Block Trade arrives with no order behind it"""
    (future,), firms = t.futures(1, lambda product: product.block is not None), t.exchange.firms
    own = firms[t.port.settings.firm]
    other = next((firm for firm in firms.values() if firm is not own and firm.reporters), None)
    if other is None or not own.reporters or future.product.block is None:
        raise NotApplicable("A Block Trade needs two firms with reporters")
    leg = off_book.OffBookLeg(
        symbol=future.symbol,
        side=side_word(t.side()),
        quantity=future.product.block.minimum + t.quantity(),
        price=format_price(t.price(future)),
    )
    ours = off_book.Notification(
        reporter=own.reporters[0], efid=t.exchange.efid, account="BLOCK", kind="block", legs=(leg,)
    )
    theirs = off_book.ReportingSide(
        reporter=other.reporters[0], efid=next(iter(other.efids)), account="BLOCK"
    )
    report = await t.exchange.operate(off_book.ReportOffBook(notification=ours))
    await t.exchange.operate(off_book.AcceptOffBook(reference_id=report["reference_id"], side=theirs))
    cause = "It drops a fill that has a TrdType(828), or whose ClOrdID it has not seen"
    await t.ask(q.position(future), why="The firm has traded.", cause=cause)


@test("FIX 4.2 session layer, message recovery")
async def catch_up(t: Exam) -> None:
    """Fetch the fills made while the client was logged out"""
    future = t.future()
    order = await t.exchange.firm_order(future, t.side(), t.quantity(31, 60), t.price(future))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.session.logout()
    for _ in range(2):
        await t.exchange.fill(order, t.quantity(1, 10))
    await t.session.login()
    await t.ask(q.position(future), q.open_quantity(order))


@test("CFE FIX, Order-by-Order DROP", feature="order-by-order", kind="odrop")
async def order_by_order(t: Exam) -> None:
    """Follow an order through its modify and its cancel, on the Order-by-Order DROP port"""
    future, quantity = t.future(), t.quantity(21, 60)
    order = await t.exchange.firm_order(future, t.side(), quantity, t.price(future, 0))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.firm_modify(order, quantity + t.quantity(1, 10), t.price(future, 1))
    await t.ask(q.open_quantity(order), step="modified")
    await t.exchange.cancel_everything()
    await t.ask(q.open_quantity(order), q.cancel_reason(order), step="cancelled")


@test("CFE FIX, Order-by-Order DROP", feature="order-by-order", kind="odrop")
async def refused_orders(t: Exam) -> None:
    """The copy of a refused order or modify changes nothing"""
    future, quantity = t.future(), t.quantity()
    off_tick = t.price(future, 0) + 1
    refused = await t.exchange.firm_order(future, BUY, quantity, off_tick)
    order = await t.exchange.firm_order(future, BUY, quantity, t.price(future, 0))
    await t.exchange.firm_modify(order, quantity + t.quantity(1, 10), off_tick)
    cause = "It takes the copy of any report for a live order, or a refused modify for the end of one"
    await t.ask(q.open_quantity(refused), q.open_quantity(order), cause=cause)
