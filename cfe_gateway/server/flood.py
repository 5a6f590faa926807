"""Telling a flood from a burst. A burst over the rate limit only draws rejects, as it does at CFE."""

from typing import Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.ports.settings import ORDER_PORT_RATE
from cfe_gateway.venue.journal import Journal
from cfe_gateway.venue.wire import Wire

FLOOD_SECONDS: Final = 5
FLOOD_FACTOR: Final = 2


class Flood:
    """One unbroken run of full reads: the client sends faster than the exchange reads."""

    def __init__(self, wire: Wire, journal: Journal, now: int) -> None:
        self._wire = wire
        self._journal = journal
        self._began = now
        self._messages = 0

    def verdict(self, after_message: int, now: int) -> str | None:
        """Count the read that followed a message of the journal. Why to cut the client off, if at all."""
        port = self._wire.port
        limit = ORDER_PORT_RATE if port is None else port.settings.message_rate_limit
        if limit is None:
            self._began = now
            return None
        self._messages += sum(message.inbound for message in self._journal.messages(after_message))
        if now - self._began < FLOOD_SECONDS * SECOND:
            return None
        rate = self._messages * SECOND // (now - self._began)
        self._began, self._messages = now, 0
        if rate <= FLOOD_FACTOR * limit:
            return None
        return f"Flood: {rate} messages a second for {FLOOD_SECONDS} seconds, against a limit of {limit}"
