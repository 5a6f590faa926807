"""The recorded market: how far it has played, and how fast it plays."""

from pathlib import Path

from typing_extensions import TypedDict

from cfe_gateway.config.model import Speed
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.simulation.recorded.playback import Playback
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


class PlaybackView(TypedDict):
    """`percent` is an estimate until the whole file has been read."""

    file: str
    speed: float
    start: str
    latest: str
    percent: float
    finished: bool
    messages: int
    gaps: int
    missing: int
    skipped: int
    damage: str | None


def playback_of(venue: Venue) -> Playback:
    if venue.playback is None:
        raise NotFound("No capture is playing: start the exchange with --market FILE")
    return venue.playback


def playback_view(playback: Playback) -> PlaybackView:
    return {
        "file": Path(playback.name).name,
        "speed": playback.speed,
        "start": format_time(playback.start),
        "latest": format_time(playback.latest),
        "percent": round(100 * playback.share, 1),
        "finished": playback.finished,
        "messages": playback.messages,
        "gaps": playback.gaps,
        "missing": playback.lost,
        "skipped": playback.skipped,
        "damage": playback.damage or None,
    }


class SetPlaybackSpeed(Operation):
    speed: Speed

    def apply(self, venue: Venue) -> PlaybackView:
        playback = playback_of(venue)
        playback.speed = self.speed
        return playback_view(playback)
