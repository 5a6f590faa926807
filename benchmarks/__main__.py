"""`python -m benchmarks [--quick] [--profile] [MEASURE ...]`."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measures import everything, footprint, idle, latency, rates, recorded, scaling, shared
from benchmarks.report import BenchmarkError, Row, machine, stolen_seconds, table
from benchmarks.run import FULL, QUICK, Run
from cfe_gateway.client.control import ControlError

MEASURES: dict[str, Callable[[Run], Iterator[Row]]] = {
    "peer": rates.against_peer,
    "round-trip": latency.round_trip,
    "data-dir": rates.with_data_dir,
    "pitch": rates.with_pitch,
    "everything": everything.everything_on,
    "sustained": latency.sustained,
    "live": everything.live_market,
    "idle": idle.idle_ports,
    "resting": scaling.resting,
    "flat-memory": footprint.flat_memory,
    "start": footprint.start,
    "purge": scaling.purge,
    "spreads": scaling.empty_spreads,
    "day": footprint.whole_day,
    "recorded": recorded.recorded_day,
    "shared": shared.shared_month,
}


def main(arguments: list[str] | None = None) -> int:
    """0 if every target is met, 1 if one is missed, 2 if a measure could not be taken."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure cfe-gateway.")
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=f"default: {', '.join(MEASURES)}")
    parser.add_argument("--quick", action="store_true", help="small sizes, for a rough figure")
    parser.add_argument("--profile", action="store_true", help="show where each exchange spends its time")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.measures if name not in MEASURES]:
        parser.error(f"there is no measure {unknown[0]!r}: choose from {', '.join(MEASURES)}")

    print(machine(), flush=True)
    if options.quick:
        print("Quick run: the targets are meant for the full sizes.")
    rows: list[Row] = []
    failed = False
    began, stolen = time.monotonic(), stolen_seconds()
    with tempfile.TemporaryDirectory(prefix="cfe-bench-") as folder:
        run = Run(QUICK if options.quick else FULL, Path(folder), options.profile)
        for name in options.measures or MEASURES:
            print(f"Measuring {name}", file=sys.stderr, flush=True)
            try:
                rows += [replace(row, name=name) for row in MEASURES[name](run)]
            except (BenchmarkError, ControlError, OSError) as error:
                print(f"{name} could not be measured: {error}", file=sys.stderr)
                rows.append(Row("Could not be measured", str(error).partition("\n")[0], name=name))
                failed = True
        rows += footprint.longest_pause(run)
    stolen = stolen_seconds() - stolen
    print(f"The run took {time.monotonic() - began:.0f} s. CPU time lost to a hypervisor: {stolen:.1f} s.")
    print(f"\n{table(rows)}")
    return 2 if failed else int(any(row.met is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
