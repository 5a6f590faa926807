"""Which legs make a spread."""

from collections.abc import Sequence
from math import gcd

from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.sequence import rank
from cfe_gateway.engine.refusal import Reason, Refusal

CALENDAR = (-1, 1)
# BOEv3, Spread Instruments and Signed Prices: legs in expiry order, a sold leg negative.
PERMITTED_RATIOS = (
    CALENDAR,
    (1, 1),
    (-1, 2),
    (-2, 1),
    (1, 1, 1),
    (1, -2, 1),
    (1, 1, 1, 1),
    (1, -1, 1, -1),
    (1, -1, -1, 1),
)
MAX_COMPLEX_LEGS = 16
MAX_LEG_RATIO = 99_999
_COMPLEX = "BOEv3, New Complex Instrument"


def futures_spread_legs(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    """The legs in expiry order, if Rule 406A(a) permits them."""
    ordered = _ordered(legs, "Rule 406A(a)(ii)", options=False)
    ratios = tuple(leg.ratio for leg in ordered)
    if ordered[0].instrument.product.calendar_spreads_only and ratios != CALENDAR:
        text = "This product has only S(1):B(1) spreads"
        raise Refusal(Reason.ADMIN, text, "Rule 406A(a)(i)(B)", "LegRatioQty", _shape(ratios))
    if ratios not in PERMITTED_RATIOS:
        text = "Not a permitted spread ratio"
        raise Refusal(Reason.ADMIN, text, "Rule 406A(a)(i)(A)", "LegRatioQty", _shape(ratios))
    return ordered


def complex_legs(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    """An option spread's legs by expiration, then strike, calls before puts, with their ratios reduced."""
    if len(legs) > MAX_COMPLEX_LEGS:
        raise Refusal(Reason.ADMIN, "A spread has at most 16 legs", _COMPLEX, "LegCnt", len(legs))
    ordered = _ordered(legs, _COMPLEX, options=True)
    for leg in ordered:
        if not 1 <= abs(leg.ratio) <= MAX_LEG_RATIO:
            raise Refusal(Reason.ADMIN, "A leg ratio is 1 to 99,999", _COMPLEX, "LegRatioQty", abs(leg.ratio))
    divisor = gcd(*(leg.ratio for leg in ordered))
    return tuple(Leg(leg.instrument, leg.ratio // divisor) for leg in ordered)


def given_legs(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    """Those of a spread that CFE has listed, which may have any ratios that it approves."""
    if len(legs) > MAX_COMPLEX_LEGS or not all(1 <= abs(leg.ratio) <= MAX_LEG_RATIO for leg in legs):
        raise Refusal(Reason.ADMIN, "Too many legs, or a ratio is not 1 to 99,999", _COMPLEX)
    options = bool(legs) and legs[0].instrument.product.is_option
    if not options and len(legs) > max(map(len, PERMITTED_RATIOS)):
        raise Refusal(Reason.ADMIN, "A futures spread has at most four legs", "Rule 406A(a)(i)(A)")
    return _ordered(legs, "Rule 406A(a)(ii)", options=options, ended=True)


def _ordered(legs: Sequence[Leg], rule: str, *, options: bool, ended: bool = False) -> tuple[Leg, ...]:
    if len(legs) < 2:
        raise Refusal(Reason.ADMIN, "A spread has at least two legs", rule, "LegCnt", len(legs))
    seen: set[Instrument] = set()
    for instrument, _ in legs:
        if instrument.kind != ("option" if options else "future"):
            text = f"Each leg must be a simple {'option' if options else 'future'}"
        elif instrument.product is not legs[0].instrument.product:
            text = "All legs must be of one product"
        elif (instrument.terminated and not ended) or instrument.expired:
            text = "Trading in a leg has ended"
        elif instrument in seen:
            text = "A leg is named twice"
        else:
            seen.add(instrument)
            continue
        raise Refusal(Reason.ADMIN, text, rule, "LegSymbol", instrument.symbol)
    return tuple(sorted(legs, key=lambda leg: rank(leg.instrument)))


def _shape(ratios: Sequence[int]) -> str:
    return ":".join(f"{'S' if ratio < 0 else 'B'}({abs(ratio)})" for ratio in ratios)
