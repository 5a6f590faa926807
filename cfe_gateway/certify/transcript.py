"""Every message of a run, as it crossed the wire. The journal has already masked passwords."""

import hashlib
from collections.abc import Callable
from typing import Final, Literal

from typing_extensions import TypedDict

from cfe_gateway.control.frames import type_of
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.venue.traffic import JournalMessage
from cfe_gateway.venue.venue import Venue

MOST_BYTES: Final = 8 * 1024 * 1024
MOST_MESSAGES: Final = 100_000


class Line(TypedDict):
    id: int
    time: str
    exchange_time: str
    port: str
    protocol: str
    connection: int
    direction: Literal["in", "out"]
    hex: str


class Transcript:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._size = 0
        self.last = venue.journal.last_message
        self.messages: list[JournalMessage] = []
        self.overflowed = False
        self.also_keeps: Callable[[JournalMessage], bool] = lambda _: False  # of a feed under test
        self.keeps_heartbeats = True  # those of a long break would fill it

    def catch_up(self) -> list[JournalMessage]:
        """Keep what the journal has gained on the ports, and return it."""
        journal = self._venue.journal
        if journal.last_message == self.last:
            return []
        new = journal.messages(self.last)
        self.overflowed |= new[0].id > self.last + 1
        self.last = new[-1].id
        new = [
            message
            for message in new
            if message.endpoint in self._venue.ports.by_name or self.also_keeps(message)
        ]
        if not self.keeps_heartbeats:
            new = [message for message in new if not is_heartbeat(self.line(message))]
        self._size += sum(len(message.data) for message in new)
        self.overflowed |= self._size > MOST_BYTES or len(self.messages) + len(new) > MOST_MESSAGES
        if self.overflowed:
            return []
        self.messages += new
        return new

    def after(self, message_id: int) -> list[JournalMessage]:
        start = len(self.messages)
        while start and self.messages[start - 1].id > message_id:
            start -= 1
        return self.messages[start:]

    def line(self, message: JournalMessage) -> Line:
        port = self._venue.ports.by_name.get(message.endpoint)
        return Line(
            id=message.id,
            time=format_time(message.real_time),
            exchange_time=format_time(message.exchange_time),
            port=message.endpoint,
            protocol=port.settings.protocol if port else message.endpoint.partition("-")[0],
            connection=message.connection,
            direction="in" if message.inbound else "out",
            hex=message.data.hex(),
        )

    def lines(self, after: int = 0) -> list[Line]:
        return [self.line(message) for message in self.after(after)]


def is_heartbeat(line: Line) -> bool:
    return "Heartbeat" in type_of(line["protocol"], bytes.fromhex(line["hex"]))


def digest(lines: list[Line]) -> str:
    """SHA-256 of one line a message: its values in order, joined by spaces."""
    text = "".join(" ".join(map(str, line.values())) + "\n" for line in lines)
    return hashlib.sha256(text.encode()).hexdigest()
