"""Exchange time, and the status."""

from typing import Self

from pydantic import Field, model_validator

from cfe_gateway.control.clock import (
    DAY,
    ClockView,
    MoveClock,
    StatusView,
    check_move,
    clock_view,
    status_view,
)
from cfe_gateway.control.playback import PlaybackView, SetPlaybackSpeed, playback_of, playback_view
from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.ports.settings import Settings
from cfe_gateway.web.api.access import everyone, operators
from cfe_gateway.web.api.context import Asking, Runtime, now, operate
from cfe_gateway.web.api.requests import area, time_in

router = area("Status")


class Move(Settings):
    to: str | None = Field(None, max_length=50)
    """Such as `2026-03-02 9:30` or `2:30 PM`; in Chicago, unless it has a zone or is a FIX timestamp."""
    seconds: float | None = Field(None, ge=0, le=10**9, strict=True)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.to is None) == (self.seconds is None):
            raise ValueError("give either to or seconds")
        return self


@router.get("/status")
@everyone
async def get_status(runtime: Runtime, caller: Asking) -> StatusView:
    """A summary cheap enough to poll. Its ids and counts say what else is worth fetching."""
    return status_view(caller, now(runtime))


@router.get("/clock")
@everyone
async def get_clock(runtime: Runtime) -> ClockView:
    """Exchange time, the Business Day and the next steps of the timetable."""
    return clock_view(runtime.venue, now(runtime))


@router.post("/clock")
@operators
async def move_clock(runtime: Runtime, body: Move) -> ClockView:
    """Move exchange time forward, running in order all that falls due on the way."""
    start = now(runtime).exchange
    to = start + round((body.seconds or 0) * 1000) * MILLISECOND
    if body.to is not None:
        to = time_in("to", body.to, start)
    check_move(start, to)
    last = MoveClock(to=format_time(to))
    # A day at a time, so that sockets and other calls are served during a long move.
    for step in range(start + DAY, to, DAY):
        await operate(runtime, MoveClock(to=format_time(step)))
    await operate(runtime, last)
    if runtime.venue.playback:
        await runtime.catch_up()
    return clock_view(runtime.venue, now(runtime))


@router.get("/playback")
@everyone
async def get_playback(runtime: Runtime) -> PlaybackView:
    """How far the recorded market has played."""
    return playback_view(playback_of(runtime.venue))


@router.patch("/playback")
@operators
async def set_playback_speed(runtime: Runtime, body: SetPlaybackSpeed) -> PlaybackView:
    """Set its speed: 1 is as it happened, 0 pauses it, and `max` is as fast as it can go."""
    return await operate(runtime, body)
