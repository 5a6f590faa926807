"""A test's result through its attempts, and what the results of a run add up to."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Final

from cfe_gateway.certify.script import Test
from cfe_gateway.web.api.certification import (
    Attempt,
    ConductResult,
    Outcome,
    RunState,
    StepResult,
    TestResult,
)

CUT_SHORT: Final = "The run ended before it"


def untaken(test: Test) -> TestResult:
    return TestResult(
        name=test.name,
        title=test.title,
        rule=test.rule,
        feature=test.feature,
        **_blank(),
        applicable=True,
        attempts=0,
        earlier=[],
    )


def begin(test: TestResult, sitting: int, conduct: list[ConductResult]) -> None:
    """A failed attempt takes its conduct with it into `earlier`, and no longer decides the result."""
    if test["status"] == "failed":
        _file(test, conduct)
    test.update(_blank())  # type: ignore[typeddict-item]
    test["status"], test["sitting"] = "running", sitting
    test["applicable"] = True
    test["attempts"] += 1


def set_aside(test: TestResult, why: str, conduct: list[ConductResult]) -> None:
    """The attempt under way is listed but not counted, and the test stands as it did before it."""
    for step in test["steps"]:
        if step["status"] == "running":
            step["status"] = "set_aside"
    test["status"], test["note"] = "set_aside", why
    for breach in _file(test, conduct)["conduct"]:
        breach["counted"] = False
    test["attempts"] -= 1
    test.update(_blank())  # type: ignore[typeddict-item]
    if failed := [index for index, each in enumerate(test["earlier"]) if each["status"] == "failed"]:
        before = test["earlier"].pop(failed[-1])
        test.update(_outcome(before))  # type: ignore[typeddict-item]
        conduct += before["conduct"]


def without_hints(test: TestResult) -> TestResult:
    """A slip's failure has the right answers, which are still being asked for."""
    if test["status"] != "running":
        return test
    return {**test, "slips": [{**slip, "failure": None} for slip in test["slips"]]}


def attempts_of(test: TestResult) -> list[Outcome]:
    return [*test["earlier"], test]


def steps_of(tests: Sequence[TestResult]) -> Iterator[tuple[int, StepResult]]:
    """Every step of every attempt, with its sitting."""
    for test in tests:
        for attempt in attempts_of(test):
            for step in (*attempt["steps"], *attempt["slips"]):
                yield attempt["sitting"], step


def counts(tests: Sequence[TestResult]) -> dict[str, int]:
    found = Counter[str](test["status"] for test in tests)
    return {status: found[status] for status in ("passed", "failed", "not_attempted")}


def verdict(tests: Sequence[TestResult], conduct: Sequence[ConductResult], reason: str) -> RunState:
    """A run that ends for a reason has failed."""
    return (
        "failed"
        if reason or counts(tests)["failed"] or any(each["counted"] for each in conduct)
        else "passed"
    )


def complete(tests: Sequence[TestResult], features: Collection[str]) -> bool:
    """Whether every test that is required, or of a declared feature, was taken or does not apply."""
    return not left_out(tests, features)


def left_out(tests: Sequence[TestResult], features: Collection[str]) -> int:
    due = [test for test in tests if test["applicable"] and test["feature"] in (None, *features)]
    return counts(due)["not_attempted"]


def _blank() -> Outcome:
    return Outcome(status="pending", note="", milliseconds=0, sitting=0, steps=[], slips=[])


def _outcome(of: Outcome) -> Outcome:
    return {key: of[key] for key in _blank()}  # type: ignore[literal-required, return-value]


def _file(test: TestResult, conduct: list[ConductResult]) -> Attempt:
    attempt = Attempt(**_outcome(test), conduct=[each for each in conduct if each["test"] == test["name"]])
    conduct[:] = [each for each in conduct if each["test"] != test["name"]]
    if attempt["steps"] or attempt["slips"]:
        test["earlier"].append(attempt)
        test["earlier"].sort(
            key=lambda each: (each["sitting"], [*each["steps"], *each["slips"]][0]["number"])
        )
    return attempt
