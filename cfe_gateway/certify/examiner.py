"""One attempt at a test: opening it, hearing it out, and recording how it ended."""

from typing import Final, Literal

import trio

from cfe_gateway.certify import results
from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.attendance import Attendance
from cfe_gateway.certify.diagnosis import diagnose, explanation
from cfe_gateway.certify.errors import CannotRun, Failed, NotApplicable
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.feeds.exam import FeedExam
from cfe_gateway.certify.loading import explain
from cfe_gateway.certify.plan import Plan, Turn
from cfe_gateway.certify.script import Test
from cfe_gateway.certify.slips import Slips
from cfe_gateway.certify.stand_in import StandIn
from cfe_gateway.certify.steps import Audience, Steps
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.port import Port
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.journal import Entry
from cfe_gateway.web.api.certification import Failure, Hold, QuestionView, StepView, TestResult

Ending = Literal["passed", "failed", "skipped", "restarted", "set_aside", "not_applicable"]
_NEW_EXCHANGE: Final = "This is a new exchange, with no orders or positions from the earlier sitting."


class Examiner:
    """It is the audience of the steps, and passes on to the screen what it hears."""

    def __init__(
        self,
        runtime: Runtime,
        plan: Plan,
        screen: Audience,
        attendance: Attendance,
        step_seconds: float | None,
    ) -> None:
        self._runtime, self._plan, self._screen, self._attendance = runtime, plan, screen, attendance
        venue, first = runtime.venue, next(iter(plan.turns.values()))
        self.reason = ""  # why the run must end
        self.current = ""  # the test under way
        self.steps = Steps(venue, self, step_seconds)
        self.steps.conduct += plan.sitting.conduct
        self.steps.undone = self._offer_undo
        self.steps.begin(first.result, first.port)
        self.stand_in = StandIn(runtime, plan.firm)
        self._key = AnswerKey(plan.firm)
        self._slips = Slips(runtime, self.steps)
        self._exam = self._exam_for(first)
        self._login_days: dict[Port | FeedUnit, int] = {}
        self._judging = True
        self._conduct_heard = len(self.steps.conduct)
        # These are of the latest attempt.
        self._scope = trio.CancelScope()
        self._mark = 0
        self._questions: list[QuestionView] = []
        self._ending: Ending = "failed"  # unless it passes
        self.why_aside = ""
        self._failure: Failed | None = None  # while it may yet be undone
        self._opening = False
        venue.journal.listeners.append(self._hear)
        venue.ports.observers += [self._key.observe, self._slips.observe]

    @property
    def cut_short(self) -> bool:
        return self._scope.cancel_called

    async def prepare(self) -> None:
        """Reach regular hours before any client connects."""
        await self._exam.exchange.advance_until(self._exam.in_regular_hours)
        if isinstance(self._exam, FeedExam):
            await self._exam.session.prepare()

    async def take(self, turn: Turn) -> Ending:
        """Raises CannotRun for a fault of the script's."""
        test, result, began = turn.test, turn.result, trio.current_time()
        self._begin(turn)
        failed = None
        try:
            with self._scope:
                await self._open(test, self._exam)
                await test.body(self._exam)
                self.steps.judge()
                self._ending = "passed"
        except Failed as error:
            failed = error
        except NotApplicable as error:
            self._ending, self.why_aside = "not_applicable", str(error)
        except (Refusal, NotFound) as error:  # the client has, say, dropped the order that was to be filled
            why = error.text if isinstance(error, Refusal) else error
            failed = Failed(f"The exchange could not play its part: {why}")
        except (Exception, SystemExit) as error:
            raise CannotRun(f"{test.name}: {explain(error, test.body.__code__.co_filename)}") from error
        finally:
            result["milliseconds"] = round((trio.current_time() - began) * 1000)
        if failed and self._attendance.paused and not self.steps.transcript.overflowed:
            self.set_aside(f"It could not go on after a pause. {failed}")
        self._end(turn, self._failure or failed)
        return self._ending

    async def clean_up(self) -> None:
        await self._exam.exchange.clean_up()

    def look_away(self) -> None:
        """Nothing that the client does counts, until the next test begins."""
        self._judging = False

    def wait(self) -> None:
        """Call it often while the run is held."""
        self.steps.restart_timer()
        if not self._judging or self._failure:
            self.steps.drop_requests()

    def has_begun(self) -> bool:
        """Whether the client has done more in the current test than log in."""
        return any(
            step["status"] == "passed" and step["name"] != "login" for step in self.steps.test["steps"]
        )

    def skip(self, step: int) -> None:
        self.steps.skip(step)
        self._ending = "skipped"

    def restart(self) -> None:
        """The attempt is given up, and counts as failed."""
        self._ending = "restarted"
        self._scope.cancel()

    def set_aside(self, why: str) -> None:
        self._ending, self.why_aside = "set_aside", why
        self._scope.cancel()

    def stop(self, reason: str) -> None:
        self.reason = reason
        if self.current and not self._failure:
            self.set_aside(reason)

    def undo(self) -> None:
        if not self._slips.can_undo():
            raise Refusal(Reason.ADMIN, "Too much has happened since the slip to undo it. Retry the test", "")
        self._failure = None
        self._attendance.release()

    def finish(self, reason: str) -> None:
        self._runtime.venue.journal.listeners.remove(self._hear)
        self.reason = self.reason or reason
        if self.current:
            if self._attendance.paused:
                self.set_aside(self.reason)
            self._end(self._plan.turns[self.current], self._failure or Failed(self.reason))
        self.steps.transcript.catch_up()

    def step_began(self, step: StepView) -> None:
        self._questions = step["questions"]
        self._slips.step_began(step["action"])
        self._screen.step_began(step)

    def noticed(self, notice: Notice) -> None:
        self._screen.noticed(notice)

    def test_ended(self, test: TestResult) -> None:
        self._screen.test_ended(test)

    def _hear(self, entry: Entry) -> None:
        if self._judging:
            self.steps.notice(entry)
        elif entry.notice.port in self.steps.ports and entry.notice.kind in ("login", "logout", "violation"):
            self.noticed(entry.notice)

    def _begin(self, turn: Turn) -> None:
        steps = self.steps
        if not self._judging:
            steps.forget()
        late = steps.conduct[self._conduct_heard :]  # a breach between two tests fails the second
        del steps.conduct[self._conduct_heard :]
        results.begin(turn.result, self._plan.sitting.number, steps.conduct)
        steps.conduct += [{**each, "test": turn.test.name} for each in late]
        steps.tolerated.clear()
        steps.begin(turn.result, turn.port)
        self.current, self._exam, self._judging = turn.test.name, self._exam_for(turn), True
        self._scope, self._mark = trio.CancelScope(), self._runtime.venue.journal.last_message
        self._ending, self._failure, self._questions = "failed", None, []

    async def _open(self, test: Test, exam: Exam | FeedExam) -> None:
        self._opening = True
        if test.trades:
            await exam.exchange.advance_until(exam.in_regular_hours)
        day = self._login_days.get(exam.port)
        if day is None and self._plan.sitting.number > 1 and self._attendance.by_hand:
            await exam.session.login(why=_NEW_EXCHANGE, new_day=True)
        elif day is None or exam.port.connection is None:
            await exam.session.login(new_day=day not in (None, self._key.day))
        self._login_days[exam.port] = self._key.day
        self._opening = False
        self._mark = self._runtime.venue.journal.last_message  # a login that went well explains nothing

    def _end(self, turn: Turn, failed: Failed | None) -> None:
        result, port = turn.result, turn.port
        if self._ending == "passed" or port.connection is not None:
            self._login_days[port] = self._key.day
        if self._ending == "passed":
            result["status"] = "passed"
        else:
            self.look_away()
            self._exam.spoil()
            if self._ending in ("set_aside", "not_applicable"):
                results.set_aside(result, self.why_aside, self.steps.conduct)
                if self._ending == "not_applicable" and result["status"] == "pending":
                    result["status"], result["note"] = "not_attempted", self.why_aside
                    result["applicable"] = False
            else:
                self._record(failed or Failed("The test was started again on request"), turn.test.rule)
        self.current, self._failure, self._conduct_heard = "", None, len(self.steps.conduct)
        if self._ending != "set_aside":
            self.test_ended(result)
        may_retry = self._ending == "failed" and self._attendance.person_is_here
        if self.steps.transcript.overflowed and failed:
            self.reason = self.reason or str(failed)
        elif self._ending in ("failed", "skipped") and self._opening and not (port.connection or may_retry):
            self.reason = self.reason or f"The client did not log in to {port.name}"

    def _record(self, failed: Failed, rule: str) -> None:
        """Against the step under way, or a step made for it if the test was between two."""
        test = self.steps.test
        if not test["steps"] or test["steps"][-1]["status"] != "running":
            self.steps.note_messages(self.steps.add_result("outcome", "The exchange checks the outcome."))
        step = test["steps"][-1]
        step["status"] = test["status"] = "failed"
        step["failure"] = self._diagnose(failed, rule)

    def _diagnose(self, failed: Failed, rule: str) -> Failure:
        named = failed.failure["messages"]
        lines = self.steps.transcript.lines(min([self._mark, *(number - 1 for number in named)]))
        ours = [line for line in lines if line["port"] == self.steps.port.name or line["id"] in named]
        return diagnose(failed.failure, rule, ours, self._questions)

    async def _offer_undo(self, failed: Failed) -> bool:
        """The right answers are not shown until the person has declined."""
        attendance, test = self._attendance, self.steps.test
        if not attendance.person_is_here or attendance.paused or not self._slips.can_undo():
            return False
        step = test["steps"][-1]
        text = "An answer differs from what the exchange told your client."
        if not step["answers"]:
            text = " ".join(f"{line.rstrip('.')}." for line in explanation({**failed.failure, "cause": ""}))
        self._failure = failed
        attendance.begin(Hold(kind="slip", test=test["name"], text=text))
        await attendance.wait()
        if self._failure:
            return False
        step["status"], step["failure"] = "failed", self._diagnose(failed, "")
        test["slips"].append(test["steps"].pop())
        await self._slips.undo()
        return True

    def _exam_for(self, turn: Turn) -> Exam | FeedExam:
        """A failure shows the right answers, so each attempt has values of its own."""
        again = f" {count}" if (count := len(turn.result["earlier"])) else ""
        seed = f"{self._runtime.venue.options.seed} {self._plan.script.name} {turn.test.name}{again}"
        if isinstance(turn.port, FeedUnit):
            return FeedExam(self._runtime, self.steps, self._key, turn.port, seed)
        features = self._plan.sitting.features
        return Exam(self._runtime, self.steps, turn.port, self._key, self.stand_in, seed, features)
