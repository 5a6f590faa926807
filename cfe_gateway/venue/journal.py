"""The latest messages and notices, for the log, the Portal and certification."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any, Final, NamedTuple

from cfe_gateway.engine.clock import Clock
from cfe_gateway.ports.notices import Conduct, Notice

MOST_MESSAGES: Final = 20_000
MOST_NOTICES: Final = 5_000
LONG: Final = 1_024  # bytes of a peer's message, or characters of a notice's text
MOST_LONG_BYTES: Final = 4 << 20  # of the long messages that are kept whole
_QUOTING: Final = ("text", "value", "subject", "field")  # a notice's parts that may repeat a peer's bytes


class Message(NamedTuple):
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


class Journal:
    """Ids count from 1, so a reader asks for what came after the last one that it saw."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        # Plain tuples: this is on the path of every message.
        self._messages: deque[tuple[int, int, int, str, int, bool, bytes]] = deque(maxlen=MOST_MESSAGES)
        self._entries: deque[Entry] = deque(maxlen=MOST_NOTICES)
        self._long: deque[tuple[int, int]] = deque()  # the id and size of each that is kept whole
        self._long_bytes = 0
        self.last_message = 0
        self.last_entry = 0
        self.handling = 0
        self.conduct: Counter[tuple[str, Conduct]] = Counter()  # by port
        self.listeners: list[Callable[[Entry], None]] = []

    def record(self, endpoint: str, connection: int, inbound: bool, data: bytes) -> None:
        self.last_message = number = self.last_message + 1
        if inbound:
            self.handling = number
            if len(data) > LONG:
                data = self._within_bounds(data)
        clock = self._clock
        self._messages.append((number, clock.wall, clock.exchange, endpoint, connection, inbound, data))

    def notify(self, notice: Notice) -> None:
        if max(len(notice.text), len(notice.value), len(notice.subject), len(notice.field)) > LONG:
            texts: dict[str, Any] = {key: getattr(notice, key)[:LONG] for key in _QUOTING}
            notice = replace(notice, **texts)
        self.last_entry += 1
        entry = Entry(self.last_entry, self._clock.wall, self._clock.exchange, self.handling, notice)
        self._entries.append(entry)
        if notice.conduct is not None:
            self.conduct[notice.port, notice.conduct] += 1
        for listener in self.listeners:
            listener(entry)

    def messages(self, after: int = 0) -> list[Message]:
        newest = islice(reversed(self._messages), max(0, self.last_message - after))
        return [Message(*message) for message in newest][::-1]

    def entries(self, after: int = 0) -> list[Entry]:
        return list(islice(reversed(self._entries), max(0, self.last_entry - after)))[::-1]

    def _within_bounds(self, data: bytes) -> bytes:
        """A long message is kept whole while there is room, so that a flood of them takes little memory."""
        while self._long and self._long[0][0] <= self.last_message - MOST_MESSAGES:
            self._long_bytes -= self._long.popleft()[1]
        if self._long_bytes + len(data) > MOST_LONG_BYTES:
            return data[:LONG]
        self._long.append((self.last_message, len(data)))
        self._long_bytes += len(data)
        return data
