"""Numbers, dates and times as people and spreadsheets write them in a table.

`20,509` and `03/04/2026` each have two readings. So every function here returns all the readings of a cell,
each under the name of the convention that it assumes, and the rest of the column decides between them.
"""

import re
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Final

from cfe_gateway.engine.day.times import FIRST_YEAR, LAST_YEAR

ANY: Final = ""  # the convention of a reading that assumes none
POINT: Final = "a decimal point"
COMMA: Final = "a decimal comma"
MONTH_FIRST: Final = "the month first"
DAY_FIRST: Final = "the day first"

_MONTHS: Final = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_SPREADSHEET_EPOCH: Final = date(1899, 12, 30)
_NUMBERS: Final = {
    POINT: re.compile(
        r"([1-9]\d{0,2}(?:[, '\u2019]\d{3})+|\d{0,20})(?:\.(\d{0,30}))?(e[+-]?\d\d?)?", re.A | re.I
    ),
    COMMA: re.compile(
        r"([1-9]\d{0,2}(?:[. '\u2019]\d{3})+|\d{0,20})(?:,(\d{0,30}))?(e[+-]?\d\d?)?", re.A | re.I
    ),
}
_CLOCK: Final = re.compile(
    r"(?:^|[T ,-] *)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? *([AP]M)?"
    r" *(Z|UTC|GMT|C[SD]?T|[+-]\d\d(?::?\d\d)?)?$",
    re.A | re.I,
)
_WEEKDAY: Final = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", re.I)
_ZONES: Final = {"UTC": "Z", "GMT": "Z", "CT": "", "CST": "-06:00", "CDT": "-05:00"}


def numbers(text: str) -> dict[str, Decimal]:
    """Cboe marks a discretionary price with a trailing `*`."""
    text = re.sub(r"\$|USD", "", text.rstrip("* ")).replace("\N{MINUS SIGN}", "-").strip()
    negative = re.fullmatch(r"- *(.*)|\((.*)\)|(.*)-", text)
    digits = negative[negative.lastindex or 0].strip() if negative else text.removeprefix("+")
    readings = {}
    for convention, pattern in _NUMBERS.items():
        if (match := pattern.fullmatch(digits)) and (match[1] or match[2]):
            whole = re.sub(r"\D", "", match[1])
            readings[convention] = Decimal(
                f"{'-' if negative else ''}0{whole}.{match[2] or 0}{match[3] or ''}"
            )
    return {ANY: readings[POINT]} if len(readings) == 2 and readings[POINT] == readings[COMMA] else readings


def dates(text: str) -> dict[str, date]:
    """A time of day after the date is passed over."""
    text = _WEEKDAY.sub("", _CLOCK.sub("", text)).strip()
    if re.fullmatch(r"[0-9]{5}(\.0*)?", text):
        day = _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
        return {ANY: day} if FIRST_YEAR <= day.year <= LAST_YEAR else {}
    if re.fullmatch(r"[0-9]{8}(\.0*)?", text):
        return _possible({ANY: (text[:4], text[4:6], text[6:8])})
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    if len(parts) != 3:
        return {}
    words = [part for part in parts if not part.isdigit()]
    if len(words) == 1:
        months = [
            str(n) for n, name in enumerate(_MONTHS, 1) if len(words[0]) > 2 and name.startswith(words[0])
        ]
        first, last = (part for part in parts if part.isdigit())
        year, day_of_month = (first, last) if len(first) == 4 else (last, first)
        return _possible({ANY: (year, months[0], day_of_month)}) if months else {}
    first, second, last = parts
    if len(first) == 4:
        return _possible({ANY: (first, second, last)})
    if "." in text or first.lstrip("0") == second.lstrip("0"):  # nobody puts the month first with dots
        return _possible({ANY: (last, second, first)})
    return _possible({MONTH_FIRST: (last, first, second), DAY_FIRST: (last, second, first)})


def split_clock(text: str) -> tuple[str, str | None]:
    """The text before a time of day, and that time with its offset in ISO 8601; None if there is none."""
    match = _CLOCK.search(text)
    if match is None:
        return text, None
    hour, minute, second, fraction, half, zone = (each.upper() for each in match.groups(""))
    hours = int(hour) % 12 + 12 * (half == "PM") if half and int(hour) <= 12 else int(hour)
    return text[: match.start()], f"{hours:02}:{minute}:{second or '00'}{fraction}{_ZONES.get(zone, zone)}"


def _possible(readings: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    found = {}
    for convention, (year, month, day) in readings.items():
        with suppress(ValueError, OverflowError):
            if (
                len(year) in (2, 4)
                and FIRST_YEAR <= (full := int(year) + 2000 * (len(year) == 2)) <= LAST_YEAR
            ):
                found[convention] = date(full, int(month), int(day))
    return found
