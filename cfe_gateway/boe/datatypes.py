"""BOEv3 "Data Types", as `construct` adapters between wire values and Python values."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

from construct import Adapter, Bytes, FormatField

from cfe_gateway.engine.day.times import date_number

PRICE_DECIMALS = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class DataType(Adapter):  # type: ignore[misc]
    """A field type. `code` is its format for the `struct` module."""

    def __init__(self, code: str) -> None:
        super().__init__(Bytes(int(code[:-1])) if code.endswith("s") else FormatField("<", code))
        self.code = code
        self.length: int = self.subcon.sizeof()

    def from_wire(self, raw: Any) -> Any:
        return raw

    def to_wire(self, value: Any) -> Any:
        """The value to pack. None is binary zero, every type's default."""
        if value is None:
            return 0
        if not isinstance(value, int) or not 0 <= value < 256**self.length:
            raise ValueError(f"{value!r} is not a whole number from 0 to {256**self.length - 1}")
        return value

    def show(self, raw: Any) -> str:
        return str(self.from_wire(raw))

    def _decode(self, obj: Any, context: Any, path: str) -> Any:
        return self.from_wire(obj)

    def _encode(self, obj: Any, context: Any, path: str) -> Any:
        return self.to_wire(obj)


class Binary(DataType):
    def __init__(self, length: int) -> None:
        super().__init__({1: "B", 2: "H", 4: "L", 8: "Q"}[length])


class Text(DataType):
    """NUL filled on the right. The alphabet is not enforced here, so that a test can send a wrong one."""

    def __init__(self, length: int) -> None:
        super().__init__(f"{length}s")

    def from_wire(self, raw: bytes) -> str:
        return read_text(raw)

    def to_wire(self, value: Any) -> bytes:
        raw = b"" if value is None else value.encode("latin-1") if isinstance(value, str) else value
        if not isinstance(raw, bytes):
            raise ValueError(f"{value!r} is not text")
        if len(raw) > self.length:
            raise ValueError(f"{len(raw)} characters do not fit in {self.length}")
        return raw.ljust(self.length, b"\0")

    def show(self, raw: bytes) -> str:
        return "".join(chr(byte) if 32 <= byte <= 126 else f"\\x{byte:02x}" for byte in raw.rstrip(b"\0"))


class Alpha(Text):
    pass


class Alphanumeric(Text):
    pass


class BinaryPrice(DataType):
    def __init__(self) -> None:
        super().__init__("q")

    def from_wire(self, raw: int) -> Decimal:
        return Decimal(f"{raw}e-{PRICE_DECIMALS}")

    def to_wire(self, value: Any) -> int:
        if value is None:
            return 0
        if not isinstance(value, Decimal | str | int):
            raise ValueError(f"{value!r} is not a Decimal or a decimal string")
        try:
            price = Decimal(value)
        except InvalidOperation:
            raise ValueError(f"{value!r} is not a decimal number") from None
        if not price.is_finite() or price.copy_abs() > self.from_wire(2**63 - 1):
            raise ValueError(f"{value!r} does not fit in 8 bytes")
        raw = int(price.scaleb(PRICE_DECIMALS))
        if self.from_wire(raw) != price:
            raise ValueError(f"{value!r} has more than {PRICE_DECIMALS} decimal places")
        return raw


class DateTime(DataType):
    """Nanoseconds since the epoch; an aware `datetime` is accepted too."""

    def __init__(self) -> None:
        super().__init__("Q")

    def to_wire(self, value: Any) -> Any:
        if isinstance(value, datetime):
            if value.tzinfo is None:
                raise ValueError(f"{value.isoformat()} has no time zone")
            value = (value - _EPOCH) // timedelta(microseconds=1) * 1000
        return super().to_wire(value)

    def show(self, raw: int) -> str:
        seconds, nanoseconds = divmod(raw, 10**9)
        return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.{nanoseconds:09}Z" if raw else "0"


class Date(DataType):
    """YYYYMMDD as an integer; a `date` is accepted too."""

    def __init__(self) -> None:
        super().__init__("L")

    def to_wire(self, value: Any) -> Any:
        return super().to_wire(date_number(value) if isinstance(value, date) else value)


def read_text(raw: bytes) -> str:
    return raw.rstrip(b"\0").decode("latin-1")


def to_microsecond(time: int) -> int:
    """CFE zeroes the nanoseconds of every DateTime but RequestReceivedTime."""
    return time - time % 1000
