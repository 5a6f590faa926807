"""The Time and Time Reference messages that a stream's Time Offsets count from."""

from datetime import time

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.products.chicago import chicago_date, chicago_datetime, chicago_time
from cfe_gateway.feed.messages import TIME, TIME_REFERENCE


class Timeline:
    def __init__(self, wall_clock: bool = False) -> None:
        """The options feed's Time is the wall clock's, which differs on the days when clocks change."""
        self._wall_clock = wall_clock
        self.base = -SECOND  # the last Time message, in nanoseconds
        self._reference = (0, 0)

    def advance(self, now: int, trade_date: int) -> list[bytes]:
        """What must precede a message timed `now`: nothing, if the last Time message covers it."""
        if 0 <= now - self.base < SECOND:
            return []
        second, offset = divmod(now, SECOND)
        self.base = now - offset
        midnight = chicago_time(chicago_date(now), time()) // SECOND
        of_day = second - midnight
        if self._wall_clock:
            wall = chicago_datetime(self.base)
            of_day = wall.hour * 3600 + wall.minute * 60 + wall.second
        messages = [TIME.pack(of_day, second)]
        if self._reference != (midnight, trade_date):
            self._reference = (midnight, trade_date)
            messages.insert(0, TIME_REFERENCE.pack(midnight, of_day, offset, trade_date))
        return messages
