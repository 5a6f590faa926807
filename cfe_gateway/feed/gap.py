"""The Gap Request Proxy: one for each feed, serving all its units."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Protocol

from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.feed.hub import Hub
from cfe_gateway.feed.messages import GAP_REQUEST, GAP_RESPONSE, GAP_STATUS, Feed
from cfe_gateway.feed.outlet import Outlet
from cfe_gateway.feed.service import Client, Login, Service, Tell


class GapAllowance(Protocol):
    @property
    def count(self) -> int: ...

    @property
    def per_second(self) -> int: ...

    @property
    def per_minute(self) -> int: ...

    @property
    def per_day(self) -> int: ...

    @property
    def within(self) -> int: ...


class GapRequestProxy(Service):
    request = GAP_REQUEST

    def __init__(
        self, hub: Hub, feed: Feed, logins: Sequence[Login], limits: GapAllowance, tell: Tell
    ) -> None:
        super().__init__(hub, feed, [hub.outlets[feed, unit] for unit in hub.units], logins, tell)
        self._limits = limits
        # By session and status code: the period being counted, and its requests. It outlasts connections.
        self._used: defaultdict[tuple[str, str], tuple[int, int]] = defaultdict(lambda: (0, 0))

    def _serve(self, client: Client) -> None:
        """Retransmissions go by UDP, so nothing but heartbeats is ever due here."""

    def _requested(self, client: Client, fields: dict[str, Any]) -> None:
        unit, sequence, count = fields["unit"], fields["sequence"], fields["count"]
        outlet = self._hub.outlets.get((self.feed, unit))
        status = self._spend(client.session) or (self._check(outlet, sequence, count) if outlet else "I")
        self._send(client, GAP_RESPONSE.pack(unit, sequence, count, status.encode()))
        request = f"Gap Request for {count} from {sequence} on unit {unit}"
        if outlet is None or status != "A":
            self._tell("refusal", f"{request} refused: {GAP_STATUS[status]}", "Gap Response")
            return
        if not outlet.faults.take("lose_gap"):
            outlet.request_gap(sequence, count)
        if not any(line.gap.receivers for line in outlet.lines.values()):
            self._tell(
                "info", f"{request} accepted, but the unit has no gap destination", "Gap Request Proxy"
            )

    def _spend(self, session: str) -> str:
        """Count a request, or give the status of the allocation that has none left."""
        now, limits = self._clock.real, self._limits
        periods = (
            ("D", self._hub.session, limits.per_day),
            ("M", now // MINUTE, limits.per_minute),
            ("S", now // SECOND, limits.per_second),
        )
        spent = {}
        for status, period, limit in periods:
            counted_period, used = self._used[session, status]
            used = used if counted_period == period else 0
            if used >= limit:
                return status
            spent[session, status] = (period, used + 1)
        self._used.update(spent)
        return ""

    def _check(self, outlet: Outlet, sequence: int, count: int) -> str:
        if not outlet.in_session:
            return "U"
        if outlet.faults.take("refuse_gap"):
            return outlet.faults.gap_status
        if count > self._limits.count:
            return "C"
        outlet.flush()
        history = outlet.publisher.history
        oldest = max(history.oldest, history.next_sequence - self._limits.within)
        return "A" if oldest <= sequence < sequence + count <= history.next_sequence else "O"
