"""The latest messages, notices and users' actions, for the log, the Portal and certification.

The very latest are all kept. Each port also keeps its own, less the heartbeats and with its refusals apart,
so that neither another's traffic nor its own buries what someone will come looking for.
"""

from collections import Counter, deque
from collections.abc import Callable, Container
from dataclasses import replace
from itertools import islice
from typing import Any, Final, NamedTuple

from cfe_gateway.engine.clock import Clock
from cfe_gateway.ports.notices import Conduct, Notice
from cfe_gateway.venue.shelves import Shelves
from cfe_gateway.venue.traffic import LONG, REMOVED, JournalMessage, Traffic

MOST_NOTICES: Final = 5_000
MOST_ACTIONS: Final = 1_000
_QUOTING: Final = ("text", "value", "subject", "field")  # a notice's parts that may repeat a peer's bytes
_FAULTS: Final = ("refusal", "violation")


class Entry(NamedTuple):
    id: int
    real_time: int
    exchange_time: int
    message_id: int  # the inbound message that was being handled, or 0
    notice: Notice


class Action(NamedTuple):
    id: int
    real_time: int
    exchange_time: int
    user: str
    role: str
    party: str | None  # the user's firm or clearing member
    request: str
    status: int


class Journal:
    """Ids count from 1, so a reader asks for what came after the last one that it saw."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.traffic = Traffic(clock)
        self.record = self.traffic.record
        self._entries: deque[Entry] = deque()
        self._actions: deque[Action] = deque()
        self._older_entries: Shelves[Entry] = Shelves()
        self._older_actions: Shelves[Action] = Shelves()
        self.last_entry = 0
        self.conduct: Counter[tuple[str, Conduct]] = Counter()  # by port
        self.listeners: list[Callable[[Entry], None]] = []
        self.action_listeners: list[Callable[[Action], None]] = []

    @property
    def last_message(self) -> int:
        return self.traffic.last

    @property
    def handling(self) -> int:
        return self.traffic.handling

    def notify(self, notice: Notice) -> None:
        if max(len(notice.text), len(notice.value), len(notice.subject), len(notice.field)) > LONG:
            texts: dict[str, Any] = {key: getattr(notice, key)[:LONG] for key in _QUOTING}
            notice = replace(notice, **texts)
        self.last_entry += 1
        entry = Entry(self.last_entry, self._clock.wall, self._clock.exchange, self.handling, notice)
        self._entries.append(entry)
        if len(self._entries) > MOST_NOTICES:
            old = self._entries.popleft()
            if not old.notice.port.endswith(REMOVED):
                self._older_entries.put(old.notice.port, old.notice.kind in _FAULTS, old)
        if notice.kind in _FAULTS:
            self.traffic.refuse()
        if notice.conduct is not None:
            self.conduct[notice.port, notice.conduct] += 1
        for listener in self.listeners:
            listener(entry)

    def note_action(
        self, now: Clock, user: str, role: str, party: str | None, request: str, status: int
    ) -> None:
        number = self._actions[-1].id + 1 if self._actions else 1
        action = Action(number, now.wall, now.exchange, user, role, party, request[:LONG], status)
        self._actions.append(action)
        if len(self._actions) > MOST_ACTIONS:
            old = self._actions.popleft()
            self._older_actions.put(old.user, old.status >= 400, old)
        for listener in self.action_listeners:
            listener(action)

    def retire(self, port: str) -> None:
        """A removed port's history is no part of the next port to have its name."""
        name = port + REMOVED
        self.traffic.retire(port)
        self._entries = deque(
            each._replace(notice=replace(each.notice, port=name)) if each.notice.port == port else each
            for each in self._entries
        )
        self._older_entries.remove(port)
        for key in [each for each in self.conduct if each[0] == port]:
            del self.conduct[key]

    def messages(self, after: int = 0) -> list[JournalMessage]:
        """Among the latest, whose ids have no gaps."""
        return self.traffic.latest(after)

    def entries(self, after: int = 0) -> list[Entry]:
        return list(islice(reversed(self._entries), max(0, self.last_entry - after)))[::-1]

    def all_messages(self, after: int = 0) -> list[JournalMessage]:
        latest = self.messages(after)
        return self.traffic.shelved(after) + latest

    def all_entries(self, after: int = 0) -> list[Entry]:
        latest = self.entries(after)
        if len(latest) >= self.last_entry - after:
            return latest
        return sorted(each for each in self._older_entries if each.id > after) + latest

    def last_ids(self, ports: Container[str]) -> tuple[int, int]:
        """Of these ports' latest message and latest notice."""
        entry = next((each for each in reversed(self._entries) if each.notice.port in ports), None)
        entries = [entry] if entry else self._older_entries.latest_of(ports)
        return self.traffic.last_of(ports), max((each.id for each in entries), default=0)

    def actions(self, after: int = 0) -> list[Action]:
        return [each for each in (*sorted(self._older_actions), *self._actions) if each.id > after]
