"""The daily restart: what is carried over it, and what is not."""

import re
from typing import Any, Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.answer_key import Ticket
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.certify.scripts.trades import BUST, DESK_ACTED
from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.products.calendar import DAY
from cfe_gateway.engine.products.chicago import chicago_date

_CARRIED: Final = "BOEv3 Carried Order and Quote Restatements | CFE FIX, ExecRestatementReason(378)"
_KEEPING: Final[dict[str, Any]] = {"cancel_on_disconnect": "none", "carried_order_restatements": True}
_DATE_FORMS: Final = ("ymd", "dmy", "mdy", "dmY", "mdY", "md", "dm", "yj", "Yj", "db", "bd")  # strftime's
_WEEK: Final = 7 * 24 * 60 * MINUTE


@test(_CARRIED, feature="gtc")
async def carried_orders(t: Exam) -> None:
    """A GTC order is carried over the daily restart, and a Day order is not"""
    future, side, quantity = t.future(takes="gtc"), t.side(), t.quantity(21, 60)
    await t.exchange.configure(**_KEEPING)
    carried = await t.resting(future, side, quantity, t.price(future, 0), step="gtc", time_in_force="gtc")
    day = await t.client.order(future, side, t.quantity(), t.price(future, -side), step="day")
    await t.exchange.fill(carried, t.quantity(1, 10))
    await t.exchange.advance_until(lambda: not day.open_quantity)
    await t.ask(q.open_quantity(carried), q.open_quantity(day), step="close", why="Trading has closed.")
    await t.session.logout("The system is about to restart.")
    await t.exchange.advance_until(t.in_regular_hours)
    if carried.open_quantity:
        await t.exchange.fill(carried, t.quantity(1, 10))
    await t.session.login("next-day", new_day=True)
    cause = "It asks for no replay on a new day, or forgets its orders or positions overnight"
    await t.ask(q.open_quantity(carried), q.position(future), step="restated", cause=cause)
    if carried.open_quantity:
        await t.client.cancel(carried)


@test(_CARRIED, feature="gtc")
async def carried_changes(t: Exam) -> None:
    """Orders change after the client has left, and only the next day's restatements say how"""
    contract = t.contract("gtc")
    await t.exchange.configure(**_KEEPING)
    gtc: dict[str, Any] = {"time_in_force": "gtc"}
    gtd: dict[str, Any] = {
        "time_in_force": "gtd",
        "expire_time": (t.exchange.time + _WEEK) // MINUTE * MINUTE,
    }
    has_gtd = t.uses("gtd") and "6" in contract.product.times_in_force
    traded, kept, gone, day = [
        await t.resting(
            contract, side, t.quantity(21, 60), t.price(contract, -side * ticks), step=step, **terms
        )
        for step, side, ticks, terms in (
            ("to-trade", BUY, 1, gtc),
            ("to-keep", SELL, 1, gtd if has_gtd else gtc),
            ("to-lose", SELL, 2, gtc),
            ("day", BUY, 2, {}),
        )
    ]
    if t.uses("modify"):
        await t.client.modify(traded, traded.quantity + t.quantity(1, 9), t.price(contract, -1))
    await t.ask(q.live_orders([traded, kept, gone, day]), step="entered")
    await t.session.logout("You leave before the close.")
    if traded.open_quantity:
        await t.exchange.fill_unheard(traded, t.quantity(1, 20))
    await t.exchange.cancel(gone)
    await t.next_day()
    cause = "It ignores restatements, or all but the first, or reads their OrderQty and not LeavesQty"
    await t.ask(q.open_quantity(traded), q.open_quantity(kept), step="restated", cause=cause)
    cause = "It assumes that its orders survived the night. One that is not restated is gone"
    await t.ask(q.open_quantity(gone), q.open_quantity(day), step="not-restated", cause=cause)
    if traded.open_quantity:
        await t.client.cancel(traded)
        await t.ask(q.open_quantity(traded), step="cancelled")


@test("BOEv3 New Order, ClOrdId | CFE FIX, ClOrdID(11)", feature="gtc")
async def carried_ids(t: Exam) -> None:
    """A day's first orders are carried, and the next day's first must not take their ClOrdIds"""
    future = t.future(takes="gtc")
    await t.exchange.configure(**_KEEPING)
    if t.exchange.orders_today:
        await t.next_day("first-day")
    side = t.side()
    terms = future, side, t.quantity(), t.price(future, -side)
    orders = await t.client.orders(3, *terms, "gtc", terms={"time_in_force": "gtc"})
    await t.ask(q.live_orders(orders), step="entered")
    await t.next_day()
    if dated := _holds_the_real_date(t, orders[0].id):
        t.tolerate("reused_cl_ord_id")
    new = await t.client.orders(2, future, side, t.quantity(), t.price(future, -side), "new", refused=dated)
    if any(each.refusal == "D" for each in new):
        raise NotApplicable(
            "The client's ClOrdIds hold the real date, which a run cannot move to the next day"
        )
    t.check("The number of new orders refused", 0, sum(bool(each.refusal) for each in new))
    by_id = {each.id: each for each in orders + new}  # the id of an order that has ended is free on a new day
    await t.ask(q.live_orders(list(by_id.values())))


def _holds_the_real_date(t: Exam, cl_ord_id: str) -> bool:
    """Such ids differ from day to day at CFE, even if their counter starts again.

    It may be the date in any time zone, or the trade date that follows a long weekend.
    """
    today, text = chicago_date(t.port.clock.wall), cl_ord_id.upper()
    for day in (today + offset * DAY for offset in range(-1, 5)):
        for form in _DATE_FORMS:
            spelled = "[-./_]?".join(f"{day:%{part}}".upper() for part in form)
            # A short form could be a mere counter, unless it begins a number and something follows it.
            if re.search(spelled if len(form) > 2 else rf"(?<!\d){spelled}.", text):
                return True
    return False


@test(
    "BOEv3 Cancellation of Carried Orders or Quotes Between Sessions | CFE FIX, Cancel Reject", feature="gtc"
)
async def between_sessions(t: Exam) -> None:
    """Between sessions a carried order is known, and cannot be cancelled"""
    future, side = t.future(takes="gtc"), t.side()
    await t.exchange.configure(**_KEEPING)
    order = await t.client.order(future, side, t.quantity(), t.price(future, -side), time_in_force="gtc")
    await t.ask(q.open_quantity(order), step="entered")
    await t.session.logout("The system is about to restart.")
    await t.exchange.restart()
    await t.session.login("next-day", "The system has started, and trading has not.", new_day=True)
    if order.open_quantity:
        await t.client.cancel(order, step="too-early", refused=True)
    cause = "It takes reason O to mean that the order is gone. Between sessions it means: not now"
    await t.ask(q.open_quantity(order), step="refused", cause=cause)
    await t.exchange.advance_until(lambda: future.orders_loaded)
    if order.open_quantity:
        await t.client.cancel(order, why="Carried orders are back on the book.")
        await t.ask(q.open_quantity(order), step="cancelled")


@test(BUST, feature="busts")
async def late_bust(t: Exam) -> None:
    """A trade is busted on the next day"""
    contract = t.contract()
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(contract, t.side(), t.quantity(21, 60), t.price(contract))
    first, _ = [await t.exchange.fill(order, size) for size in t.parts(2)]
    await t.ask(q.position(contract), step="traded")
    await t.next_day()
    await t.exchange.bust(first)
    cause = "It forgets its positions overnight, or can undo only a fill of today's"
    await t.ask(q.position(contract), why=DESK_ACTED, cause=cause)


@test("BOEv3 Holiday Sessions | CFE FIX, ExecRestatementReason(378)", feature="holidays", trades=False)
async def holiday_orders(t: Exam) -> None:
    """A Day order is carried over the restart within a holiday"""
    order = await over_a_holiday(t)
    cause = "It gives up its Day orders at every restart, and ignores the restatement of one"
    await t.ask(q.open_quantity(order), step="restated", cause=cause)
    if order.open_quantity:
        await t.client.cancel(order)


async def over_a_holiday(t: Exam) -> Ticket:
    """A partly filled order or quote of a holiday's first segment, once the client is back for the second."""
    if not t.outlives(t.exchange.next_holiday_session()):
        raise NotApplicable("The firm's symbols all expire before the next holiday session")
    await t.exchange.configure(holiday_day_orders="none", carried_order_restatements=True)
    await t.session.logout("The clock is about to move to the next holiday session.")
    await t.exchange.advance_to_holiday_session()
    await t.session.login("holiday", new_day=True)
    outrights = t.engine.instruments.outrights
    (future,) = t.futures(1, lambda product: any(each.state == TRADING for each in outrights(product.name)))
    order = await t.resting(future, t.side(), t.quantity(21, 60), t.price(future, 0))
    await t.exchange.fill(order, t.quantity(1, 20))
    await t.ask(q.open_quantity(order), step="hit")
    if t.kind == "order":
        await t.exchange.configure(cancel_on_disconnect="none")
        await t.session.logout("The system is about to restart.")
    else:  # a logout would cancel the quote, and the client may come back before it is told of the restart
        await t.session.pause()
        t.tolerate("wrong_recovery_number")
    await t.exchange.restart()
    await t.exchange.advance_until(lambda: future.state == TRADING)
    await t.session.login("next-segment", "The system has restarted within the holiday.", new_day=True)
    return order
