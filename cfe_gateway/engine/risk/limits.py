"""Who has set which limit, and which of them binds (Rule 513A(a), (i))."""

from collections.abc import Iterator, Mapping
from typing import Any, Final, Literal, NamedTuple

Party = Literal["exchange", "clearing", "firm"]
PARTIES: Final[tuple[Party, ...]] = ("exchange", "clearing", "firm")
EVERY_PRODUCT: Final = "*"

LimitName = Literal["max_order_size", "net_long", "net_short", "limit_percent", "execution_rate"]
# Rule 513A(m): a clearing member that leaves one of these unset has set it to zero.
CLEARING_MUST_SET: Final[tuple[LimitName, ...]] = ("max_order_size", "net_long", "net_short")


class ExecutionRate(NamedTuple):
    contracts: int
    seconds: int


class LimitTable:
    """Limits by target (an EFID or a group of them), product and party.

    A party's limit for one product replaces its own for every product, never another party's.
    """

    def __init__(self) -> None:
        self.table: dict[tuple[str, str, Party], dict[LimitName, Any]] = {}

    def update(self, target: str, product: str, party: Party, changes: Mapping[LimitName, Any]) -> None:
        """Change the limits named; None removes one."""
        key = (target, product, party)
        merged = {**self.table.pop(key, {}), **changes}
        if kept := {name: value for name, value in merged.items() if value is not None}:
            self.table[key] = kept

    def set_by(self, party: Party, target: str, product: str, name: LimitName, *, own: bool = False) -> Any:
        """One party's limit, or None. With `own`, only one that names the product."""
        value = self.table.get((target, product, party), {}).get(name)
        if value is None and not own:
            return self.table.get((target, EVERY_PRODUCT, party), {}).get(name)
        return value

    def each(self, target: str, product: str, name: LimitName, *, own: bool = False) -> Iterator[Any]:
        for party in PARTIES:
            if (value := self.set_by(party, target, product, name, own=own)) is not None:
                yield value
