"""A layout is declared once, as a `construct` Struct; offsets and the fast packer derive from it."""

import struct
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from construct import Struct

from cfe_gateway.feed.datatypes import TYPE, U8, DataType


class Field(NamedTuple):
    key: str
    offset: int
    length: int
    type: DataType

    @property
    def name(self) -> str:
        """The specification's name for the field."""
        return self.key.replace("_", " ").title().replace("Ecrp", "ECRP")


class Block:
    """Fixed fields, back to back."""

    def __init__(self, name: str, /, **types: DataType) -> None:
        self.name = name
        self.declaration = Struct(*(key / kind.wire for key, kind in types.items()))
        self.fields: list[Field] = []
        formats = "<"
        for member in self.declaration.subcons:
            length = member.sizeof()
            self.fields.append(Field(member.name, struct.calcsize(formats), length, types[member.name]))
            formats += getattr(member.subcon, "fmtstr", f"<{length}s")[1:]
        self.struct = struct.Struct(formats)
        self.size = self.struct.size

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def span(self, key: str) -> slice:
        """Where a field's bytes lie."""
        field = next(field for field in self.fields if field.key == key)
        return slice(field.offset, field.offset + field.length)

    def read(self, data: bytes, start: int = 0) -> dict[str, Any]:
        values = self.struct.unpack_from(data, start)
        return {field.key: field.type.load(raw) for field, raw in zip(self.fields, values, strict=True)}

    def write(self, values: Mapping[str, Any]) -> bytes:
        """Encode by name. A field left out is zero, or spaces."""
        if unknown := values.keys() - {field.key for field in self.fields}:
            raise ValueError(f"{self.name} has no field {min(unknown)}")
        try:
            return self.struct.pack(*(f.type.dump(values.get(f.key, f.type.blank)) for f in self.fields))
        except (ValueError, struct.error) as error:
            raise ValueError(f"a value does not fit {self.name}: {error}") from None


class Layout(Block):
    """One message type. `pack` is the hot path: it takes wire values, in order, after the Message Type."""

    def __init__(self, code: int, name: str, /, **types: DataType) -> None:
        super().__init__(name, length=U8, message_type=TYPE, **types)
        self.code = code
        self.pack: Callable[..., bytes] = partial(self.struct.pack, self.size, code)

    def encode(self, **values: Any) -> bytes:
        return self.write({"length": self.size, "message_type": self.code, **values})
