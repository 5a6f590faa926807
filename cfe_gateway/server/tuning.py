"""Settings of the whole process, for an exchange that has one to itself."""

import gc
import sys
from contextlib import suppress
from typing import Final, NoReturn

import trio

from cfe_gateway.venue.venue import Venue

OPEN_FILES: Final = 8_192
SMALL_HEAP_BLOCKS: Final = 1_000_000  # beyond those of start-up; about a tenth of a second to visit
_YOUNG_OBJECTS: Final = 12_000  # more than one read makes, so most have gone before they could be visited
_YOUNG_SECONDS: Final = 0.2
_NEVER: Final = 2**31 - 1


def tune_process() -> None:
    """Call once everything is built. Only young objects are collected from then on: see `collect_rarely`."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS, _NEVER, _NEVER)
    gc.enable()
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


async def collect_rarely(venue: Venue) -> NoReturn:
    """A full collection visits every order of the day, so it waits for a moment without clients.

    After an hour it goes ahead among them, but only if it will be short: a long one would end sessions.
    """
    small_heap = sys.getallocatedblocks() + SMALL_HEAP_BLOCKS
    while True:
        for _ in range(60):
            await trio.sleep(60)
            if not venue.wires:
                break
        if any(gc.get_count()[1:]) and (not venue.wires or sys.getallocatedblocks() < small_heap):
            gc.collect()


async def collect_young(venue: Venue) -> NoReturn:
    """Python waits for a net gain of objects. While old ones are freed as fast, the young would pile up."""
    while True:
        await trio.sleep(_YOUNG_SECONDS)
        if venue.wires:
            gc.collect(0)
