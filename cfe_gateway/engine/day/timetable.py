"""When everything happens between one system start and the next disconnect (BOEv3, Hours of Operation)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time
from enum import IntEnum, auto
from random import Random
from typing import NamedTuple

from cfe_gateway.engine.clock import MILLISECOND, MINUTE, SECOND
from cfe_gateway.engine.products.calendar import DAY, MONDAY, SATURDAY, Calendar
from cfe_gateway.engine.products.chicago import chicago_date, chicago_time
from cfe_gateway.engine.products.product import Product

SUNDAY_START = time(10)
DISCONNECT = time(16, 5)
RESTART = time(16, 15)
RELOAD_LEAD = 10 * MINUTE
CANCEL_ONLY = 5 * MINUTE
QUEUE_WINDOW_MS = 3000
INDICATIVE_INTERVAL = 5 * SECOND
INDICATIVE_COUNT = 11  # PITCH, Settlement: from 14:59:05


class Action(IntEnum):
    """In the order in which steps due at one moment are taken."""

    START = auto()
    RELOAD = auto()
    QUEUE = auto()
    BEGIN_REGULAR = auto()
    OPEN = auto()
    INDICATE = auto()
    SETTLE = auto()
    TERMINATE = auto()
    CLOSE = auto()
    END_REGULAR = auto()
    UNLOAD = auto()
    STOP = auto()


class Step(NamedTuple):
    time: int
    action: Action
    product: str = ""  # "" for the whole system


@dataclass(frozen=True, slots=True)
class Segment:
    """One run of the system. It starts on the eve of `day` and ends on it."""

    day: date
    business_day: date  # later than `day` for a holiday session (Rule 1202(b))
    holiday_close: time | None
    half_day: bool

    @property
    def start(self) -> int:
        return chicago_time(self.day - DAY, SUNDAY_START if self.day.weekday() == MONDAY else RESTART)

    def close_of(self, product: Product) -> int:
        hours = product.hours
        return chicago_time(
            self.day, self.holiday_close or (hours.half_day_close if self.half_day else hours.close)
        )

    def settlement_time_of(self, product: Product) -> int:
        hours = product.hours
        return chicago_time(self.day, hours.half_day_settlement if self.half_day else hours.regular_close)


def segment_on(day: date, calendar: Calendar) -> Segment | None:
    holiday = calendar.holiday(day)
    if day.weekday() >= SATURDAY or (holiday and holiday.session_close is None):
        return None
    holiday_close = holiday.session_close if holiday else None
    return Segment(day, calendar.on_or_after(day), holiday_close, calendar.is_half_day(day))


def segment_from(day: date, calendar: Calendar) -> Segment:
    """The first segment that ends on or after `day`."""
    while (segment := segment_on(day, calendar)) is None:
        day += DAY
    return segment


def segment_at(moment: int, calendar: Calendar) -> Segment:
    """The last segment to have started by `moment`."""
    day = chicago_date(moment) + DAY
    while (segment := segment_on(day, calendar)) is None or segment.start > moment:
        day -= DAY
    return segment


def timetable(segment: Segment, products: Iterable[Product], seed: int) -> list[Step]:
    trading = [each for each in products if each.hours.overnight_open or not segment.holiday_close]
    steps = [step for product in trading for step in _product_steps(segment, product, seed)]
    last_close = max((segment.close_of(product) for product in trading), default=segment.start)
    steps += [
        Step(segment.start, Action.START),
        Step(last_close + CANCEL_ONLY, Action.UNLOAD),
        Step(chicago_time(segment.day, DISCONNECT), Action.STOP),
    ]
    return sorted(steps, key=lambda step: step[:2])


def _product_steps(segment: Segment, product: Product, seed: int) -> Iterator[Step]:
    hours, name, day, eve = product.hours, product.name, segment.day, segment.day - DAY
    queue = chicago_time(eve, hours.sunday_queue if day.weekday() == MONDAY else hours.queue)
    regular_open, close = chicago_time(day, hours.regular_open), segment.close_of(product)
    opening = chicago_time(eve, hours.overnight_open) if hours.overnight_open else regular_open
    jitter = Random(f"{seed} {day} {name}").randrange(1, QUEUE_WINDOW_MS) * MILLISECOND
    yield Step(queue - RELOAD_LEAD, Action.RELOAD, name)
    yield Step(min(queue + hours.queue_delay * SECOND + jitter, opening), Action.QUEUE, name)
    yield Step(opening, Action.OPEN, name)
    yield Step(close, Action.TERMINATE, name)
    yield Step(close, Action.CLOSE, name)
    if segment.holiday_close:
        return
    regular_close = close if segment.half_day else chicago_time(day, hours.regular_close)
    yield Step(regular_open, Action.BEGIN_REGULAR, name)
    yield Step(regular_close, Action.END_REGULAR, name)
    if product.listing.last_trading_time:
        yield Step(min(chicago_time(day, product.listing.last_trading_time), close), Action.TERMINATE, name)
    if product.tas_of or product.settles_as:  # these follow the other product's settlement
        return
    settlement = segment.settlement_time_of(product)
    yield Step(settlement, Action.SETTLE, name)
    if product.vwap_seconds:
        for count in range(1, INDICATIVE_COUNT + 1):
            yield Step(settlement - count * INDICATIVE_INTERVAL, Action.INDICATE, name)
