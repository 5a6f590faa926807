"""BOEv3 "Data Types"."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

from cfe_gateway.binary.datatypes import DataType, Padded
from cfe_gateway.engine.day.times import date_number

PRICE_DECIMALS = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Binary(DataType):
    def __init__(self, length: int) -> None:
        super().__init__({1: "B", 2: "H", 4: "L", 8: "Q"}[length])


class Text(Padded):
    def __init__(self, length: int) -> None:
        super().__init__(length, b"\0", show=_show_text)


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
        super().__init__("Q", show=_show_time)

    def to_wire(self, value: Any) -> Any:
        if isinstance(value, datetime):
            if value.tzinfo is None:
                raise ValueError(f"{value.isoformat()} has no time zone")
            value = (value - _EPOCH) // timedelta(microseconds=1) * 1000
        return super().to_wire(value)


class Date(DataType):
    """YYYYMMDD as an integer; a `date` is accepted too."""

    def __init__(self) -> None:
        super().__init__("L")

    def to_wire(self, value: Any) -> Any:
        return super().to_wire(date_number(value) if isinstance(value, date) else value)


def _show_text(text: str) -> str:
    return "".join(each if " " <= each <= "~" else f"\\x{ord(each):02x}" for each in text)


def _show_time(time: int) -> str:
    seconds, nanoseconds = divmod(time, 10**9)
    return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.{nanoseconds:09}Z" if time else "0"


def read_text(raw: bytes) -> str:
    return raw.rstrip(b"\0").decode("latin-1")


def to_microsecond(time: int) -> int:
    """CFE zeroes the nanoseconds of every DateTime but RequestReceivedTime."""
    return time - time % 1000
