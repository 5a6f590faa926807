"""Taking a firm's symbol ids and settlement prices, and saying what was taken."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Final, NamedTuple

from cfe_gateway.config.given import Entry, GivenFile, NamedPrice
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.products.contracts import nearest_expiration
from cfe_gateway.engine.products.given import Given, GivenContract
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.escaping import escape_controls
from cfe_gateway.simulation.counterparty import COUNTERPARTY_EFID
from cfe_gateway.simulation.trader import HOUSE

MOST_CAUSES: Final = 20
MOST_ROWS_NAMED: Final = 10
_NEAR_MISS: Final = timedelta(3)


class Taken(NamedTuple):
    file: GivenFile
    rows: int
    skipped: list[tuple[int, str]]

    def lines(self) -> list[str]:
        """How many rows were taken, and then the others, gathered by their cause."""
        file = self.file
        if file.error:
            return [escape_controls(file.error)]
        what = "definitions" if file.is_capture else "rows"
        heading = f"{file.name}: took {self.rows} of {self.rows + len(self.skipped)} {what}"
        return [
            escape_controls(line)
            for line in (heading + (file.damage and f"; {file.damage}"), *self._causes())
        ]

    def _causes(self) -> Iterator[str]:
        place = "packet" if self.file.is_capture else "row"
        by_cause: defaultdict[str, dict[int, None]] = defaultdict(dict)
        for number, cause in self.skipped:
            by_cause[cause][number] = None
        for cause, numbers in list(by_cause.items())[:MOST_CAUSES]:
            named = ", ".join(f"{place} {number}" for number in list(numbers)[:MOST_ROWS_NAMED])
            more = len(numbers) - MOST_ROWS_NAMED
            yield f"  {named}{f' and {more} more' if more > 0 else ''}: {cause}"
        if len(by_cause) > MOST_CAUSES:
            yield f"  and {len(by_cause) - MOST_CAUSES} more causes"


def take_files(engine: Engine, files: Sequence[GivenFile]) -> list[Taken]:
    """Ids first, all files together, since a spread's legs may be in another; then prices.

    On a used exchange, an id that was given stays, and so does that of an instrument in which orders rest.
    """
    return [
        each
        for kind in ("symbols", "settlements")
        for each in _take(engine, [file for file in files if file.kind == kind])
    ]


def start_with(engine: Engine, files: Sequence[GivenFile]) -> list[Taken]:
    """A new exchange does not start with a file of which it can take nothing. Raises ValueError."""
    taken = take_files(engine, files)
    engine.market.market_events.clear()  # nothing has changed, as far as anyone can have seen
    for each in taken:
        if not each.rows:
            expired = any("expires before" in cause for _, cause in each.skipped)
            advice = ["Give --start-at for the day of the file"] * expired
            raise ValueError("\n".join(each.lines() + advice))
    return taken


def _take(engine: Engine, files: Sequence[GivenFile]) -> Iterator[Taken]:
    if not files:
        return
    resolved = {entry: _resolve(engine, entry) for file in files for _, entry in file.entries}
    given = [each for each in resolved.values() if not isinstance(each, str)]
    orders = engine.market.orders.select(lambda kind: kind.port != HOUSE or kind.efid == COUNTERPARTY_EFID)
    in_use = {order.instrument for order in orders}
    fixed = {each for each in engine.instruments.by_symbol.values() if each.given}
    causes = engine.desk.listings.take(given, (in_use | fixed).__contains__) if given else {}
    for file in files:
        outcomes = [(number, resolved[entry]) for number, entry in file.entries]
        skipped = [
            (number, cause)
            for number, each in outcomes
            if (cause := each if isinstance(each, str) else causes.get(each))
        ]
        yield Taken(file, len(outcomes) - len(skipped), sorted([*file.skipped, *skipped]))


def _resolve(engine: Engine, entry: Entry) -> Given | str:
    """What to give the engine, or why nothing can be."""
    if isinstance(entry, GivenContract) and not (entry.symbol or entry.put_or_call):
        # A price alone is too little to list a future that is within days of one we have.
        near = nearest_expiration(entry.expiration, engine.instruments.outrights(entry.product))
        is_live = entry.expiration >= engine.day.first_expiration
        if is_live and near and timedelta(0) < abs(near.expiration - entry.expiration) <= _NEAR_MISS:
            return f"{contract_name(near)} expires on {near.expiration}, not {entry.expiration}"
    if not isinstance(entry, NamedPrice):
        return entry
    listed = engine.instruments.find(entry.contract)
    if listed is None or listed.legs:
        return f"{entry.contract[:40]!r} is not a listed future or option"
    product, side, strike = listed.product.name, listed.put_or_call, listed.strike
    return GivenContract(product, listed.expiration, "", entry.price, side, strike)
