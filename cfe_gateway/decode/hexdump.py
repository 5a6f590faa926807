"""Hex as people paste it: bare digits, source code literals, and dumps with offsets and a text column."""

import codecs
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from cfe_gateway.decode.records import Gap, Place, Unreadable
from cfe_gateway.decode.source import COLOUR

_MOST_REPEATED: Final = 1 << 20
_MOST_LANES: Final = 4_093
_ODD_CHARACTERS: Final = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "\0": "", "\xa0": " ", "\u202f": " ", "\t": "    "}
    | dict.fromkeys("\u201c\u201d\u2018\u2019", '"')
)
_COLOUR: Final = re.compile(COLOUR)
_OFFSET: Final = re.compile(r"( *)(?:0x)?([0-9a-f]{4,16})(:?)(?: +|\Z)", re.I)
_GROUP: Final = re.compile(r"( *)((?:[0-9a-f]{2})+)(?= |\Z)", re.I)
_BYTES_LITERAL: Final = re.compile(r"""\bb(['"])((?:\\.|(?!\1)[^\\])*)\1""")
_COMMENT: Final = re.compile(r"/\*.*?(?:\*/|\Z)|//.*|#.*")
_DECLARATION: Final = re.compile(r"\A[^=]*=(?: *[0-9]+;)?")
_TIMESTAMP: Final = re.compile(
    r"\A\W*(?:[0-9]{4}-?[0-9]{2}-?[0-9]{2}[ T-]+[0-9:]{8}|[0-9:]{8}(?=\.))[.,0-9]*Z?"
)
_SEPARATORS: Final = re.compile(r"""(?:[\s,;:\-\[\]{}()<>"'`|]|0x|\\x|\\\Z)+""", re.I)
_PREFIXED: Final = re.compile(r"0x|\\x", re.I)
_IS_HEX: Final = re.compile("[0-9a-f]+", re.I).fullmatch
MESSAGE_STARTS: Final = (b"\xb0\xe3", b"\xba\xba", b"8=FIX")
_HEX_STARTS: Final = tuple(start.hex() for start in MESSAGE_STARTS)
_QUOTING: Final = re.compile(r"\A(?:> ?)+")
_BOXED: Final = re.compile(r"\A\|([0-9a-f]{8})\|", re.I)  # Netty
_RULER: Final = re.compile(
    r"[ |]*(?:Offset\S* +)?(?:0?0 +0?1 +0?2 +0?3 +0?4 +0?5 +0?6 +0?7 +0?8 +0?9 +0?a\b.*|[-+=]+)", re.I
)
_C_STRING: Final = re.compile(r"""(")((?:[ !#-\[\]-~]*\\[0-7])(?:\\.|[^"\\])*)\"""")  # as strace prints
_DECIMALS: Final = re.compile(r"\[((?:-80,? -29|176,? 227)(?:,? -?[0-9]{1,3})*)\]")  # Java's and Go's arrays
_COLUMNS: Final = re.compile(r"(?:[^\t]*\t)+((?:[0-9a-f]{2}:?){4,})\s*\Z|[0-9]+\t[0-9.:\t]*\Z", re.I)
# Who sent the bytes that follow, in Wireshark's C arrays, packet details and fields.
_PEER: Final = re.compile(
    r"char peer[01]_|\w+ \w+ Protocol, Src Port: \w+, Dst Port: \w+|[0-9]+(?:\.[0-9]+){3}\t"
)
# What tcpdump and tshark print about a packet, and the titles of tshark's copies of bytes already shown.
_SUMMARY: Final = re.compile(
    r"\bIP6? (?:\S+ > \S+:|\()|\bethertype \w+ \(0x|\bARP, |\A(?:reading from file|listening on) "
    r"|\AFrame [0-9]+: [0-9]+ bytes|\A *[0-9]+ .* (?:\u2192|->) \S+ +(?:TCP|UDP|FIX) "
)
_COPY: Final = re.compile(r"(?:Reassembled|De-chunked|Uncompressed) .*\([0-9]+ bytes\):")


class Row(NamedTuple):
    """One line's bytes. `lane` tells the two directions of Wireshark's Follow TCP Stream apart."""

    line: int
    data: bytes
    lane: int = 0
    first: bool = False  # at offset 0 of a dump, or after a line that is not hex
    dumped: bool = False  # it has an offset
    of_packet: bool = False  # tcpdump printed it


def read_hex(lines: Iterable[tuple[int, str]]) -> Iterator[Row | Gap]:
    reader, number = _Reader(), 0
    for number, line in lines:
        yield from reader.read(number, _QUOTING.sub("", _COLOUR.sub("", line)))
    yield from reader.end_run(number)


class _Reader:
    def __init__(self) -> None:
        self._next: dict[int, int] = {}  # by lane: the offset at which its dump goes on
        self._last = Row(0, b"")
        self._held: Row | None = None  # a row of words, whose last byte may be padding
        self._repeats = False
        self._base = 16
        self._digit = ""  # left over where continuous hex was wrapped within a byte
        self._started = False
        self._plain = Row(-1, b"")  # the latest row that had no offset
        self._sender = 0  # the lane, where other lines say whose the bytes are
        self._following = False  # whether this is Follow TCP Stream, which indents one direction
        self._summarized = False  # whether a tool describes each packet
        self._copy = False

    def read(self, number: int, line: str) -> Iterator[Row | Gap]:
        if self._following:
            self._sender = int(line.startswith("\t"))
        elif peer := _PEER.match(line):
            self._sender = zlib.crc32(peer[0].encode()) % _MOST_LANES
        if (columns := _COLUMNS.match(line)) and not _OFFSET.match(line.strip().replace("\t", " ") + "-"):
            line = columns[1] or ""  # tshark's fields
        line = _BOXED.sub(r"\1:", line.translate(_ODD_CHARACTERS).rstrip())
        self._copy = bool(line) and (self._copy or _COPY.match(line) is not None)
        if not line or self._copy or _RULER.fullmatch(line):
            return
        if line.strip() == "*" and self._next:
            self._repeats = True
        elif _SUMMARY.search(line):
            self._summarized = True
        elif (found := _OFFSET.match(line)) and self._is_offset(found, line):
            yield from self._dump_line(number, found, line)
        elif not self._summarized or line.lower().replace(" ", "").startswith(_HEX_STARTS):
            self._following = self._following or line.startswith("Follow: ")
            yield from self._plain_line(number, line)

    def end_run(self, number: int) -> Iterator[Row | Gap]:
        if self._held:
            yield self._held
        if self._digit:
            yield Gap("A hex digit is left over", Place(line=number))
        self._held, self._digit = None, ""

    def _is_offset(self, found: re.Match[str], line: str) -> bool:
        _, digits, colon = found.groups()
        group = _GROUP.match(line, found.end())
        if group is None:  # the last line of a dump gives its length
            return found.end() == len(line) and (self._repeats or self._ends_dump(digits))
        if colon or int(digits, 16) in self._next.values() or self._repeats:
            return bool(colon) or len(digits) > len(group[2])
        # "0000 00 00" could be either; it is an offset where a dump could start.
        could_start = self._next or not self._started or len(line) > 40
        return bool(could_start) and len(digits) > len(group[2]) and digits[0] == digits[-1] == "0"

    def _ends_dump(self, digits: str) -> bool:
        values = {int(digits, base) for base in (8, 16) if max(digits) < "8" or base == 16}
        return len(digits) >= 6 and any(
            end - value in (0, 1) for end in self._next.values() for value in values
        )

    def _dump_line(self, number: int, found: re.Match[str], line: str) -> Iterator[Row | Gap]:
        indent, digits, colon = found.groups()
        groups = _without_text_column(line, found.end())
        offset = self._offset(digits, groups)
        lane = self._lane(len(indent), offset)
        if self._held:
            padded = not groups and offset == self._next[self._held.lane] - 1
            yield self._held._replace(data=self._held.data[:-1]) if padded else self._held
            self._held = None
        missing = offset - self._next.get(lane, offset) if offset else 0
        if self._repeats and self._last.data and 0 < missing <= _MOST_REPEATED:
            yield Row(number - 1, (self._last.data * (missing // len(self._last.data) + 1))[:missing], lane)
        elif missing > 0:
            yield Gap(f"The dump skips {missing:,} bytes", Place(line=number))
        self._repeats, self._started = False, True
        if not groups:
            self._next.clear()
            return
        # Plain `hexdump` and `od -x` print 16-bit words, low byte first in the file.
        words = len(digits) == 7 and not colon and len(groups[0]) == 2
        data = b"".join(group[::-1] if words else group for group in groups)
        self._next[lane] = offset + len(data)
        of_packet = self._summarized and found[0].lstrip().startswith("0x")
        lane = self._sender if self._summarized and not words else lane
        self._last = Row(number, data, lane, not offset, dumped=True, of_packet=of_packet)
        if words:
            self._held = self._last
        else:
            yield self._last

    def _offset(self, digits: str, groups: list[bytes]) -> int:
        """`od` counts in octal, with seven digits."""
        if len(digits) != 7 or max(digits) > "7":
            return int(digits, 16)
        ends = self._next.values()
        if int(digits, 8) == 0:
            self._base = 8 if groups and len(groups[0]) == 1 else 16
        elif not self._repeats and int(digits, self._base) not in ends:
            self._base = 8 if int(digits, 8) in ends or int(digits, 8) + 1 in ends else 16
        return int(digits, self._base)

    def _lane(self, indent: int, offset: int) -> int:
        if offset and self._next.get(indent) != offset:
            return next((lane for lane, end in self._next.items() if end == offset), min(indent, 16))
        return min(indent, 16)

    def _plain_line(self, number: int, line: str) -> Iterator[Row | Gap]:
        if literals := _BYTES_LITERAL.findall(line) or _C_STRING.findall(line):
            yield from self._literals(number, "".join(text for _, text in literals))
            return
        if decimals := _DECIMALS.search(line):
            yield self._row(number, bytes(int(each) % 256 for each in decimals[1].replace(",", "").split()))
            return
        line = _TIMESTAMP.sub("", _COMMENT.sub(" ", line))
        if "[" in line.partition("=")[0] or line.endswith(";"):
            line = _DECLARATION.sub("", line)
        words = [word for word in _SEPARATORS.split(line) if word]
        run = _hex_run(words)
        if words and not run:
            damaged = 2 * sum(bool(_IS_HEX(word[:8])) for word in words) > len(words)
            yield Gap("Not hex", Place(line=number), damage=damaged)
        elif len(run) == 1 and not _PREFIXED.search(line):
            digits = self._digit + run[0]
            whole = len(digits) // 2 * 2
            self._digit = digits[whole:]
            yield self._row(number, bytes.fromhex(digits[:whole]))
        elif any(len(word) > 1 and len(word) % 2 for word in run):
            yield Gap("A group has an odd number of hex digits", Place(line=number))
        elif run:
            yield from self.end_run(number)
            yield self._row(number, bytes.fromhex("".join(word.zfill(2) for word in run)))
        self._started = self._started or bool(run)

    def _literals(self, number: int, text: str) -> Iterator[Row | Gap]:
        """Python's `b'...'`, or C's string."""
        try:
            with warnings.catch_warnings(action="ignore"):
                data = codecs.decode(text, "unicode_escape").encode("latin-1")
        except UnicodeError:
            yield Gap("Not a bytes literal", Place(line=number))
        else:
            yield self._row(number, data)

    def _row(self, number: int, data: bytes) -> Row:
        self._plain = Row(number, data, self._sender, first=number > self._plain.line + 1)
        return self._plain


def _hex_run(words: list[str]) -> list[str]:
    """All the words, or where a log adds words of its own, those from the start of a message."""
    if all(map(_IS_HEX, words)):
        return words
    for start in range(len(words)):
        if "".join(words[start : start + 5]).lower().startswith(_HEX_STARTS):
            end = next((at for at in range(start, len(words)) if not _IS_HEX(words[at])), len(words))
            return words[start:end]
    return []


def _without_text_column(line: str, start: int) -> list[bytes]:
    """A dump's groups of digits. The text column can look like hex, so it is known by what it says."""
    groups: list[bytes] = []
    ends: list[int] = []
    while (found := _GROUP.match(line, start)) and len(groups) < 256 and (len(found[1]) < 3 or not groups):
        groups.append(bytes.fromhex(found[2]))
        ends.append(start := found.end())
    for taken in range(len(groups), 0, -1):
        rest = line[ends[taken - 1] :]
        if rest.startswith("  ") and rest.replace(" ", "").replace("\xb7", ".") == _as_text(groups[:taken]):
            return groups[:taken]
    shown = line[ends[-1] :].replace(" ", "") if len(groups) == 4 else None
    if shown == _as_text([group[::-1] for group in groups]):
        raise Unreadable("the dump's words are byte-swapped: run xxd without -e")
    return groups


def _as_text(groups: list[bytes]) -> str:
    return "".join(chr(byte) if 32 < byte < 127 else "." for byte in b"".join(groups) if byte != 32)
