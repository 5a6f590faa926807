"""Contracts as a firm's symbol file, settlement file or capture gives them."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True, slots=True)
class GivenContract:
    """A future or an option, with its symbol id, its prior settlement price, or both."""

    product: str
    expiration: date
    symbol: str = ""
    price: int | None = None
    put_or_call: Literal["", "P", "C"] = ""  # these three only for an option
    strike: int = 0
    name: str = ""


@dataclass(frozen=True, slots=True)
class GivenSpread:
    symbol: str
    legs: tuple[tuple[str, int], ...]  # each leg's symbol id or name, and its ratio; negative if sold


Given = GivenContract | GivenSpread
