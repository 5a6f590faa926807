"""The journal's messages. A wire only adds each to two lists: ids, times and shelves are seen to in bulk."""

from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Container
from itertools import compress, count
from typing import Final, Literal, NamedTuple

from cfe_gateway.boe.messages import CLIENT_HEARTBEAT, SERVER_HEARTBEAT
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.lean import Lean
from cfe_gateway.venue.shelves import MOST_ON_A_SHELF, Shelves

MOST_MESSAGES: Final = 20_000
SHELVED_AT_ONCE: Final = 1_000
LONG: Final = 1_024  # bytes of a peer's message, or characters of a notice's text
MOST_LONG_BYTES: Final = 4 << 20  # of the long messages that are kept whole
REMOVED: Final = " (removed)"  # follows the name of a port that is gone
_BOE_HEARTBEATS: Final = [each.type.to_bytes(2, "little") for each in (CLIENT_HEARTBEAT, SERVER_HEARTBEAT)]
_BOE_HEADER_BYTES: Final = 12
_FIX_START: Final = ord("8")


class JournalMessage(NamedTuple):
    id: int
    real_time: int
    exchange_time: int
    endpoint: str
    connection: int
    inbound: bool
    data: bytes


class Speaker(Lean):
    """One direction of a connection, which its usual messages share."""

    endpoint: str
    connection: int
    inbound: bool
    sort: Literal["usual", "refused", "heartbeat"] = "usual"


class Traffic:
    """Call `stamp` before the clock moves."""

    def __init__(self, clock: Clock) -> None:
        self.speakers: list[Speaker] = []  # of the latest messages
        self.data: list[bytes] = []
        self.before = 0  # the id that precedes theirs
        self.handling = 0  # the inbound message in hand, or 0
        self._clock = clock
        self._stamps = [(0, 0, 0)]  # the last id at each moment, with its real and exchange time
        self._blocks: deque[Counter[tuple[str, str]]] = deque()  # how many of each are for each shelf
        self._counted: Counter[tuple[str, str]] = Counter()  # and of them all
        self._shelves: Shelves[JournalMessage] = Shelves()
        self._refused: list[int] = []  # among the messages of the input in hand
        self._long: deque[tuple[int, int]] = deque()  # the id and size of each that is kept whole
        self._long_bytes = 0

    @property
    def last(self) -> int:
        return self.before + len(self.data)

    def record(self, endpoint: str, connection: int, inbound: bool, data: bytes) -> None:
        """For a message that may be long, or a heartbeat."""
        if inbound:
            self.handling = self.last + 1
            if len(data) > LONG:
                data = self._within_bounds(data)
        self.speakers.append(Speaker(endpoint, connection, inbound, "heartbeat" if _beats(data) else "usual"))
        self.data.append(data)
        self.stamp()

    def refuse(self) -> None:
        """The message in hand, if there is one, is shelved apart with what answers it."""
        if self.handling and self.handling not in self._refused[-1:]:
            self._refused.append(self.handling)

    def finish_input(self) -> None:
        self.handling = 0
        if self._refused:
            self._mark_refused()

    def stamp(self) -> None:
        """Give the present time to the messages that have none."""
        size = len(self.data)
        if (last := self.before + size) != self._stamps[-1][0]:
            self._stamps.append((last, self._clock.wall, self._clock.exchange))
        # Until an input is over, it is not known which of its messages are refusals.
        if size >= (len(self._blocks) + 1) * SHELVED_AT_ONCE and not self.handling:
            self._tidy()

    def latest(self, after: int) -> list[JournalMessage]:
        self.stamp()
        return self._messages(range(max(after - self.before, 0), len(self.data)))

    def shelved(self, after: int) -> list[JournalMessage]:
        return sorted(each for each in self._shelves if each.id > after) if after < self.before else []

    def last_of(self, endpoints: Container[str]) -> int:
        for age, speaker in enumerate(reversed(self.speakers)):
            if speaker.endpoint in endpoints:
                return self.last - age
        return max((each.id for each in self._shelves.latest_of(endpoints)), default=0)

    def retire(self, port: str) -> None:
        for speaker in set(self.speakers):
            if speaker.endpoint == port:
                speaker.endpoint += REMOVED
        self._shelves.remove(port)
        self._blocks.clear()  # to be counted again, under the new name
        self._counted.clear()

    def _messages(self, places: range | list[int]) -> list[JournalMessage]:
        messages, stamped, wall, exchange = [], 0, 0, 0
        for place in places:
            if (number := self.before + place + 1) > stamped:
                stamped, wall, exchange = self._stamps[bisect_left(self._stamps, (number,))]
            by, data = self.speakers[place], self.data[place]
            messages.append(
                JournalMessage(number, wall, exchange, by.endpoint, by.connection, by.inbound, data)
            )
        return messages

    def _mark_refused(self) -> None:
        speakers = self.speakers
        for start in [number - self.before - 1 for number in self._refused]:
            connection = speakers[start].connection
            for place in range(start, len(speakers)):
                if (speaker := speakers[place]).inbound and place > start:
                    break
                if speaker.connection == connection:
                    speakers[place] = Speaker(speaker.endpoint, connection, speaker.inbound, "refused")
        self._refused.clear()

    def _tidy(self) -> None:
        for start in count(len(self._blocks) * SHELVED_AT_ONCE, SHELVED_AT_ONCE):
            if start + SHELVED_AT_ONCE > len(self.data):
                break
            block = Counter[tuple[str, str]]()
            for speaker, messages in Counter(self.speakers[start : start + SHELVED_AT_ONCE]).items():
                if speaker.sort != "heartbeat" and not speaker.endpoint.endswith(REMOVED):
                    block[speaker.endpoint, speaker.sort] += messages
            self._blocks.append(block)
            self._counted.update(block)
        while len(self.data) >= MOST_MESSAGES + SHELVED_AT_ONCE:
            self._shelve_block()

    def _shelve_block(self) -> None:
        """A port that has a shelf's worth of later messages needs none of these."""
        block, leaving = self._blocks.popleft(), self.speakers[:SHELVED_AT_ONCE]
        self._counted -= block
        if wanted := {label for label in block if self._counted[label] < MOST_ON_A_SHELF}:
            speakers = {each for each in set(leaving) if (each.endpoint, each.sort) in wanted}
            places = list(compress(count(), map(speakers.__contains__, leaving)))
            for place, message in zip(places, self._messages(places), strict=True):
                cut = message._replace(data=message.data[:LONG]) if _is_long(message) else message
                self._shelves.by_label[message.endpoint, leaving[place].sort].append(cut)
            self._shelves.trim()
        for label in block.keys() - wanted:  # what it has is older still, and would follow a gap
            self._shelves.by_label.pop(label, None)
        del self.speakers[:SHELVED_AT_ONCE], self.data[:SHELVED_AT_ONCE]
        self.before += SHELVED_AT_ONCE
        del self._stamps[: bisect_left(self._stamps, (self.before + 1,))]

    def _within_bounds(self, data: bytes) -> bytes:
        """A long message is kept whole while there is room, so that a flood of them takes little memory."""
        while self._long and self._long[0][0] <= self.handling - MOST_MESSAGES:
            self._long_bytes -= self._long.popleft()[1]
        if self._long_bytes + len(data) > MOST_LONG_BYTES:
            return data[:LONG]
        self._long.append((self.handling, len(data)))
        self._long_bytes += len(data)
        return data


def _is_long(message: JournalMessage) -> bool:
    return message.inbound and len(message.data) > LONG


def _beats(data: bytes) -> bool:
    if len(data) <= _BOE_HEADER_BYTES:
        return data[4:6] in _BOE_HEARTBEATS
    return data[0] == _FIX_START and data.find(b"\x0135=0\x01", 0, 32) >= 0
