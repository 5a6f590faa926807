"""UTCTimestamp text to and from nanoseconds since the epoch."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

from cfe_gateway.engine.clock import MILLISECOND, SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@lru_cache(maxsize=64)
def _whole_seconds(seconds: int) -> str:
    moment = _EPOCH + timedelta(seconds=seconds)
    return f"{moment.year:04d}{moment:%m%d-%H:%M:%S}"


@lru_cache(maxsize=16)
def _milliseconds(count: int) -> str:
    return f"{_whole_seconds(count // 1000)}.{count % 1000:03d}"


@lru_cache(maxsize=16)  # all the reports of one read share their times
def format_timestamp(time: int, microseconds: bool = False) -> str:
    if microseconds:
        return f"{_whole_seconds(time // SECOND)}.{time % SECOND // 1000:06d}"
    return _milliseconds(time // MILLISECOND)


def parse_timestamp(text: str) -> int:
    """Read a well-formed timestamp. Raises ValueError for a day that does not exist."""
    day = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), tzinfo=UTC)
    seconds = (day - _EPOCH).days * 86_400 + int(text[9:11]) * 3600 + int(text[12:14]) * 60 + int(text[15:17])
    return seconds * SECOND + int(text[18:].ljust(9, "0"))
