"""The table of results."""

import os
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

_RESULTS = {True: "met", False: "MISSED", None: ""}


class BenchmarkError(Exception):
    """A server did not do the work that was to be timed, so there is no figure."""


@dataclass(frozen=True)
class Row:
    measure: str
    figure: str
    target: str = ""
    met: bool | None = None
    name: str = ""


class Ratio:
    """The median of the ratios of repeats taken side by side, so that a machine's drift cancels out."""

    def __init__(self, figures: Sequence[float], baselines: Sequence[float]) -> None:
        self._each = [figure / baseline for figure, baseline in zip(figures, baselines, strict=True)]
        self.value = median(self._each)

    def times(self) -> str:
        return f"{self.value:.2f} times ({min(self._each):.2f} to {max(self._each):.2f})"

    def percent(self) -> str:
        return f"{self.value:.0%} ({min(self._each):.0%} to {max(self._each):.0%})"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.{1 if seconds < 1e-4 else 0}f} µs"
    return f"{seconds * 1e3:.{1 if seconds < 0.1 else 0}f} ms" if seconds < 1 else f"{seconds:.2f} s"


def table(rows: Sequence[Row]) -> str:
    """Markdown, aligned for a terminal."""
    lines = [("Name", "Measure", "Figure", "Target", "Result")]
    lines += [(row.name, row.measure, row.figure, row.target, _RESULTS[row.met]) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = [f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines]
    text.insert(1, f"|{'|'.join('-' * (width + 2) for width in widths)}|")
    return "\n".join(text)


def stolen_seconds() -> float:
    """How long a hypervisor has kept this machine's cores waiting, where the system says."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory / 2**30:.0f} GB, "
        f"{platform.system()}, {platform.python_implementation()} {platform.python_version()}, "
        f"load average {os.getloadavg()[0]:.2f} at the start"
    )
