"""One run of a script: its tests in turn, each on a clean book."""

from collections.abc import Mapping, Sequence
from typing import Final

import trio

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.errors import CannotRun, Failed
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.loading import explain
from cfe_gateway.certify.script import Script, Test
from cfe_gateway.certify.stand_in import StandIn
from cfe_gateway.certify.steps import Audience, Steps
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.web.api.certification import Progress, RunState, RunView, TestResult

VIEWER_SECONDS: Final = 10.0
REPLY_SECONDS: Final = 0.2


class Run:
    """Implements the control API's `Certification`."""

    def __init__(
        self,
        runtime: Runtime,
        script: Script,
        audience: Audience,
        *,
        port: str | None,
        features: Sequence[str],
        only: Sequence[str],
        step_seconds: float | None,
    ) -> None:
        self._runtime, self._audience = runtime, audience
        self.script = script
        self.port = _find_port(runtime, script, script.kind, name=port)
        self.state: RunState = "running"
        self.reason = ""
        self.steps = Steps(runtime.venue, audience, step_seconds)
        self.results = [_pending(test, self.port, features, only) for test in script.tests]
        self._key = AnswerKey(self.port.settings.firm)
        self._stand_in = StandIn(runtime, self.port.settings.firm)
        self._login_days: dict[Port, int] = {}
        self._viewed_at: float | None = None  # while it ran
        self._result_viewed = trio.Event()
        self._plan = [
            (test, result, self._port_for(test))
            for test, result in zip(script.tests, self.results, strict=True)
            if result["status"] == "pending"
        ]
        if not self._plan:
            notes = dict.fromkeys(each["note"] for each in self.results if each["name"] in only)
            raise CannotRun(f"no test is left to run. {'. '.join(notes)}")
        self.steps.begin(*self._plan[0][1:])
        runtime.venue.journal.listeners.append(self.steps.notice)
        runtime.venue.ports.observers.append(self._key.observe)
        runtime.certification = self

    async def prepare(self) -> None:
        """Reach regular hours before any client connects."""
        exam = self._exam(self._plan[0][0])
        await exam.exchange.advance_until(exam.in_regular_hours)

    async def take_tests(self) -> None:
        """Raises CannotRun for a fault of the script's."""
        for test, result, port in self._plan:
            began = trio.current_time()
            result["status"] = "running"
            self.steps.begin(result, port)
            exam = self._exam(test)
            try:
                await self._take(test, exam)
            finally:
                result["milliseconds"] = round((trio.current_time() - began) * 1000)
            self._audience.test_ended(result)
            if self.reason:
                return
            if test is not self._plan[-1][0]:
                await exam.exchange.clean_up()
            if result["status"] == "failed":
                self.steps.forget()
            self.steps.tolerated.clear()

    async def keep_alive(self) -> None:
        while True:
            await trio.sleep(1)
            self._stand_in.heartbeat()

    def finish(self, reason: str = "") -> None:
        """A run that ends for a reason has failed, and so has the test that it was in."""
        self._runtime.venue.journal.listeners.remove(self.steps.notice)
        self.reason = self.reason or reason
        for result in self.results:
            if result["status"] == "running":
                self._record(Failed(self.reason), "")
                self._audience.test_ended(result)
            elif result["status"] == "pending":
                result["status"], result["note"] = "not_attempted", "The run ended before it"
        self.steps.transcript.catch_up()
        failed = any(result["status"] == "failed" for result in self.results)
        counted = any(each["counted"] for each in self.steps.conduct)
        self.state = "failed" if self.reason or failed or counted else "passed"
        self.steps.announce()

    async def show_result(self) -> None:
        """If the Portal was following the run, give it time to fetch the result."""
        if self._viewed_at is not None:
            with trio.move_on_at(self._viewed_at + VIEWER_SECONDS):
                await self._result_viewed.wait()
                await trio.sleep(REPLY_SECONDS)

    def view(self) -> RunView:
        if self.state == "running":
            self._viewed_at = trio.current_time()
        else:
            self._result_viewed.set()
        return RunView(
            state=self.state,
            step=self.steps.current,
            script=self.script.name,
            title=self.script.title,
            reason=self.reason,
            tests=self.results,
            conduct=self.steps.conduct,
        )

    async def progress(self, after: int, seconds: float) -> Progress:
        steps = self.steps
        with trio.move_on_after(seconds):
            while self.state == "running" and not (steps.current and steps.current["number"] > after):
                await steps.changed.wait()
        return Progress(state=self.state, step=steps.current)

    def answer(self, step: int, answers: Mapping[str, int | str]) -> None:
        self.steps.answer(step, answers)

    def skip(self, step: int) -> None:
        self.steps.skip(step)

    async def _take(self, test: Test, exam: Exam) -> None:
        opening = True
        try:
            await self._open(test, exam)
            opening = False
            await test.body(exam)
            self._login_days[exam.port] = self._key.day
            self.steps.judge()
            self.steps.test["status"] = "passed"
        except Failed as failed:
            self._record(failed, test.rule)
            if opening and exam.port.connection is None:
                self.reason = f"The client did not log in to {exam.port.name}"
            elif self.steps.transcript.overflowed:
                self.reason = str(failed)
        except (Refusal, NotFound) as error:  # the client has, say, dropped the order that was to be filled
            why = error.text if isinstance(error, Refusal) else error
            self._record(Failed(f"The exchange could not play its part: {why}"), "")
        except (Exception, SystemExit) as error:
            raise CannotRun(f"{test.name}: {explain(error, test.body.__code__.co_filename)}") from error

    async def _open(self, test: Test, exam: Exam) -> None:
        if test.trades:
            await exam.exchange.advance_until(exam.in_regular_hours)
        day = self._login_days.get(exam.port)
        if day is None or exam.port.connection is None:
            await exam.session.login(new_day=day not in (None, self._key.day))
        self._login_days[exam.port] = self._key.day

    def _record(self, failed: Failed, rule: str) -> None:
        """Against the step under way, or a step made for it if the test was between two."""
        test = self.steps.test
        if not test["steps"] or test["steps"][-1]["status"] != "running":
            self.steps.note_messages(self.steps.add_result("outcome", "The exchange checks the outcome."))
        step, failure = test["steps"][-1], failed.failure
        step["status"] = test["status"] = "failed"
        step["failure"] = {**failure, "rule": failure["rule"] or rule}
        if self.steps.port.connection is not None:
            self._login_days[self.steps.port] = self._key.day

    def _exam(self, test: Test) -> Exam:
        seed = f"{self._runtime.venue.options.seed} {self.script.name} {test.name}"
        return Exam(self._runtime, self.steps, self._key, self._stand_in, seed)

    def _port_for(self, test: Test) -> Port:
        if test.needs == "dr_port":
            return self._runtime.venue.ports.by_name[self.port.name + STANDBY_SUFFIX]
        if test.kind in (None, self.script.kind):
            return self.port
        return _find_port(self._runtime, self.script, test.kind or "", like=self.port)


def _find_port(
    runtime: Runtime, script: Script, kind: str, *, name: str | None = None, like: Port | None = None
) -> Port:
    suitable = [
        port
        for port in runtime.venue.ports
        if (port.settings.protocol, port.settings.kind, port.standby) == (script.protocol, kind, False)
        and (not like or (port.settings.firm, port.settings.unit) == (like.settings.firm, like.settings.unit))
    ]
    for port in suitable:
        if name in (None, port.name):
            return port
    others = f"; --port may be {', '.join(port.name for port in suitable)}" if suitable else ""
    named = f" named {name}" if name else f" of {like.settings.firm}" if like else ""
    raise CannotRun(f"{script.name} needs a {script.protocol} {kind} port, and there is none{named}{others}")


def _pending(test: Test, port: Port, features: Sequence[str], only: Sequence[str]) -> TestResult:
    note = ""
    if test.feature and test.feature not in features:
        note = f"The feature {test.feature} was not declared"
    elif test.name not in only:
        note = "Left out by --only"
    elif test.needs and getattr(port.settings, test.needs) is None:
        note = f"{port.name} has no {test.needs}"
    return TestResult(
        name=test.name,
        title=test.title,
        rule=test.rule,
        feature=test.feature,
        status="not_attempted" if note else "pending",
        note=note,
        milliseconds=0,
        steps=[],
    )
