"""Making way for a step's fill, so that the order trades with the counterparty and not with the house.

An order that would not rest cannot be filled afterwards. It is met as it arrives, by one put there for it.
"""

from contextlib import suppress
from itertools import islice

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.book import within_threshold
from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.order import BUY, Order
from cfe_gateway.engine.prices import HUNDRED_PERCENT
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.simulation.counterparty import Counterparty
from cfe_gateway.simulation.trader import HOUSE


def would_trade(instrument: Instrument, side: int, limit: int) -> bool:
    best = instrument.book.best(-side)
    return bool(best and (limit - best[0]) * side >= 0) or _meets_legs(instrument, side, limit)


def meet(
    counterparty: Counterparty, instrument: Instrument, side: int, limit: int | None, quantity: int,
    *, in_turn: bool,
) -> list[Order]:  # fmt: skip
    """The orders placed, of which the first will trade. None, if a firm's order would trade with it."""
    price, tick = _price(instrument, side, limit), instrument.product.tick
    if price is None:
        return []
    booked = [order for order in instrument.book.orders() if order.booked]
    ahead = [order for order in booked if order.side == side and (order.working_price - price) * side >= 0]
    reached = [order for order in booked if order.side != side and _reaches(order, price, limit)]
    if any(order.details.port != HOUSE for order in reached):
        return []
    counterparty.cancel([order for order in (*ahead, *reached) if order.details.port == HOUSE])
    if limit is not None:
        clear_legs(counterparty, instrument, side, limit)
        clear_legs(counterparty, instrument, -side, price)
    placed = []
    with suppress(Refusal):
        firms = [order for order in ahead if order.leaves]
        if firms and not (in_turn or instrument.legs):
            placed.append(counterparty.rest_out_of_turn(instrument, -side, quantity, price))
        else:
            if firms:
                counterparty.fill(last := min(firms, key=_place_in_queue), last.leaves)
            placed.append(counterparty.send(instrument, -side, quantity, price))
        if limit is None:  # Rule 513A(e): a market order trades only in a two-sided market that is not wide
            placed.append(counterparty.send(instrument, side, 1, price - side * tick))
    return placed


def clear_legs(counterparty: Counterparty, spread: Instrument, side: int, price: int) -> None:
    """Withdraw the house's orders in the legs, with which such an order would trade (Rule 406A(b))."""
    for leg, ratio in spread.legs:
        facing = -side if ratio > 0 else side
        while _meets_legs(spread, side, price) and (level := _spare_level(leg, facing)):
            counterparty.cancel(level)


def _spare_level(leg: Instrument, side: int) -> list[Order]:
    """The best, if it is the house's and the leg is not left wide, which stops its spreads (Rule 405A(i))."""
    levels, other = list(islice(leg.book.ladders[side].levels(), 2)), leg.book.best(-side)
    if (
        len(levels) < 2
        or not other
        or not within_threshold(leg.product, *sorted((other[0], levels[1].price)))
    ):
        return []
    return list(levels[0]) if all(order.details.port == HOUSE for order in levels[0]) else []


def _meets_legs(instrument: Instrument, side: int, price: int) -> bool:
    return bool(instrument.legs) and (price - Implied(instrument).facing(side)) * side >= 0


def _price(instrument: Instrument, side: int, limit: int | None) -> int | None:
    """Where the market is, if the order goes that far."""
    book, product = instrument.book, instrument.product
    facing, own = book.best(-side), book.best(side)
    if limit is not None:
        prices = [limit, *(facing[:1] if facing else ())]
        if instrument.legs:
            implied, tick = Implied(instrument).facing(side), product.spread_tick
            prices.append(-(-implied * side // tick) * tick * side)
        return min(prices) if side == BUY else max(prices)
    if (top := book.ladders[-side].top) and top.first.details.port == HOUSE:
        return top.price
    if own:
        return own[0] + side * product.tick
    last = book.last or instrument.prior_settlement
    return last and max(round(last / product.tick), 2) * product.tick


def _reaches(resting: Order, price: int, limit: int | None) -> bool:
    """Whether an order that is met at `price` would go on to trade with this one."""
    side, product = -resting.side, resting.instrument.product
    if limit is not None:
        return (limit - resting.working_price) * side >= 0
    beyond, percent = (resting.price - price) * side, product.market_percent
    return beyond <= 0 or (
        within_threshold(product, *sorted((price - side * product.tick, resting.price)))
        and (percent is None or beyond * HUNDRED_PERCENT <= percent * price)
    )


def _place_in_queue(order: Order) -> tuple[int, int]:
    return order.working_price * order.side, -order.priority
