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
    named = (_of_month(listing, each.year * 12 + each.month - 1, calendar) for each in listing.months)
    listed += [each for each in named if each.day >= first_day and each not in listed]
    # Rule 1202(b): a monthly contract does not count as one of the weeks.
    taken = {each.day for each in listed}
    weeks = (each for each in _weekly(listing, first_day, calendar) if each.day not in taken)
    listed += islice((each for each in weeks if each.day >= first_day), listing.weeks)
    taken = {each.day for each in listed}
    days = {*islice(_business_days(first_day, calendar), listing.days)}
    days.update(
        islice(
            (day for day in _business_days(first_day, calendar) if day.weekday() == FRIDAY), listing.fridays
        )
    )
    return sorted([*listed, *(Expiration(day, day, True) for day in days - taken)])


def expiration_on(listing: Listing, day: date, calendar: Calendar) -> Expiration:
    """A given final settlement date: a monthly's if it is within three days of one, else a weekly's."""
    if listing.serial_months or listing.cycle_months or listing.months:
        month = day.year * 12 + day.month - 1
        for each in (_of_month(listing, month + offset, calendar) for offset in (-1, 0, 1)):
            if abs(each.day - day) <= 3 * DAY:
                return each._replace(day=day)
    return Expiration(day, day if listing.days or listing.fridays else nominal_week_day(listing, day), True)


def nominal_week_day(listing: Listing, day: date) -> date:
    """The `weekly_day` from which a holiday may have moved this final settlement date."""
    return day + DAY * ((listing.weekly_day - day.weekday() + 3) % 7 - 3)


def last_trading_time(product: Product, expiration: date, calendar: Calendar) -> int:
    listing, hours = product.listing, product.hours
    day = calendar.on_or_before(expiration - DAY) if listing.ends_day_before else expiration
    close = hours.half_day_close if calendar.is_half_day(day) else hours.close
    return chicago_time(day, min(listing.last_trading_time or close, close))


def _monthly(listing: Listing, first_day: date, calendar: Calendar) -> Iterator[Expiration]:
    return (_of_month(listing, month, calendar) for month in count(first_day.year * 12 + first_day.month - 1))


def _of_month(listing: Listing, month: int, calendar: Calendar) -> Expiration:
    nominal_day = _EXPIRY_DAYS[listing.expiry_day]
    nominal = nominal_day(*_year_and_month(month))
    start = nominal_day(*_year_and_month(month - listing.months_to_expiry))
    return Expiration(_moved(nominal, listing, calendar), nominal, False, start if start < nominal else None)


def _business_days(first_day: date, calendar: Calendar) -> Iterator[date]:
    return filter(calendar.is_business_day, (first_day + DAY * days for days in count()))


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
    "last_day": lambda year, month: date(*_year_and_month(year * 12 + month), 1) - DAY,
    "last_friday": lambda year, month: nth_weekday(*_year_and_month(year * 12 + month), FRIDAY, 1) - 7 * DAY,
    "third_wednesday": lambda year, month: nth_weekday(year, month, WEDNESDAY, 3),
    "third_friday": lambda year, month: nth_weekday(year, month, FRIDAY, 3),
    "monday_before_third_wednesday": lambda year, month: nth_weekday(year, month, WEDNESDAY, 3) - 2 * DAY,
    "30_days_before_next_third_friday": lambda year, month: (
        nth_weekday(*_year_and_month(year * 12 + month), FRIDAY, 3) - 30 * DAY
    ),
}
