"""Chicago wall-clock time, in which the rulebook states every hour, as nanoseconds since the epoch."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from cfe_gateway.engine.clock import SECOND

CHICAGO = ZoneInfo("America/Chicago")


def chicago_time(day: date, clock: time) -> int:
    """The moment at which Chicago's clocks show `clock` on `day`."""
    return int(datetime.combine(day, clock, CHICAGO).timestamp()) * SECOND


def chicago_datetime(moment: int) -> datetime:
    """What Chicago's clocks show at `moment`, to the second."""
    return datetime.fromtimestamp(moment // SECOND, CHICAGO)


def chicago_date(moment: int) -> date:
    return chicago_datetime(moment).date()
