"""Costs that must not grow with the size of the book, or with the number of spreads."""

import random
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from statistics import fmean, median
from typing import Final

from benchmarks.boe_flows import BUY, PRICE, SELL, TICK, BoeSession
from benchmarks.load import pipelined
from benchmarks.measures.rates import boe, race
from benchmarks.report import Ratio, Row, duration
from benchmarks.run import Exchange, Run
from cfe_gateway.engine.products.spreads import PERMITTED_RATIOS

_LEVELS: Final = [
    (side, PRICE + sign * ticks * TICK) for side, sign in ((BUY, -1), (SELL, 1)) for ticks in range(1, 301)
]
_MOST_AT_ONCE: Final = 50_000  # checking more would leave a connection silent for too long
_TURNOVERS: Final = 10
_SMALL_GROUP: Final = 7


class Book:
    """One instrument's resting orders, at random prices on both sides."""

    def __init__(self, exchange: Exchange) -> None:
        self.session = BoeSession(exchange.ports["alpha-boe"])
        self._purger = BoeSession(exchange.ports["alpha-purge"])
        self._symbol = exchange.symbols[0]
        self._random = random.Random(0)
        self._live: list[int] = []

    def fill(self, count: int, group: int = 0) -> None:
        with self.session:
            for done in range(0, count, _MOST_AT_ONCE):
                self.add(min(_MOST_AT_ONCE, count - done), group)

    def add(self, count: int, group: int = 0) -> float:
        """The time that each took, as in `cancel`."""
        self._live += range(self.session.sequence + 1, self.session.sequence + count + 1)
        return pipelined(
            self.session.orders(self._symbol, self._random.choices(_LEVELS, k=count), group)
        ).each

    def cancel(self, count: int) -> float:
        """Orders of any age, anywhere in their queues."""
        live, chosen = self._live, []
        for _ in range(count):
            at = self._random.randrange(len(live))
            live[at], live[-1] = live[-1], live[at]
            chosen.append(live.pop())
        return pipelined(self.session.cancels(chosen)).each

    def turn_over(self, count: int) -> tuple[float, float]:
        """The mean times of an order and of a cancel, with the book never more than `count` larger."""
        with self.session:
            times = [(self.add(count), self.cancel(count)) for _ in range(_TURNOVERS)]
        orders, cancels = zip(*times, strict=True)
        return fmean(orders), fmean(cancels)

    def time_purge(self, count: int, group: int = 0) -> float:
        """Enter that many orders, and time their purge. `cancel` is of no use afterwards."""
        self.fill(count, group)
        with self._purger as purger:
            return pipelined(purger.purge(count, group)).seconds


def resting(run: Run) -> Iterator[Row]:
    few, many = run.sizes.few_resting, run.sizes.many_resting
    with run.exchange() as shallow, run.exchange() as deep:
        small, large = Book(shallow), Book(deep)
        small.fill(few)
        empty = deep.server.resident_bytes()
        large.fill(many)
        each = (deep.server.resident_bytes() - empty) / many
        repeats = [(large.turn_over(few // 5), small.turn_over(few // 5)) for _ in range(run.sizes.repeats)]
        full_collection = deep.full_collection()
    for index, request in enumerate(("an order", "a cancel")):
        yield _no_dearer(
            f"Cost of {request}, {many:,} resting against {few:,}",
            [in_large[index] for in_large, _ in repeats],
            [in_small[index] for _, in_small in repeats],
        )
    yield Row("Memory for a resting order", f"{each:,.0f} bytes", "under 1 KB", each < 1_000)
    yield Row(f"A full garbage collection, {many:,} resting, forced", duration(full_collection))


def purge(run: Run) -> Iterator[Row]:
    many, repeats = run.sizes.purged, range(min(run.sizes.repeats, 3))
    fewer, handful = many // 10, many // 100
    with run.exchange() as first, run.exchange() as second:
        book, crowded = Book(first), Book(second)
        whole = [(book.time_purge(many), book.time_purge(fewer)) for _ in repeats]
        crowded.fill(many)
        filtered = [
            (crowded.time_purge(handful, _SMALL_GROUP), book.time_purge(handful, _SMALL_GROUP))
            for _ in range(run.sizes.repeats)
        ]
    large, small = zip(*whole, strict=True)
    yield Row(f"Purge of {many:,} orders", duration(median(large)))
    yield _no_dearer(
        f"Cost of each order purged, {many:,} against {fewer:,}",
        [seconds / many for seconds in large],
        [seconds / fewer for seconds in small],
    )
    yield _no_dearer(
        f"Purge of a group of {handful:,}, among {many:,} others against alone", *zip(*filtered, strict=True)
    )


def empty_spreads(run: Run) -> Iterator[Row]:
    with run.exchange() as plain, run.exchange() as crowded:
        for legs in islice(_spreads_on_first_month(crowded), run.sizes.empty_spreads):
            crowded.control.post("/instruments", legs=legs)
        many, few = boe(run, crowded), boe(run, plain)
        race(run, [many, few])
        counts = [_count_spreads_on_first_month(exchange) for exchange in (crowded, plain)]
    yield _no_dearer(
        f"Cost of an order in a leg of {counts[0]:,} empty spreads against {counts[1]:,}",
        [timing.each for timing in many.timings],
        [timing.each for timing in few.timings],
    )


def _spreads_on_first_month(exchange: Exchange) -> Iterator[list[dict[str, object]]]:
    symbols = [future["symbol"] for future in exchange.futures]
    for ratios in PERMITTED_RATIOS[1:]:  # the calendars exist already
        for legs in combinations(symbols, len(ratios)):
            if exchange.symbols[0] in legs:
                yield [{"symbol": leg, "ratio": ratio} for leg, ratio in zip(legs, ratios, strict=True)]


def _count_spreads_on_first_month(exchange: Exchange) -> int:
    spreads = exchange.control.get("/instruments", product="VX", kind="spread")
    return sum(leg["symbol"] == exchange.symbols[0] for spread in spreads for leg in spread["legs"])


def _no_dearer(measure: str, large: Sequence[float], small: Sequence[float]) -> Row:
    ratio = Ratio(large, small)
    figure = f"{duration(median(large))} against {duration(median(small))}: {ratio.times()}"
    return Row(measure, figure, "within 1.5 times", ratio.value <= 1.5)
