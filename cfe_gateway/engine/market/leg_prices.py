"""Prices for the legs of a trade between two spread orders: Rule 406A(b)(ii)(A).

The rule asks only that each leg trade within its own market. Each leg here starts from a fair price and
moves in proportion to the room that it has, until the legs add up to the net price.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import gcd
from typing import NamedTuple

# Exact pricing is a knapsack problem. Two legs need one try; only odd option ratios can use up this many.
_MAX_TRIES = 500


class LegRange(NamedTuple):
    """Where one leg may trade. A sold leg's ratio is negative."""

    ratio: int
    low: int
    high: int
    fair: int


def leg_prices(legs: Sequence[LegRange], net: int, tick: int) -> list[int] | None:
    """One price on `tick` for each leg, adding up in ratio to `net`; None if there are none."""
    if net % tick:
        return None
    # Counting in ticks, and negating a sold leg's prices, makes every ratio positive.
    ranges = [_in_ticks(leg, tick) for leg in legs]
    if any(leg.low > leg.high for leg in ranges):
        return None
    places = sorted(range(len(legs)), key=lambda place: -ranges[place].ratio)
    found = next(filter(None, islice(_search([ranges[p] for p in places], net // tick), _MAX_TRIES)), None)
    if found is None:
        return None
    ticks = dict(zip(places, found, strict=True))
    return [ticks[place] * (tick if leg.ratio > 0 else -tick) for place, leg in enumerate(legs)]


def _in_ticks(leg: LegRange, tick: int) -> LegRange:
    low, high = -(-leg.low // tick), leg.high // tick
    fair = min(max(leg.fair // tick, low), high)
    return LegRange(leg.ratio, low, high, fair) if leg.ratio > 0 else LegRange(-leg.ratio, -high, -low, -fair)


def _search(legs: list[LegRange], net: int) -> Iterator[list[int] | None]:
    """Yield the solutions, fairest first, and None at each dead end so that the caller can count tries."""
    leg, rest = legs[0], legs[1:]
    if not rest:
        price, remainder = divmod(net, leg.ratio)
        yield [price] if not remainder and leg.low <= price <= leg.high else None
        return
    for price in _candidates(leg, rest, net):
        for others in _search(rest, net - leg.ratio * price):
            yield others and [price, *others]
    yield None


def _candidates(leg: LegRange, rest: list[LegRange], net: int) -> Iterator[int]:
    """The leg's prices that leave the other legs a sum within their reach, the fairest first."""
    divisor = gcd(*(other.ratio for other in rest))
    common = gcd(divisor, leg.ratio)
    if net % common:
        return
    step = divisor // common
    residue = net // common * pow(leg.ratio // common, -1, step)
    low = max(leg.low, -((sum(other.ratio * other.high for other in rest) - net) // leg.ratio))
    high = min(leg.high, (net - sum(other.ratio * other.low for other in rest)) // leg.ratio)
    aim = min(max(_aim(leg, rest, net), low), high)
    below = aim - (aim - residue) % step
    above = below + step
    while below >= low or above <= high:
        if below >= low and (above > high or aim - below <= above - aim):
            yield below
            below -= step
        else:
            yield above
            above += step


def _aim(leg: LegRange, rest: list[LegRange], net: int) -> int:
    legs = [leg, *rest]
    gap = net - sum(each.ratio * each.fair for each in legs)
    rooms = [each.high - each.fair if gap > 0 else each.fair - each.low for each in legs]
    room = sum(each.ratio * own for each, own in zip(legs, rooms, strict=True))
    return leg.fair + gap * rooms[0] // room if room else leg.fair
