"""FIX 4.2's data fields, which may hold any byte and so end where their length field says.

CFE lists none of them, but a reader that split one at a delimiter would take the rest for fields.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_PAIRS = (
    (90, "SecureDataLen", 91, "SecureData"),
    (93, "SignatureLength", 89, "Signature"),
    (95, "RawDataLength", 96, "RawData"),
    (212, "XmlDataLen", 213, "XmlData"),
    (348, "EncodedIssuerLen", 349, "EncodedIssuer"),
    (350, "EncodedSecurityDescLen", 351, "EncodedSecurityDesc"),
    (352, "EncodedListExecInstLen", 353, "EncodedListExecInst"),
    (354, "EncodedTextLen", 355, "EncodedText"),
    (356, "EncodedSubjectLen", 357, "EncodedSubject"),
    (358, "EncodedHeadlineLen", 359, "EncodedHeadline"),
    (360, "EncodedAllocTextLen", 361, "EncodedAllocText"),
    (362, "EncodedUnderlyingIssuerLen", 363, "EncodedUnderlyingIssuer"),
    (364, "EncodedUnderlyingSecurityDescLen", 365, "EncodedUnderlyingSecurityDesc"),
    (445, "EncodedListStatusTextLen", 446, "EncodedListStatusText"),
)
LENGTH_TAGS = {data: length for length, _, data, _ in _PAIRS}
NAMES = {tag: name for pair in _PAIRS for tag, name in (pair[:2], pair[2:])}

LENGTH = rb"0{0,20}[0-9]{1,9}"
_LENGTH = re.compile(LENGTH + rb"(?=\x01)")
_EITHER_TAG = re.compile(rb"\x01(%b)=" % b"|".join(b"%d" % tag for tag in NAMES))


class DataField(NamedTuple):
    tag: int
    start: int  # of its value
    end: int | None  # where its delimiter is; None if its length leads to none


def data_fields(data: bytes, start: int, stop: int) -> Iterator[DataField]:
    """The data fields that have a length before them. One must end before `stop`.

    If `stop` is beyond the bytes at hand, a field whose end has yet to arrive is taken at its word.
    """
    lengths: dict[int, re.Match[bytes] | None] = {}
    while found := _EITHER_TAG.search(data, start, stop):
        tag, start = int(found[1]), found.end()
        if tag not in LENGTH_TAGS:
            lengths[tag] = _LENGTH.match(data, start)
        elif LENGTH_TAGS[tag] in lengths:
            length = lengths.pop(LENGTH_TAGS[tag])
            end = start + int(length[0]) if length else stop
            fits = end < stop and data[end : end + 1] in (b"\x01", b"")
            yield DataField(tag, start, end if fits else None)
            start = end if fits else start


def search_outside_data(
    pattern: re.Pattern[bytes], data: bytes, start: int, stop: int
) -> re.Match[bytes] | None:
    """As `pattern.search`, but passing over matches that begin in a data field. `start` is in none."""
    found = pattern.search(data, start, stop)
    for field in data_fields(data, start, stop) if found else ():
        if found is None or found.start() < field.start:
            break
        if field.end is not None and found.start() < field.end:
            found = pattern.search(data, field.end, stop)
    return found
