"""Frames to fields and back. Values are text, one character to a byte (Latin-1)."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from cfe_gateway.fix import tags
from cfe_gateway.fix.data_fields import LENGTH_TAGS, DataField, data_fields
from cfe_gateway.fix.framing import Framer, Garbled, checksum, enframe
from cfe_gateway.fix.messages import MESSAGES, Group

__all__ = [
    "NOT_A_TAG",
    "REASONS",
    "SECRETS",
    "SOH",
    "DecodeError",
    "Described",
    "Fields",
    "Framer",
    "Garbled",
    "Message",
    "decode",
    "describe",
    "encode",
    "fragment",
    "readable",
    "redact",
    "redact_garbled",
]

SOH = "\x01"
Fields = Mapping[int, object] | Iterable[tuple[int, object]]

# The letter that starts Text(58) on a reject or a cancel.
REASONS = {
    "A": "Administrative",
    "B": "Unknown expiration date",
    "C": "Unknown product",
    "D": "Duplicate identifier",
    "H": "Halted",
    "I": "Incorrect data center",
    "J": "Too late to cancel",
    "K": "Message rate limit exceeded",
    "M": "Liquidity exceeds order size",
    "N": "No liquidity",
    "O": "Unknown order",
    "P": "Order is pending",
    "U": "User requested",
    "V": "Would self-match",
    "X": "Order expired",
    "Y": "Symbol not supported",
    "Z": "Unforeseen reason",
    "c": "Closing trades only",
    "f": "Risk control at EFID or custom group level",
    "h": "Order persisted",
    "m": "Market access risk limit",
    "n": "Risk settings incomplete",
    "o": "Too many open orders",
    "s": "Risk control at product level",
    "y": "Order received during replay",
    "z": "End of session",
}

SECRETS = frozenset({96, 554, 925})  # not CFE's, but a client set up for another venue may send them
_SECRET_TAG = re.compile(rb"(?<![0-9])(?:%b)=" % b"|".join(b"%d" % tag for tag in sorted(SECRETS)))
_SECRET_FIELDS = [b"\x01%d=" % tag for tag in SECRETS]
_TRAILER = re.compile(rb"(?<=\x01)10=[^\x01]{0,3}\x01?\Z")
NOT_A_TAG = 0


class DecodeError(ValueError):
    """The bytes are not one whole FIX frame."""


class _TagNumbers(dict[str, int]):
    def __missing__(self, text: str) -> int:
        valid = text.isascii() and text.isdigit() and len(text) <= 9 and text[0] != "0"
        return int(text) if valid else NOT_A_TAG


_NUMBERS = _TagNumbers({str(number): number for number in tags.FIELDS})
# Splitting at every delimiter is fast, and right unless there is a data field. Such a tag reads as no
# tag here, so that the one test that sends a malformed frame to the careful reader sends it there too.
_PLAIN_NUMBERS = _TagNumbers(_NUMBERS | dict.fromkeys(map(str, LENGTH_TAGS), NOT_A_TAG))


class Message:
    """A frame and its fields. ``message[tag]`` is the tag's last value; `group` reads repeating ones."""

    __slots__ = ("count", "fields", "frame")

    def __init__(self, frame: bytes, fields: dict[int, str] | None = None) -> None:
        """Parse a frame that a `Framer` has checked, unless given its fields; `decode` takes any bytes."""
        self.frame = frame
        if fields is not None:
            self.fields, self.count = fields, len(fields)
            return
        parts = frame[:-1].decode("latin-1").split(SOH)
        fields = {}
        for part in parts:
            tag, _, value = part.partition("=")
            fields[_PLAIN_NUMBERS[tag]] = value
        self.fields = fields
        self.count = len(parts)
        if NOT_A_TAG in fields:
            pairs = self.pairs
            self.fields, self.count = dict(pairs), len(pairs)
            if self.misfit:
                self.fields.setdefault(NOT_A_TAG, "")

    @property
    def misfit(self) -> int:
        """The tag of a data field that does not end where its length says, or 0. It counts as no field."""
        return next((field.tag for field in _data_fields(self.frame) if field.end is None), 0)

    @property
    def msg_type(self) -> str:
        return self.fields[tags.MSG_TYPE]

    @property
    def name(self) -> str:
        return MESSAGES[self.msg_type].name if self.msg_type in MESSAGES else f"MsgType {self.msg_type}"

    @property
    def seq_num(self) -> int:
        return int(self.fields[tags.MSG_SEQ_NUM])

    @property
    def pairs(self) -> list[tuple[int, str]]:
        """Every field, in wire order."""
        return [(tag, value) for tag, value, _, _ in _scan(self.frame)]

    def __getitem__(self, tag: int) -> str:
        return self.fields[tag]

    def __contains__(self, tag: int) -> bool:
        return tag in self.fields

    def get(self, tag: int, default: str | None = None) -> str | None:
        return self.fields.get(tag, default)

    def group(self, group: Group) -> list[dict[int, str]]:
        """The entries that follow the group's count, however many it claims. Other tags are passed over."""
        entries: list[dict[int, str]] = []
        inside = False
        for tag, value in self.pairs:
            if tag == group.count:
                inside = True
            elif inside and tag in group.members:
                if not entries or tag in entries[-1]:
                    entries.append({})
                entries[-1][tag] = value
        return entries

    def __repr__(self) -> str:
        return f"<{self.name} {readable(self.frame)}>"


class Described(NamedTuple):
    """One field of a frame. The offset and length cover ``tag=value`` and its delimiter."""

    name: str
    offset: int
    length: int
    value: str
    meaning: str
    tag: int


def encode(msg_type: str, fields: Fields = (), begin_string: str = "FIX.4.2") -> bytes:
    """A whole frame: 8, 9, 35, the given fields in their order (None leaves one out), and 10."""
    return enframe(f"35={msg_type}{SOH}{fragment(fields)}".encode("latin-1"), begin_string.encode())


def fragment(fields: Fields) -> str:
    """Fields as text, each with its delimiter. Data that holds one is given a length if it has none."""
    parts: list[str] = []
    for tag, value in fields.items() if isinstance(fields, Mapping) else fields:
        if value is None:
            continue
        text = _text(tag, value)
        if SOH in text:
            if (length_tag := LENGTH_TAGS.get(int(tag))) is None:
                raise ValueError(f"{tags.label(tag)} holds the field delimiter")
            if not any(part.startswith(f"{length_tag}=") for part in parts):
                parts.append(f"{length_tag}={len(text)}{SOH}")
        parts.append(f"{tag}={text}{SOH}")
    return "".join(parts)


def decode(frame: bytes) -> Message:
    """Parse exactly one frame, checking its length and checksum."""
    found = Framer().feed(frame)
    if not found:
        raise DecodeError("The frame ends before its CheckSum(10)")
    if isinstance(found[0], Garbled):
        raise DecodeError(found[0].reason)
    if len(found[0]) < len(frame):
        raise DecodeError(f"{len(frame) - len(found[0])} bytes follow CheckSum(10)")
    return Message(frame)


def describe(frame: bytes) -> list[Described]:
    """Name and explain each field. It takes garbled frames too, and hides passwords."""
    rows = []
    for tag, value, offset, length, secret in _scan_secrets(frame):
        name = tags.name_of(tag) or (f"Tag {tag}" if tag else "Not a field")
        meaning = _meaning(tag, value, frame[:offset] if tag == tags.CHECK_SUM else b"")
        rows.append(Described(name, offset, length, "***" if secret else _escape(value), meaning, tag))
    return rows


def readable(frame: bytes) -> str:
    """The frame on one line, with ``|`` for the delimiter and passwords hidden."""
    return "".join(f"{row.tag}={row.value}|" if row.tag else f"{row.value}|" for row in describe(frame))


def may_hold_a_password(frames: bytes) -> bool:
    return any(field in frames for field in _SECRET_FIELDS)


def redact(frame: bytes) -> bytes:
    """The frame with each byte of any password replaced by ``*``, and its checksum made to fit."""
    if not may_hold_a_password(frame):
        return frame
    masked = bytearray(frame)
    for tag, value, offset, _, secret in _scan_secrets(frame):
        start = offset + len(f"{tag}=") if tag else offset
        if secret:
            masked[start : start + len(value)] = b"*" * len(value)
        elif tag == tags.CHECK_SUM and value == f"{checksum(frame[:offset]):03d}":
            masked[start : start + 3] = b"%03d" % checksum(bytes(masked[:offset]))
    return bytes(masked)


def redact_garbled(data: bytes) -> bytes:
    """Where a password ends in bytes that are no frame is unknown, so all that follows its tag is hidden."""
    if not data.startswith(b"8="):
        return data[:4]  # another protocol's bytes could hold a password that we cannot find
    secret = _SECRET_TAG.search(data)
    return data[: secret.end()] + b"***" if secret else data


def _text(tag: int, value: object) -> str:
    if isinstance(value, float):
        raise TypeError(f"{tags.label(tag)} is a float, which is inexact: pass a str or a Decimal")
    if isinstance(value, bool):
        return "Y" if value else "N"
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _data_fields(frame: bytes) -> Iterator[DataField]:
    """No length may reach into the CheckSum."""
    trailer = _TRAILER.search(frame, max(len(frame) - 7, 0))
    return data_fields(frame, 0, trailer.start() if trailer else len(frame))


def _scan(frame: bytes) -> Iterator[tuple[int, str, int, int]]:
    """Tag, value, offset and length of each field. What is not ``tag=value`` comes whole, as tag 0."""
    text, offset = frame.decode("latin-1"), 0
    data_ends = {field.start - len(f"{field.tag}="): field.end for field in _data_fields(frame)}
    while offset < len(text):
        end = data_ends.get(offset) or text.find(SOH, offset)
        end = len(text) if end < 0 else end
        tag, _, value = text[offset:end].partition("=")
        number = _NUMBERS[tag]
        yield number, value if number else text[offset:end], offset, min(end + 1, len(text)) - offset
        offset = end + 1


def _scan_secrets(frame: bytes) -> Iterator[tuple[int, str, int, int, bool]]:
    """Each field, and whether to hide it. What is no field and follows a password is more of it."""
    secret = False
    for field in _scan(frame):
        secret = field[0] in SECRETS or (secret and field[0] == NOT_A_TAG)
        yield *field, secret


def _meaning(tag: int, value: str, preceding: bytes) -> str:
    if tag == tags.MSG_TYPE:
        return MESSAGES[value].name if value in MESSAGES else "Not a CFE message type"
    if tag == tags.TEXT:
        return REASONS.get(value[0], "") if value[1:3] == ": " else ""
    if tag == tags.CHECK_SUM:
        expected = f"{checksum(preceding):03d}"
        return "" if value == expected else f"Should be {expected}"
    if tag not in tags.FIELDS:
        return "Not a CFE tag" if tag else ""
    values = tags.FIELDS[tag].values
    return values.get(value, "Not a CFE value") if values else ""


def _escape(value: str) -> str:
    return "".join(c if " " <= c <= "~" else f"\\x{ord(c):02x}" for c in value)
