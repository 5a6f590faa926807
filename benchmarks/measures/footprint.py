"""Memory over a long run, the time to start, the time to move a day, and the garbage collector."""

from collections.abc import Iterator
from statistics import median
from time import perf_counter
from typing import Final

from benchmarks.measures.rates import boe
from benchmarks.report import Row, duration
from benchmarks.run import Run

_SAMPLES: Final = 40
_DAY_SECONDS: Final = 86_400


def flat_memory(run: Run) -> Iterator[Row]:
    """The first quarter fills the bounded caches. The rest must add next to nothing."""
    total, sizes = run.sizes.filled_orders, []
    with run.exchange(stored=True) as exchange:
        port = boe(run, exchange)
        for _ in range(_SAMPLES):
            port.burst(total // _SAMPLES)
            sizes.append(exchange.server.resident_bytes())
    early, late = max(sizes[: _SAMPLES // 4]), max(sizes)
    yield Row(
        f"Most memory with `--data-dir`, by {total:,} filled orders against {total // 4:,}",
        f"{late / 2**20:.0f} MB against {early / 2**20:.0f} MB",
        "flat: within 10%",
        late <= 1.1 * early,
    )


def start(run: Run) -> Iterator[Row]:
    times = []
    for _ in range(run.sizes.repeats):
        with run.server("cfe_gateway", "serve", "--any-ports") as server:
            times.append(server.seconds_to_ready)
    figure = f"{duration(median(times))} (longest {duration(max(times))})"
    yield Row("Start to ready", figure, "under 1 s", median(times) < 1)


def whole_day(run: Run) -> Iterator[Row]:
    """From a Monday morning, with the market maker quoting."""
    times = []
    with run.exchange("--clock", "manual", liquidity=True) as exchange:
        for _ in range(run.sizes.repeats):
            began = perf_counter()
            exchange.control.post("/clock", seconds=_DAY_SECONDS)
            times.append(perf_counter() - began)
    measure = f"Moving the clock a whole day, the slowest of {len(times)}"
    yield Row(measure, duration(max(times)), "under 1 s", max(times) < 1)


def longest_pause(run: Run) -> Iterator[Row]:
    if run.pauses:
        yield Row("Longest garbage collector pause in all of the above", duration(max(run.pauses)))
