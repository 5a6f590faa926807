"""One run: its sizes, and the servers that it starts."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final

from benchmarks.report import BenchmarkError
from benchmarks.servers.watched import FULL_COLLECTION, LONGEST_PAUSE, PROFILE
from cfe_gateway.client.control import Control

ROOT: Final = Path(__file__).resolve().parent.parent
MONDAY_MORNING: Final = "2026-03-02T09:00:00"
WAIT_SECONDS: Final = 60


@dataclass(frozen=True)
class Sizes:
    repeats: int
    boe_orders: int  # in one repeat, as are the next three
    fix_orders: int
    peer_orders: int
    round_trips: int
    sustained_seconds: float
    few_resting: int
    many_resting: int
    purged: int
    filled_orders: int
    empty_spreads: int
    recorded_messages: int
    idle_ports: int = 200


FULL: Final = Sizes(
    15, 20_000, 10_000, 2_500, 2_000, 60, 10_000, 1_000_000, 100_000, 2_000_000, 2_000, 5_000_000
)
QUICK: Final = Sizes(3, 10_000, 4_000, 1_000, 1_000, 3, 10_000, 100_000, 10_000, 200_000, 300, 300_000)


@dataclass
class Server:
    process: "subprocess.Popen[bytes]"
    ready: dict[str, Any]
    seconds_to_ready: float

    def resident_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status")
        if status.exists():
            return 1024 * int(status.read_text().partition("VmRSS:")[2].split()[0])
        return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.process.pid)]))


class Exchange:
    """The built-in exchange with its rate limits lifted, and with every kind of risk limit set."""

    def __init__(self, server: Server, pauses_file: Path) -> None:
        self.server = server
        self._pauses_file = pauses_file
        self.ports: dict[str, dict[str, Any]] = server.ready["ports"]
        self.control = control = Control.from_ready(server.ready)
        for name in ("alpha-boe", "alpha-fix", "alpha-quote"):
            control.patch(f"/ports/{name}", message_rate_limit=None)
        # Resting orders must outlast their connection: the generator logs in afresh for each repeat.
        control.patch("/ports/alpha-boe", cancel_on_disconnect="none")
        control.put("/risk/ALFA/VX", set_by="firm", execution_rate={"contracts": 10_000_000, "seconds": 1})
        self.futures: list[dict[str, Any]] = control.get("/instruments", product="VX", kind="future")
        self.symbols: list[str] = [future["symbol"] for future in self.futures if not future["weekly"]]

    def longest_pause(self) -> float:
        """The longest garbage collection since the exchange became ready."""
        return self._ask(LONGEST_PAUSE)

    def full_collection(self) -> float:
        """Have the exchange collect everything now, as it does without clients, and return the pause."""
        return self._ask(FULL_COLLECTION)

    def _ask(self, question: int) -> float:
        self._pauses_file.unlink(missing_ok=True)
        self.server.process.send_signal(question)
        return float(_wait_for(self._pauses_file, self.server.process))


@dataclass
class Run:
    sizes: Sizes
    folder: Path
    profiling: bool = False
    pauses: list[float] = field(default_factory=list)  # the longest of each exchange that has stopped

    def scratch(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory(dir=self.folder)

    @contextmanager
    def server(self, module: str, *arguments: str) -> Iterator[Server]:
        """`python -m MODULE ARGUMENTS --ready-file FILE`, once it has written the file."""
        with self.scratch() as folder, Path(folder, "output").open("w+") as output:
            ready_file = Path(folder, "ready.json")
            command = [sys.executable, "-m", module, *arguments, "--ready-file", str(ready_file)]
            began = time.perf_counter()
            process = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=output)
            try:
                ready = _wait_for(ready_file, process)
                yield Server(process, ready, time.perf_counter() - began)
            except BenchmarkError as error:
                if process.poll() is None:
                    raise
                said = Path(output.name).read_text().strip().rpartition("\n")[2]
                raise BenchmarkError(f"{error}; {module} ended with: {said}") from None
            finally:
                _stop(process)

    @contextmanager
    def exchange(self, *flags: str, liquidity: bool = False, stored: bool = False) -> Iterator[Exchange]:
        with self.scratch() as folder:
            pauses_file = Path(folder, "pauses.json")
            arguments = [str(pauses_file), *["--profile"] * self.profiling]
            arguments += ["serve", "--any-ports", "--start-at", MONDAY_MORNING, *flags]
            arguments += [] if liquidity else ["--no-liquidity"]
            arguments += ["--data-dir", str(Path(folder, "data"))] if stored else []
            with self.server("benchmarks.servers.watched", *arguments) as server:
                exchange = Exchange(server, pauses_file)
                yield exchange
                self.pauses.append(exchange.longest_pause())
                if self.profiling:
                    print(f"An exchange's CPU time:\n{Path(folder, PROFILE).read_text()}", file=sys.stderr)


def _wait_for(file: Path, process: "subprocess.Popen[bytes]") -> Any:
    deadline = time.monotonic() + WAIT_SECONDS
    while not file.exists():
        if process.poll() is not None or time.monotonic() > deadline:
            raise BenchmarkError(f"the server wrote no {file.name}")
        time.sleep(0.002)
    return json.loads(file.read_text())


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(WAIT_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
