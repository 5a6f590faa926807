"""The data types of the feeds (PITCH and TOP, "Data Types"), and how each is shown to a person."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from cfe_gateway.binary.datatypes import DataType, Padded
from cfe_gateway.engine.prices import base36

SHORT_PRICE_UNIT = 100  # a Binary Short Price counts hundredths; ours are ten-thousandths


def fits_short(quantity: int, price: int = 0) -> bool:
    """Whether the short form of a message can carry this quantity and price."""
    return quantity <= 0xFFFF and -3_276_800 <= price <= 3_276_700 and not price % SHORT_PRICE_UNIT


def _printable(value: str) -> str:
    return value.encode("unicode_escape").decode()


def text(size: int, label: str = "Alphanumeric", **shown: Any) -> DataType:
    return Padded(size, b" ", label, **{"show": _printable, **shown})


def reserved(size: int) -> DataType:
    return Padded(size, b"\0", "Binary", show=_printable)


def one_of(codes: Mapping[str, str]) -> DataType:
    return text(1, codes=codes)


def bit_field(*bits: str) -> DataType:
    return DataType("B", "Bit Field", "0x{:02X}".format, bits=bits)


class _ShortPrice(DataType):
    def from_wire(self, raw: int) -> int:
        return raw * SHORT_PRICE_UNIT

    def to_wire(self, value: int | None) -> int:
        if not fits_short(0, value or 0):
            raise ValueError("not a whole number of hundredths from -327.68 to 327.67")
        return (value or 0) // SHORT_PRICE_UNIT


def _decimal(places: int) -> Callable[[int], str]:
    return lambda value: f"{Decimal(value).scaleb(-places):f}"


def _show_id(value: int) -> str:
    return f"{value} ({base36(value, 2).lstrip('0') or 0})"


def _show_epoch(seconds: int) -> str:
    return f"{seconds} ({datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC)"


def _show_time_of_day(seconds: int) -> str:
    return f"{seconds} ({seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02})"


U8 = DataType("B", "Binary")
U16 = DataType("H", "Binary")
U32 = DataType("L", "Binary")
S32 = DataType("l", "Signed Binary")
TYPE = DataType("B", "Binary", "0x{:02X}".format)
ID = DataType("Q", "Binary", _show_id)
EPOCH = DataType("L", "Binary", _show_epoch)
TIME_OF_DAY = DataType("L", "Binary", _show_time_of_day)
OFFSET = DataType("L", "Time Offset")
DATE = DataType("L", "Binary Date")
PRICE = DataType("q", "Binary Price", _decimal(4))
SHORT_PRICE = _ShortPrice("h", "Binary Short Price", _decimal(4))
VARIANCE = DataType("q", "Signed Binary", _decimal(12))
SYMBOL = text(6, "Printable ASCII")
PASSWORD = text(10, show=lambda _: "(hidden)")
