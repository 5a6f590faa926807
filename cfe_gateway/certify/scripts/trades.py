"""Trades that are more than one fill: spreads, busts, corrections, TAS and carried orders."""

from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test

_BUST: Final = "BOEv3 Trade Cancel or Correct | CFE FIX, Trade Cancel/Correct"
_SPREADS: Final = "BOEv3 Spread Instruments and Signed Prices | CFE FIX, MultilegReportingType(442)"


@test(_SPREADS, feature="spreads")
async def spread(t: Exam) -> None:
    """A spread's fill comes with a fill for each leg, and positions are in the legs"""
    instrument, quantity = t.spread(), t.quantity()
    await t.exchange.make_market(instrument)
    order = await t.resting(instrument, t.side(), quantity, t.price(instrument))
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    legs = [q.position(leg.instrument) for leg in instrument.legs]
    await t.ask(q.open_quantity(order), *legs)


@test(_SPREADS, feature="spreads")
async def negative_price(t: Exam) -> None:
    """In an inverted market a spread's price is below zero"""
    instrument = t.spread()
    near, far = (leg.instrument for leg in instrument.legs)
    await t.exchange.set_price(far, "prior_settlement", t.price(near, -t.random.randint(6, 15)))
    await t.exchange.make_market(instrument)
    order = await t.resting(instrument, t.side(), t.quantity(), t.price(instrument))
    await t.exchange.fill(order)
    await t.ask(q.trade_price(order), q.position(near), q.position(far))


@test(_BUST, feature="busts")
async def bust(t: Exam) -> None:
    """A bust takes back the position, and does not reopen the order"""
    future = t.future()
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(future, t.side(), t.quantity(21, 60), t.price(future))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.bust(order)
    await t.ask(q.position(future), q.open_quantity(order), why="The Trade Desk has acted on a trade.")


@test(_BUST, feature="busts")
async def correction(t: Exam) -> None:
    """A correction changes a trade's price, and keeps the position"""
    future = t.future()
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(future, t.side(), t.quantity(), t.price(future, 0))
    await t.exchange.fill(order)
    await t.exchange.correct(order, t.price(future, t.side() * t.random.randint(1, 9)))
    await t.ask(q.trade_price(order), q.position(future), why="The Trade Desk has acted on a trade.")


@test("BOEv3 Carried Order and Quote Restatements | CFE FIX, ExecRestatementReason(378)", feature="gtc")
async def carried_orders(t: Exam) -> None:
    """A GTC order is carried over the daily restart, and a Day order is not"""
    future, side, quantity = t.future(), t.side(), t.quantity(21, 60)
    await t.exchange.configure(cancel_on_disconnect="none", carried_order_restatements=True)
    carried = await t.client.order(
        future, side, quantity, t.price(future, 0), step="gtc", time_in_force="gtc"
    )
    day = await t.client.order(future, side, t.quantity(), t.price(future, -side), step="day")
    await t.exchange.fill(carried, t.quantity(1, 10))
    await t.exchange.advance_until(lambda: not day.open_quantity)
    await t.ask(q.open_quantity(carried), q.open_quantity(day), step="close", why="Trading has closed.")
    await t.session.logout("The system is about to restart.")
    await t.exchange.advance_until(t.in_regular_hours)
    await t.exchange.fill(carried, t.quantity(1, 10))
    await t.session.login("next-day", new_day=True)
    await t.ask(q.open_quantity(carried), q.position(future), step="restated")
    await t.client.cancel(carried)


@test("BOEv3 Post-Settlement Execution Restatements | CFE FIX, ClearingPrice(21050)", feature="tas")
async def tas_restatement(t: Exam) -> None:
    """After settlement a TAS trade becomes a trade in the future"""
    contract, future = t.tas()
    order = await t.resting(contract, t.side(), t.quantity(), t.price(contract, -t.random.randint(1, 9)))
    await t.exchange.fill(order)
    await t.ask(q.trade_price(order), q.position(contract), step="pending")
    await t.exchange.set_price(future, "settlement", t.price(future) + t.random.randint(1, 99))
    await t.exchange.advance_until(lambda: not future.regular_hours)
    why = "The exchange's clock has moved past the settlement."
    await t.ask(q.trade_price(order), q.position(future), q.position(contract), step="restated", why=why)
