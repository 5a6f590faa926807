import pytest

from cfe_gateway.engine.day.times import format_time, parse_time, read_time

NOW = parse_time("2026-03-02T20:00:00")  # already the 3rd in UTC


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2026-03-02 9:30", "03-02T09:30:00"),
        (" 2026/3/2  9:30:15.25 PM ", "03-02T21:30:15.250"),
        ("2026-03-02t09:30", "03-02T09:30:00"),
        ("2026-03-02 14.30", "03-02T14:30:00"),
        ("2026-03-02", "03-02T00:00:00"),
        ("14:59", "03-02T14:59:00"),
        ("2:30 PM", "03-02T14:30:00"),
        ("2:30\u202fp.m.", "03-02T14:30:00"),
        ("9am", "03-02T09:00:00"),
        ("12:00 AM", "03-02T00:00:00"),
        ("12:05 pm", "03-02T12:05:00"),
        ("3:00 PM ET", "03-02T14:00:00"),
        ("15:00 CT", "03-02T15:00:00"),
        ("04:00 UTC", "03-02T22:00:00"),
        ("March 4, 2026 8:30 AM", "03-04T08:30:00"),
        ("4-Mar-2026 8:30", "03-04T08:30:00"),
        ("2/27/2026 8:30", "02-27T08:30:00"),
        ("27.02.2026 8:30", "02-27T08:30:00"),
        ("20260302-15:00:00", "03-02T09:00:00"),
        ("20260302-15:00:00.123456789", "03-02T09:00:00.123456789"),
        ("2026-03-02T15:00:00Z", "03-02T09:00:00"),
        ("2026-03-02 16:00:00 +0100", "03-02T09:00:00"),
        ("20260302T093000", "03-02T09:30:00"),
        ("2026-03-02T09", "03-02T09:00:00"),
    ],
)
def test_a_time_as_people_type_it(typed, meant):
    assert format_time(read_time(typed, NOW)) == f"2026-{meant}-06:00"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("3/4/2026 8:30", "two ways"),
        ("14:30 PM", "1 to 12"),
        ("25:00", "hour"),
        ("2026-02-30 9:30", "day"),
        ("9:30 XYZ", "zone"),
        ("1999-03-02 9:30", "years 2000"),
        ("9", "such as"),
        ("", "such as"),
    ],
)
def test_a_doubtful_time_is_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        read_time(typed, NOW)


def test_a_stored_time_keeps_the_meaning_that_it_had():
    assert format_time(parse_time("20260302-15:00:00")) == "2026-03-02T15:00:00-06:00"
