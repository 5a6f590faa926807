"""`cfe-gateway` with a stopwatch on its garbage collector: `watched FILE [--profile] serve ...`.

Each of two signals has a number of seconds written to FILE. The first also ends the profile, which is
written beside it.
"""

import gc
import signal
import sys
from pathlib import Path
from time import perf_counter
from typing import Final

from benchmarks.servers.sampler import Sampler
from cfe_gateway.cli import main
from cfe_gateway.server.files import write_private

LONGEST_PAUSE: Final = signal.SIGUSR1
FULL_COLLECTION: Final = signal.SIGUSR2
PROFILE: Final = "profile.txt"


class Stopwatch:
    def __init__(self, file: Path) -> None:
        self._file = file
        self.sampler = Sampler()
        self._began = self._longest = 0.0

    def on_collection(self, phase: str, _: object) -> None:
        if phase == "start":
            self._began = perf_counter()
        else:
            self._longest = max(self._longest, perf_counter() - self._began)

    def on_signal(self, number: int, _: object) -> None:
        seconds = self._longest
        if number == FULL_COLLECTION:
            gc.collect()
            seconds, self._longest = perf_counter() - self._began, seconds
        else:
            self._file.with_name(PROFILE).write_text("\n".join(self.sampler.stop()))
        write_private(self._file, str(seconds))


if __name__ == "__main__":
    gc.disable()  # until the exchange is ready and turns it on
    stopwatch = Stopwatch(Path(sys.argv.pop(1)))
    gc.callbacks.append(stopwatch.on_collection)
    signal.signal(LONGEST_PAUSE, stopwatch.on_signal)
    signal.signal(FULL_COLLECTION, stopwatch.on_signal)
    if sys.argv[1] == "--profile":
        del sys.argv[1]
        stopwatch.sampler.start()
    main()
