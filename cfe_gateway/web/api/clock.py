"""Exchange time, and the status."""

from typing import Self

from fastapi import APIRouter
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
from cfe_gateway.control.values import Time
from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.ports.settings import Settings
from cfe_gateway.web.api.context import Runtime, now, operate

router = APIRouter(tags=["Status"])


class Move(Settings):
    to: Time | None = None
    """ISO 8601; Chicago time if it has no offset."""
    seconds: float | None = Field(None, ge=0, le=10**9, strict=True)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.to is None) == (self.seconds is None):
            raise ValueError("give either to or seconds")
        return self


@router.get("/status")
async def get_status(runtime: Runtime) -> StatusView:
    """A summary cheap enough to poll. Its ids and counts say what else is worth fetching."""
    return status_view(runtime.venue, now(runtime))


@router.get("/clock")
async def get_clock(runtime: Runtime) -> ClockView:
    """Exchange time, the Business Day and the next steps of the timetable."""
    return clock_view(runtime.venue, now(runtime))


@router.post("/clock")
async def move_clock(runtime: Runtime, body: Move) -> ClockView:
    """Move exchange time forward, running in order all that falls due on the way."""
    start = now(runtime).exchange
    to = parse_time(body.to) if body.to else start + round((body.seconds or 0) * 1000) * MILLISECOND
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
async def get_playback(runtime: Runtime) -> PlaybackView:
    """How far the recorded market has played."""
    return playback_view(playback_of(runtime.venue))


@router.patch("/playback")
async def set_playback_speed(runtime: Runtime, body: SetPlaybackSpeed) -> PlaybackView:
    """Set its speed: 1 is as it happened, 0 pauses it, and `max` is as fast as it can go."""
    return await operate(runtime, body)
