"""One unit of one feed, in the place of the port under test."""

import re

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.config.feeds import Destination
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.feed.messages import Feed


class FeedUnit:
    """It outlasts the tests."""

    connection: None = None  # nothing logs in to it

    def __init__(self, feed: Feed, name: str | None) -> None:
        found = re.fullmatch(rf"{feed}-u([1-9][0-9]?)", name or f"{feed}-u1")
        if found is None:
            raise CannotRun(f"--port names the unit of a feed, such as {feed}-u2, and not {name}")
        self.feed, self.unit, self.name = feed, int(found[1]), found[0]
        self.gap_proxy, self.spin_server = f"{feed}-gap", f"{feed}-spin-u{self.unit}"
        self.destinations: list[Destination] = []
        self.following: int | None = None  # the feed's session, unless the handler must start afresh
        self.saw_every_trade = False  # since it started
        self.unseen_volume: dict[Instrument, int] = {}  # traded today before it started
