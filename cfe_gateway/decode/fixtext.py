"""From a FIX message as a log, a mail or a ticket shows it, back to the bytes that were sent.

The text seldom says what was done to it, so each likely way of undoing it gives one reading, and BodyLength
and CheckSum choose among them. Until a reading is finished, LF marks where a line was broken.
"""

import html
import quopri
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Final
from urllib.parse import unquote_to_bytes

from cfe_gateway.decode.source import COLOUR
from cfe_gateway.fix.data_fields import LENGTH_TAGS
from cfe_gateway.fix.framing import TRAILERS, checksum

SOH: Final = b"\x01"
MARGIN: Final = rb"(?:[ \t>|#:;/*]|\xc2\xa0|&gt;|&nbsp;)"  # what a line is quoted or indented with
LINE_BREAK: Final = rb"(?:(?:<br ?/?>)?(?:\r*\n|\r)|<br ?/?>)"

_BREAK: Final = re.compile(LINE_BREAK)
_COLOUR: Final = re.compile(COLOUR.encode())
_MARGINS: Final = re.compile(MARGIN + b"*")
_BEGIN_STRING: Final = re.compile(rb"\n*".join([b"8", b"=", b"F", b"I", b"X", rb"T?(?:[\n.]*[0-9]){0,2}"]))
_DELIMITERS: Final = (
    re.compile(rb"(.{1,16}?)9=[0-9]*?\1[0-9]+=", re.S),  # anything, if it is there twice
    re.compile(rb"([^0-9A-Za-z]{1,8}|\^A|\W?SOH\W?)[0-9]{1,5}="),
    re.compile(rb"([^=]{1,16}?)9=[0-9]"),
)
_PREAMBLE: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,9})\x01")
_TRAILER: Final = re.compile(rb"\x0110=[^\x01]{0,8}\x01\Z")
_FIELD: Final = re.compile(rb"\x01(?=[0-9]+=)")
# Where white space is the delimiter, so is a line's end, unless it falls within a tag.
_FIELD_AT_LINE_START: Final = re.compile(rb"(\A|[^0-9\s][0-9]*)\n+(?=[0-9][0-9\n]*=)")
_FREE_TEXT: Final = re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in (58, *LENGTH_TAGS)))
_BACKSLASHED: Final = re.compile(rb"\\(?:u00([0-9a-fA-F]{2})|([\W_]))")
_MOST_GUESSES: Final = 16


def _unbackslash(text: bytes) -> bytes:
    return _BACKSLASHED.sub(lambda found: found[2] or bytes.fromhex(found[1].decode()), text)


def _unescape_html(text: bytes) -> bytes:
    return html.unescape(text.decode("utf-8", "surrogateescape")).encode("utf-8", "surrogateescape")


# How a text that was escaped as a whole spells `=`, and what undoes that.
ESCAPINGS: Final[dict[bytes, Callable[[bytes], bytes]]] = {
    b"=3D": quopri.decodestring,
    b"%3D": unquote_to_bytes,
    b"\\u003d": lambda text: text.replace(b"\\u003d", b"="),
    b"\\=": lambda text: text.replace(b"\\=", b"="),
    b"&#61;": lambda text: text.replace(b"&#61;", b"="),
    b"=": bytes,
}
_VALUE_ESCAPINGS: Final[tuple[Callable[[bytes], bytes], ...]] = (
    lambda text: text.decode("utf-8", "replace").encode("latin-1", "replace"),  # saved again as UTF-8
    lambda text: text.replace(b"\xc2\xa0", b" "),  # pasted from a web page
    _unbackslash,
    _unescape_html,
    lambda text: text.replace(b'""', b'"'),  # in a CSV cell
    lambda text: text.replace(b"+", b" "),  # in a URL
)


def shortfall(message: bytes) -> int | None:
    """How many bytes the message lacks by its BodyLength, if it has one."""
    found = _PREAMBLE.match(message)
    return found.end() + int(found[1]) + len(TRAILERS[0]) - len(message) if found else None


def is_sound(message: bytes) -> bool:
    return shortfall(message) == 0 and message.endswith(SOH + TRAILERS[checksum(message[:-7])])


def has_trailer(message: bytes) -> bool:
    return _TRAILER.search(message) is not None


def may_quote_a_trailer(message: bytes) -> bool:
    """Whether what looks like the message's end could lie within a value, so that more is to come."""
    return (shortfall(message) or 0) > 0 and _FREE_TEXT.search(message) is not None


def delimiter_of(text: bytes) -> bytes | None:
    """What stands between the fields, without any padding. Empty if only white space does."""
    begin = _BEGIN_STRING.match(text)
    if begin is None:
        return None
    rest = text[begin.end() : begin.end() + 160]
    flat = b"".join(rest.split())
    if flat.startswith((b"9=", b"35=")):
        return b"" if rest[:1].isspace() else None
    return next((found[1] for pattern in _DELIMITERS if (found := pattern.match(flat))), None)


def restore(text: bytes, column: int = 0) -> bytes | None:
    """The first sound reading, or else the most regular. None if the text has no delimiters.

    `text` runs from `8=FIX` to the digits of CheckSum, and `column` is where it starts in its line.
    """
    text = _COLOUR.sub(b"", text)
    escaping = next((each for each in ESCAPINGS if each in text[:16]), b"=")
    lines = _BREAK.split(ESCAPINGS[escaping](text))
    readings = []
    for joined in dict.fromkeys(_unwrapped(lines)):
        for marked in _delimited(joined):
            readings.append((marked.replace(b"\n", b""), marked))
            if is_sound(readings[-1][0]):
                return readings[-1][0]
    if not readings:
        return None
    readings.sort(key=lambda reading: _irregularity(reading[0]))
    widths = [len(line.rstrip()) + column * (not at) for at, line in enumerate(lines)]
    guesses = (guess for _, marked in readings[:3] for guess in _guesses(marked, widths))
    for candidates in (guesses, _repairs(readings[0][0], text), _uninterrupted(lines, column)):
        if sound := next(filter(is_sound, candidates), None):
            return sound
    return readings[0][0]


def _irregularity(message: bytes) -> tuple[bool, bool, int, int]:
    fields = len(_FIELD.findall(message))
    return not has_trailer(message), shortfall(message) != 0, -fields, message.count(SOH) - fields


def _unwrapped(lines: list[bytes]) -> Iterator[bytes]:
    """The lines joined, less each thing that could have been put at their starts and ends."""
    first, *rest = lines
    if not rest:
        yield first
        return
    margin = min((_margin(line) for line in rest if line.strip()), key=len, default=b"")
    padding = min(len(line) - len(line.rstrip(b" ")) for line in lines[:-1])
    for size in dict.fromkeys((len(margin), *range(min(len(margin), 24)))):
        cut = [first, *(line[size:] for line in rest)]
        yield b"\n".join(cut)
        yield b"\n".join([*(line[: len(line) - padding] for line in cut[:-1]), cut[-1]])
        yield b"\n".join(line.rstrip(b" \t").removesuffix(b"\\") for line in cut)
    yield b"\n".join(line.lstrip(b" \t>").rstrip(b" \t") for line in lines)  # margins that differ


def _margin(line: bytes) -> bytes:
    found = _MARGINS.match(line)
    return found[0] if found else b""


def _delimited(text: bytes) -> Iterator[bytes]:
    delimiter, begin = delimiter_of(text), _BEGIN_STRING.match(text)
    if delimiter is None or begin is None:
        return
    head, body = text[: begin.end()], text[begin.end() :]
    if not delimiter:
        body = _FIELD_AT_LINE_START.sub(rb"\1 ", body)
    for pattern in _separators(delimiter):
        marked = head + pattern.sub(SOH, body)
        ended = marked.rpartition(SOH)[2].replace(b"\n", b"").startswith(b"10=")
        yield marked + SOH if ended else marked


@lru_cache(maxsize=32)
def _separators(delimiter: bytes) -> tuple[re.Pattern[bytes], ...]:
    """A delimiter may also occur within a value, where no tag follows it."""
    before_tag = rb"(?=\n*[0-9][0-9\n]*=|\Z)"
    if not delimiter:
        return re.compile(rb"[ \t]" + before_tag), re.compile(rb"\s*?[ \t]\s*" + before_tag)
    mark = rb"\n*".join(re.escape(bytes([byte])) for byte in delimiter)
    exact = (mark + before_tag,) if delimiter == b"." else (mark + before_tag, mark)
    return tuple(map(re.compile, (*exact, rb"\s*%b\s*%b" % (mark, before_tag))))


def _guesses(marked: bytes, widths: list[int]) -> Iterator[bytes]:
    """What a line break stood for, where the message comes out short."""
    pieces, missing = marked.split(b"\n"), shortfall(marked.replace(b"\n", b"")) or 0
    if not 0 < missing <= 2 * (len(pieces) - 1):
        return
    yield from (each.join(pieces) for each in (b"\n", b"\r\n"))
    # Wrapping at words drops a space. Only free text has any, and the checksum cannot say where they were.
    texts = [at for at in range(1, len(pieces)) if _ends_in_free_text(b"".join(pieces[:at]))]
    # A line that was cut within a word is full, and the likeliest such word is the run of fields before.
    texts.sort(
        key=lambda at: (widths[at - 1] if len(widths) == len(pieces) else 0, b" " not in pieces[at - 1])
    )
    yield b"".join(b" " * (at in texts[:missing]) + piece for at, piece in enumerate(pieces))


def _ends_in_free_text(start: bytes) -> bool:
    return _FREE_TEXT.match(start, max(0, start.rfind(SOH))) is not None


def _repairs(message: bytes, text: bytes) -> Iterator[bytes]:
    """Values that were escaped, or that hold what looks like further fields."""
    yield from (undo(message) for undo in _VALUE_ESCAPINGS)
    delimiter = delimiter_of(text)
    for found in islice(_FREE_TEXT.finditer(message), 4) if delimiter not in (None, SOH) else ():
        before, value = message[: found.end()], message[found.end() :]
        for fields in range(1, min(value.count(SOH) - 1, _MOST_GUESSES)):
            yield before + value.replace(SOH, delimiter or b" ", fields)


def _uninterrupted(lines: list[bytes], column: int) -> Iterator[bytes]:
    """Other text lies between the message's parts: a log's prefix, or a packet's headers from tcpdump -A."""
    first, *rest = lines
    if rest:
        yield from _delimited(first + b"".join(line[column:] for line in rest))
        missing = (shortfall(next(_delimited(first), b"")) or 0) - 1
        yield from _delimited(first + rest[-1][-missing:]) if missing > 0 else ()
