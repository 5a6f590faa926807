"""The time to a reply: one order at a time, and with three ports at CFE's own rate limits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import median
from typing import Final

from benchmarks import boe_flows, fix_flows
from benchmarks.boe_flows import HEARTBEAT, BoeSession
from benchmarks.fix_flows import FixSession
from benchmarks.load import Paced, paced, round_trips
from benchmarks.report import Ratio, Row, duration
from benchmarks.run import Run
from cfe_gateway.ports.settings import ORDER_PORT_RATE, QUOTING_PORT_RATE

# A server that is 1% too slow is this far behind after one second.
BACKLOG_SECONDS: Final = 0.01
_PERCENTILES: Final = {"p50": 0.5, "p99": 0.99, "p99.9": 0.999, "longest": 1.0}


def round_trip(run: Run) -> Iterator[Row]:
    """Buys, which rest, and sells, which trade, are kept apart: a median of both would fall between them."""
    ours: list[list[float]] = []
    floors: list[list[float]] = []
    with run.exchange() as exchange, run.server("benchmarks.servers.floor") as server:
        symbol, count = exchange.symbols[0], run.sizes.round_trips
        port, floor = BoeSession(exchange.ports["alpha-boe"]), BoeSession(server.ready)
        for _ in range(run.sizes.repeats):
            with port:
                ours.append(round_trips(port.trades(symbol, count)))
            with floor:  # canned replies name no order
                floors.append(round_trips(replace(floor.trades(symbol, count), check=lambda _: None)))
    for first, (kind, target) in enumerate((("rests", 1.8), ("trades", 2.5))):
        medians, floor_medians = ([median(times[first::2]) for times in each] for each in (ours, floors))
        ratio = Ratio(medians, floor_medians)
        yield Row(
            f"Median BOE round trip of an order that {kind}",
            f"{duration(median(medians))} against {duration(median(floor_medians))}: {ratio.times()}",
            f"within {target} times the floor",
            ratio.value <= target,
        )


def sustained(run: Run) -> Iterator[Row]:
    seconds = run.sizes.sustained_seconds
    quotes, orders = round(QUOTING_PORT_RATE * seconds), round(ORDER_PORT_RATE * seconds / 2) * 2
    with (
        run.exchange() as exchange,
        FixSession(exchange.ports["alpha-fix"]) as fix,
        BoeSession(exchange.ports["alpha-boe"]) as boe,
        BoeSession(exchange.ports["alpha-quote"]) as quoting,
    ):
        first, second, third = exchange.symbols[:3]
        streams = {
            "quotes": Paced(
                quoting.quotes(first, quotes), QUOTING_PORT_RATE, boe_flows.QUOTE_ACKNOWLEDGEMENT, HEARTBEAT
            ),
            "BOE orders": Paced(
                boe.trades(second, orders), ORDER_PORT_RATE, boe_flows.ACKNOWLEDGEMENT, HEARTBEAT
            ),
            "FIX orders": Paced(fix.trades(third, orders), ORDER_PORT_RATE, fix_flows.ACKNOWLEDGEMENT),
        }
        paced(list(streams.values()))
    yield from backlog(f"Three ports at once for {seconds:g} s", streams)


def backlog(measure: str, streams: Mapping[str, Paced]) -> Iterator[Row]:
    worst = max(_worst_second(stream.latencies, stream.rate) for stream in streams.values())
    yield Row(
        f"{measure}: median of the worst second",
        duration(worst),
        f"no backlog: under {BACKLOG_SECONDS * 1000:g} ms",
        worst < BACKLOG_SECONDS,
    )
    for name, stream in streams.items():
        yield Row(f"{stream.rate:,} {name} a second", percentiles(stream.latencies))


def percentiles(latencies: list[float]) -> str:
    ordered = sorted(latencies)
    return ", ".join(
        f"{name} {duration(ordered[round(share * (len(ordered) - 1))])}"
        for name, share in _PERCENTILES.items()
    )


def _worst_second(latencies: list[float], rate: int) -> float:
    return max(median(latencies[at : at + rate]) for at in range(0, len(latencies), rate))
