"""Field types, as `construct` adapters between wire values and Python values."""

from collections.abc import Callable, Mapping
from typing import Any

from construct import Adapter, Bytes, FormatField


class DataType(Adapter):  # type: ignore[misc]
    """A little-endian whole number, unless a subclass says otherwise.

    `code` is its format for the `struct` module, and `label` the specification's name for it.
    """

    def __init__(
        self,
        code: str,
        label: str = "",
        show: Callable[[Any], str] = str,
        codes: Mapping[str, str] | None = None,
        bits: tuple[str, ...] = (),
    ) -> None:
        super().__init__(Bytes(int(code[:-1])) if code.endswith("s") else FormatField("<", code))
        self.code, self.label, self.show = code, label or type(self).__name__, show
        self.codes, self.bits = codes or {}, bits
        self.length: int = self.subcon.sizeof()
        self.converts = type(self).from_wire is not DataType.from_wire
        self._least = -(256**self.length // 2) if code.islower() else 0
        self._most = self._least + 256**self.length - 1

    def from_wire(self, raw: Any) -> Any:
        return raw

    def to_wire(self, value: Any) -> Any:
        """The value to pack. None is a field left out."""
        if value is None:
            return 0
        if not isinstance(value, int) or not self._least <= value <= self._most:
            raise ValueError(f"{value!r} is not a whole number from {self._least} to {self._most}")
        return value

    def meaning(self, value: Any) -> str:
        if self.codes:
            return self.codes.get(value, "not a value in the specification")
        return ", ".join(name for bit, name in enumerate(self.bits) if value >> bit & 1) if self.bits else ""

    def _decode(self, obj: Any, context: Any, path: str) -> Any:
        return self.from_wire(obj)

    def _encode(self, obj: Any, context: Any, path: str) -> Any:
        return self.to_wire(obj)


class Padded(DataType):
    """Text, filled on the right. The alphabet is not enforced here, so that a test can send a wrong one."""

    def __init__(self, length: int, fill: bytes, label: str = "", **shown: Any) -> None:
        super().__init__(f"{length}s", label, **shown)
        self._fill = fill
        self._strip = b"" if self.codes else fill  # a space is a code of its own

    def from_wire(self, raw: bytes) -> str:
        return raw.rstrip(self._strip).decode("latin-1")

    def to_wire(self, value: Any) -> bytes:
        raw = b"" if value is None else value.encode("latin-1") if isinstance(value, str) else value
        if not isinstance(raw, bytes):
            raise ValueError(f"{value!r} is not text")
        if len(raw) > self.length:
            raise ValueError(f"{len(raw)} characters do not fit in {self.length}")
        return raw.ljust(self.length, self._fill)
