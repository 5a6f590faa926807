"""Trades that are more than one fill: spreads, busts, corrections and TAS."""

from contextlib import suppress
from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, SELL

BUST: Final = "BOEv3 Trade Cancel or Correct | CFE FIX, Trade Cancel/Correct"
_SPREADS: Final = "BOEv3 Spread Instruments and Signed Prices | CFE FIX, MultilegReportingType(442)"
_TAS: Final = "BOEv3 Post-Settlement Execution Restatements | CFE FIX, ClearingPrice(21050)"
DESK_ACTED: Final = "The Trade Desk has acted on a trade."


def leg_positions(spread: Instrument) -> list[q.Question]:
    return [q.position(leg.instrument) for leg in spread.legs]


@test(_SPREADS, feature="spreads")
async def spread(t: Exam) -> None:
    """A spread's fill comes with a fill for each leg, and positions are in the legs"""
    instrument, quantity = t.spread(), t.quantity()
    await t.exchange.make_market(instrument)
    order = await t.resting(instrument, t.side(), quantity, t.price(instrument))
    await t.exchange.fill(order, t.quantity(1, quantity - 1))
    await t.ask(
        q.open_quantity(order), *leg_positions(instrument), q.position(instrument), q.trade_price(order)
    )


@test(_SPREADS, feature="spreads")
async def ratio_spread(t: Exam) -> None:
    """A butterfly is bought at a price of zero, and sold into its legs' own markets"""
    instrument = await t.exchange.list_spread(t.legs((1, -2, 1)))
    for leg in instrument.legs:
        await t.exchange.set_price(
            leg.instrument, "prior_settlement", t.price(instrument.legs[1].instrument, 0)
        )
    await t.exchange.make_market(instrument, ticks=1)
    bid = await t.resting(instrument, BUY, t.quantity(21, 60), 0, step="buy")
    await t.exchange.fill(bid, t.quantity(11, 20))
    cause = "It works out the legs by itself, or takes a leg's quantity off the spread order"
    await t.ask(
        q.open_quantity(bid), q.trade_price(bid), *leg_positions(instrument), step="bought", cause=cause
    )
    await t.exchange.cancel(bid)
    offer = await t.resting(instrument, SELL, t.quantity(1, 10), -4 * instrument.product.tick, step="sell")
    await t.ask(q.trade_price(offer), *leg_positions(instrument), step="sold", cause=cause)


@test(_SPREADS, feature="spreads")
async def negative_price(t: Exam) -> None:
    """In an inverted market a spread's price is below zero"""
    instrument = t.spread()
    near, far = (leg.instrument for leg in instrument.legs)
    await t.exchange.set_price(far, "prior_settlement", t.price(near, -t.random.randint(6, 15)))
    await t.exchange.make_market(instrument)
    order = await t.resting(instrument, t.side(), t.quantity(), t.price(instrument))
    if t.kind == "order" and t.uses("modify"):
        await t.client.modify(order, order.quantity + t.quantity(1, 9), t.price(instrument))
    await t.exchange.fill(order)
    cause = "It reads a price as unsigned, or takes a leg's price for the spread's"
    await t.ask(q.trade_price(order), q.position(near), q.position(far), cause=cause)


@test(BUST, feature="busts")
async def bust(t: Exam) -> None:
    """A bust takes back the position, and does not reopen the order"""
    future = t.future()
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(future, t.side(), t.quantity(21, 60), t.price(future))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.fill(order, t.quantity(1, 10))
    await t.exchange.bust(order)
    cause = "It ignores a bust, or gives the busted quantity back to the order"
    await t.ask(q.position(future), q.open_quantity(order), why=DESK_ACTED, cause=cause)


@test(BUST, feature="busts")
async def correction(t: Exam) -> None:
    """A correction changes a trade's price, and keeps the position"""
    contract = t.contract()
    await t.exchange.configure(send_trade_breaks=True)
    order = await t.resting(contract, t.side(), t.quantity(), t.price(contract, 0))
    await t.exchange.fill(order)
    await t.exchange.correct(order, t.price(contract, t.side() * t.random.randint(1, 9)))
    cause = "It ignores a correction, or takes it for a bust or for a new fill"
    await t.ask(q.trade_price(order), q.position(contract), why=DESK_ACTED, cause=cause)


@test(BUST, feature="busts")
async def earlier_fill(t: Exam) -> None:
    """Busts and corrections name a fill by ExecRefId, however much has happened since"""
    contract = t.contract()
    await t.exchange.configure(send_trade_breaks=True)
    cause = "It does not find the fill by ExecRefId alone: it takes the latest, or needs the order to be live"
    for side in t.random.sample((BUY, SELL), 2):
        order = await t.resting(contract, side, t.quantity(40, 60), t.price(contract, 0))
        first, second = [await t.exchange.fill(order, size) for size in t.parts(2)]
        if t.kind == "order" and t.uses("modify"):
            await t.client.modify(order, order.quantity + 1, t.price(contract, 0))
        await t.exchange.fill(order)
        await t.exchange.bust(first)
        await t.exchange.correct(second, t.price(contract, 2 * side))
        await t.ask(q.position(contract), q.trade_price(order), step="earlier", why=DESK_ACTED, cause=cause)
    await t.exchange.bust(second)
    cause = "It forgets a fill once it has been corrected"
    await t.ask(q.position(contract), step="corrected-then-busted", why=DESK_ACTED, cause=cause)


@test(BUST, feature="busts")
async def spread_bust(t: Exam) -> None:
    """One leg of a spread trade is corrected, and another spread trade is busted whole"""
    t.require("spreads")
    instrument = t.spread()
    await t.exchange.configure(send_trade_breaks=True)
    await t.exchange.make_market(instrument)
    order = await t.resting(instrument, t.side(), t.quantity(21, 60), t.price(instrument))
    first, second = [await t.exchange.fill(order, size) for size in t.parts(2)]
    leg = t.exchange.legs_of(second)[0]
    await t.exchange.correct(leg, leg.price + leg.instrument.product.tick)
    await t.exchange.bust(first)
    cause = (
        "It does not keep the executions of legs, or books the bust of a spread as well as those of its legs"
    )
    # The spread's own position is not asked for: that CFE busts its execution too is only assumed.
    await t.ask(*leg_positions(instrument), q.open_quantity(order), why=DESK_ACTED, cause=cause)


@test(_TAS, feature="tas")
async def tas_restatement(t: Exam) -> None:
    """After settlement a TAS trade becomes a trade in the future"""
    contract, future = t.tas()
    order = await t.resting(contract, t.side(), t.quantity(), t.price(contract, -t.random.randint(1, 9)))
    await t.exchange.fill(order)
    await t.ask(q.trade_price(order), q.position(contract), step="pending")
    legs = await _trade_a_tas_spread(t)
    await t.exchange.set_price(future, "settlement", t.price(future) + t.random.randint(1, 99))
    await t.exchange.fault(
        "append_unknown"
    )  # a second settlement, for a test of that alone, would cost a day
    await t.exchange.advance_until(lambda: not future.regular_hours)
    why = "The exchange's clock has moved past the settlement."
    cause = (
        "It ignores a restatement, or one that is longer or for a leg, books it as a new fill, "
        "or rounds ClearingPrice, which has four decimals"
    )
    positions = q.position(future), q.position(contract), *(q.position(t.cleared_in(each)) for each in legs)
    await t.ask(q.trade_price(order), *positions, step="restated", why=why, cause=cause)


@test(_TAS, feature="tas")
async def tas_in_replay(t: Exam) -> None:
    """TAS trades at a price of zero and in a spread are restated while the client is away"""
    contract, future = t.tas()
    bid = await t.resting(contract, BUY, t.quantity(21, 60), 0, step="buy")
    offer = await t.resting(contract, SELL, t.quantity(21, 60), t.price(contract, 1), step="sell")
    for size in t.parts(2):
        await t.exchange.fill(bid, size)
    await t.exchange.fill(offer, t.quantity(18, 20))
    contracts = [contract, *await _trade_a_tas_spread(t)]
    cause = "It takes a price of zero, which is real in TAS, for none, or books a pending trade in the future"
    await t.ask(q.open_quantity(bid), q.position(contract), q.position(future), step="pending", cause=cause)
    if t.uses("busts"):
        await t.exchange.configure(send_trade_breaks=True)
        await t.exchange.correct(offer, t.price(contract, -2))
        cause = "It takes a corrected price below zero for a bust. Only zero is one"
        await t.ask(q.trade_price(offer), q.position(contract), step="corrected", why=DESK_ACTED, cause=cause)
    await t.session.logout()
    await t.exchange.advance_until(lambda: not future.regular_hours)
    await t.session.login(why="The exchange's clock has moved past the settlement.")
    cause = "It drops a restatement that is replayed or is for a leg, or restates only an order's last fill"
    futures = [q.position(t.cleared_in(each)) for each in contracts]
    await t.ask(*futures, q.position(contract), step="restated", cause=cause)
    await t.next_day()


async def _trade_a_tas_spread(t: Exam) -> list[Instrument]:
    """Returns its legs, or none if the client cannot."""
    if t.kind != "quoting" and t.uses("spreads"):
        with suppress(NotApplicable):
            instrument = t.tas_spread()
            await t.exchange.make_market(instrument)
            await t.exchange.fill(await t.resting(instrument, t.side(), t.quantity(), t.price(instrument)))
            return [leg.instrument for leg in instrument.legs]
    return []
