from datetime import date

import pytest

from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.engine.products.calendar import DAY, Calendar


def days_of(year):
    return [date(year, 1, 1) + DAY * n for n in range(365)]


@pytest.mark.parametrize(
    ("year", "expected"),
    [
        (2026, "01-01 01-19 02-16 04-03 05-25 06-19 07-03 09-07 11-26 12-25"),
        # Juneteenth and Christmas fall on Saturday, 4 July on Sunday; 1 January 2028 is a Saturday.
        (2027, "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24"),
        (2028, "01-17 02-21 04-14 05-29 06-19 07-04 09-04 11-23 12-25"),
    ],
)
def test_rule_1202_b_holidays_and_the_days_on_which_they_are_observed(year, expected):
    assert [f"{day:%m-%d}" for day in days_of(year) if Calendar().holiday(day)] == expected.split()


@pytest.mark.parametrize("day", ["2000-04-21", "2008-03-21", "2011-04-22", "2038-04-23", "2049-04-16"])
def test_good_friday_in_early_and_late_years(day):
    assert Calendar().holiday(date.fromisoformat(day)).name == "Good Friday"


@pytest.mark.parametrize(("year", "expected"), [(2025, "07-03 11-28 12-24"), (2026, "11-27 12-24")])
def test_rule_1202_b_half_days(year, expected):
    assert [f"{day:%m-%d}" for day in days_of(year) if Calendar().is_half_day(day)] == expected.split()


@pytest.mark.parametrize(
    ("chicago", "utc"),
    [
        ("2026-03-06T08:30", "2026-03-06T14:30:00Z"),
        ("2026-03-09T08:30", "2026-03-09T13:30:00Z"),
        ("2026-11-02T08:30", "2026-11-02T14:30:00+00:00"),
    ],
)
def test_a_time_without_an_offset_is_chicago_time_with_daylight_saving(chicago, utc):
    assert parse_time(chicago) == parse_time(utc)


def test_times_keep_their_nanoseconds():
    assert parse_time("2011-01-13T09:02:53.757324001Z") == 1_294_909_373_757_324_001
    assert format_time(1_294_909_373_757_324_000) == "2011-01-13T03:02:53.757324-06:00"
    assert format_time(parse_time("2026-07-01T08:30:00.5")) == "2026-07-01T08:30:00.500-05:00"
    assert format_time(parse_time("2026-07-01")) == "2026-07-01T00:00:00-05:00"


@pytest.mark.parametrize("text", ["", "tomorrow", "2026-13-01T00:00", "1969-01-01", "9999-01-01", "08:30"])
def test_a_wrong_time_is_named(text):
    with pytest.raises(ValueError, match=repr(text)):
        parse_time(text)
