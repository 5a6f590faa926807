"""Exchange time as people write it."""

import re
from datetime import UTC, date, datetime, tzinfo
from zoneinfo import ZoneInfo

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.products.chicago import CHICAGO, chicago_datetime

_FRACTION = re.compile(r"(?<=\d\d)[.,](\d+)")
FIRST_YEAR, LAST_YEAR = 2000, 2099  # the feeds count epoch seconds in 32 bits
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt"), "UTC"),
    **dict.fromkeys(("ct", "cst", "cdt", "chicago"), "America/Chicago"),
    **dict.fromkeys(("et", "est", "edt"), "America/New_York"),
}
_TYPED = re.compile(
    r"""(?: (?P<fix>\d{8})-
          | (?: (?P<numbers>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})
              | (?P<words>[a-z]{3,9}\.?\ \d\d?,?\ \d{4} | \d\d?[- ][a-z]{3,9}[- ]\d{4}) ) (?:t|,?\ |$) )?
        (?: (?P<hour>\d\d?) (?:[:.](?P<minute>\d\d) (?::(?P<second>\d\d) (?P<fraction>[.,]\d+)?)?)?
            \ ?(?:(?P<half>[ap])\.?m\.?)? \ ?(?P<zone>[a-z]+|[-+]\d\d(?::?\d\d)?)? )?""",
    re.VERBOSE | re.ASCII,
)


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


def read_time(text: str, now: int) -> int:
    """A time as someone typed it. One with no date is on the date of `now`, and a FIX timestamp is in UTC.

    Stored operations are read by `parse_time`, so that what they mean never changes. Raises ValueError.
    """
    typed = _TYPED.fullmatch(" ".join(text.lower().split()))
    try:
        if typed and (typed["minute"] or typed["half"] or typed["numbers"] or typed["words"]):
            moment = _typed_moment(typed, now).isoformat()
            text = moment[:19] + (typed["fraction"] or "") + moment[19:]
        else:
            datetime.fromisoformat(_FRACTION.sub("", text, 1))
    except ValueError as error:
        cause = f": {error}" if typed and typed[0] and not typed[0].isdigit() else ""
        forms = "2026-03-02 9:30, 14:59, 2:30 PM, a FIX timestamp or ISO 8601"
        raise ValueError(
            f"{text!r} is not a time of day or a date{cause}. Write one such as {forms}"
        ) from None
    return parse_time(text)


def _typed_moment(typed: re.Match[str], now: int) -> datetime:
    zone = _typed_zone(typed["zone"]) if typed["zone"] else UTC if typed["fix"] else CHICAGO
    hour, minute, second = (int(typed[part] or 0) for part in ("hour", "minute", "second"))
    if typed["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM, the hour is 1 to 12")
        hour = hour % 12 + 12 * (typed["half"] == "p")
    day = _typed_day(typed) or datetime.fromtimestamp(now // SECOND, zone).date()
    return datetime(day.year, day.month, day.day, hour, minute, second, tzinfo=zone)


def _typed_zone(name: str) -> tzinfo | None:
    if name[0] in "+-":
        return datetime.fromisoformat(f"2000-01-01T00:00{name}").tzinfo
    if name not in _ZONES:
        raise ValueError(f"the zone is CT, ET, UTC or an offset, not {name.upper()}")
    return ZoneInfo(_ZONES[name])


def _typed_day(typed: re.Match[str]) -> date | None:
    if typed["fix"]:
        return date.fromisoformat(typed["fix"])
    if typed["words"]:
        month = re.sub("[^a-z]", "", typed["words"])
        if month[:3] not in _MONTHS:
            raise ValueError(f"{month} is not a month")
        day, year = map(int, re.findall(r"\d+", typed["words"]))
        return date(year, _MONTHS.index(month[:3]) + 1, day)
    if not typed["numbers"]:
        return None
    first, second, last = map(int, re.findall(r"\d+", typed["numbers"]))
    if first > 999:
        return date(first, second, last)
    if last < 1000 or (first != second and max(first, second) <= 12):
        raise ValueError("its date can be read in two ways, so put the year first")
    return date(last, min(first, second), max(first, second))


def format_time(ns: int) -> str:
    """ISO 8601 in Chicago time, with its offset, and with 0, 3, 6 or 9 decimals."""
    text = chicago_datetime(ns).isoformat()
    fraction = re.sub(r"(000)+$", "", f"{ns % SECOND:09}")
    return f"{text[:19]}.{fraction}{text[19:]}" if fraction else text


def date_number(day: date) -> int:
    """YYYYMMDD."""
    return day.year * 10_000 + day.month * 100 + day.day
