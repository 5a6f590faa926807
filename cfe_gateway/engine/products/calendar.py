"""Business Days, holidays and half days (Rule 1202(b))."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache

DAY = timedelta(days=1)
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(7)

HOLIDAY_SESSION_CLOSE = time(10, 30)
GOOD_FRIDAY_SESSION_CLOSE = time(8, 30)


@dataclass(frozen=True, slots=True)
class Holiday:
    name: str
    session_close: time | None = HOLIDAY_SESSION_CLOSE  # None: there is no holiday trading session


@dataclass(frozen=True, slots=True)
class Calendar:
    """The rulebook's calendar, with what the Exchange would announce by circular."""

    closures: frozenset[date] = frozenset()
    half_days: frozenset[date] = frozenset()
    good_friday_sessions: frozenset[int] = frozenset()  # the years that use Alternative 2

    def holiday(self, day: date) -> Holiday | None:
        if day in self.closures:
            return Holiday("Closure", None)
        return _holidays(day.year, day.year in self.good_friday_sessions).get(day)

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < SATURDAY and self.holiday(day) is None

    def is_half_day(self, day: date) -> bool:
        if not self.is_business_day(day):
            return False
        after_thanksgiving = day == nth_weekday(day.year, 11, THURSDAY, 4) + DAY
        return after_thanksgiving or (day.month, day.day) in ((7, 3), (12, 24)) or day in self.half_days

    def on_or_after(self, day: date) -> date:
        """The first Business Day from `day` on."""
        while not self.is_business_day(day):
            day += DAY
        return day

    def on_or_before(self, day: date) -> date:
        """The last Business Day up to `day`."""
        while not self.is_business_day(day):
            day -= DAY
        return day


def nth_weekday(year: int, month: int, weekday: int, n: int) -> date:
    first = date(year, month, 1)
    return first + DAY * ((weekday - first.weekday()) % 7 + 7 * (n - 1))


@lru_cache(maxsize=64)
def _holidays(year: int, good_friday_session: bool) -> dict[date, Holiday]:
    holidays = {
        nth_weekday(year, 1, MONDAY, 3): Holiday("Martin Luther King, Jr. Day"),
        nth_weekday(year, 2, MONDAY, 3): Holiday("Presidents' Day"),
        _easter(year) - 2 * DAY: Holiday(
            "Good Friday", GOOD_FRIDAY_SESSION_CLOSE if good_friday_session else None
        ),
        nth_weekday(year, 6, MONDAY, 1) - 7 * DAY: Holiday("Memorial Day"),
        _observed(date(year, 6, 19)): Holiday("Juneteenth"),
        _observed(date(year, 7, 4)): Holiday("Independence Day"),
        nth_weekday(year, 9, MONDAY, 1): Holiday("Labor Day"),
        nth_weekday(year, 11, THURSDAY, 4): Holiday("Thanksgiving"),
        _observed(date(year, 12, 25)): Holiday("Christmas", None),
    }
    new_year = date(year, 1, 1)
    if new_year.weekday() != SATURDAY:  # the one holiday that does not move back to Friday
        holidays[_observed(new_year)] = Holiday("New Year's Day", None)
    return holidays


def _observed(day: date) -> date:
    return day + DAY * {SATURDAY: -1, SUNDAY: 1}.get(day.weekday(), 0)


def _easter(year: int) -> date:
    """Easter Sunday: the Sunday after the Gregorian paschal full moon."""
    golden, century = year % 19, year // 100
    moon = (century - century // 4 - (8 * century + 13) // 25 + 19 * golden + 15) % 30
    if moon == 29 or (moon == 28 and golden > 10):
        moon -= 1
    full_moon = date(year, 3, 21) + moon * DAY
    return full_moon + DAY * (7 - (full_moon.weekday() + 1) % 7)
