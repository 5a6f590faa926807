"""The data types of both feeds (PITCH and TOP, "Data Types"), and how each is shown to a person."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from construct import Bytes, Int8ul, Int16sl, Int16ul, Int32sl, Int32ul, Int64sl, Int64ul

SHORT_PRICE_UNIT = 100  # a Binary Short Price counts hundredths; ours are ten-thousandths


@dataclass(frozen=True)
class DataType:
    """A `construct` primitive, with the conversions between its wire value and ours."""

    name: str
    wire: Any
    load: Callable[[Any], Any] = int
    dump: Callable[[Any], Any] = int
    show: Callable[[Any], str] = str
    codes: Mapping[str, str] = field(default_factory=dict)
    bits: tuple[str, ...] = ()
    blank: int | str = 0

    def meaning(self, value: Any) -> str:
        if self.bits:
            return ", ".join(name for bit, name in enumerate(self.bits) if value >> bit & 1)
        if self.codes:
            return self.codes.get(value, "not a value in the specification")
        return ""


def fits_short(quantity: int, price: int = 0) -> bool:
    """Whether the short form of a message can carry this quantity and price."""
    return quantity <= 0xFFFF and -3_276_800 <= price <= 3_276_700 and not price % SHORT_PRICE_UNIT


def _printable(value: str) -> str:
    return value.encode("unicode_escape").decode()


def text(
    size: int,
    name: str = "Alphanumeric",
    show: Callable[[str], str] = _printable,
    codes: Mapping[str, str] | None = None,
) -> DataType:
    def dump(value: str) -> bytes:
        if len(value) > size:
            raise ValueError(f"longer than {size} characters")
        return value.encode("latin-1").ljust(size)

    def load(raw: bytes) -> str:
        value = raw.decode("latin-1")
        return value if codes else value.rstrip(" ")  # a space is a code of its own

    return DataType(name, Bytes(size), load, dump, show, codes or {}, blank="")


def one_of(codes: Mapping[str, str]) -> DataType:
    return text(1, codes=codes)


def bit_field(*bits: str) -> DataType:
    return DataType("Bit Field", Int8ul, show="0x{:02X}".format, bits=bits)


def _dump_short_price(price: int) -> int:
    if not fits_short(0, price):
        raise ValueError("not a whole number of hundredths from -327.68 to 327.67")
    return price // SHORT_PRICE_UNIT


def _decimal(places: int) -> Callable[[int], str]:
    return lambda value: f"{Decimal(value).scaleb(-places):f}"


def _show_id(value: int) -> str:
    digits, rest = "", value
    while rest:
        rest, digit = divmod(rest, 36)
        digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[digit] + digits
    return f"{value} ({digits or 0})"


def _show_epoch(seconds: int) -> str:
    return f"{seconds} ({datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC)"


def _show_time_of_day(seconds: int) -> str:
    return f"{seconds} ({seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02})"


U8 = DataType("Binary", Int8ul)
U16 = DataType("Binary", Int16ul)
U32 = DataType("Binary", Int32ul)
S32 = DataType("Signed Binary", Int32sl)
TYPE = DataType("Binary", Int8ul, show="0x{:02X}".format)
ID = DataType("Binary", Int64ul, show=_show_id)
EPOCH = DataType("Binary", Int32ul, show=_show_epoch)
TIME_OF_DAY = DataType("Binary", Int32ul, show=_show_time_of_day)
OFFSET = DataType("Time Offset", Int32ul)
DATE = DataType("Binary Date", Int32ul)
PRICE = DataType("Binary Price", Int64sl, show=_decimal(4))
SHORT_PRICE = DataType(
    "Binary Short Price", Int16sl, lambda raw: raw * SHORT_PRICE_UNIT, _dump_short_price, _decimal(4)
)
VARIANCE = DataType("Signed Binary", Int64sl, show=_decimal(12))
SYMBOL = text(6, "Printable ASCII")
PASSWORD = text(10, show=lambda _: "(hidden)")
