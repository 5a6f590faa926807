"""Requests that are each lawful, and a fault by their number: into a closed door, or in a loop.

Order entry never says that a halt or a lockout is over, so a client may try again. Twice a second is trying,
even with several orders at a time; more is hammering.
"""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Final

from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.engine.instrument import HALTED
from cfe_gateway.ports.notices import Notice
from cfe_gateway.rehearse.findings import Findings, Stalls
from cfe_gateway.rehearse.hearing import Told
from cfe_gateway.rehearse.wire import Request
from cfe_gateway.venue.traffic import JournalMessage

GRACE: Final = SECOND  # what comes this soon after the news may have crossed it
PAUSE: Final = 800 * MILLISECOND  # after which the client is trying afresh
ONE_TRY: Final = 60 * MILLISECOND  # requests this close together are one try
TRIES, TRIES_WITHIN = 9, 3_600 * MILLISECOND
FLOOD, FLOOD_WITHIN = 60, 3 * SECOND  # refused requests, however they are grouped
IDENTICAL, IDENTICAL_WITHIN = 400, 3 * SECOND
SURGE, SURGE_FACTOR, SETTLED_SECONDS = 100, 10, 2  # requests a second, against the client's own highest
_RULE: Final = "Rule 513(c)"
_LOCKOUT_RULES: Final = ("Rule 513A(j)", "Rule 513A(g)")
_DOORS: Final = {
    "orders_into_halt": "trading is halted",
    "orders_into_lockout": "it is locked out",
    "orders_while_closed": "the market is closed",
}


def door_of(notice: Notice) -> str:
    """The check for a refusal that every such request would get, for a while."""
    if notice.field == "State" and notice.value == HALTED:
        return "orders_into_halt"
    if notice.conduct == "order_before_pre_open":
        return "orders_while_closed"
    return "orders_into_lockout" if notice.rule.startswith(_LOCKOUT_RULES) else ""


@dataclass
class _Refusals:
    """A run of them, with no pause and nothing accepted between."""

    first: Told
    latest: int = 0
    requests: deque[JournalMessage] = field(default_factory=lambda: deque(maxlen=FLOOD))
    tries: deque[JournalMessage] = field(default_factory=lambda: deque(maxlen=TRIES))


class Repeats:
    """Of one port."""

    def __init__(self, port: str, findings: Findings, stalls: Stalls) -> None:
        self._port, self._findings, self._stalls = port, findings, stalls
        self._refusals: defaultdict[str, dict[str, _Refusals]] = defaultdict(dict)  # by contract, then door
        self._recent: deque[tuple[tuple[str, ...], JournalMessage]] = deque()
        self._alike: Counter[tuple[str, ...]] = Counter()
        self._by_second: Counter[int] = Counter()
        self._latest: deque[JournalMessage] = deque(maxlen=6)

    def asked(self, request: Request, contract: str) -> None:
        message, now = request.message, request.message.real_time
        if request.asks in ("order", "modify", "mass cancel"):
            self._count_alike((request.asks, contract, request.side, request.terms), message)
        self._latest.append(message)
        self._by_second[now // SECOND] += 1
        if self._by_second[now // SECOND] == SURGE:
            self._judge_surge(now // SECOND)

    def accepted(self, contract: str) -> None:
        self._refusals.pop(contract, None)

    def refused(self, request: Request, contract: str, notice: Notice, told: Told) -> None:
        door, message = door_of(notice), request.message
        run = self._refusals[contract].get(door)
        if run is None or message.real_time - run.latest >= PAUSE:
            run = self._refusals[contract][door] = _Refusals(told)
        run.latest = message.real_time
        if self._stalls.between(run.first.time, message.real_time) <= GRACE:
            return
        if not run.requests or message.real_time - run.tries[-1].real_time > ONE_TRY:
            run.tries.append(message)
        run.requests.append(message)
        flood = len(run.requests) == FLOOD and _span(run.requests) <= FLOOD_WITHIN
        hammering = len(run.tries) == TRIES and _span(run.tries) <= TRIES_WITHIN
        sent = run.requests if flood else run.tries
        how = f"{len(sent)} requests in {_span(sent) / SECOND:.1f} s"
        cited = [run.first.message, *list(sent)[:4], told.message]
        if door and (flood or hammering):
            text = f"Told that {_DOORS[door]}, it went on sending: {how}, all refused"
            self._findings.add(door, self._port, text, f"{notice.rule}; {_RULE}", message.real_time, cited)
        if flood:
            self._runaway(f"It sent {how}, all refused ({notice.text})", cited)

    def _count_alike(self, key: tuple[str, ...], message: JournalMessage) -> None:
        while self._recent and self._recent[0][1].real_time < message.real_time - IDENTICAL_WITHIN:
            self._alike[old := self._recent.popleft()[0]] -= 1
            if not self._alike[old]:
                del self._alike[old]
        self._recent.append((key, message))
        self._alike[key] += 1
        if self._alike[key] == IDENTICAL:
            text = f"It sent the same {key[0]} {IDENTICAL} times within {IDENTICAL_WITHIN // SECOND} s"
            self._runaway(text, [each for alike, each in self._recent if alike == key][:6])

    def _judge_surge(self, second: int) -> None:
        """It takes three seconds in a row, so that a basket of orders is no loop."""
        least = min(self._by_second[second - 1], self._by_second[second - 2])
        # The second in which it began may hold a part of it.
        usual = [*takewhile(lambda count: count < SURGE, self._by_second.values())][:-1]
        if len(usual) >= SETTLED_SECONDS and least >= max(SURGE, SURGE_FACTOR * max(usual)):
            text = f"It went from at most {max(usual)} requests a second to {least} or more, and kept on"
            self._runaway(text, list(self._latest))

    def _runaway(self, text: str, messages: list[JournalMessage]) -> None:
        self._findings.add("runaway_loop", self._port, text, _RULE, messages[-1].real_time, messages)


def _span(messages: deque[JournalMessage]) -> int:
    return messages[-1].real_time - messages[0].real_time
