"""The messages about an instrument that PITCH and TOP have in common."""

from dataclasses import dataclass

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import date_number
from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import Instrument, State
from cfe_gateway.engine.market_events import Settled
from cfe_gateway.feed import messages as m

STATUS_CODES: dict[State, bytes] = {"suspended": b"S", "queuing": b"Q", "trading": b"T", "halted": b"H"}
MAX_QUANTITY = 0xFFFFFFFF  # a sum of quantities stops here rather than overflow its field

_CONDITIONS = {"opening": b"O", "block": b"B", "ecrp": b"E"}
_ISSUES = {"periodic": "i", "final": "I"}
_HIGH_VALID, _HIGH_IS_BID, _LOW_VALID, _LOW_IS_OFFER, _OPEN_CLOSE_VALID = (1 << bit for bit in range(5))


@dataclass(frozen=True, slots=True)
class Figures:
    """What CFE publishes about a future but gets from elsewhere: its clearing house, and the index."""

    open_interest: int = 0
    accrued_day_variance: int = 0  # twelve implied decimals
    num_final_returns: int = 0
    num_elapsed_returns: int = 0


def report_symbol(instrument: Instrument) -> str:
    """A weekly's own ticker, such as VX03; otherwise the product."""
    return instrument.name if instrument.weekly and not instrument.legs else instrument.product.name


def price_increment(instrument: Instrument) -> int:
    return instrument.product.spread_tick if instrument.legs else instrument.product.tick


def trade_condition(trade: Trade, part_of_spread: bool) -> bytes:
    """O and S are for simple symbols only."""
    if trade.kind == "book" and not part_of_spread:
        return b" "
    condition = _CONDITIONS.get(trade.kind, b" ")
    if condition in (b"B", b"E"):
        return condition
    if trade.instrument.legs:
        return b" "
    return b"S" if part_of_spread else condition


def settlement_issue(event: Settled) -> str:
    return _ISSUES.get(event.indicative, "R" if event.reissued else "S")


def definition(instrument: Instrument, now: int) -> bytes:
    layout, product, legs = m.INSTRUMENT_DEFINITION, instrument.product, instrument.legs
    second, offset = divmod(now, SECOND)
    fixed = layout.struct.pack(
        layout.size + m.LEG.size * len(legs),
        layout.type,
        offset,
        instrument.symbol.encode(),
        second,
        report_symbol(instrument).encode().ljust(6),
        0,
        instrument.maturity,
        int(product.multiplier) if product.multiplier <= 0xFFFF else 0,
        b"T" if product.is_test else b"A",
        price_increment(instrument),
        len(legs),
        layout.size if legs else 0,
        0,
        0 if legs else date_number(instrument.contract_date or instrument.expiration),
    )
    return fixed + b"".join(m.LEG.struct.pack(leg.ratio, leg.instrument.symbol.encode()) for leg in legs)


def variance_mapping(instrument: Instrument, figures: Figures, now: int) -> bytes:
    second, offset = divmod(now, SECOND)
    return m.VARIANCE_SYMBOL_MAPPING.pack(
        offset,
        second,
        instrument.symbol.encode(),
        f"{instrument.product.name:<6}{instrument.expiration:%y%m%d}".encode(),
        figures.accrued_day_variance,
        figures.num_final_returns,
        figures.num_elapsed_returns,
    )


def end_of_day_summary(instrument: Instrument, figures: Figures, trade_date: int, offset: int) -> bytes:
    book = instrument.book
    high, low, flags = book.high, book.low, 0
    if book.high_bid is not None and (high is None or book.high_bid > high):
        high, flags = book.high_bid, flags | _HIGH_IS_BID
    if book.low_offer is not None and (low is None or book.low_offer < low):
        low, flags = book.low_offer, flags | _LOW_IS_OFFER
    for value, flag in ((high, _HIGH_VALID), (low, _LOW_VALID), (book.open, _OPEN_CLOSE_VALID)):
        flags |= flag if value is not None else 0
    prices = (price or 0 for price in (high, low, book.open, book.last))
    volumes = (min(each, MAX_QUANTITY) for each in (book.volume, book.block_volume, book.ecrp_volume))
    symbol = instrument.symbol.encode()
    return m.END_OF_DAY_SUMMARY.pack(
        offset, symbol, trade_date, figures.open_interest, *prices, *volumes, flags
    )
