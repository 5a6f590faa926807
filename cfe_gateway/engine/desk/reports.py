"""The report of a Block Trade or an ECRP, and the terms that it must meet (Rules 414 and 415)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.desk.price_checks import check_price
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, SELL, Details
from cfe_gateway.engine.products.terms import BlockTerms
from cfe_gateway.engine.refusal import Reason, Refusal

Kind = Literal["block", "ecrp"]

RULES = {"block": "Rule 415", "ecrp": "Rule 414"}
TIMING_RULES = {"block": "Rule 415(c)", "ecrp": "Rule 414(e)"}
DEADLINES = {"block": 10 * MINUTE, "ecrp": 30 * MINUTE}
MAX_LEGS = 64
MAX_QUANTITY = 999_999


class ReportLeg(NamedTuple):
    symbol: str
    side: int  # the initiator's: BUY or SELL
    quantity: int
    price: int  # of a TAS contract, the differential


class RelatedPosition(NamedTuple):
    """Rule 414(k). For an option, `identity` includes its expiration, strike, type and delta."""

    identity: str
    quantity: int
    price: int


@dataclass(frozen=True, slots=True)
class Report:
    """The initiator's half, waiting for the contra side."""

    reference_id: str
    kind: Kind
    legs: tuple[ReportLeg, ...]
    initiator: Details
    executed_at: int  # when the parties agreed
    lapses_at: int  # the product's close
    contra_efid: str = ""  # the only EFID that may accept, if named
    related: RelatedPosition | None = None

    @property
    def deadline(self) -> int:
        return min(self.executed_at + DEADLINES[self.kind], self.lapses_at)


def check_terms(report: Report, outrights: Sequence[Instrument]) -> None:
    """`outrights` are the instruments of the report's legs, in the same order."""
    rule, product = f"{RULES[report.kind]}(a)", outrights[0].product
    block = product.block if report.kind == "block" else None
    increment = product.ecrp_tick if report.kind == "ecrp" else block and block.tick
    if not increment:
        raise Refusal(Reason.ADMIN, "Not permitted in this product", rule, "ProductName", product.name)
    for leg, outright in zip(report.legs, outrights, strict=True):
        if outright.legs or outright.product is not product or outrights.count(outright) > 1:
            text = "Legs must be different simple contracts of one product"
            raise Refusal(Reason.ADMIN, text, "Rule 406A(a)(ii)", "Symbol", leg.symbol)
        if leg.side not in (BUY, SELL):
            raise Refusal(Reason.ADMIN, "Side must be buy or sell", rule, "Side", leg.side)
        if not 1 <= leg.quantity <= MAX_QUANTITY:
            raise Refusal(Reason.ADMIN, "Quantity must be 1 to 999,999", rule, "OrderQty", leg.quantity)
        check_price(outright, leg.price, increment, rule)
    if block:
        _check_size(report.legs, block)
    elif not (report.related and report.related.identity and report.related.quantity > 0):
        raise Refusal(Reason.ADMIN, "An ECRP needs its Related Position", "Rule 414(k)", "related")


def _check_size(legs: Sequence[ReportLeg], terms: BlockTerms) -> None:
    quantities = [leg.quantity for leg in legs]
    strip = len(legs) > 1 and len({leg.side for leg in legs}) == 1
    if strip and not terms.strips:
        text = "A Block Trade in this product may not be a strip"
    elif len(legs) > 1 and min(quantities) < terms.other_legs:
        text = f"Each leg needs at least {terms.other_legs} contracts"
    elif strip and terms.strip_total:
        if sum(quantities) >= terms.strip_total:
            return
        text = f"A strip needs at least {terms.strip_total} contracts in all"
    elif max(quantities) < terms.minimum:
        text = f"One leg needs at least {terms.minimum} contracts"
    else:
        return
    raise Refusal(Reason.ADMIN, text, "Rule 415(a)(i)", "OrderQty", ", ".join(map(str, quantities)))
