"""Cuts a stream of unknown protocol into messages, and finds the next one after damage."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Final, Literal, NamedTuple

from cfe_gateway.boe.framer import START_BYTES
from cfe_gateway.boe.layout import PREFIX, UNCOUNTED
from cfe_gateway.boe.messages import BY_TYPE, CLIENT_HEARTBEAT
from cfe_gateway.decode.records import Frame, Gap, Place, Protocol, Stream, count
from cfe_gateway.feed.codec import least_size
from cfe_gateway.feed.framing import FeedError, unframe
from cfe_gateway.feed.messages import HEADER, LAYOUTS, LEGS
from cfe_gateway.fix.data_fields import search_outside_data
from cfe_gateway.fix.framing import MAX_BODY_LENGTH

FEED_TYPES: Final = LAYOUTS["options"] | LAYOUTS["pitch"] | LAYOUTS["top"]
_LONGEST_START: Final = 16
_MOST_UNITS: Final = 32
_BOE2: Final = b"\xba\xba"
_FIX: Final = b"8=FIX"


def _any_of(options: list[bytes]) -> bytes:
    return b"(?:%b)" % b"|".join(map(re.escape, options))


# Starts that are unlikely by chance, for finding the way back into a stream.
_BOE_START: Final = re.compile(
    START_BYTES + b".." + _any_of([each.prefix[4:] for each in BY_TYPE.values()]), re.S
)
_FIX_START: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x01")
_STARTS: Final = {
    "boe": _BOE_START.pattern + rb"|\xba\xba[\x08-\xff]\x00.[\x00-\x04]",
    "fix": _FIX_START.pattern,
    "feed": rb".[\x00-\x05][\x01-\xff].{5}[\x06-\xff]" + _any_of([bytes([code]) for code in FEED_TYPES]),
}
_ANY_START: Final = re.compile(b"|".join(_STARTS.values()), re.S)
_FEED_START: Final = re.compile(_STARTS["feed"], re.S)
_FIX_LENGTH: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,5})\x01")
_FIX_TRAILER: Final = re.compile(rb"\x0110=[^\x01]{0,3}\x01")
_TLS: Final = re.compile(rb"[\x16\x17]\x03[\x00-\x04]")


class _Cut(NamedTuple):
    kind: Literal["boe", "boe2", "fix", "packet", "bare"]
    end: int
    whole: bool = True


class _Incomplete(Exception):
    """More bytes are needed to tell."""


class Splitter:
    """Holds less than 64 KiB between calls."""

    def __init__(self, stream: Stream, protocol: Protocol | None) -> None:
        self.stream = stream
        self._expects_feed = protocol in LAYOUTS and not stream.transport
        self._buffer = b""
        self._offset = 0  # of the buffer
        self._marks: deque[Place] = deque()  # where each piece of the buffer came from
        self._skipping: Place | None = None
        self._tls = False
        self._latest = ""  # the kind of the latest frame

    def could_start(self, data: bytes) -> bool:
        return _ANY_START.match(data) is not None

    def feed(self, data: bytes, place: Place) -> Iterator[Frame | Gap]:
        if data:
            self._marks.append(place._replace(offset=self._offset + len(self._buffer)))
            self._buffer += data
            yield from self._split(final=False)

    def finish(self) -> Iterator[Frame | Gap]:
        yield from self._split(final=True)
        yield from self._skipped(self._offset)

    def lose(self, size: int, place: Place) -> Iterator[Frame | Gap]:
        """The next `size` bytes were not captured."""
        yield from self.finish()
        text = f"{count(size, 'byte')} missing from the capture"
        yield Gap(text, place._replace(offset=self._offset), self.stream, bool(self._latest))
        self._offset += size

    def _split(self, final: bool) -> Iterator[Frame | Gap]:
        data, at = self._buffer, 0
        while at < len(data):
            if self._skipping:
                found = _ANY_START.search(data, at)
                if found is None:
                    at = len(data) if final else max(at, len(data) - _LONGEST_START)
                    break
                at = found.start()
            try:
                cut = self._cut(data, at, final)
            except _Incomplete:
                break
            if cut is None:
                if not self._skipping:
                    self._skipping, self._tls = self._place(at), bool(_TLS.match(data, at))
                at += 1
                continue
            self._latest = cut.kind
            yield from self._skipped(self._offset + at)
            yield Frame(cut.kind, data[at : cut.end], self._place(at), self.stream, cut.whole)
            at = cut.end
        if self._marks:
            self._place(at)
        self._buffer, self._offset = data[at:], self._offset + at

    def _place(self, at: int) -> Place:
        """Also forgets the marks that lie before it."""
        offset, marks = self._offset + at, self._marks
        while len(marks) > 1 and marks[1].offset <= offset:
            marks.popleft()
        return marks[0]._replace(offset=offset)

    def _skipped(self, end: int) -> Iterator[Gap]:
        if place := self._skipping:
            self._skipping = None
            what = "of TLS, which cannot be read" if self._tls else "with no message"
            foreign = bool(self.stream.transport) and not self._latest
            yield Gap(f"{count(end - place.offset, 'byte')} {what}", place, self.stream, not foreign)

    def _cut(self, data: bytes, at: int, final: bool) -> _Cut | None:
        if len(data) - at < HEADER.size and not final:
            raise _Incomplete
        if data.startswith(START_BYTES, at):
            return _cut_boe(data, at, final)
        if data.startswith(_BOE2, at):
            return _cut_boe2(data, at, final, sure=not self._skipping)
        if data.startswith(_FIX, at):
            return _cut_fix(data, at, final)
        if self.stream.transport and self._latest in ("boe", "fix"):
            return None
        in_step = not self._skipping and (self._latest in ("packet", "bare") or self._expects_feed)
        if cut := _cut_packet(data, at, final, in_step, first=not self._skipping):
            return cut
        return None if self._skipping or self.stream.transport else _cut_bare(data, at, final)


def _wait(data: bytes, end: int, final: bool) -> None:
    if end > len(data) and not final:
        raise _Incomplete


def _cut_boe(data: bytes, at: int, final: bool) -> _Cut:
    if len(data) - at < PREFIX.size:
        return _Cut("boe", len(data), whole=False)
    _, length, message_type = PREFIX.unpack_from(data, at)
    layout = BY_TYPE.get(message_type, CLIENT_HEARTBEAT)
    end = at + length + UNCOUNTED
    natural = at + layout.declared_size(data[at : at + layout.size])
    # CFE may lengthen a message. A firm may not, so there a length that disagrees is the error.
    trusted = end == natural or (end > natural and (layout.sender == "CFE" or layout is CLIENT_HEARTBEAT))
    if trusted and (end == len(data) or data.startswith(START_BYTES, end)):
        return _Cut("boe", end)
    reach = end if trusted else max(natural, min(end, natural + 256))
    if following := _BOE_START.search(data, at + 2, reach + PREFIX.size):
        return _Cut("boe", following.start(), whole=following.start() >= min(natural, reach))
    _wait(data, reach, final)
    return _Cut("boe", min(reach, len(data)), whole=len(data) >= natural or len(data) == end)


def _cut_boe2(data: bytes, at: int, final: bool, sure: bool) -> _Cut | None:
    end = at + int.from_bytes(data[at + 2 : at + 4], "little") + UNCOUNTED
    if end - at < 10:
        return None
    _wait(data, end, final)
    if end == len(data) or data.startswith((_BOE2, START_BYTES), end):
        return _Cut("boe2", end)
    return _Cut("boe2", min(end, len(data))) if sure and end - at < 1024 else None


def _cut_fix(data: bytes, at: int, final: bool) -> _Cut:
    if (length := _FIX_LENGTH.match(data, at)) and (
        trailer := _FIX_TRAILER.match(data, length.end() + int(length[1]) - 1)
    ):
        return _Cut("fix", trailer.end())
    stop = at + 2 * MAX_BODY_LENGTH
    stop = min(stop, len(data)) if final else stop
    following = search_outside_data(_FIX_START, data, at + 1, stop)
    following = following or search_outside_data(_BOE_START, data, at + 1, stop)
    limit = following.start() if following else min(stop, len(data))
    if trailer := search_outside_data(_FIX_TRAILER, data, at, limit if following else stop):
        return _Cut("fix", trailer.end())
    _wait(data, limit + 1, final)
    return _Cut("fix", limit, whole=False)


def _cut_packet(data: bytes, at: int, final: bool, in_step: bool, first: bool) -> _Cut | None:
    if len(data) - at < HEADER.size:
        return None
    length, messages, _, _ = HEADER.struct.unpack_from(data, at)
    if not messages:
        # Eight such bytes occur in other data too, so what follows must start a message.
        after = data[at + length : at + length + _LONGEST_START]
        leads_on = len(after) < _LONGEST_START or _ANY_START.match(after) or is_packet(after, 0)
        return (
            _Cut("packet", at + length) if first and is_packet(data, at) and (in_step or leads_on) else None
        )
    if not HEADER.size + 2 * messages <= length <= HEADER.size + 0xFF * messages:
        return None
    body = at + HEADER.size
    _wait(data, body + 2, final)
    layout = FEED_TYPES.get(data[body + 1]) if body + 1 < len(data) else None
    if not in_step and (layout is None or data[body] < least_size(layout)):
        return None
    _wait(data, at + length, final)
    if at + length > len(data):
        return _Cut("packet", len(data), whole=False) if first and layout else None
    end = at + length
    if not is_packet(data, at, known_types=not first):
        return None
    # A packet that was cut short can borrow the start of the next and still add up.
    if end < len(data) and not is_packet(data, end):
        inner = _FEED_START.search(data, body, end + _LONGEST_START)
        if inner and inner.start() < end and is_packet(data, inner.start(), known_types=True):
            return _Cut("packet", inner.start(), whole=False)
    return _Cut("packet", end)


def is_packet(data: bytes, at: int, known_types: bool = False) -> bool:
    """Amid garbage, lengths alone add up too often."""
    try:
        unit, sequence, messages = unframe(data[at : at + int.from_bytes(data[at : at + 2], "little")])
    except FeedError:
        return False
    if not messages:
        return unit <= _MOST_UNITS if unit else not sequence
    return not known_types or all(raw[1] in FEED_TYPES for raw in messages)


def _cut_bare(data: bytes, at: int, final: bool) -> _Cut | None:
    """The specifications' examples are single messages, without a packet's header."""
    layout = FEED_TYPES.get(data[at + 1]) if at + 1 < len(data) else None
    if layout is None or not (
        data[at] in (layout.size, least_size(layout)) or (layout in LEGS and data[at] > 2)
    ):
        return None
    end = at + data[at]
    _wait(data, end, final)
    return _Cut("bare", min(end, len(data)), whole=end <= len(data))
