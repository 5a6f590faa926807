"""What a report says first: the result, how much it covers, and how it was come by.

`verify` looks for these words in report.html, so new wording is a new format version.
"""

from collections.abc import Mapping
from typing import Any

from cfe_gateway.certify import results

Report = Mapping[str, Any]


def headline(report: Report) -> str:
    scope = f" ({words})" if (words := scope_of(report)) else ""
    return " ".join((f"{report['result'].upper()}{scope}: {tally(report)}.", *remarks(report)))


def scope_of(report: Report) -> str:
    """What limits a pass."""
    declared, left_out = report["features"]["declared"], report["features"]["not_declared"]
    if report["result"] != "passed":
        return ""
    if not report["complete"]:
        return "in part"
    if not left_out:
        return ""
    total = len(declared) + len(left_out)
    return f"{len(declared)} of {total} optional features" if declared else "required tests only"


def tally(report: Report) -> str:
    return ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in report["counts"].items())


def remarks(report: Report) -> list[str]:
    tests, counts, features = report["tests"], report["counts"], report["features"]
    taken = counts["passed"] + counts["failed"]
    left_out = results.left_out(tests, features["declared"])
    barred = [test["name"] for test in tests if not test["applicable"]]
    retried = sum(test["status"] == "passed" and test["attempts"] > 1 for test in tests)
    slips = sum(len(attempt["slips"]) for test in tests for attempt in results.attempts_of(test))
    sittings = len(report["sittings"])
    # A test may go further if a feature is declared, so a pass from before then says less.
    passed_in = [report["sittings"][test["sitting"] - 1] for test in tests if test["status"] == "passed"]
    late = [name for name in features["declared"] if any(name not in each["features"] for each in passed_in)]
    said = [
        report["reason"].rstrip("."),
        f"It covers {taken} of the {_some(len(tests), 'test')} of {report['script']['name']}",
        features["not_declared"] and f"Features not covered: {', '.join(features['not_declared'])}",
        left_out and f"Left out, although required or declared: {_some(left_out, 'test')}",
        barred and f"Not applicable: {', '.join(barred)}",
        retried and f"{_some(retried, 'test')} passed only at a later attempt",
        slips and f"{_some(slips, 'slip')} undone",
        sittings > 1 and f"It was taken in {sittings} sittings",
        late and f"Declared only after some tests had passed: {', '.join(late)}",
        len(passes_by_software(report)) > 1 and "The passes are not all of the same software",
    ]
    return [f"{each}." for each in said if each]


def passes_by_software(report: Report) -> dict[str, int]:
    """The software last tested is always among them."""
    passes = {report["software"]: 0}
    for test in report["tests"]:
        if test["status"] == "passed":
            software = report["sittings"][test["sitting"] - 1]["software"]
            passes[software] = passes.get(software, 0) + 1
    return passes


def software_of(report: Report) -> str:
    passes = passes_by_software(report)
    if len(passes) == 1:
        return report["software"] or "Not named"
    return "; ".join(f"{name or 'Not named'} ({count} passed)" for name, count in passes.items())


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
