"""Order rate limits (Rule 513A(h)): fixed one-second windows of real time."""

from collections.abc import Hashable
from typing import Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.refusal import Reason, Refusal

_MOST_WINDOWS: Final = 10_000
_ANY_NUMBER: Final = 10**9


def over_rate(limit: int | None, where: str = "") -> Refusal:
    return Refusal(Reason.RATE_EXCEEDED, f"Over {limit} messages a second{where}", "Rule 513A(h)(iii)")


class Window:
    """Opens with its first message and lasts a second."""

    __slots__ = ("count", "end")

    def __init__(self) -> None:
        self.count = 0
        self.end = 0

    def is_full(self, now: int, limit: int | None, messages: int = 1) -> bool:
        """Count the messages, and say whether the limit had been reached before them."""
        if now >= self.end:
            self.end = now + SECOND
            self.count = 0
        before = self.count
        self.count = before + messages
        return limit is not None and before >= limit

    def used(self, now: int) -> int:
        return max(self.count, 0) if now < self.end else 0

    def start_again(self, now: int, backlog: bool) -> None:
        """After a pause of the exchange's. What was sent meanwhile arrives at once, and is not counted."""
        self.end, self.count = (now + SECOND, -_ANY_NUMBER) if backlog else (0, 0)


class Windows:
    """A window for each key, such as a symbol or an identical mass cancel."""

    def __init__(self) -> None:
        self._windows: dict[Hashable, Window] = {}
        self._prune_at = _MOST_WINDOWS
        self._backlog = Window()

    def start_again(self, now: int, backlog: bool) -> None:
        self._windows.clear()
        self._backlog.start_again(now, backlog)

    def get(self, key: Hashable, now: int) -> Window:
        if now < self._backlog.end:
            return self._backlog
        window = self._windows.get(key)
        if window is None:
            if len(self._windows) >= self._prune_at:
                self._windows = {k: kept for k, kept in self._windows.items() if kept.used(now)}
                self._prune_at = max(_MOST_WINDOWS, 2 * len(self._windows))
            window = self._windows[key] = Window()
        return window
