"""The Single Leg and Spread Processing Sequences of Rule 405A(a)(iii)."""

from itertools import accumulate
from typing import Any

from cfe_gateway.engine.instrument import Instrument

Rank = tuple[Any, ...]


def rank(instrument: Instrument) -> Rank:
    """A sort key for one product's instruments: single legs by expiration, and then spreads."""
    legs = instrument.legs
    if not legs:
        return 0, instrument.maturity, instrument.strike, instrument.put_or_call, instrument.symbol
    sums = tuple(accumulate([abs(leg.ratio) for leg in legs]))
    sides = "".join(["B" if leg.ratio > 0 else "S" for leg in legs])
    return len(legs), sums[-1], sums, sides, [leg.instrument.maturity for leg in legs], instrument.symbol
