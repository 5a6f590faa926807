"""Whether a run should wait for a person, and what it is waiting for.

A harness takes each step as it comes and knows nothing of waiting, and it may have been started apart from
the run. So the run waits only on evidence of a person: one who has typed or pressed something, or an open
terminal or Portal while no program has asked for a step.
"""

from collections.abc import Callable

import trio

from cfe_gateway.web.api.certification import Hold


class Attendance:
    def __init__(self, by_hand: bool, tell: Callable[[Hold | None], None]) -> None:
        self.by_hand = by_hand  # the run started no client
        self.hold: Hold | None = None
        self._tell = tell
        self._watched = self._acted = self._polled = False
        self._released = trio.Event()

    @property
    def person_is_here(self) -> bool:
        return self.by_hand and (self._acted or (self._watched and not self._polled))

    @property
    def paused(self) -> bool:
        return self.holds("paused")

    def holds(self, kind: str) -> bool:
        return self.hold is not None and self.hold["kind"] == kind

    def person_watches(self) -> None:
        self._watched = True

    def person_acted(self) -> None:
        self._acted = True

    def program_asked(self) -> None:
        self._polled = True
        if not self.person_is_here and not self.paused:
            self.release()

    def begin(self, hold: Hold) -> None:
        self.hold, self._released = hold, trio.Event()
        self._tell(hold)

    def release(self) -> None:
        if self.hold is not None:
            self.hold = None
            self._released.set()
            self._tell(None)

    async def wait(self) -> None:
        while self.hold is not None:
            await self._released.wait()
