"""Running totals for a monitor. Nothing here is stored, and nothing is counted once for each message."""

from collections import Counter
from collections.abc import Container

from cfe_gateway.venue.journal import Action, Entry


class Tally:
    """Each is by the name of a port, or of a feed's service."""

    def __init__(self) -> None:
        self.notices: Counter[tuple[str, str]] = Counter()  # and by kind
        self.refusals: Counter[tuple[str, str]] = Counter()  # and by the reason code on the wire
        self.received: Counter[str] = Counter()  # messages, on connections that have closed
        self.probes: Counter[str] = Counter()  # connections that closed without a word
        self.actions: Counter[bool] = Counter()  # by whether they were refused

    def notice(self, entry: Entry) -> None:
        notice = entry.notice
        self.notices[notice.port, notice.kind] += 1
        if notice.kind == "refusal":
            self.refusals[notice.port, notice.reason] += 1

    def action(self, action: Action) -> None:
        self.actions[action.status >= 400] += 1

    def keep_only(self, names: Container[str]) -> None:
        """A port that was removed takes its series with it."""
        for pairs in (self.notices, self.refusals):
            for pair in [each for each in pairs if each[0] not in names]:
                del pairs[pair]
        for counts in (self.received, self.probes):
            for name in [each for each in counts if each not in names]:
                del counts[name]
