"""Where a process's CPU time goes, by samples. Unlike a tracing profiler it does not overstate calls."""

import signal
from collections import Counter
from types import FrameType
from typing import Final

_INTERVAL_SECONDS: Final = 0.002
_SHOWN: Final = 20


class Sampler:
    """A library's time counts for the module of the exchange that called it. Imports are left out."""

    def __init__(self) -> None:
        self._samples: Counter[str] = Counter()

    def start(self) -> None:
        signal.signal(signal.SIGPROF, self._sample)
        signal.setitimer(signal.ITIMER_PROF, _INTERVAL_SECONDS, _INTERVAL_SECONDS)

    def stop(self) -> list[str]:
        """The modules with the largest shares."""
        signal.setitimer(signal.ITIMER_PROF, 0)
        total = self._samples.total()
        return [f"{count / total:6.1%} {module}" for module, count in self._samples.most_common(_SHOWN)]

    def _sample(self, _: int, frame: FrameType | None) -> None:
        modules = []
        while frame is not None:
            modules.append(frame.f_globals.get("__name__", ""))
            frame = frame.f_back
        ours = (each for each in modules if each.startswith(("cfe_gateway.", "trio", "fastapi")))
        if "importlib._bootstrap" not in modules and (module := next(ours, None)):
            self._samples[module.removeprefix("cfe_gateway.")] += 1
