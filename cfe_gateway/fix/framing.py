"""Cuts a byte stream into FIX frames. The result does not depend on how the bytes were split."""

import re
from dataclasses import dataclass, field
from zlib import adler32

from cfe_gateway.fix.data_fields import LENGTH, LENGTH_TAGS, search_outside_data

MAX_BODY_LENGTH = 8192

_START = b"8=FIX"
_NEXT_FRAME = b"\x01" + _START
_NEXT_FRAME_PATTERN = re.compile(_NEXT_FRAME)
# Amid garbage, a frame quoted in a data field must not be taken for the next one.
_START_OR_DATA = re.compile(
    b"|".join(
        [_START, *(b"\x01%d=(%b)\x01%d=" % (length, LENGTH, tag) for tag, length in LENGTH_TAGS.items())]
    )
)
_LONGEST_START_OR_DATA = 40
_PREAMBLE = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,9})\x01")
_PARTIAL_PREAMBLE = re.compile(rb"8(=(F(I(X[^\x01]{0,8}(\x01(9(=[0-9]{0,9})?)?)?)?)?)?)?\Z")
TRAILERS = tuple(b"10=%03d\x01" % total for total in range(256))
_TRAILER_SIZE = 7
# Adler-32's low half is the byte sum modulo 65521, which this many ASCII bytes cannot reach. It is several
# times faster than sum().
_MOST_FOR_ADLER = 515
_PREAMBLES = tuple(b"8=FIX.4.2\x019=%d\x01" % size for size in range(_MOST_FOR_ADLER - 16))
_USUAL_SIZES = {
    each + b"35=": len(each) + size + _TRAILER_SIZE for size, each in enumerate(_PREAMBLES) if size >= 100
}
_ENDINGS = tuple(b"\x01" + each for each in TRAILERS)
_SOH = 1


@dataclass(frozen=True, slots=True)
class Garbled:
    """Bytes that are no frame. Everything up to the next ``8=FIX`` is discarded with them."""

    reason: str
    data: bytes = field(compare=False)  # as much of them as had arrived
    known_size: int = field(default=1, compare=False)  # how many surely belong to no other frame


def checksum(data: bytes) -> int:
    if len(data) <= _MOST_FOR_ADLER and data.isascii():
        return adler32(data, 0) & 0xFF
    return sum(data) & 0xFF


def enframe(body: bytes, begin_string: bytes = b"FIX.4.2") -> bytes:
    """Add BeginString, BodyLength and CheckSum to fields that start with MsgType."""
    message = b"8=%b\x019=%d\x01%b" % (begin_string, len(body), body)
    return message + TRAILERS[checksum(message)]


def enframe_text(body: str) -> bytes:
    """As `enframe`, and faster, for what the exchange sends. A character that is no byte becomes `?`."""
    size = len(body)
    if size < len(_PREAMBLES) and body.isascii():
        message = _PREAMBLES[size] + body.encode()
        return message + TRAILERS[adler32(message, 0) & 0xFF]
    return enframe(body.encode("latin-1", "replace"))


class Framer:
    """Holds at most one incomplete frame."""

    __slots__ = ("_buffer", "_skipping")

    def __init__(self) -> None:
        self._buffer = b""
        self._skipping = False

    @property
    def pending(self) -> bytes:
        """The start of a frame that has not ended yet."""
        return b"" if self._skipping else self._buffer

    def feed(self, data: bytes) -> list[bytes | Garbled]:
        data = self._buffer + data
        found: list[bytes | Garbled] = []
        start, size, is_ascii = 0, len(data), data.isascii()
        while start < size:
            if self._skipping:
                start, self._skipping = _skip_garbage(data, start)
                if self._skipping:
                    break
            # The usual frame passes these few tests, and so would pass all those of `_frame_at`.
            if is_ascii and start < (end := start + _USUAL_SIZES.get(data[start : start + 19], 0)) <= size:
                frame = data[start:end]
                if frame[-8:] == _ENDINGS[adler32(frame[:-7], 0) & 0xFF] and _NEXT_FRAME not in frame:
                    found.append(frame)
                    start = end
                    continue
            item = _frame_at(data, start)
            if item is None:
                break
            found.append(item)
            if isinstance(item, bytes):
                start += len(item)
            else:
                start, self._skipping = start + item.known_size, True
        self._buffer = data[start:]
        return found


def _skip_garbage(data: bytes, start: int) -> tuple[int, bool]:
    """Where to go on from, and whether the next frame is still to be found."""
    while found := _START_OR_DATA.search(data, start):
        if found.lastindex is None:
            return found.start(), False
        start, length = found.end(), int(found[found.lastindex])
        if length <= MAX_BODY_LENGTH:
            if start + length >= len(data):
                return found.start(), True
            if data[start + length] == _SOH:
                start += length
    return max(start, len(data) - _LONGEST_START_OR_DATA), True


def _frame_at(data: bytes, start: int) -> bytes | Garbled | None:
    """The frame that starts here, or None while more bytes could complete it."""
    preamble = _PREAMBLE.match(data, start)
    if preamble is None:
        if _PARTIAL_PREAMBLE.match(data, start):
            return None
        reason = "A message must start with BeginString(8) and BodyLength(9)"
        return Garbled(reason, data[start : start + 256])
    body, length = preamble.end(), int(preamble[1])
    if length > MAX_BODY_LENGTH:
        return Garbled(f"BodyLength(9) is {length}; the limit is {MAX_BODY_LENGTH}", data[start:body])
    trailer = body + length
    end = trailer + _TRAILER_SIZE
    # Waiting for all of a length that is too great would hold up the good frames behind it.
    if data.find(_NEXT_FRAME, body - 1, end) >= 0 and (
        overrun := search_outside_data(_NEXT_FRAME_PATTERN, data, body - 1, end)
    ):
        reason = f"BodyLength(9) is {length}, which runs into the next message"
        return Garbled(reason, data[start : overrun.start() + 1])
    if end > len(data):
        return None
    frame = data[start:end]
    if data[trailer - 1] != _SOH or not data.startswith(b"10=", trailer):
        return Garbled(f"BodyLength(9) is {length}, but CheckSum(10) does not start there", frame)
    total = checksum(data[start:trailer])
    if not frame.endswith(TRAILERS[total]):
        sent = frame[-4:-1].decode("latin-1")
        return Garbled(
            f"CheckSum(10) is {sent!r}, but the bytes add up to {total:03d}", frame, trailer - start
        )
    if not data.startswith(b"35=", body):
        return Garbled("MsgType(35) must be the third field", frame, trailer - start)
    return frame
