"""The least and the most that an option strategy can be worth: BOEv3, Options Price Validations."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from cfe_gateway.engine.instrument import Leg
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.engine.refusal import Reason, Refusal

_LEAST_BUFFER: Final = parse_price("0.03")
_MOST_BUFFER: Final = parse_price("0.50")


class Strategy(NamedTuple):
    name: str
    sign: int  # 1 if the instrument's buyer pays for it, -1 if the seller does
    intrinsic: int | None = None  # the most that it can be worth at expiry


def check_strategy_price(legs: Sequence[Leg], price: int) -> None:
    strategy = classify(legs)
    if strategy is None:
        return
    value = price * strategy.sign
    if value < 0:
        text = f"Price values the {strategy.name} below zero"
        raise Refusal(Reason.ADMIN, text, "BOEv3 Minimum Price Checks", "Price", format_price(price))
    if strategy.intrinsic is None:
        return
    most = strategy.intrinsic + min(max(strategy.intrinsic // 100, _LEAST_BUFFER), _MOST_BUFFER)
    if value > most:
        text = f"Price values the {strategy.name} above {format_price(most)}"
        raise Refusal(Reason.ADMIN, text, "BOEv3 Maximum Price Checks", "Price", format_price(price))


def classify(legs: Sequence[Leg]) -> Strategy | None:
    """The strategy that the legs make, if it is one whose value has a known sign."""
    legs = sorted(legs, key=lambda leg: (leg.instrument.strike, leg.instrument.put_or_call))
    one_type = len({leg.instrument.put_or_call for leg in legs}) == 1
    one_expiry = len({leg.instrument.expiration for leg in legs}) == 1
    ratios = [leg.ratio * legs[0].ratio for leg in legs]
    if one_type and ratios == [1, -1]:
        return _pair(*legs)
    if one_type and one_expiry and ratios == [1, -2, 1]:
        return _butterfly(*legs)
    if one_expiry and ratios == [1, -1, -1, 1]:
        return _box(legs)
    return None


def _pair(lower: Leg, higher: Leg) -> Strategy | None:
    gap = higher.instrument.strike - lower.instrument.strike
    deeper = lower if lower.instrument.put_or_call == "C" else higher
    if lower.instrument.expiration == higher.instrument.expiration:
        return Strategy("vertical", deeper.ratio, gap)
    later = max(lower, higher, key=lambda leg: leg.instrument.expiration)
    if not gap:
        return Strategy("calendar", later.ratio)
    # Otherwise one leg has the time and the other the better strike, and either may be worth more.
    return Strategy("diagonal", later.ratio) if later is deeper else None


def _butterfly(lower: Leg, middle: Leg, higher: Leg) -> Strategy | None:
    below = middle.instrument.strike - lower.instrument.strike
    above = higher.instrument.strike - middle.instrument.strike
    if below == above:
        return Strategy("butterfly", lower.ratio, below)
    never_loses = below > above if lower.instrument.put_or_call == "C" else above > below
    return Strategy("butterfly", lower.ratio) if never_loses else None


def _box(legs: Sequence[Leg]) -> Strategy | None:
    low, high = legs[0].instrument.strike, legs[-1].instrument.strike
    series = [(leg.instrument.strike, leg.instrument.put_or_call) for leg in legs]
    if series != [(low, "C"), (low, "P"), (high, "C"), (high, "P")]:
        return None
    return Strategy("box", legs[0].ratio, high - low)
