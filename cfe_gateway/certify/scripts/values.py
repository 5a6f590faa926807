"""Values that a client rarely meets or may not expect, and messages that arrive in an awkward way."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Final

from cfe_gateway.certify import questions as q
from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import test
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price

NEW_FIELDS: Final = "BOEv3 Introduction of New Fields in Existing BOEv3 Messages | CFE FIX, tags may be added"
UNKNOWN_VALUES: Final = "BOEv3 Reason Codes, Data Types | CFE FIX, Text(58)"
_LARGEST_ORDER: Final = 999_999
# Enough executions to pass 64 KiB, the largest usual read.
_BURST: Final = {"boe": 800, "fix": 200}
_FARTHEST_TICKS: Final = 2_000
# The usual ways to turn a float into 1/10,000, each without rounding. They take the price and the tick.
_TRUNCATIONS: Final[tuple[Callable[[float, int], int], ...]] = (
    lambda price, _: int(price * 10_000),
    lambda price, _: int(price / 0.0001),
    lambda price, _: int(price * 100) * 100,
    lambda price, tick: int(price / (tick / 10_000)) * tick,
)


@test("BOEv3 Data Types, Binary Price | CFE FIX, Price(44)")
async def price_precision(t: Exam) -> None:
    """Prices that binary floating point holds a little too low"""
    # No multiple of 0.05 comes out wrong in the commonest way, so the finest tick is looked for.
    candidates = [t.future(product.name) for product in t.futures_products()]
    if t.kind == "order" and t.uses("spreads"):
        with suppress(NotApplicable):
            candidates.append(t.spread())
    traps = {each: _awkward_prices(t, each) for each in candidates}
    instrument = max(traps, key=lambda each: len(traps[each]))
    for side, price in dict.fromkeys(traps[instrument] or [(SELL, t.price(instrument, 1))]):
        order = await t.resting(instrument, side, t.quantity(), price)
        if t.kind == "order" and t.uses("modify"):
            await t.client.modify(order, order.quantity + t.quantity(1, 9), price)
    await t.ask(q.open_quantity(order))


def _awkward_prices(t: Exam, instrument: Instrument) -> list[tuple[int, int]]:
    """For each way of truncating a float that can go wrong here, a side and a price at which it does."""
    product, tick = instrument.product, t.price(instrument, 1) - t.price(instrument, 0)
    passive = [
        (side, price)
        for ticks in range(1, _FARTHEST_TICKS)
        for side in (BUY, SELL)
        if product.min_price <= (price := t.price(instrument, -side * ticks)) <= product.max_price
    ]
    found: list[tuple[int, int]] = []
    for truncate in _TRUNCATIONS:
        found += islice((each for each in found + passive if truncate(each[1] / 10_000, tick) != each[1]), 1)
    return found


@test("BOEv3 New Order, OrderQty and Price | CFE FIX, OrderQty(38) and Price(44)", feature="extremes")
async def extreme_values(t: Exam) -> None:
    """The highest price that the product allows, and a size beyond 16 bits"""
    future = t.future()
    await t.exchange.configure(max_order_size=_LARGEST_ORDER)
    highest = future.product.max_price // future.product.tick * future.product.tick
    why = f"{format_price(highest)} is the product's highest price."
    await t.exchange.cancel(await t.resting(future, SELL, t.quantity(), highest, step="highest", why=why))
    quantity = t.largest(future, t.quantity(300_000, 900_000))
    why = f"For this test the port takes orders of up to {_LARGEST_ORDER}."
    order = await t.resting(future, t.side(), quantity, t.price(future), step="largest", why=why)
    fill = await t.exchange.fill(order, quantity // 3 + 1)
    cause = "It holds a quantity in 16 bits, or in a float that it prints with too few digits"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)
    # The position is traded away, so that it does not use up the firm's risk limits.
    await t.exchange.cancel(order)
    await t.exchange.fill(await t.resting(future, -order.side, abs(fill.quantity), fill.price, step="back"))
    await t.ask(q.position(future), step="flat", cause=cause)


@test("BOEv3 ClearingFirm | CFE FIX, OnBehalfOfCompID(115)", feature="efids")
async def second_efid(t: Exam) -> None:
    """Trade under an EFID that is not the port's default"""
    future, side = t.future(), t.side()
    efid = other_efid(t, future)
    order = await t.resting(future, side, t.quantity(21, 60), t.price(future, 0), efid=efid)
    await t.exchange.fill(order, t.quantity(1, 9))
    await t.ask(q.open_quantity(order), q.position(future))
    if t.kind == "quoting":
        await t.client.quote((future, side, 0, t.price(future, 0)), step="pull", efid=efid)
    else:
        if t.uses("modify"):
            await t.client.modify(order, order.quantity + t.quantity(1, 9), t.price(future, 0))
        await t.client.cancel(order)
    await t.ask(q.open_quantity(order), step="cancelled")


def other_efid(t: Exam, future: Instrument) -> str:
    if others := [
        each for each in t.exchange.efids if each != t.exchange.efid and t.may_trade(each, future.product)
    ]:
        return others[-1]
    raise NotApplicable(f"Only one EFID may trade on {t.port.name}")


@test(NEW_FIELDS)
async def framing(t: Exam) -> None:
    """Read messages that arrive in pieces and carry unknown fields"""
    contract, quantity = t.contract(), t.quantity(21, 60)
    await t.exchange.configure(send_trade_breaks=True)
    await t.exchange.fault("append_unknown")
    await t.exchange.fault("split_writes", bytes=t.random.randint(23, 61))
    order = await t.resting(contract, t.side(), quantity, t.price(contract))
    cause = (
        "It takes a read for a whole message, or cuts messages by their known size and not by their length"
    )
    if t.kind != "drop":
        await t.ask(q.open_quantity(order), step="acknowledged", cause=cause)
    await t.exchange.fill(order, t.quantity(1, 10))
    if t.kind == "order" and t.uses("modify"):
        await t.client.modify(order, quantity + t.quantity(1, 9), t.price(contract))
    await t.ask(q.open_quantity(order), q.position(contract), cause=cause)
    await t.exchange.fault("split_writes", bytes=3)
    fill = await t.exchange.fill(order, t.quantity(1, 10))
    if t.uses("busts"):
        await t.exchange.bust(fill)
    if t.kind != "drop":
        await t.exchange.cancel(order)
    cause = "It cannot read a header that comes in pieces, or drops some kinds of message if they are longer"
    await t.ask(q.open_quantity(order), q.position(contract), step="in-small-pieces", cause=cause)


@test(UNKNOWN_VALUES)
async def unknown_values(t: Exam) -> None:
    """Carry on through reason, liquidity and fee codes that are in no list"""
    contract, side = t.contract(), t.side()
    await t.exchange.fault("unknown_values")
    await t.exchange.fault("append_unknown")
    await t.exchange.fault("test_request")
    cause = "It drops a message with a code that it does not know, or with a Reserved byte that is not zero"
    if t.kind != "drop":
        first = await t.resting(contract, side, t.quantity(), t.price(contract, -side), step="first")
        await t.ask(q.open_quantity(first), step="acknowledged", cause=cause)
        await t.exchange.cancel(first)
    await t.exchange.rest(contract, -side, t.quantity(1, 9), t.price(contract, 0))
    order = await t.resting(contract, side, t.quantity(21, 60), t.price(contract, 0))
    await t.exchange.fill(order, t.quantity(1, 9))
    await t.ask(q.open_quantity(order), q.position(contract), step="filled", cause=cause)
    if t.kind == "drop":
        return
    cause = "It drops a reject or a cancel whose reason code it does not know"
    await t.exchange.fault("refuse_order")
    refused = await t.resting(
        contract, -side, t.quantity(), t.price(contract, side), step="refused", refused=True
    )
    if t.kind == "order" and t.uses("modify"):
        await t.exchange.fault("refuse_order")
        await t.client.modify(order, order.quantity + 1, t.price(contract, 0), refused=True)
    await t.ask(q.open_quantity(refused), q.open_quantity(order), step="after-rejects", cause=cause)
    await t.exchange.cancel(order)
    await t.ask(q.open_quantity(order), step="cancelled", cause=cause)


@test("BOEv3 Message Headers | FIX 4.2 message format")
async def burst(t: Exam) -> None:
    """Hundreds of executions arrive in one write"""
    future, side = t.future(), t.side()
    count = t.largest(future, _BURST[t.protocol] + 9) - 1
    await t.exchange.rest_singles(future, -side, count, t.price(future, 0))
    order = await t.resting(future, side, count + 1, t.price(future, 0))
    cause = "It handles only some of the messages of one read, or loses what does not fit its buffer"
    await t.ask(q.open_quantity(order), q.position(future), cause=cause)
