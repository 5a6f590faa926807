"""A run as the terminal shows it. A person reads each step there, and answers or commands at the prompt."""

import os
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Final

import trio

from cfe_gateway.certify.diagnosis import explanation
from cfe_gateway.certify.plan import Plan
from cfe_gateway.certify.run import Run
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.notices import Notice
from cfe_gateway.server.console import printable
from cfe_gateway.web.api.certification import Hold, StepView, TestResult

MOST_NOTICES_A_STEP: Final = 10
LONGEST_ANSWER: Final = 100
_HELP: Final = """\
  undo          Take back your last answer, or a wrong answer or request that the run is waiting on
  retry [TEST]  Take a test again, with new values
  pause         Take a break. The exchange's clock stops, and your client may log out
  continue      Go on. Enter does the same
  skip          Give up on this test
  stop          End the run and write its report. --resume takes the rest later"""
_CHOICES: Final = {
    "paused": "Press Enter to go on, or type stop to end the run and come back with --resume.",
    "slip": "If it was a slip, type undo to take the step again. Press Enter to let the test fail.",
    "failed": "Type retry to take it again, or press Enter for the next test.",
    "ended": "Type retry or retry TEST, or press Enter to write the report.",
}


class Terminal:
    """Unattended, it shows only how each test ended."""

    def __init__(self, say: Callable[[str], None], attended: bool) -> None:
        self._say, self._attended = say, attended
        self._answers: dict[str, str] = {}
        self._notices = 0
        self._hold: Hold | None = None

    def introduce(self, plan: Plan) -> None:
        sitting = plan.sitting
        if sitting.software:
            self._say(f"Software: {printable(sitting.software)}")
        if sitting.number > 1:
            passed = sum(test["status"] == "passed" for test in plan.results)
            self._say(f"Sitting {sitting.number}: {passed} passed before, {len(plan.turns)} to take.")
        for test, result in zip(plan.script.tests, plan.results, strict=True):
            asked = test.name in sitting.only and test.feature in (None, *sitting.features)
            if asked and result["status"] == "not_attempted":  # the port lacks something
                self.test_ended(result)
        if self._attended:
            self._say("At any time you may type undo, retry, pause, skip, stop or help.")

    def step_began(self, step: StepView) -> None:
        self._answers, self._notices = {}, 0
        if self._hold is None:
            self._show(step)

    def noticed(self, notice: Notice) -> None:
        self._notices += 1
        if self._attended and self._notices <= MOST_NOTICES_A_STEP:
            self._say(f"  - {printable(notice.text)}")

    def test_ended(self, test: TestResult) -> None:
        again = f" (attempt {test['attempts']})" if test["attempts"] > 1 else ""
        status = test["status"].upper().replace("_", " ")
        self._say(printable(f"{status:<7} {test['name']:<22} {test['note'] or test['title']}{again}"))
        for step in test["steps"]:
            if failure := step["failure"]:
                where = f"at step {step['number']}, {step['name']}: {step['instruction']}"
                for line in (
                    where,
                    *explanation(failure),
                    *(f"  {each}" for each in failure.get("evidence", ())),
                ):
                    self._say(f"        {printable(line)}")

    def held(self, hold: Hold | None) -> None:
        self._hold, self._notices = hold, 0
        if hold:
            self._say("\n" + _wrapped(hold["text"]))
            if self._attended:
                self._say(f"  {_CHOICES[hold['kind']]}")

    def set_aside(self, test: str, why: str) -> None:
        self._say(_wrapped(f"{test} will start again, and this attempt does not count. {why}."))

    def went_on(self, step: StepView) -> None:
        self._show(step)

    async def listen(self, run: Run, descriptor: int) -> None:
        """Take typed lines until the input ends."""
        pending = b""
        with suppress(OSError):  # input that cannot be waited on, such as /dev/null, has no answers
            while True:
                await trio.lowlevel.wait_readable(descriptor)
                if _in_background(descriptor):
                    await trio.sleep(1)  # a background job that reads its terminal is stopped
                    continue
                if not (data := os.read(descriptor, 4096)):
                    return
                if os.isatty(descriptor):
                    run.person_acted()
                *lines, pending = (pending[:LONGEST_ANSWER] + data).split(b"\n")
                for line in lines:
                    try:
                        self._typed(run, line[:LONGEST_ANSWER].decode(errors="replace").strip())
                    except (ValueError, Refusal) as error:
                        self._say(f"  {printable(error.text if isinstance(error, Refusal) else str(error))}")
                        self._prompt(run.step)

    def _typed(self, run: Run, line: str) -> None:
        step = run.step
        match line.lower().split():
            case ["help" | "?"]:
                self._say(_HELP)
                self._prompt(step)
            case ["pause" | "break"]:
                run.pause()
            case ["retry", *_]:
                run.retry(" ".join(line.split()[1:]))
            case ["stop" | "quit"]:
                run.stop()
            case ["undo"] if step and 0 < len(self._answers) < len(step["questions"]):
                self._answers.popitem()
                self._prompt(step)
            case ["undo"]:
                run.undo()
            case ["continue" | "resume"]:
                run.go_on()
            case [] | ["skip"] if self._hold and (not line or self._hold["kind"] != "paused"):
                run.go_on()
            case _ if self._hold:
                self._say(f"  {_CHOICES[self._hold['kind']]}")
            case ["skip"] if step:
                run.skip(step["number"])
            case [_, *_] if step:
                self._answer(run, step, line)

    def _answer(self, run: Run, step: StepView, line: str) -> None:
        if len(self._answers) == len(step["questions"]):
            self._say("  No question is open. Type skip to give up on this test, or help.")
            return
        name = step["questions"][len(self._answers)]["name"]
        self._answers[name] = run.steps.read_answer(name, line)
        if len(self._answers) == len(step["questions"]):
            run.answer(step["number"], self._answers)
        self._prompt(step)

    def _show(self, step: StepView) -> None:
        if self._attended:
            self._say(f"\nStep {step['number']}  {step['test']} / {step['name']}")
            self._say(_wrapped(step["instruction"]))
            self._prompt(step)

    def _prompt(self, step: StepView | None) -> None:
        for question in step["questions"][len(self._answers) :][:1] if step else ():
            self._say(f"  ? {printable(question['text'])}")


def _wrapped(text: str) -> str:
    return textwrap.indent(textwrap.fill(printable(text), 100), "  ")


def _in_background(descriptor: int) -> bool:
    try:
        return os.tcgetpgrp(descriptor) not in (0, os.getpgrp())
    except OSError:  # it is not this process's terminal
        return False
