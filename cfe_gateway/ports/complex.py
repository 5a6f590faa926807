"""A firm's request for a complex option instrument."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import Final

from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.order import SIDES
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports import fields
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.orders import duplicate
from cfe_gateway.ports.port import Port

# No reference gives a limit; this one bounds the memory that a firm can take.
MAX_CREATED: Final = 10_000
_RULE: Final = "BOEv3 New Complex Instrument"


@dataclass(frozen=True)
class Created:
    instrument: Instrument
    revised: bool  # whether its legs differ from those sent, in order or ratio
    count: int  # how many the firm has created in the product since the restart


class ComplexInstruments:
    def __init__(self, instruments: Instruments) -> None:
        self._instruments = instruments
        self.counts: Counter[tuple[str, str]] = Counter()  # by firm and product

    def create(
        self, port: Port, cl_ord_id: str, efid: str, legs: Sequence[tuple[str, int, str]], *, reduce: bool
    ) -> Created:
        """Legs are LegSymbol, LegRatioQty and LegSide. FIX will `reduce` ratios that BOE refuses."""
        _check_request(port, cl_ord_id, efid, len(legs))
        sent, instruments = [_leg(port, *leg) for leg in legs], self._instruments
        divisor = gcd(*(leg.ratio for leg in sent))
        if divisor > 1 and not reduce:
            raise invalid("LegRatioQty", [abs(leg.ratio) for leg in sent], "in lowest terms", _RULE)
        key = (port.settings.firm, sent[0].instrument.product.name)
        if self.counts[key] >= MAX_CREATED:
            raise Refusal(Reason.ADMIN, f"Over {MAX_CREATED} complex instruments today", _RULE)
        listed = len(instruments.by_symbol)
        instrument = instruments.create_complex([Leg(leg.instrument, leg.ratio // divisor) for leg in sent])
        if len(instruments.by_symbol) > listed:
            self.counts[key] += 1
            port.tell("info", f"Complex instrument {instrument.symbol} created", _RULE)
        return Created(instrument, list(instrument.legs) != sent, self.counts[key])


def _check_request(port: Port, cl_ord_id: str, efid: str, leg_count: int) -> None:
    port.gate.require_kind("New Complex Instrument", "order", "quoting")
    if over_rate := port.gate.count():
        raise over_rate
    if not fields.is_cl_ord_id(cl_ord_id):
        raise fields.bad_cl_ord_id(cl_ord_id)
    if cl_ord_id in port.orders.live:
        raise duplicate(cl_ord_id)
    port.gate.efid(efid)
    if not 2 <= leg_count <= 16:
        raise invalid("LegCnt", leg_count, "2 to 16", _RULE)


def _leg(port: Port, symbol: str, ratio: int, side: str) -> Leg:
    instrument = port.gate.find(InstrumentName(symbol, option=True))
    if instrument.legs:
        raise invalid("LegSymbol", symbol, "a simple option", _RULE)
    if not 1 <= ratio <= 99_999:
        raise invalid("LegRatioQty", ratio, "1 to 99999", _RULE)
    if side not in SIDES:
        raise invalid("LegSide", side, "1 or 2", _RULE)
    return Leg(instrument, ratio * SIDES[side])
