"""One sitting of a script: its tests in turn, each on a clean book, and a person's say in their order."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Final, Protocol

import trio

from cfe_gateway.certify import results
from cfe_gateway.certify.attendance import Attendance
from cfe_gateway.certify.examiner import Examiner
from cfe_gateway.certify.plan import Plan, Turn
from cfe_gateway.certify.steps import Audience
from cfe_gateway.control.clock import SetClockMode
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.web.api.certification import Hold, Progress, RunState, RunView, StepView

VIEWER_SECONDS: Final = 10.0
REPLY_SECONDS: Final = 0.2
SETTLE_SECONDS: Final = 0.3  # for what a client was sending when its test was cut short
UPKEEP_SECONDS: Final = 0.05
_PAUSED: Final = "Paused. The exchange's clock has stopped, and your client may do anything, or log out."


class Screen(Audience, Protocol):
    def held(self, hold: Hold | None) -> None: ...

    def set_aside(self, test: str, why: str) -> None: ...

    def went_on(self, step: StepView) -> None: ...


class Run:
    """Implements the control API's `Certification`."""

    def __init__(
        self, runtime: Runtime, plan: Plan, screen: Screen, *, step_seconds: float | None, by_hand: bool
    ) -> None:
        self._runtime, self._screen = runtime, screen
        self.plan, self.firm = plan, plan.firm
        self.state: RunState = "running"
        self.attendance = Attendance(by_hand, screen.held)
        self.examiner = Examiner(runtime, plan, screen, self.attendance, step_seconds)
        self.steps = self.examiner.steps
        self._queue = deque(plan.turns)
        self._just_failed = ""  # the test before the current one, if it did
        self._displaced = False  # the current test, by one that is retried
        self._viewed_at: float | None = None  # while it ran
        self._result_viewed = trio.Event()
        runtime.certification = self

    @property
    def step(self) -> StepView | None:
        return None if self.attendance.hold or self.examiner.cut_short else self.steps.current

    async def take_tests(self, save: Callable[[], None]) -> None:
        """`save` is called between tests. Raises CannotRun for a fault of the script's."""
        examiner = self.examiner
        while self._queue and not examiner.reason:
            turn = self.plan.turns[self._queue.popleft()]
            if turn.result["status"] == "passed":  # just as a retry was asked for
                continue
            ending = await examiner.take(turn)
            if ending == "set_aside" and not examiner.reason:
                self._screen.set_aside(turn.test.name, examiner.why_aside)
                self._queue_at(int(self._displaced), turn.test.name)
            else:
                self._just_failed = turn.test.name if turn.result["status"] == "failed" else ""
            self._displaced = False
            if examiner.reason:
                return
            if self.attendance.person_is_here:
                self._hold_after(turn.test.name if ending == "failed" else "")
            if not self._queue and not self.attendance.holds("ended"):
                return
            save()
            await examiner.clean_up()
            if self.attendance.hold or ending in ("set_aside", "restarted"):
                examiner.look_away()
                await (self.attendance.wait() if self.attendance.hold else trio.sleep(SETTLE_SECONDS))
                await self.attendance.wait()
                await examiner.clean_up()

    async def keep_up(self) -> None:
        """While the run waits, no time passes for the step or for the trading day."""
        venue, beat = self._runtime.venue, trio.current_time()
        always_manual = venue.options.manual_clock
        while True:
            await trio.sleep(UPKEEP_SECONDS)
            held, step = self.attendance.hold is not None, self.steps.current
            self.steps.transcript.keeps_heartbeats = not held or bool(step and step["action"] == "wait")
            if held:
                self.examiner.wait()
            if not always_manual and held != venue.options.manual_clock:
                await self._runtime.operate(SetClockMode(manual=held))
            if trio.current_time() >= beat:
                beat = trio.current_time() + 1
                self.examiner.stand_in.heartbeat()

    def finish(self, reason: str = "") -> None:
        """A run that ends for a reason has failed, and so has the test that it was in."""
        self.examiner.finish(reason)
        if not any(result["attempts"] for result in self.plan.results):
            self.examiner.reason = self.examiner.reason or "No test could be taken"
        self.attendance.hold = None
        self._queue.clear()
        for result in self.plan.results:
            if result["status"] == "pending":
                result["status"], result["note"] = "not_attempted", results.CUT_SHORT
        self.state = results.verdict(self.plan.results, self.steps.conduct, self.examiner.reason)
        self.steps.announce()

    async def show_result(self) -> None:
        """If the Portal was following the run, give it time to fetch the result."""
        if self._viewed_at is not None:
            with trio.move_on_at(self._viewed_at + VIEWER_SECONDS):
                await self._result_viewed.wait()
                await trio.sleep(REPLY_SECONDS)

    def view(self, by_hand: bool) -> RunView:
        if by_hand:
            self.attendance.person_watches()
        else:
            self.attendance.program_asked()
        if self.state == "running":
            self._viewed_at = trio.current_time()
        else:
            self._result_viewed.set()
        return self.glance()

    def glance(self) -> RunView:
        """For an onlooker, for whom the run does not wait."""
        return RunView(
            state=self.state,
            step=self.step,
            script=self.plan.script.name,
            title=self.plan.script.title,
            software=self.plan.sitting.software,
            sitting=self.plan.sitting.number,
            reason=self.examiner.reason,
            hold=self.attendance.hold,
            queue=list(self._queue),
            tests=[results.without_hints(test) for test in self.plan.results],
            conduct=self.steps.conduct,
        )

    async def progress(self, after: int, seconds: float) -> Progress:
        self.attendance.program_asked()
        with trio.move_on_after(seconds):
            while self.state == "running" and not (self.step and self.step["number"] > after):
                await self.steps.changed.wait()
        return Progress(state=self.state, step=self.step)

    def answer(self, step: int, answers: Mapping[str, int | str]) -> None:
        _require(not self.attendance.paused, "The run is paused")
        self.steps.answer(step, answers)

    def skip(self, step: int) -> None:
        _require(not self.attendance.paused, "The run is paused")
        self.examiner.skip(step)

    def person_acted(self) -> None:
        self.attendance.person_acted()

    def pause(self) -> None:
        """A run that is already waiting is as good as paused."""
        self._require_running()
        if self.attendance.hold is None:
            self.attendance.begin(Hold(kind="paused", test="", text=_PAUSED))

    def go_on(self) -> None:
        _require(self.attendance.hold, "The run is not waiting")
        self._release()

    def undo(self) -> None:
        failed = self.attendance.hold and self.attendance.hold["kind"] in ("failed", "ended")
        _require(not failed, "That can no longer be undone. Retry the test")
        _require(self.attendance.holds("slip"), "There is no slip to undo")
        self.examiner.undo()

    def retry(self, test: str) -> None:
        """A test that is under way, and has passed a step, is finished first."""
        self._require_running()
        current, hold = self.examiner.current, self.attendance.hold
        untouched = not self.examiner.has_begun()
        if (
            not test
            and current
            and ((hold and hold["kind"] == "slip") or not (self._just_failed and untouched))
        ):
            test = current
        names = [test] if test else [self._just_failed] if self._just_failed else self._failed()
        _require(names, "No test has failed")
        for name in reversed(names):
            self._require_retriable(name)
            self._queue_at(0, name)
        if current in names:
            self.examiner.restart()
        elif current and untouched and not self.attendance.holds("slip"):
            self.examiner.set_aside(f"{names[0]} was retried first")
            self._displaced = True
        self._release()

    def stop(self) -> None:
        self._require_running()
        self.examiner.stop("The run was stopped on request" if self._queue or self.examiner.current else "")
        self.attendance.release()

    def _release(self) -> None:
        was_held = self.attendance.hold
        self.attendance.release()
        if was_held and self.step:
            self._screen.went_on(self.step)
        self.steps.announce()

    def _hold_after(self, failed: str) -> None:
        if self._queue and failed and self._queue[0] != failed:
            text = "The test has failed. Nothing that your client does now counts."
            self.attendance.begin(Hold(kind="failed", test=failed, text=text))
        elif not self._queue and (names := self._failed()):
            self._just_failed = failed
            text = f"Every test has been taken. Failed: {', '.join(names)}."
            self.attendance.begin(Hold(kind="ended", test=failed, text=text))

    def _failed(self) -> list[str]:
        return [name for name, turn in self.plan.turns.items() if turn.result["status"] == "failed"]

    def _queue_at(self, place: int, name: str) -> None:
        if name in self._queue:
            self._queue.remove(name)
        self._queue.insert(place, name)

    def _require_running(self) -> None:
        _require(self.state == "running", "The run has ended")

    def _require_retriable(self, name: str) -> None:
        turn: Turn | None = self.plan.turns.get(name)
        if turn is None or turn.result["status"] not in ("failed", "running"):
            failed = ", ".join(self._failed()) or "none"
            raise Refusal(
                Reason.ADMIN, f"That is not a failed test of this sitting. Failed: {failed}", "", "test", name
            )


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Refusal(Reason.ADMIN, otherwise, "")
