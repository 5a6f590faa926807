"""A message's `construct` declaration, and the offsets and `struct.Struct` objects derived from it."""

import struct
from typing import Literal, NamedTuple

import construct

from cfe_gateway.boe.datatypes import DataType
from cfe_gateway.boe.fields import FIELDS

Sender = Literal["TPH", "CFE"]

START_OF_MESSAGE = 0xE3B0
HEADER = "StartOfMessage MessageLength MessageType MatchingUnit Reserved SequenceNumber"
PREFIX = struct.Struct("<HHH")  # StartOfMessage, MessageLength and MessageType
MAX_ENTRIES = 255  # A group's count is one byte.
UNCOUNTED = 2  # MessageLength leaves out StartOfMessage.


class Field(NamedTuple):
    name: str
    offset: int
    type: DataType

    @property
    def end(self) -> int:
        return self.offset + self.type.length


class Block:
    """A run of fixed-length fields: the start of a message, or one entry of its repeating group."""

    def __init__(self, names: str) -> None:
        self.declaration = construct.Struct(*(name / FIELDS[name] for name in names.split()))
        self.fields: dict[str, Field] = {}
        self.size = 0
        for member in self.declaration.subcons:
            self.fields[member.name] = Field(member.name, self.size, member.subcon)
            self.size += member.sizeof()
        self.struct = struct.Struct("<" + "".join(field.type.code for field in self.fields.values()))

    def view(self, names: str) -> struct.Struct:
        """A Struct of the named fields alone, in wire order. It skips the others, or packs them as zero.

        `First..Last` takes a run of fields as one bytes value.
        """
        codes, offset = "<", 0
        for name in names.split():
            first, _, last = name.partition("..")
            field, end = self.fields[first], self.fields[last or first].end
            if field.offset < offset:
                raise ValueError(f"{name} is out of wire order")
            codes += f"{field.offset - offset}x" if field.offset > offset else ""
            codes += f"{end - field.offset}s" if last else field.type.code
            offset = end
        return struct.Struct(codes + (f"{self.size - offset}x" if offset < self.size else ""))


class Group(Block):
    """A repeating group. The field just before it holds the number of entries."""

    def __init__(self, name: str, names: str) -> None:
        super().__init__(names)
        self.name = name


class Layout(Block):
    """One message type. `fields`, `size` and `struct` cover the header and all but the repeating group."""

    def __init__(
        self,
        name: str,
        message_type: int,
        sender: Sender,
        body: str = "",
        group: Group | None = None,
        *,
        sequenced: bool = False,
        version: int | None = 1,
    ) -> None:
        super().__init__(f"{HEADER} {body}")
        self.name = name
        self.type = message_type
        self.sender = sender
        self.group = group
        self.sequenced = sequenced
        self.is_session = version is None
        self.version = version
        self.length = self.size - UNCOUNTED
        self.count_field = next(reversed(self.fields)) if group else None
        # For the fast path. `pack` takes a prefix, MatchingUnit, SequenceNumber and then the body.
        self.prefixes = [  # by the number of group entries
            PREFIX.pack(START_OF_MESSAGE, length, message_type)
            for length in (
                [self.length + n * group.size for n in range(MAX_ENTRIES + 1)] if group else [self.length]
            )
        ]
        self.prefix = self.prefixes[0]
        self.pack = self.view(f"StartOfMessage..MessageType MatchingUnit SequenceNumber {body}").pack
        self.body = self.view(body)
        if group:
            entries = construct.Array(construct.this[self.count_field], group.declaration)
            self.declaration = construct.Struct(*self.declaration.subcons, group.name / entries)

    def __repr__(self) -> str:
        return f"<Layout {self.name}>"

    def declared_size(self, frame: bytes) -> int:
        """The bytes that the fields of this frame fill, by its own count of group entries."""
        if self.group is None or len(frame) < self.size:
            return self.size
        return self.size + frame[self.size - 1] * self.group.size
