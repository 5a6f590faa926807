"""Moving exchange time."""

from typing import Final

from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.venue.operation import Operation
from cfe_gateway.venue.operations.values import Time
from cfe_gateway.venue.venue import Venue

DAY: Final = 24 * 60 * MINUTE
MOST_DAYS: Final = 800


def check_move(now: int, to: int) -> None:
    if to < now:
        text = f"The clock only moves forward, from {format_time(now)}"
    elif to > now + MOST_DAYS * DAY:
        text = f"The clock moves at most {MOST_DAYS} days at a time"
    else:
        return
    raise Refusal(Reason.ADMIN, text, "", "to", format_time(to))


class MoveClock(Operation):
    """A time that a running clock has already passed moves nothing."""

    to: Time

    def apply(self, venue: Venue) -> None:
        to = max(parse_time(self.to), venue.clock.exchange)
        check_move(venue.clock.exchange, to)
        venue.move_clock(to)
