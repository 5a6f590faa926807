"""A message's `construct` declaration, and the offsets, packers and descriptions derived from it."""

import struct
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import construct

from cfe_gateway.binary.datatypes import DataType


class CodecError(ValueError):
    """Fields that make no message, or bytes that are not one."""


class Field(NamedTuple):
    key: str
    offset: int
    type: DataType

    @property
    def name(self) -> str:
        """The specification's name: `ClOrdId` as it is, and `order_id` as Order Id."""
        return self.key.replace("_", " ").title().replace("Ecrp", "ECRP") if self.key.islower() else self.key

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.type.length)

    def export(self, start: int) -> dict[str, Any]:
        kind = self.type
        entry = {"name": self.name, "offset": start + self.offset, "length": kind.length, "type": kind.label}
        return entry | {key: each for key, each in (("values", kind.codes), ("bits", kind.bits)) if each}


class Described(NamedTuple):
    """A field as a person reads it."""

    name: str
    offset: int
    length: int
    value: str
    meaning: str


class Block:
    """Fixed-length fields, back to back. `block[key]` is one of them."""

    def __init__(self, name: str, /, **types: DataType) -> None:
        self.name = name
        self.declaration = construct.Struct(*(key / kind for key, kind in types.items()))
        self.named: dict[str, Field] = {}
        self.size = 0
        for member in self.declaration.subcons:
            self.named[member.name] = Field(member.name, self.size, member.subcon)
            self.size += member.sizeof()
        self.fields = list(self.named.values())
        self.struct = struct.Struct("<" + "".join(kind.code for kind in types.values()))
        self._converted = [(key, kind.from_wire) for key, kind in types.items() if kind.converts]
        self._shown = [(field.name, field.offset, field.type) for field in self.fields]

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def __getitem__(self, key: str) -> Field:
        return self.named[key]

    def view(self, names: str) -> struct.Struct:
        """A Struct of the named fields alone, in wire order. It skips the others, or packs them as zero.

        `First..Last` takes a run of fields as one bytes value.
        """
        codes, offset = "<", 0
        for name in names.split():
            first, _, last = name.partition("..")
            field, end = self[first], self[last or first].span.stop
            if field.offset < offset:
                raise ValueError(f"{name} is out of wire order")
            codes += f"{field.offset - offset}x" if field.offset > offset else ""
            codes += f"{end - field.offset}s" if last else field.type.code
            offset = end
        return struct.Struct(codes + (f"{self.size - offset}x" if offset < self.size else ""))

    @cache  # noqa: B019 (blocks last as long as the process)
    def run(self, names: str) -> struct.Struct:
        """A Struct that makes the value which `view` takes for `First..Last`."""
        first, last = (self.fields.index(self[name]) for name in names.split(".."))
        return struct.Struct("<" + "".join(field.type.code for field in self.fields[first : last + 1]))

    def read(self, data: bytes, start: int = 0) -> dict[str, Any]:
        values = dict(zip(self.named, self.struct.unpack_from(data, start), strict=True))
        for key, from_wire in self._converted:
            values[key] = from_wire(values[key])
        return values

    def write(self, values: Mapping[str, Any], message: str = "") -> bytes:
        """Encode by key. A field left out is zero, or blank. An error names `message`."""
        if unknown := values.keys() - self.named.keys():
            raise CodecError(f"{message or self.name} has no field {', '.join(sorted(unknown))}")
        wire = []
        for key, _, kind in self.fields:
            try:
                wire.append(kind.to_wire(values.get(key)))
            except ValueError as error:
                raise CodecError(f"{message or self.name} {key}: {error}") from None
        return self.struct.pack(*wire)

    def describe(self, data: bytes, start: int = 0) -> Iterator[Described]:
        """Each field that the data holds whole."""
        values = self.read(data[start : start + self.size].ljust(self.size))
        for (name, offset, kind), value in zip(self._shown, values.values(), strict=True):
            if start + offset + kind.length <= len(data):
                yield Described(name, start + offset, kind.length, kind.show(value), kind.meaning(value))

    def export(self, start: int = 0) -> list[dict[str, Any]]:
        """The fields as the JSON files in `specs/` list them."""
        return [field.export(start) for field in self.fields]


class Layout(Block):
    """One message type. `pack` is the hot path: it takes wire values, in order, after length and type."""

    def __init__(self, name: str, message_type: int, /, **types: DataType) -> None:
        super().__init__(name, **types)
        self.type = message_type
        self.pack: Callable[..., bytes] = partial(self.struct.pack, self.size, message_type)
