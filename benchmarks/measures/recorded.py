"""A generated day of PITCH, played as fast as it will go."""

import os
import time
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Final

from benchmarks.recorded_day import Day
from benchmarks.report import BenchmarkError, Row
from benchmarks.run import WAIT_SECONDS, Run, Server
from cfe_gateway.client import PitchClient
from cfe_gateway.client.control import Control
from cfe_gateway.client.pitch_book import Side

LEAST_RATE: Final = 30_000
_POLL_SECONDS: Final = 0.25


def recorded_day(run: Run) -> Iterator[Row]:
    """With PITCH subscribers on both units, whose books must end as the capture's did."""
    day = Day(run.sizes.recorded_messages)
    with run.scratch() as folder:
        day.write(capture := Path(folder, "day.pcap"))
        flags = "serve", "--any-ports", "--market", str(capture), "--speed", "0"
        with (
            run.server("cfe_gateway", *flags) as server,
            PitchClient(server.ready, 1) as first,
            PitchClient(server.ready, 2) as second,
        ):
            Control.from_ready(server.ready).get("/playback")  # the first call loads the routes
            idle = _cpu_seconds(server)
            seconds, sizes = _play(server, day.messages)
            busy = _cpu_seconds(server) - idle
            _compare(day, [first, second])
    rate, measure = day.messages / seconds, f"Recorded messages a second, over {day.messages:,}"
    yield Row(measure, f"{rate:,.0f}", f"{LEAST_RATE:,} or more", rate >= LEAST_RATE)
    if busy:
        yield Row("The same for a second of the server's CPU time", f"{day.messages / busy:,.0f}")
    early = max([size for played, size in sizes if played <= day.messages // 4] or [sizes[0][1]])
    late = max(size for _, size in sizes)
    yield Row(
        "Most memory by the capture's end against its first quarter",
        f"{late / 2**20:.0f} MB against {early / 2**20:.0f} MB",
        "flat: within 10%",
        late <= 1.1 * early,
    )


def _play(server: Server, messages: int) -> tuple[float, list[tuple[int, int]]]:
    """The seconds that it took, and the server's memory after so many messages."""
    control, sizes = Control.from_ready(server.ready), []
    began = time.perf_counter()
    playback = control.patch("/playback", speed="max")
    while not (sizes and playback["finished"]):
        if time.perf_counter() > began + WAIT_SECONDS + 10 * messages / LEAST_RATE:
            break
        time.sleep(_POLL_SECONDS)
        playback = control.get("/playback")
        sizes.append((playback["messages"], server.resident_bytes()))
    if (playback["messages"], playback["skipped"]) != (messages, 0):
        raise BenchmarkError(
            f"{playback['messages']} of {messages} were played, and {playback['skipped']} skipped"
        )
    return time.perf_counter() - began, sizes


def _cpu_seconds(server: Server) -> float:
    """0 where the system does not say."""
    stat = Path(f"/proc/{server.process.pid}/stat")
    ticks = stat.read_text().rpartition(")")[2].split()[11:13] if stat.exists() else ()
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def _compare(day: Day, clients: list[PitchClient]) -> None:
    books = [client.catch_up() for client in clients]
    queues: defaultdict[tuple[str, Side], list[tuple[int, Decimal, int]]] = defaultdict(list)
    for order_id, (symbol, side, price, size) in day.orders.items():
        queues[symbol.decode(), "buy" if side == b"B" else "sell"].append(
            (order_id, Decimal(price).scaleb(-4), size)
        )
    for (name, which), queue in queues.items():
        queue.sort(key=lambda order: -order[1] if which == "buy" else order[1])
        shown = [
            (each.order_id, each.price, each.quantity) for book in books for each in book.orders(name, which)
        ]
        if shown != queue:
            raise BenchmarkError(f"PITCH shows another book than the capture's for {name}")
