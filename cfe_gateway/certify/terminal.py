"""A run as the terminal shows it. A person reads each step there, and answers at the prompt."""

import os
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Final

import trio

from cfe_gateway.certify.steps import Steps
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.notices import Notice
from cfe_gateway.server.console import printable
from cfe_gateway.web.api.certification import Failure, StepView, TestResult

MOST_NOTICES_A_STEP: Final = 10
LONGEST_ANSWER: Final = 100


class Terminal:
    """Unattended, it shows only how each test ended."""

    def __init__(self, say: Callable[[str], None], attended: bool) -> None:
        self._say, self._attended = say, attended
        self._answers: dict[str, str] = {}
        self._notices = 0

    def step_began(self, step: StepView) -> None:
        self._answers, self._notices = {}, 0
        if self._attended:
            self._say(f"\nStep {step['number']}  {step['test']} / {step['name']}")
            self._say(textwrap.indent(textwrap.fill(printable(step["instruction"]), 100), "  "))
            self._prompt(step)

    def noticed(self, notice: Notice) -> None:
        self._notices += 1
        if self._attended and self._notices <= MOST_NOTICES_A_STEP:
            self._say(f"  - {printable(notice.text)}")

    def test_ended(self, test: TestResult) -> None:
        self._say(f"{test['status'].upper():<7} {test['name']:<22} {printable(test['title'])}")
        for step in test["steps"]:
            if step["failure"]:
                self._say(
                    f"        at step {step['number']}, {step['name']}: {printable(step['instruction'])}"
                )
                for line in failure_lines(step["failure"]):
                    self._say(f"        {printable(line)}")

    async def listen(self, steps: Steps, descriptor: int) -> None:
        """Take typed lines until the input ends."""
        pending = b""
        with suppress(OSError):  # input that cannot be waited on, such as /dev/null, has no answers
            while True:
                await trio.lowlevel.wait_readable(descriptor)
                if os.isatty(descriptor) and os.tcgetpgrp(descriptor) != os.getpgrp():
                    await trio.sleep(1)  # a background job that reads its terminal is stopped
                    continue
                if not (data := os.read(descriptor, 4096)):
                    return
                *lines, pending = (pending[:LONGEST_ANSWER] + data).split(b"\n")
                for line in lines:
                    self.typed(steps, line[:LONGEST_ANSWER].decode(errors="replace").strip())

    def typed(self, steps: Steps, line: str) -> None:
        step = steps.current
        if step is None or not line:
            return
        if line.lower() == "skip":
            steps.skip(step["number"])
            return
        if len(self._answers) == len(step["questions"]):
            self._say("  No question is open. Type skip to give up on this test.")
            return
        name = step["questions"][len(self._answers)]["name"]
        try:
            self._answers[name] = steps.read_answer(name, line)
            if len(self._answers) == len(step["questions"]):
                steps.answer(step["number"], self._answers)
        except (ValueError, Refusal) as error:
            self._say(f"  {printable(str(error))}")
        self._prompt(step)

    def _prompt(self, step: StepView) -> None:
        for question in step["questions"][len(self._answers) :][:1]:
            self._say(f"  ? {printable(question['text'])}")


def failure_lines(failure: Failure) -> list[str]:
    lines = [failure["text"] + (f" ({failure['rule']})" if failure["rule"] else "")]
    return lines + [
        f"{row['name']}: expected {row['expected']}, received {row['received']}"
        for row in failure["comparisons"]
        if not row["matches"]
    ]
