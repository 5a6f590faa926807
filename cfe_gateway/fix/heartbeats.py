"""The timers of a logged-on session, in real time."""

from collections.abc import Callable

from cfe_gateway.engine.clock import NEVER, SECOND, Clock
from cfe_gateway.fix.outbox import Outbox
from cfe_gateway.fix.timestamps import format_timestamp

MIN_INTERVAL, MAX_INTERVAL = 5, 300
LOGON_PAUSE = SECOND
GRACE = SECOND
LOGOUT_WAIT = 2 * SECOND


class Heartbeats:
    def __init__(self, clock: Clock, outbox: Outbox, cancel_orders: Callable[[], None]) -> None:
        self._clock, self._outbox, self._cancel_orders = clock, outbox, cancel_orders
        self.seconds = MAX_INTERVAL
        self.pause_end = NEVER
        self.logout_end = NEVER  # when the wait that follows our Logout is over
        self._waiting_since = 0  # the last message received, or the Test Request that followed it
        self._testing = False
        self._cancel_at = NEVER  # matters only while testing

    def start(self, requested: int) -> int:
        """Begin at a Logon. Returns the interval in force."""
        self.seconds = min(max(requested, MIN_INTERVAL), MAX_INTERVAL)
        self.pause_end, self.logout_end = self._clock.real + LOGON_PAUSE, NEVER
        self.heard()
        return self.seconds

    def await_logout(self) -> None:
        """No Heartbeat or Test Request follows a Logout."""
        self.logout_end = self._clock.real + LOGOUT_WAIT

    @property
    def logging_out(self) -> bool:
        return self.logout_end != NEVER

    def heard(self) -> None:
        self._waiting_since, self._testing = self._clock.real, False

    def send_test_request(self) -> None:
        self._outbox.send("1", f"112={format_timestamp(self._clock.wall)}\x01")

    def deadline(self) -> int:
        if self.logging_out:
            return self.logout_end
        return min(self._heartbeat_due(), self._silence_due(), self._cancel_due())

    def tick(self) -> bool:
        """Send what is due. False once the peer has not answered a Test Request or a Logout in time."""
        now = self._clock.real
        if self.logging_out:
            return now < self.logout_end
        if now >= self._silence_due():
            if self._testing:
                return False
            # Orders go after two intervals of silence, which is two seconds before the connection does.
            self._cancel_at = now + self.seconds * SECOND - GRACE
            self._waiting_since, self._testing = now, True
            self.send_test_request()
        if now >= self._cancel_due():
            self._cancel_at = NEVER
            self._cancel_orders()
        if now >= self._heartbeat_due():
            self.pause_end = NEVER
            self._outbox.send("0")
        return True

    def _heartbeat_due(self) -> int:
        return min(self.pause_end, self._outbox.last_sent + self.seconds * SECOND)

    def _silence_due(self) -> int:
        return self._waiting_since + self.seconds * SECOND + GRACE

    def _cancel_due(self) -> int:
        return self._cancel_at if self._testing else NEVER
