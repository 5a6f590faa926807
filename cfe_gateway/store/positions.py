"""What each account has bought and sold: since its firm's last reset, and through days that are deleted."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from typing import Any

from cfe_gateway.engine.order import Details
from cfe_gateway.simulation.trader import HOUSE
from cfe_gateway.store.archive import Archive, Page, named
from cfe_gateway.store.records import FILL, ORDER, TRADE

Holding = tuple[str, ...]  # firm, EFID and account, and then the contract


def sides_of(archive: Archive, page: Page) -> Iterator[tuple[dict[str, Any], dict[str, Any], Details]]:
    """Each trade once for each of its fills."""
    for fills, *values in page.batch.rows("trades"):
        trade = named(TRADE, values)
        for fill in fills:
            yield trade, named(FILL, fill), archive.details(page.order(fill[0])[ORDER.index("details")])


def contract_of(archive: Archive, symbol: str) -> tuple[str, ...]:
    definition = archive.definition(symbol)
    option = definition["name"] if definition["put_or_call"] else ""
    return definition["product"], definition["expiration"], option, symbol


class Positions:
    """`cleared` is `Risk.cleared`, and `outliving` what the folder keeps of its deleted batches."""

    def __init__(self, outliving: Mapping[str, Any], cleared: Mapping[str, int]) -> None:
        self._cleared = dict(cleared)
        self.last_exec_id: int = outliving.get("last_exec_id", 0)
        self.totals: Counter[tuple[Holding, int]] = Counter()  # by side
        for *holding, side, quantity in outliving.get("positions", ()):
            if outliving["cleared"].get(holding[1]) == cleared.get(holding[1]):
                self.totals[tuple(holding), side] = quantity

    def add(self, archive: Archive, page: Page, busted: Container[int]) -> None:
        """A spread counts in its legs, and a TAS contract in the future that it clears as."""
        for trade, fill, details in sides_of(archive, page):
            exec_id, definition = trade["exec_id"], archive.definition(trade["instrument"])
            self.last_exec_id = max(self.last_exec_id, exec_id)
            stands = exec_id not in busted and exec_id > self._cleared.get(details.efid, 0)
            if stands and not definition["legs"] and details.firm != HOUSE:
                contract = contract_of(archive, definition["clears_as"] or trade["instrument"])
                holding = details.firm, details.efid, details.account, *contract
                self.totals[holding, fill["side"]] += trade["quantity"]

    def outliving(self) -> dict[str, Any]:
        rows = [(*holding, side, quantity) for (holding, side), quantity in self.totals.items()]
        return {"positions": rows, "cleared": self._cleared, "last_exec_id": self.last_exec_id}
