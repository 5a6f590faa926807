"""One unit of one feed, from its publisher to its lines."""

from cfe_gateway.engine.clock import MILLISECOND, NEVER, Clock
from cfe_gateway.feed.faults import UnitFaults
from cfe_gateway.feed.lines import HEARTBEAT_INTERVAL, Line
from cfe_gateway.feed.publisher import Publisher

GAP_RESPONSE_DELAY = 2 * MILLISECOND


class Outlet:
    def __init__(self, publisher: Publisher, clock: Clock) -> None:
        self.publisher = publisher
        self.lines = {name: Line(name, publisher.unit) for name in "AB"}
        self.faults = UnitFaults()
        self.down = False  # by the operator's doing
        self.sessions = 0  # gap and spin sessions that are logged in
        self.live = False  # whether the publisher is following the engine
        self.gaps_due = NEVER
        self._gaps: list[tuple[int, int]] = []  # first and one past last
        self._clock = clock

    @property
    def wanted(self) -> bool:
        lines = self.lines.values()
        heard = self.sessions > 0 or any(line.realtime.receivers or line.gap.receivers for line in lines)
        return heard and not self.down

    @property
    def in_session(self) -> bool:
        return self.live and self.publisher.in_session

    def deadline(self) -> int:
        channels = (channel for line in self.lines.values() for channel in (line.realtime, line.gap))
        beats = [channel.last_sent + HEARTBEAT_INTERVAL for channel in channels if channel.receivers]
        return 0 if self.publisher.pending else min([self.gaps_due, *beats])

    def flush(self) -> None:
        if not self.publisher.pending:
            return
        if self.faults.to_come:
            self.publisher.pending[:] = self.faults.alter(self.publisher.pending)
        sequence, messages = self.publisher.take()
        for line in self.lines.values():
            if line.realtime.receivers:
                line.publish(sequence, messages, self._clock.real)

    def beat(self) -> None:
        """Heartbeats, where a second has passed in silence. Between sessions they carry no sequence."""
        sequence = self.publisher.history.next_sequence if self.in_session else 0
        for line in self.lines.values():
            line.beat(sequence, self._clock.real)

    def refresh(self, second: int) -> None:
        lines = [line for line in self.lines.values() if line.realtime.receivers]
        messages = self.publisher.refresh(second) if lines else []
        for line in lines:
            line.refresh(messages)

    def request_gap(self, sequence: int, count: int) -> None:
        self._gaps.append((sequence, sequence + count))
        self.gaps_due = min(self.gaps_due, self._clock.real + GAP_RESPONSE_DELAY)

    def fill_gaps(self) -> None:
        """Send the union of the ranges asked for since the last time."""
        sent = 0
        for first, end in sorted(self._gaps):
            first = max(first, sent, self.publisher.history.oldest)
            if first < end:
                messages = self.publisher.history.read(first, end - first)
                for line in self.lines.values():
                    line.retransmit(first, messages, self._clock.real)
                sent = end
        self._gaps.clear()
        self.gaps_due = NEVER

    def end_session(self) -> None:
        self.publisher.end_session()
        self.flush()
        self.fill_gaps()
        for line in self.lines.values():
            line.release()
