"""Telling a flood from a burst. A burst over the rate limit only draws rejects, as it does at CFE."""

from typing import Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.ports.settings import ORDER_PORT_RATE
from cfe_gateway.venue.wire import Wire

FLOOD_FACTOR: Final = 3
FLOOD_SECONDS: Final = 5


class FloodWatch:
    """Lowering a port's rate limit does not lower the mark, and lifting the limit removes it."""

    def __init__(self, wire: Wire, now: int) -> None:
        self._wire = wire
        self._messages = 0
        self._looked_at = self._calm_at = now

    def verdict(self, now: int) -> str | None:
        """Why to cut the client off, if at all. Call about once a second."""
        wire = self._wire
        messages, elapsed = wire.messages_received - self._messages, now - self._looked_at
        self._messages, self._looked_at = wire.messages_received, now
        limit = ORDER_PORT_RATE if wire.port is None else wire.port.settings.message_rate_limit
        mark = FLOOD_FACTOR * max(limit or 0, ORDER_PORT_RATE)
        if limit is None or messages * SECOND <= mark * elapsed:
            self._calm_at = now
        elif now - self._calm_at >= FLOOD_SECONDS * SECOND:
            return f"Flood: over {mark} messages a second for {FLOOD_SECONDS} seconds"
        return None
