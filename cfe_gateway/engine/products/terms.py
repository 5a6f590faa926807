"""The sub-tables of a product: hours, listing, option chain, price limits and off-book trades."""

from dataclasses import dataclass
from datetime import date, time
from typing import Annotated, Literal

from cfe_gateway.engine.products import calendar
from cfe_gateway.engine.products.values import (
    Contracts,
    Flag,
    Name,
    Positive,
    Time,
    month,
    one_of,
    set_of,
    share,
    time_of_day,
    whole,
)

EXPIRY_DAYS = (
    "first_day",
    "last_day",
    "last_friday",
    "third_wednesday",
    "third_friday",
    "monday_before_third_wednesday",
    "30_days_before_next_third_friday",
)
HOLIDAY_RULES = ("earlier", "later", "earlier_also_30_days_on", "later_also_bank_holidays")
_weekday = one_of(
    monday=calendar.MONDAY,
    tuesday=calendar.TUESDAY,
    wednesday=calendar.WEDNESDAY,
    thursday=calendar.THURSDAY,
    friday=calendar.FRIDAY,
)


@dataclass(frozen=True, kw_only=True)
class Hours:
    """Queuing and the overnight opening fall on the calendar day before; the rest on the day itself."""

    queue: Time = time(17)  # Policy XIX.B
    sunday_queue: Time = time(17)
    queue_delay: Annotated[int, whole(0, 60)] = 3  # Rule 405A(a)(ii): seconds, plus up to three at random
    overnight_open: Annotated[time | None, time_of_day] = None  # such a product has holiday sessions too
    regular_open: Time = time(8, 30)
    regular_close: Time = time(15)  # also the Daily Settlement Time
    close: Time = time(15)
    half_day_settlement: Time = time(12, 15)
    half_day_close: Time = time(12, 15)


@dataclass(frozen=True, kw_only=True)
class Listing:
    """Which expirations are listed, and when each ends."""

    serial_months: Annotated[int, whole(0, 60)] = 0
    cycle_months: Annotated[int, whole(0, 20)] = 0  # after the serial months
    cycle: Annotated[frozenset[int], set_of(whole(1, 12))] = frozenset((3, 6, 9, 12))
    months: Annotated[frozenset[date], set_of(month)] = frozenset()  # each is listed until it expires
    weeks: Annotated[int, whole(0, 52)] = 0
    days: Annotated[int, whole(0, 20)] = 0  # Business Days in a row, from today
    fridays: Annotated[int, whole(0, 20)] = 0  # in all, with those among the days
    expiry_day: Annotated[str, one_of(*EXPIRY_DAYS)] = "third_friday"
    months_to_expiry: Annotated[int, whole(0, 12)] = 0  # from the contract month
    weekly_day: Annotated[int, _weekday] = calendar.WEDNESDAY
    on_holiday: Annotated[str, one_of(*HOLIDAY_RULES)] = "earlier"
    ends_day_before: Flag = False  # trading ends on the Business Day before the final settlement date
    last_trading_time: Annotated[time | None, time_of_day] = None  # None: at the close


@dataclass(frozen=True, kw_only=True)
class Chain:
    """A call and a put at each strike, centred on the underlying future when the series is listed."""

    underlying: Name
    strike_interval: Positive
    strikes_each_side: Annotated[int, whole(0, 50)] = 2
    volatility_percent: Positive = 200_000  # a year's; it only shapes the first settlement prices


@dataclass(frozen=True, kw_only=True)
class PriceLimits:
    up_percent: Positive
    down_percent: Annotated[int, share]
    during: Annotated[Literal["extended", "all"], one_of("extended", "all")] = "extended"


@dataclass(frozen=True, kw_only=True)
class BlockTerms:
    """Rule 415(a)(i)'s minimum quantities."""

    tick: Positive
    minimum: Contracts  # of a single leg, and of one leg of a spread
    other_legs: Contracts = 0  # of every leg of a spread or strip
    strip_total: Contracts = 0  # 0: a strip is judged as a spread
    strips: Flag = True
