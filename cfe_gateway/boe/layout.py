"""What BOEv3 adds to a layout: its header, its sender and a repeating group."""

import struct
from typing import Literal

import construct

from cfe_gateway.binary.datatypes import DataType
from cfe_gateway.binary.layout import Block, Layout
from cfe_gateway.boe.fields import FIELDS

Sender = Literal["TPH", "CFE"]

START_OF_MESSAGE = 0xE3B0
HEADER = "StartOfMessage MessageLength MessageType MatchingUnit Reserved SequenceNumber"
PREFIX = struct.Struct("<HHH")  # StartOfMessage, MessageLength and MessageType
MAX_ENTRIES = 255  # A group's count is one byte.
UNCOUNTED = 2  # MessageLength leaves out StartOfMessage.


def _types(names: str) -> dict[str, DataType]:
    return {name: FIELDS[name] for name in names.split()}


class Group(Block):
    """A repeating group. The field just before it holds the number of entries."""

    def __init__(self, name: str, names: str) -> None:
        super().__init__(name, **_types(names))


class BoeLayout(Layout):
    """`fields`, `size` and `struct` cover the header and all but the repeating group."""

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
        super().__init__(name, message_type, **_types(f"{HEADER} {body}"))
        self.sender = sender
        self.group = group
        self.sequenced = sequenced
        self.is_session = version is None
        self.version = version
        self.length = self.size - UNCOUNTED
        self.count_field = self.fields[-1].key if group else None
        # For the fast path. Here `pack` takes a prefix, MatchingUnit, SequenceNumber and then the body.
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

    def declared_size(self, frame: bytes) -> int:
        """The bytes that the fields of this frame fill, by its own count of group entries."""
        if self.group is None or len(frame) < self.size:
            return self.size
        return self.size + frame[self.size - 1] * self.group.size
