"""The names that Cboe's files give to contracts: `VX/H6`, `VX12/H6` and `VX/H6:1:S - VX/J6:1:B`."""

import re
from collections.abc import Iterator

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.expirations import nominal_week_day
from cfe_gateway.engine.products.symbols import MONTH_CODES, week_of_year

_FUTURE = rf"[A-Z][A-Z0-9]*/?[{MONTH_CODES}][0-9]{{1,2}}"
_LEG = re.compile(r"(.+):([0-9]{1,5}):([BS])")
_SIGNED_LEG = re.compile(rf"([+-])([0-9]?)({_FUTURE})")


def contract_name(instrument: Instrument) -> str:
    if instrument.legs:
        return " - ".join(
            f"{contract_name(leg)}:{abs(ratio)}:{'B' if ratio > 0 else 'S'}" for leg, ratio in instrument.legs
        )
    if instrument.product.is_option:
        return instrument.name
    ticker, month, year = _parts(instrument)
    return f"{ticker}/{month}{year[-instrument.product.year_digits :]}"


def spellings(future: Instrument) -> Iterator[str]:
    """With or without the stroke, and with one or two digits of the year."""
    ticker, month, year = _parts(future)
    for stroke in ("/", ""):
        yield from (f"{ticker}{stroke}{month}{year[-digits:]}" for digits in (1, 2))


def named_legs(name: str) -> list[tuple[str, int]]:
    """Each leg's name and signed ratio, from a spread's name or from `-VXH6+VXJ6`. Empty for other text."""
    name = name.strip().upper()
    parts = [_LEG.fullmatch(part.strip()) for part in name.split(" - ")]
    legs = [(part[1], int(part[2]) * (1 if part[3] == "B" else -1)) for part in parts if part]
    if len(legs) == len(parts) > 1:
        return legs
    signed = _SIGNED_LEG.findall(name)
    if len(signed) > 1 and "".join(map("".join, signed)) == name:
        return [(leg, int(sign + (ratio or "1"))) for sign, ratio, leg in signed]
    return []


def _parts(future: Instrument) -> tuple[str, str, str]:
    """A weekly is named for the day on which it would expire but for a holiday."""
    ticker, day = future.product.name, future.contract_date or future.expiration
    if future.weekly:
        day = nominal_week_day(future.product.listing, future.expiration)
        ticker += f"{week_of_year(day):02}"
    return ticker, MONTH_CODES[day.month - 1], str(day.year)
