"""The latest messages, notices and users' actions, for the log, the Portal and certification.

The very latest are all kept. Each port also keeps its own, less the heartbeats and with its refusals apart,
so that neither another's traffic nor its own buries what someone will come looking for.
"""

from collections import Counter, deque
from collections.abc import Callable, Container
from dataclasses import replace
from itertools import islice
from typing import Any, Final, NamedTuple

from msgspec import Struct, structs

from cfe_gateway.boe.messages import CLIENT_HEARTBEAT, SERVER_HEARTBEAT
from cfe_gateway.engine.clock import Clock
from cfe_gateway.ports.notices import Conduct, Notice
from cfe_gateway.venue.shelves import Shelves

MOST_MESSAGES: Final = 20_000
MOST_NOTICES: Final = 5_000
MOST_ACTIONS: Final = 1_000
_TRIMMED_EVERY: Final = 5_000  # messages
LONG: Final = 1_024  # bytes of a peer's message, or characters of a notice's text
MOST_LONG_BYTES: Final = 4 << 20  # of the long messages that are kept whole
REMOVED: Final = " (removed)"  # follows the name of a port that is gone
_QUOTING: Final = ("text", "value", "subject", "field")  # a notice's parts that may repeat a peer's bytes
_FAULTS: Final = ("refusal", "violation")
_BOE_HEARTBEATS: Final = [each.type.to_bytes(2, "little") for each in (CLIENT_HEARTBEAT, SERVER_HEARTBEAT)]
_BOE_HEADER_BYTES: Final = 12
_FIX_START: Final = ord("8")


class JournalMessage(Struct, frozen=True, order=True, gc=False):
    id: int
    real_time: int
    exchange_time: int
    endpoint: str
    connection: int
    inbound: bool
    data: bytes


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
        self.latest: deque[JournalMessage] = deque(maxlen=MOST_MESSAGES)
        self._entries: deque[Entry] = deque()
        self._actions: deque[Action] = deque()
        self._shelved_messages: Shelves[JournalMessage] = Shelves()
        self._older_entries: Shelves[Entry] = Shelves()
        self._older_actions: Shelves[Action] = Shelves()
        self._refused: set[int] = set()  # among the messages of the input in hand
        self._trimmed_at = 0
        self._long: deque[tuple[int, int]] = deque()  # the id and size of each that is kept whole
        self._long_bytes = 0
        self.last_message = 0
        self.last_entry = 0
        self.handling = 0
        self.conduct: Counter[tuple[str, Conduct]] = Counter()  # by port
        self.listeners: list[Callable[[Entry], None]] = []
        self.action_listeners: list[Callable[[Action], None]] = []

    def record(self, endpoint: str, connection: int, inbound: bool, data: bytes) -> None:
        """A wire does the same by itself for a short application message."""
        self.last_message = number = self.last_message + 1
        if inbound:
            self.handling = number
            if len(data) > LONG:
                data = self._within_bounds(data)
        clock = self._clock
        record = JournalMessage(number, clock.wall, clock.exchange, endpoint, connection, inbound, data)
        self.latest.append(record)
        if not _is_heartbeat(data):
            self.shelf(endpoint).append(_cut(record))

    def shelf(self, endpoint: str) -> deque[JournalMessage]:
        return self._shelved_messages.by_label[endpoint, False]

    def finish_input(self) -> None:
        self.handling = 0
        if self._refused:
            self._shelve_refused()
        if self.last_message > self._trimmed_at + _TRIMMED_EVERY:
            self._trimmed_at = self.last_message
            self._shelved_messages.trim()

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
        if self.handling and notice.kind in _FAULTS:
            self._refused.add(self.handling)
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
        renamed = [structs.replace(m, endpoint=name) if m.endpoint == port else m for m in self.latest]
        self.latest.clear()
        self.latest.extend(renamed)
        self._entries = deque(
            each._replace(notice=replace(each.notice, port=name)) if each.notice.port == port else each
            for each in self._entries
        )
        self._shelved_messages.remove(port)
        self._older_entries.remove(port)
        for key in [each for each in self.conduct if each[0] == port]:
            del self.conduct[key]

    def messages(self, after: int = 0) -> list[JournalMessage]:
        """Among the latest, whose ids have no gaps."""
        return list(islice(reversed(self.latest), max(0, self.last_message - after)))[::-1]

    def entries(self, after: int = 0) -> list[Entry]:
        return list(islice(reversed(self._entries), max(0, self.last_entry - after)))[::-1]

    def all_messages(self, after: int = 0) -> list[JournalMessage]:
        latest = self.messages(after)
        if len(latest) >= self.last_message - after:
            return latest
        older = [each for each in self._shelved_messages if after < each.id < latest[0].id]
        return sorted(older) + latest

    def all_entries(self, after: int = 0) -> list[Entry]:
        latest = self.entries(after)
        if len(latest) >= self.last_entry - after:
            return latest
        return sorted(each for each in self._older_entries if each.id > after) + latest

    def last_ids(self, ports: Container[str]) -> tuple[int, int]:
        """Of these ports' latest message and latest notice."""
        message = next((each for each in reversed(self.latest) if each.endpoint in ports), None)
        entry = next((each for each in reversed(self._entries) if each.notice.port in ports), None)
        messages = [message] if message else self._shelved_messages.latest_of(ports)
        entries = [entry] if entry else self._older_entries.latest_of(ports)
        return max((each.id for each in messages), default=0), max((each.id for each in entries), default=0)

    def actions(self, after: int = 0) -> list[Action]:
        return [each for each in (*sorted(self._older_actions), *self._actions) if each.id > after]

    def _shelve_refused(self) -> None:
        """Move each refused request, and what answered it, from its port's usual shelf to the other."""
        refused, moved = self._refused, dict[str, list[JournalMessage]]()
        connection = None
        for record in self.messages(min(refused) - 1):
            if record.inbound:
                connection = record.connection if record.id in refused else None
            if record.connection == connection:
                moved.setdefault(record.endpoint, []).append(_cut(record))
        refused.clear()
        for endpoint, records in moved.items():
            self._shelved_messages.by_label[endpoint, True].extend(records)
            usual, numbers, later = self.shelf(endpoint), {each.id for each in records}, []
            while usual and usual[-1].id >= records[0].id:
                later.append(usual.pop())
            usual.extend(each for each in reversed(later) if each.id not in numbers)

    def _within_bounds(self, data: bytes) -> bytes:
        """A long message is kept whole while there is room, so that a flood of them takes little memory."""
        while self._long and self._long[0][0] <= self.last_message - MOST_MESSAGES:
            self._long_bytes -= self._long.popleft()[1]
        if self._long_bytes + len(data) > MOST_LONG_BYTES:
            return data[:LONG]
        self._long.append((self.last_message, len(data)))
        self._long_bytes += len(data)
        return data


def _cut(record: JournalMessage) -> JournalMessage:
    if record.inbound and len(record.data) > LONG:
        return structs.replace(record, data=record.data[:LONG])
    return record


def _is_heartbeat(data: bytes) -> bool:
    if len(data) <= _BOE_HEADER_BYTES:
        return data[4:6] in _BOE_HEARTBEATS
    return data[0] == _FIX_START and data.find(b"\x0135=0\x01", 0, 32) >= 0
