"""FIX messages in a log, whatever stands for the delimiter and whatever else is on the line."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Final

from cfe_gateway.decode.records import Frame, Gap, Place, Stream, count
from cfe_gateway.decode.source import CHUNK
from cfe_gateway.fix.framing import Framer

_DELIMITERS: Final = rb"\x01|\s?\|[ ]?|\^A|\^|[<\[]SOH[>\]]|\\x01|\\001|\\u0001|\xe2\x90\x81|\xe2\x98\xba|;"
START: Final = re.compile(rb"8=FIXT?\.?[0-9.]{0,5}(" + _DELIMITERS + rb")(?=[0-9]{1,5}=)")
_LINE_END: Final = re.compile(rb"\r*\n|\r")
_LONGEST_START: Final = 32


def read_log(chunks: Iterable[bytes]) -> Iterator[Frame | Gap]:
    log = _Log()
    for chunk in chunks:
        yield from log.feed(chunk, final=False)
    yield from log.feed(b"", final=True)


class _Log:
    def __init__(self) -> None:
        self._stream = Stream()
        self._buffer = b""
        self._offset = 0
        self._line = 1
        self._message_line = 0  # where the latest message ended
        self._other: dict[int, Place] = {}  # the first and the latest of the lines since then that have text
        self._others = 0

    def feed(self, chunk: bytes, final: bool) -> Iterator[Frame | Gap]:
        data, at = self._buffer + chunk, 0
        while start := START.search(data, at):
            self._pass_over(data[at : start.start()])
            at = start.start()
            extent = _extent(data, start, final)
            if extent is None:
                break
            end, whole = extent
            yield from self._other_lines(but=self._line)
            place = Place(self._offset, self._line)
            yield Frame("fix", _with_soh(data[at:end], start[1], whole), place, self._stream, whole)
            self._line += len(_LINE_END.findall(data, at, end))
            self._offset, self._message_line, at = self._offset + end - at, self._line, end
        else:
            keep = len(data) if final else max(at, len(data) - _LONGEST_START)
            keep = keep if final else at + len(data[at:keep].removesuffix(b"\r").removesuffix(b"\r"))
            self._pass_over(data[at:keep])
            at = keep
        self._buffer = data[at:]
        if final:
            yield from self._other_lines(but=0)

    def _pass_over(self, text: bytes) -> None:
        at = 0
        for end in (*_LINE_END.finditer(text), None):
            has_text = text[at : end.start() if end else None].strip(b" \t\0\x1a\xef\xbb\xbf")
            if has_text and self._line != self._message_line and self._line not in self._other:
                if len(self._other) > 1:
                    self._other.popitem()
                self._other[self._line] = Place(self._offset + at, self._line)
                self._others += 1
            if end:
                at, self._line = end.end(), self._line + 1
        self._offset += len(text)

    def _other_lines(self, but: int) -> Iterator[Gap]:
        if lines := self._others - (but in self._other):
            first = next(iter(self._other.values()))
            yield Gap(f"{count(lines, 'line')} with no FIX message", first, damage=False)
        self._other, self._others = {}, 0


@lru_cache(maxsize=32)
def _trailer(delimiter: bytes) -> re.Pattern[bytes]:
    """A log may wrap anywhere, and may drop the last delimiter."""
    mark, wrap = re.escape(delimiter), rb"[\r\n]*"
    usual = wrap.join([mark, b"1", b"0", b"=", *[b"[0-9]"] * 3]) + b"(?:%b%b)?" % (wrap, mark)
    return re.compile(usual + rb"|%b10=[0-9]{0,2}(?:%b|(?=[\r\n]))" % (mark, mark))


def _extent(data: bytes, start: re.Match[bytes], final: bool) -> tuple[int, bool] | None:
    """Where the message ends and whether it has its CheckSum; None while more input could tell."""
    limit = min(len(data), start.start() + CHUNK)
    following = START.search(data, start.end(), limit)
    limit = following.start() if following else limit
    settled = final or limit < len(data)
    if trailer := _trailer(start[1]).search(data, start.start(), limit):
        ended = trailer[0].endswith(start[1]) or _LINE_END.search(data, trailer.end(), limit)
        return (trailer.end(), True) if settled or ended else None
    if not settled:
        return None
    line_end = _LINE_END.search(data, start.end(), limit)
    return line_end.start() if line_end else limit, False


def _with_soh(text: bytes, delimiter: bytes, whole: bool) -> bytes:
    """The bytes that were sent: the first reading whose BodyLength and CheckSum hold, else the plainest."""
    if whole and not text.endswith(delimiter):
        text += delimiter
    plain = _LINE_END.sub(b"", text).replace(delimiter, b"\x01")
    return next((reading for reading in _readings(plain, text, delimiter) if _is_sound(reading)), plain)


def _readings(plain: bytes, text: bytes, delimiter: bytes) -> Iterator[bytes]:
    yield plain
    yield text.replace(delimiter, b"\x01")  # a line break within a value
    yield re.sub(re.escape(delimiter) + rb"(?=[0-9]+=|\Z)", b"\x01", text)  # the delimiter within a value
    yield plain.decode("utf-8", "replace").encode("latin-1", "replace")  # saved again as UTF-8


def _is_sound(frame: bytes) -> bool:
    return Framer().feed(frame) == [frame]
