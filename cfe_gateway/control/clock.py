"""Exchange time and moving it, and a summary of the whole exchange that is cheap enough to poll."""

from dataclasses import replace
from itertools import islice
from typing import Final, Literal

from typing_extensions import TypedDict

from cfe_gateway.control.callers import Caller
from cfe_gateway.control.counterparty import LiquidityView, liquidity_view
from cfe_gateway.control.journal import conduct_counts, last_ids
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.playback import PlaybackView, playback_view
from cfe_gateway.control.values import Time
from cfe_gateway.engine.clock import MINUTE, Clock
from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.engine.day.timetable import Action
from cfe_gateway.engine.instrument import State
from cfe_gateway.engine.prices import exec_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.venue.venue import Venue

DAY: Final = 24 * 60 * MINUTE
MOST_DAYS: Final = 800
_STEPS_SHOWN: Final = 20


class StepView(TypedDict):
    time: str
    action: str
    product: str | None


class ClockView(TypedDict):
    """`now` is exchange time, in Chicago."""

    now: str
    real: str
    mode: Literal["running", "manual"]
    follows_calendar: bool
    business_day: str
    system_up: bool
    coming: list[StepView]


def clock_view(venue: Venue, now: Clock) -> ClockView:
    day = venue.engine.day
    # Indicative settlement prices come every few seconds, and would crowd out the close.
    steps = (step for step in day.steps if step.action is not Action.INDICATE)
    return {
        "now": format_time(now.exchange),
        "real": format_time(now.wall),
        "mode": "manual" if venue.options.manual_clock else "running",
        "follows_calendar": day.segment is not None,
        "business_day": day.business_day.isoformat(),
        "system_up": day.running,
        "coming": [
            {
                "time": format_time(step.time),
                "action": step.action.name.lower(),
                "product": step.product or None,
            }
            for step in islice(steps, _STEPS_SHOWN)
        ],
    }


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


class StatusView(TypedDict):
    now: str
    business_day: str
    system_up: bool
    states: dict[str, State]
    connected: list[str]
    units_down: list[int]
    live_orders: int
    last_exec_id: str | None
    last_message_id: int
    last_notice_id: int
    conduct_count: int
    liquidity: LiquidityView
    playback: PlaybackView | None


def status_view(caller: Caller, now: Clock) -> StatusView:
    """The ports, counts and ids are of what the caller may see."""
    venue, engine = caller.venue, caller.venue.engine
    orders, (last_message, last_notice) = engine.market.orders, last_ids(caller)
    live = orders.select(lambda kind: kind.efid in caller.efids) if caller.confined else orders.by_id
    latest = engine.market.trades.latest(1)
    return {
        "now": format_time(now.exchange),
        "business_day": engine.day.business_day.isoformat(),
        "system_up": engine.running,
        "states": {name: standing.state for name, standing in engine.day.states.of.items()},
        "connected": [port.name for port in caller.ports.values() if port.connection is not None],
        "units_down": [unit for unit, end in venue.ports.units.outages.items() if end > now.exchange],
        "live_orders": len(live),
        "last_exec_id": exec_id_text(latest[0][0].exec_id) if latest else None,
        "last_message_id": last_message,
        "last_notice_id": last_notice,
        "conduct_count": sum(each["count"] for each in conduct_counts(caller)),
        "liquidity": liquidity_view(venue),
        "playback": playback_view(venue.playback) if venue.playback else None,
    }


class SetClockMode(Operation):
    """Stop exchange time where it is, or let it run on from there."""

    manual: bool

    def apply(self, venue: Venue) -> None:
        venue.options = replace(venue.options, manual_clock=self.manual)
