"""The checks of conduct, and what they have found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from cfe_gateway.certify.diagnosis import CAUSES
from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.venue.traffic import JournalMessage

MOST_CITED: Final = 12  # messages for one finding
STALL: Final = 250 * MILLISECOND


class Check(NamedTuple):
    title: str
    cause: str


def _of_certify(name: str, title: str) -> tuple[str, Check]:
    return name, Check(title, CAUSES[name.replace("_", " ")])


CHECKS: Final = {
    "amended_dead_order": Check(
        "Amending an order that it was told is dead",
        "The client ignores a fill, a cancel or a reject, or goes on with a ClOrdId that a modify replaced",
    ),
    "missed_messages": Check(
        "Not recovering missed messages",
        "The client skips the replay, logs in with too high a number, or ignores a gap in the sequence",
    ),
    "rejected_report": Check(
        "Rejecting a valid report",
        "Its FIX engine refuses a field or a code that its dictionary lacks, and so never reads the report",
    ),
    "duplicate_order": Check(
        "Duplicating orders after a reconnect",
        "The client sends its orders again without learning from the replay what became of them",
    ),
    "orders_into_halt": Check(
        "Sending into a halt again and again",
        "The client does not slow down when told that trading is halted",
    ),
    "orders_into_lockout": Check(
        "Sending into a lockout again and again",
        "The client does not stop when told of a kill switch, a lockout or a risk trip",
    ),
    "orders_while_closed": Check(
        "Sending into a closed market again and again",
        "The client does not slow down when told that the contract takes no orders",
    ),
    "runaway_loop": Check("A runaway loop", "Each reply makes the client send again, with no pause or limit"),
    **dict(
        (
            _of_certify("missed_heartbeats", "Missed heartbeats"),
            _of_certify("reused_cl_ord_id", "A reused ClOrdId"),
            _of_certify("order_during_replay", "An order during replay"),
            _of_certify("order_before_pre_open", "An order before pre-open"),
            _of_certify("rate_limit", "A breach of the rate limit"),
            _of_certify("reconnect_storm", "A reconnect storm"),
            _of_certify("wrong_recovery_number", "A wrong recovery number"),
            _of_certify("session_rule", "A breach of the session's rules"),
        )
    ),
}


@dataclass
class Finding:
    """All the breaches of one check on one port. The text is of the first."""

    check: str
    port: str
    text: str
    rule: str
    time: int
    excuse: str = ""  # why it does not count
    count: int = 0
    messages: dict[int, JournalMessage] = field(default_factory=dict)


class Findings:
    def __init__(self, announce: Callable[[Finding], None]) -> None:
        self._announce = announce
        self._found: dict[tuple[str, str, str], Finding] = {}

    def all(self) -> list[Finding]:
        return sorted(self._found.values(), key=lambda each: (bool(each.excuse), each.time))

    def add(
        self, check: str, port: str, text: str, rule: str, time: int, messages: Iterable[JournalMessage],
        excuse: str = ""
    ) -> None:  # fmt: skip
        finding = self._found.setdefault(
            (check, port, excuse), Finding(check, port, text, rule, time, excuse)
        )
        finding.count += 1
        for message in messages:
            if len(finding.messages) < MOST_CITED:
                finding.messages[message.id] = message
        if finding.count == 1:
            self._announce(finding)


class Stalls:
    """The times for which the exchange itself stood still. A client is not to blame for those."""

    def __init__(self, now: int) -> None:
        self._last = now
        self._spans: list[tuple[int, int]] = []

    def alive(self, now: int) -> None:
        if now - self._last > STALL:
            self._spans.append((self._last, now))
        self._last = now

    def within(self, start: int, end: int) -> int:
        return sum(max(0, min(end, last) - max(start, first)) for first, last in self._spans)

    def between(self, start: int, end: int) -> int:
        return end - start - self.within(start, end)
