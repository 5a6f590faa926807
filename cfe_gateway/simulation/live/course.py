"""A table's prices, laid on exchange time."""

from bisect import bisect_right
from datetime import date, time

from cfe_gateway.config.live import PricePath
from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.products.calendar import DAY, Calendar
from cfe_gateway.engine.products.chicago import chicago_date, chicago_datetime, chicago_time

_A_DAY = 24 * 60 * MINUTE


class Course:
    """It keeps its own times if the start is among them, or within a day before. Otherwise it begins then."""

    def __init__(self, path: PricePath, start: int, calendar: Calendar) -> None:
        times = [moment for moment, _ in path.points]
        self._prices = [price for _, price in path.points]
        if path.timing == "time_of_day":
            noon = chicago_time(chicago_date(start), time(12))  # at midnight, the offset may be another
            times = [noon - _A_DAY // 2 + moment for moment in times]
        if path.timing == "elapsed":
            times = [start + moment for moment in times]
        elif not times[0] - _A_DAY <= start <= times[-1]:
            shifted = [start + moment - times[0] for moment in times]
            times = _from_day(times, chicago_date(start), calendar) if path.timing == "daily" else shifted
        self.times = times

    def price(self, moment: int) -> float:
        """On a straight line between rows. The first price holds before them, and the last after."""
        times, prices = self.times, self._prices
        after = bisect_right(times, moment)
        if after in (0, len(times)):
            return prices[max(after - 1, 0)]
        part = (moment - times[after - 1]) / (times[after] - times[after - 1])
        return prices[after - 1] + (prices[after] - prices[after - 1]) * part


def _from_day(times: list[int], first: date, calendar: Calendar) -> list[int]:
    """Each day of the file becomes the next Business Day, with its times of day."""
    days: dict[date, date] = {}
    moved, day = [], first - DAY
    for moment in map(chicago_datetime, times):
        if moment.date() not in days:
            day = days[moment.date()] = calendar.on_or_after(day + DAY)
        moved.append(chicago_time(day, moment.time()))
    return moved
