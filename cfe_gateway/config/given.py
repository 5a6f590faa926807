"""What was read from a firm's symbol files and settlement file.

It travels in the configuration, so that a data folder holds it and needs the files no more.
"""

from dataclasses import dataclass
from typing import Literal

from cfe_gateway.engine.products.given import GivenContract, GivenSpread

Kind = Literal["symbols", "settlements"]


@dataclass(frozen=True, slots=True)
class NamedPrice:
    """A settlement price for a contract that only the exchange can identify, by its name or id."""

    contract: str
    price: int


Entry = GivenContract | GivenSpread | NamedPrice


@dataclass(frozen=True, slots=True)
class GivenFile:
    """Each entry and each cause of a skipped one comes with the number of its row, or of its packet."""

    kind: Kind
    name: str
    entries: tuple[tuple[int, Entry], ...] = ()
    skipped: tuple[tuple[int, str], ...] = ()
    is_capture: bool = False
    damage: str = ""  # why a capture could not be read to its end
    error: str = ""  # why the whole file cannot be used
