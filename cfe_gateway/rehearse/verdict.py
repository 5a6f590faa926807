"""What the parts of a report add up to. `verify` works it out again in the same way."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from cfe_gateway.web.api.rehearsal import RehearsalTest

Report = Mapping[str, Any]


def tests_of(report: Report) -> list[RehearsalTest]:
    return [*_coverage(report), *_conduct(report), _positions(report["reconciliation"])]


def counts_of(tests: list[RehearsalTest]) -> dict[str, int]:
    found = Counter[str](test["status"] for test in tests)
    return {status: found[status] for status in ("passed", "failed", "not_attempted")}


def result_of(tests: list[RehearsalTest], reason: str) -> Literal["passed", "failed"]:
    return "failed" if reason or counts_of(tests)["failed"] else "passed"


def tally(report: Report) -> str:
    coverage, reconciliation = report["coverage"], report["reconciliation"]
    faults = sum(each["counted"] for each in report["conduct"])
    unmet = sum(bool(each["problem"]) for each in report["expectations"])
    positions = {"passed": "agree", "failed": "do not agree", "not_attempted": "were not checked"}
    sentences = [
        report["reason"],
        f"{sum(bool(each['arose']) for each in coverage)} of {len(coverage)} situations arose",
        (missed := sum(each["required"] and not each["arose"] for each in coverage))
        and f"{missed} that did not {'was' if missed == 1 else 'were'} required",
        unmet and f"{unmet} {'expectation was' if unmet == 1 else 'expectations were'} not met",
        f"{faults or 'No'} {'faults' if faults > 1 else 'fault'} of conduct",
        f"Positions {positions[_positions(reconciliation)['status']]}",
    ]
    return " ".join(f"{each}." for each in sentences if each)


def headline(report: Report) -> str:
    return f"{report['result'].upper()}: {tally(report)}"


def difference(line: Report) -> str:
    return f"{line['contract']}: the client has {line['client']}, and the exchange {line['exchange']}"


def _test(name: str, title: str, problem: str | None, *, counts: bool = True) -> RehearsalTest:
    if not problem:
        return RehearsalTest(name=name, title=title, status="passed", text="")
    return RehearsalTest(name=name, title=title, status="failed" if counts else "not_attempted", text=problem)


def _coverage(report: Report) -> Iterator[RehearsalTest]:
    for each in report["coverage"]:
        problem = None if each["arose"] else "The situation never arose"
        yield _test(f"coverage.{each['name']}", each["name"], problem, counts=each["required"])
    for number, each in enumerate(report["expectations"], 1):
        problem = each["problem"] or ("" if each["applied"] else "It never came to apply")
        yield _test(f"expectation.{number}", each["name"], problem, counts=bool(each["problem"]))


def _conduct(report: Report) -> Iterator[RehearsalTest]:
    """Only a check that has found something is named, so that a search of the report finds what is so."""
    counted = [each for each in report["conduct"] if each["counted"]]
    for each in counted:
        yield _test(f"conduct.{each['check']}.{each['port']}", each["title"], each["text"])
    if not counted:
        yield _test("conduct", "Conduct", None)


def _positions(reconciliation: Report | None) -> RehearsalTest:
    if reconciliation is None:
        return _test("positions", "Positions", "No positions were read", counts=False)
    wrong = [line for line in reconciliation["positions"] if line["client"] != line["exchange"]]
    problems = [reconciliation["problem"], *(difference(line) for line in wrong if not line["excuse"])]
    return _test("positions", "Positions", "; ".join(filter(None, problems)))
