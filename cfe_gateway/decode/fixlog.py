"""Finds the FIX messages in a text, however its lines were wrapped and whatever else is on them."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Final, NamedTuple

from cfe_gateway.capture.unpacking import CHUNK
from cfe_gateway.decode import fixtext
from cfe_gateway.decode.fixtext import SOH
from cfe_gateway.decode.records import Frame, Gap, Place, Stream, count
from cfe_gateway.decode.source import is_text

_WRAP: Final = rb"(?:(?:=20|[ \t]*+\\?)=?(?:%b%b*+){1,3})?" % (fixtext.LINE_BREAK, fixtext.MARGIN)
_EQUALS: Final = b"(%b)" % b"|".join(map(re.escape, fixtext.ESCAPINGS))
_BEGIN: Final = re.compile(_WRAP.join([b"8", _EQUALS, b"F", b"I", b"X"]))
_ON_ONE_LINE: Final = re.compile(
    rb"(8=FIX\.4\.2)([^\r\n]{1,8}?)9=[0-9]+\2[^\r\n]*?\2(?:10=[0-9]{3})(?![0-9])"
)
_LINE_END: Final = re.compile(rb"\r*\n|\r")
_LINES_OF_FIELDS: Final = re.compile(rb"[^\r\n]*(?:[\r\n]+[^\r\n]*?[0-9]=[^\r\n]*?[0-9]=[^\r\n]*)*")
_UNDELIMITED: Final = re.compile(rb"8=FIX\.4\.29=[0-9]+35=")
_FRAGMENT: Final = re.compile(rb"[0-9]=.*[0-9]=.*10=[0-9]{3}(?![0-9])|(?<![0-9])35=\w.*[0-9]=.*[0-9]=")
_WORD: Final = re.compile(rb"[0-9A-Za-z\x80-\xff]")
_LONGEST_BEGIN: Final = 256
_MOST_TRAILERS: Final = 16


class _Found(NamedTuple):
    end: int
    data: bytes | None  # None where `8=FIX` starts no message
    whole: bool = False


def read_log(chunks: Iterable[bytes]) -> Iterator[Frame | Gap]:
    log = _Log()
    for chunk in chunks:
        yield from log.feed(chunk, final=False)
    yield from log.feed(b"", final=True)


def has_message(text: bytes) -> bool:
    if _UNDELIMITED.search(text):
        return True
    found = (_message_at(text, begin, 0, final=True) for begin in _BEGIN.finditer(text))
    return any(each and each.data for each in found)


class _Log:
    def __init__(self) -> None:
        self._stream = Stream()
        self._buffer = b""
        self._offset = 0  # of the buffer
        self._line = 1
        self._text = b""  # of this line so far, outside messages
        self._line_offset = 0
        self._message_line = 0  # where the latest message ended
        self._delimiter = b""  # of the latest message
        self._others: list[tuple[Place, int]] = []  # the run of lines with other text: its start and length

    def feed(self, chunk: bytes, final: bool) -> Iterator[Frame | Gap]:
        data, at = self._buffer + chunk, 0
        while begin := _BEGIN.search(data, at):
            yield from self._pass_over(data[at : begin.start()])
            at = begin.start()
            found = _message_at(data, begin, self._offset - self._line_offset, final)
            if found is None:
                break
            text, at = data[at : found.end], found.end
            if found.data is None:
                yield from self._pass_over(text)
                continue
            yield from self._other_lines()
            yield Frame("fix", found.data, Place(self._offset, self._line), self._stream, found.whole)
            self._pass_message(text)
        else:
            keep = len(data) if final else _undecided(data, at)
            yield from self._pass_over(data[at:keep])
            at = keep
        self._buffer = data[at:]
        if final:
            yield from self._end_line()
            yield from self._other_lines()

    def _pass_message(self, text: bytes) -> None:
        *lines, last = _LINE_END.split(text)
        self._offset += len(text)
        if lines:
            self._line, self._line_offset = self._line + len(lines), self._offset - len(last)
        self._message_line, self._text = self._line, b""
        self._delimiter = b"".join(text[:200].split())

    def _pass_over(self, text: bytes) -> Iterator[Gap]:
        at = 0
        for end in _LINE_END.finditer(text):
            self._text += text[at : end.start()]
            yield from self._end_line()
            at = end.end()
            self._line, self._line_offset, self._text = self._line + 1, self._offset + at, b""
        self._text = (self._text + text[at:])[:CHUNK]
        self._offset += len(text)

    def _end_line(self) -> Iterator[Gap]:
        text, place = self._text, Place(self._line_offset, self._line)
        if not _WORD.search(text.removeprefix(b"\xef\xbb\xbf")):
            return
        if damage := _damage(text):
            yield from self._other_lines()
            yield Gap(damage, place)
        elif self._line != self._message_line and not self._is_last_delimiter(text):
            first, lines = self._others.pop() if self._others else (place, 0)
            self._others.append((first, lines + 1))

    def _is_last_delimiter(self, text: bytes) -> bool:
        """A message's last delimiter, or part of it, may be wrapped on to a line of its own."""
        rest = text.strip(b" \t>=\\")
        return self._line <= self._message_line + 8 and len(rest) <= 8 and rest in self._delimiter

    def _other_lines(self) -> Iterator[Gap]:
        while self._others:
            place, lines = self._others.pop()
            yield Gap(f"{count(lines, 'line')} with no FIX message", place, damage=False)


def _damage(line: bytes) -> str:
    if _UNDELIMITED.search(line):
        return "A FIX message has lost its delimiters, as a terminal drops them. Pass the log itself"
    if _FRAGMENT.search(line[:512]):
        return "Part of a FIX message, without its start"
    return "" if is_text(line.strip(b"\0")) else "Bytes that are not text. Try --format raw"


def _undecided(data: bytes, at: int) -> int:
    """Where the part begins that more input could turn into a message's start, or a line's end."""
    eight = data.rfind(b"8", max(at, len(data) - _LONGEST_BEGIN))
    return eight if eight >= 0 else at + len(data[at:].removesuffix(b"\r").removesuffix(b"\r"))


@lru_cache(maxsize=8)
def _trailer(equals: bytes) -> re.Pattern[bytes]:
    tag = _WRAP.join([b"1", b"0", re.escape(equals), b""])
    digits = _WRAP.join([b"[0-9]"] * 3)
    return re.compile(tag[: -len(_WRAP)] + rb"(?:%b%b(?![0-79]|8[0-9])|[0-9xX?*]*)" % (_WRAP, digits))


def _message_at(data: bytes, begin: re.Match[bytes], column: int, final: bool) -> _Found | None:
    """None while more input could tell."""
    start, limit = begin.start(), min(len(data), begin.start() + CHUNK)
    if usual := _ON_ONE_LINE.match(data, start, limit):
        message = usual[1] + data[usual.end(1) : usual.end()].replace(usual[2], SOH) + SOH
        if fixtext.is_sound(message):
            return _Found(usual.end(), message, True)
    settled = final or limit < len(data)
    following = _next_start(data, begin.end(), limit)
    plain = None  # the reading up to the first trailer, for a message that has no sound one
    for trailer in islice(_trailer(begin[1]).finditer(data, begin.end(), limit), _MOST_TRAILERS):
        beyond = following is not None and following < trailer.start()
        if beyond and not fixtext.may_quote_a_trailer(fixtext.restore(data[start:following], column) or b""):
            break
        reading = fixtext.restore(data[start : trailer.end()], column)
        if reading is None or not fixtext.has_trailer(reading):
            continue
        if fixtext.is_sound(reading):
            return _Found(trailer.end(), reading, True)
        if not (settled or _has_ended(data, trailer.end())):
            return None
        plain = plain or (None if beyond else _Found(trailer.end(), reading, True))
        if not fixtext.may_quote_a_trailer(reading):
            break
    else:
        if not settled:
            return None
    return plain or _cut_short(data, begin, limit if following is None else following)


def _has_ended(data: bytes, at: int) -> bool:
    """Whether the CheckSum that ends here can have no more digits."""
    return (data[at - 3 : at].isdigit() and at < len(data)) or len(data) > at + 16 or data[at : at + 1] == SOH


def _next_start(data: bytes, at: int, limit: int) -> int | None:
    """A Text(58) that starts with `FIX` is not one."""
    for begin in _BEGIN.finditer(data, at, limit):
        if b"\x019=" in (fixtext.restore(data[begin.start() : begin.start() + 160]) or b"")[:20]:
            return begin.start()
    return None


def _cut_short(data: bytes, begin: re.Match[bytes], limit: int) -> _Found:
    lines = _LINES_OF_FIELDS.match(data, begin.end(), limit)
    end = lines.end() if lines else limit
    reading = fixtext.restore(data[begin.start() : end])
    if reading and (b"\x019=" in reading[:20] or reading.count(SOH) > 2):
        return _Found(end, reading)
    return _Found(begin.end(), None)
