"""Which expirations a product lists on a given day, and when trading in each ends."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import count, islice
from typing import NamedTuple

from cfe_gateway.engine.products.calendar import DAY, FRIDAY, MONDAY, WEDNESDAY, Calendar, nth_weekday
from cfe_gateway.engine.products.chicago import chicago_time
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.terms import Listing


class Expiration(NamedTuple):
    day: date  # the final settlement date
    nominal: date  # the same before any holiday moves it; names are made from this
    weekly: bool = False
    contract_date: date | None = None  # the start of the measurement period, if in an earlier month


def listed_expirations(listing: Listing, first_day: date, calendar: Calendar) -> list[Expiration]:
    """Those with a final settlement date from `first_day` on, nearest first."""
    months = (each for each in _monthly(listing, first_day, calendar) if each.day >= first_day)
    listed = list(islice(months, listing.serial_months))
    in_cycle = (each for each in months if (each.contract_date or each.nominal).month in listing.cycle)
    listed += islice(in_cycle, listing.cycle_months)
    # Rule 1202(b): a monthly contract does not count as one of the weeks.
    taken = {each.day for each in listed}
    weeks = (each for each in _weekly(listing, first_day, calendar) if each.day not in taken)
    listed += islice((each for each in weeks if each.day >= first_day), listing.weeks)
    return sorted(listed)


def last_trading_time(product: Product, expiration: date, calendar: Calendar) -> int:
    listing, hours = product.listing, product.hours
    day = calendar.on_or_before(expiration - DAY) if listing.ends_day_before else expiration
    close = hours.half_day_close if calendar.is_half_day(day) else hours.close
    return chicago_time(day, min(listing.last_trading_time or close, close))


def _monthly(listing: Listing, first_day: date, calendar: Calendar) -> Iterator[Expiration]:
    nominal_day = _EXPIRY_DAYS[listing.expiry_day]
    for month in count(first_day.year * 12 + first_day.month - 1):
        nominal = nominal_day(*_year_and_month(month))
        start = nominal_day(*_year_and_month(month - listing.months_to_expiry))
        yield Expiration(
            _moved(nominal, listing, calendar), nominal, False, start if start < nominal else None
        )


def _weekly(listing: Listing, first_day: date, calendar: Calendar) -> Iterator[Expiration]:
    last_week = first_day - DAY * ((first_day.weekday() - listing.weekly_day) % 7)
    for week in count():
        nominal = last_week + DAY * 7 * week
        yield Expiration(_moved(nominal, listing, calendar), nominal, True)


def _moved(day: date, listing: Listing, calendar: Calendar) -> date:
    """The final settlement date, when holidays are taken into account."""
    if listing.on_holiday == "earlier_also_30_days_on" and calendar.holiday(day + 30 * DAY):
        day -= DAY
    # Columbus Day is the one Federal Reserve holiday, not the Exchange's, that Rule 1402(e) can meet.
    if listing.on_holiday == "later_also_bank_holidays" and day == nth_weekday(day.year, 10, MONDAY, 2):
        day += DAY
    return calendar.on_or_after(day) if listing.on_holiday.startswith("later") else calendar.on_or_before(day)


def _year_and_month(months: int) -> tuple[int, int]:
    return months // 12, months % 12 + 1


_EXPIRY_DAYS: dict[str, Callable[[int, int], date]] = {
    "first_day": lambda year, month: date(year, month, 1),
    "third_wednesday": lambda year, month: nth_weekday(year, month, WEDNESDAY, 3),
    "third_friday": lambda year, month: nth_weekday(year, month, FRIDAY, 3),
    "monday_before_third_wednesday": lambda year, month: nth_weekday(year, month, WEDNESDAY, 3) - 2 * DAY,
    "30_days_before_next_third_friday": lambda year, month: (
        nth_weekday(*_year_and_month(year * 12 + month), FRIDAY, 3) - 30 * DAY
    ),
}
