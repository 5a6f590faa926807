"""Any BOEv3 message to and from its fields, by the specification's names.

Text is `str` without its NUL fill, prices are `Decimal`, everything else is `int`. A repeating group is a
list of dicts named `Units`, `Quotes`, `Legs` or `CustomGroupIds`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from cfe_gateway.binary.layout import CodecError as CodecError
from cfe_gateway.binary.layout import Described as Described
from cfe_gateway.boe.fields import FIELDS
from cfe_gateway.boe.framer import START_BYTES
from cfe_gateway.boe.layout import START_OF_MESSAGE, UNCOUNTED, BoeLayout, Group
from cfe_gateway.boe.meanings import meaning
from cfe_gateway.boe.messages import BY_NAME, BY_TYPE, CLIENT_HEARTBEAT, LOGIN_REQUEST

_HEADER = CLIENT_HEARTBEAT  # A message that is a header and nothing else.
_PASSWORD = LOGIN_REQUEST["Password"].span


@dataclass(frozen=True, slots=True)
class BoeMessage:
    """A decoded message. Read a field as `message["ClOrdId"]` or `message.ClOrdId`."""

    name: str
    fields: dict[str, Any]
    raw: bytes = field(compare=False)
    trailing: bytes = b""

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getattr__(self, name: str) -> Any:
        if name[0].isupper() and name in self.fields:
            return self.fields[name]
        raise AttributeError(f"{self.name} has no field {name}" if name[0].isupper() else name)

    def get(self, name: str, default: Any = None) -> Any:
        return self.fields.get(name, default)

    def matches(self, **fields: Any) -> bool:
        """Whether each field has this value, given in any form that `encode` takes."""
        for name, value in fields.items():
            if data_type := FIELDS.get(name):
                value = data_type.from_wire(data_type.to_wire(value))
            if self.fields.get(name) != value:
                return False
        return True

    def __repr__(self) -> str:
        return summarize(self.raw)


Message = BoeMessage  # its released name


def layout_of(frame: bytes) -> BoeLayout | None:
    if len(frame) < 6 or frame[:2] != START_BYTES:
        return None
    return BY_TYPE.get(frame[4] | frame[5] << 8)


def encode(name: str, /, **fields: Any) -> bytes:
    """Build a message. A field left out is zero; the header's constants and a group's count are filled in.

    Those too can be given, to build a wrong message on purpose. A group of one field takes bare values.
    """
    layout = BY_NAME.get(name)
    if layout is None:
        raise CodecError(f"{name!r} is not a BOEv3 message")
    entries = b""
    if layout.group and layout.count_field:
        given = list(fields.pop(layout.group.name, ()))
        entries = b"".join(layout.group.write(_as_fields(layout.group, entry), name) for entry in given)
        fields.setdefault(layout.count_field, len(given))
    header = {"StartOfMessage": START_OF_MESSAGE, "MessageLength": layout.length + len(entries)}
    return layout.write({**header, "MessageType": layout.type, **fields}) + entries


def _as_fields(group: Group, entry: Any) -> Mapping[str, Any]:
    if isinstance(entry, Mapping):
        return entry
    if len(group.fields) > 1:
        raise CodecError(f"a group entry is a dict of {', '.join(group.named)}, not {entry!r}")
    return dict.fromkeys(group.named, entry)


def decode(frame: bytes) -> BoeMessage:
    """Read one whole message. Bytes beyond the known fields, which CFE may add, are kept in `trailing`."""
    if len(frame) < _HEADER.size:
        raise CodecError(f"{len(frame)} bytes are less than a header")
    if frame[:2] != START_BYTES:
        raise CodecError(f"StartOfMessage {frame[:2].hex(' ').upper()} is not B0 E3")
    _, length, message_type, *_ = _HEADER.struct.unpack_from(frame)
    if length + UNCOUNTED != len(frame):
        raise CodecError(f"MessageLength {length} does not fit a frame of {len(frame)} bytes")
    layout = BY_TYPE.get(message_type)
    if layout is None:
        raise CodecError(f"MessageType {message_type} is not a CFE message type")
    size = layout.declared_size(frame)
    if size > len(frame) or (size < len(frame) and layout.sender == "TPH"):
        raise CodecError(f"MessageLength {length} should be {size - UNCOUNTED} for this {layout.name}")
    fields = layout.read(frame)
    if group := layout.group:
        fields[group.name] = [group.read(frame, at) for at in range(layout.size, size, group.size)]
    return BoeMessage(layout.name, fields, frame, frame[size:])


def describe(frame: bytes) -> list[Described]:
    """Every byte of a frame, field by field, with the password masked. Never fails, whatever the bytes."""
    frame = mask_password(frame)
    layout = layout_of(frame)
    rows = list(_rows(layout, frame)) if frame[:2] == START_BYTES else []
    end = rows[-1].offset + rows[-1].length if rows else 0
    if rest := frame[end:]:
        rows.append(Described("Undefined", end, len(rest), rest.hex(" ").upper(), ""))
    return rows


def _rows(layout: BoeLayout | None, frame: bytes) -> Iterator[Described]:
    for row in (layout or _HEADER).describe(frame):
        if row.name == "StartOfMessage":
            yield row._replace(value=START_BYTES.hex(" ").upper())
        elif row.name == "MessageType":
            yield row._replace(meaning=layout.name if layout else "Unknown")
        else:
            yield row._replace(meaning=words) if (words := meaning(row.name, row.value)) else row
    if layout and (group := layout.group):
        for number, start in enumerate(range(layout.size, layout.declared_size(frame), group.size), 1):
            for row in group.describe(frame, start):
                yield Described(f"{row.name}[{number}]", *row[1:4], meaning(row.name, row.value))


def summarize(frame: bytes) -> str:
    """One line: the message's name, its sequence number, and each field that is not zero."""
    layout = layout_of(frame)
    shown = (
        f"{row.name}={row.value}"
        for row in describe(frame)
        if any(frame[row.offset : row.offset + row.length]) and (layout is None or row.offset >= 8)
    )
    return " ".join((layout.name if layout else "Unknown", *shown))


def mask_password(frame: bytes) -> bytes:
    """The frame with any password overwritten, even if it is cut short or its header is wrong.

    A frame of no known type may be a mistyped or BOEv2 login, whose password lies within the same bytes.
    """
    layout = layout_of(frame)
    if layout is not None and layout is not LOGIN_REQUEST:
        return frame
    start = _PASSWORD.start if layout else _HEADER.size
    hidden = len(frame[start : _PASSWORD.stop])
    return frame[:start] + b"*" * hidden + frame[start + hidden :]
