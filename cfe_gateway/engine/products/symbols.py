"""Symbol ids and the names that people use for contracts."""

from collections.abc import Container
from datetime import date
from functools import lru_cache
from hashlib import blake2b

BASE_62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
MONTH_CODES = "FGHJKMNQUVXZ"


def symbol_id(identity: str, taken: Container[str] = ()) -> str:
    """Six base-62 characters that depend only on what the instrument is.

    Two identities share an id once in 57 billion pairs; the later one is then hashed again.
    """
    symbol = _hashed(identity)
    return symbol_id(identity + "+", taken) if symbol in taken else symbol


@lru_cache(maxsize=8_192)  # a test suite builds the same exchange again and again
def _hashed(identity: str) -> str:
    number = int.from_bytes(blake2b(identity.encode(), digest_size=8).digest())
    symbol = ""
    for _ in range(6):
        number, digit = divmod(number, 62)
        symbol += BASE_62[digit]
    return symbol


def month_code(day: date) -> str:
    """May 2024 is `K4`."""
    return f"{MONTH_CODES[day.month - 1]}{day.year % 10}"


def week_of_year(day: date) -> int:
    """Week 1 is the first that has this weekday in the year (Rule 1202(b))."""
    return (day.timetuple().tm_yday + 6) // 7


def option_name(root: str, expiration: date, underlying: date, put_or_call: str, strike: int) -> str:
    """`UX1A/K4 C2000` is the 20.00 call of the first (1) Monday (A), on the future of May 2024 (K4)."""
    week, weekday = (expiration.day + 6) // 7, "ABCDEFG"[expiration.weekday()]
    return f"{root}{week}{weekday}/{month_code(underlying)} {put_or_call}{strike // 100}"
