"""Exchange time as people write it."""

import re
from datetime import date, datetime

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.products.chicago import CHICAGO, chicago_datetime

_FRACTION = re.compile(r"(?<=\d\d)[.,](\d+)")
FIRST_YEAR, LAST_YEAR = 2000, 2099  # the feeds count epoch seconds in 32 bits


def parse_time(text: str) -> int:
    """Read ISO 8601, to the nanosecond; Chicago time if it has no offset. Raises ValueError."""
    fraction = _FRACTION.search(text)
    try:
        moment = datetime.fromisoformat(_FRACTION.sub("", text, 1))
    except ValueError:
        raise ValueError(f"{text!r} is not an ISO 8601 time such as 2026-03-02T08:30:00") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"{text!r} is not in the years {FIRST_YEAR} to {LAST_YEAR}")
    seconds = int(moment.replace(tzinfo=moment.tzinfo or CHICAGO).timestamp())
    return seconds * SECOND + (int(fraction[1][:9].ljust(9, "0")) if fraction else 0)


def format_time(ns: int) -> str:
    """ISO 8601 in Chicago time, with its offset, and with 0, 3, 6 or 9 decimals."""
    text = chicago_datetime(ns).isoformat()
    fraction = re.sub(r"(000)+$", "", f"{ns % SECOND:09}")
    return f"{text[:19]}.{fraction}{text[19:]}" if fraction else text


def date_number(day: date) -> int:
    """YYYYMMDD."""
    return day.year * 10_000 + day.month * 100 + day.day
