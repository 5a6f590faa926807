"""Prices as integers in 1/10,000, percentages as integers in 1/1,000,000, and ids in base 36."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Final

from cfe_gateway.engine.memo import Memo

SCALE: Final = 10_000
# A percentage is parsed like a price, so "10" is 100_000 and the whole is this.
HUNDRED_PERCENT: Final = 100 * SCALE

_DECIMAL: Final = re.compile(r"([+-]?)([0-9]{0,14})(?:\.([0-9]{0,30}))?")
_DIGITS: Final = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_PAIRS: Final = [high + low for high in _DIGITS for low in _DIGITS]


@lru_cache(maxsize=4096)
def parse_price(text: str) -> int:
    """Read decimal text exactly. Raises ValueError for anything else, or for a fifth decimal."""
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        raise ValueError(f"{text!r} is not a decimal number")
    decimals = (match[3] or "").rstrip("0")
    if len(decimals) > 4:
        raise ValueError(f"{text!r} has more than four decimals")
    value = int(match[2] or "0") * SCALE + int(decimals.ljust(4, "0"))
    return -value if match[1] == "-" else value


@lru_cache(maxsize=4096)
def format_price(price: int) -> str:
    """Decimal text with two to four decimals."""
    whole, fraction = divmod(abs(price), SCALE)
    decimals = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{whole}.{decimals}"


def base36(number: int, width: int) -> str:
    """Zero-padded to `width`."""
    digits = ""
    while number:
        number, digit = divmod(number, 36)
        digits = _DIGITS[digit] + digits
    return digits.rjust(width, "0")


def counting_in_base36(width: int) -> Callable[[int], str]:
    """As `base36`, for ids. They count up, so all but the last two digits are remembered."""
    leading = Memo[int, str](lambda number: base36(number, width - 2), most=256)
    return lambda number: leading[number // 36**2] + _PAIRS[number % 36**2]


# An id is written several times running: in each report of its order or trade, and in each drop copy.
order_id_text: Final = lru_cache(maxsize=256)(counting_in_base36(12))
exec_id_text: Final = lru_cache(maxsize=16)(counting_in_base36(9))
