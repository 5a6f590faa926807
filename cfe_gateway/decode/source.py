"""A file as chunks of bytes, and as text however it was saved."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Final

from cfe_gateway.capture.unpacking import CHUNK

_LONGEST_HEAD: Final = 16 << 20
_OVERLAP: Final = 2_048
_NOT_TEXT: Final = re.compile(rb"[\x00\x02-\x08\x0e-\x19\x1c-\x1f]")  # SOH, ^Z and ESC occur in logs
_PLAIN: Final = re.compile(r"[ -~\t\r\n\x01\ufeff]")
COLOUR: Final = r"\x1b\[[0-9;]*[mK]"  # as grep and loggers write for a terminal
_LINE_END: Final = re.compile(r"\r*\n|\r")
_LAST_SEPARATOR: Final = re.compile(r"[ ,][^ ,]*\Z|\\[^\\]*\Z")


def peek(chunks: Iterable[bytes], enough: Callable[[bytes], bool]) -> tuple[bytes, Iterator[bytes]]:
    """The start of the input, and the whole of it again. A pipe is read until its end is `enough`."""
    rest, head = iter(chunks), bytearray()
    for chunk in rest:
        head += chunk
        if len(head) >= _LONGEST_HEAD or (chunk and enough(bytes(head[-len(chunk) - _OVERLAP :]))):
            break
    pieces = (bytes(head[at : at + CHUNK]) for at in range(0, len(head), CHUNK))
    return bytes(head), chain(pieces, rest)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, with or without a byte order mark."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = head[:4096].decode(encoding, "replace")
        if len(text) >= 2 and len(_PLAIN.findall(text)) >= len(text) * (0.5 if text[0] == "\ufeff" else 0.9):
            return encoding
    return None


def as_utf8(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))


def is_text(head: bytes) -> bool:
    """A log may have a stray NUL, where no binary message has so few."""
    head = head.rstrip(b"\0")
    return not _NOT_TEXT.search(head.replace(b"\0", b"", len(head) // 200))


def lines(chunks: Iterable[bytes]) -> Iterator[tuple[int, str]]:
    """Numbered lines. One that is very long comes in pieces, cut between words where it has any."""
    number, pending = 1, ""
    for text in codecs.iterdecode(chunks, "utf-8", "replace"):
        pending += text
        body = pending.rstrip("\r")
        *whole, rest = _LINE_END.split(body)
        pending = rest + pending[len(body) :][:2]  # a CR waits for its LF
        for line in whole:
            yield number, line
            number += 1
        if len(pending) > CHUNK:
            found = _LAST_SEPARATOR.search(pending, len(pending) - 64)
            cut = found.start() if found else len(pending)
            yield number, pending[:cut]
            pending = pending[cut:]
    if pending:
        yield number, pending.rstrip("\r")
