"""Anyone can sign anything with a key of their own, so each total in a report is worked out again."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from cfe_gateway.certify import results
from cfe_gateway.certify.signing import NOTICE, NotVerified
from cfe_gateway.certify.transcript import digest
from cfe_gateway.web.api.certification import Outcome, TestResult

Report = Mapping[str, Any]


def recount(report: Report) -> None:
    """Raises NotVerified where report.json contradicts itself."""
    tests, declared = report["tests"], report["features"]["declared"]
    if digest(report["transcript"]["messages"]) != report["transcript"]["sha256"]:
        raise NotVerified("its transcript does not match its digest")
    for test in tests:
        _check_test(test, declared, own=bool(report["script"]["sha256"]))
    agree("the counts", report["counts"], results.counts(tests))
    agree("the result", report["result"], results.verdict(tests, report["conduct"], report["reason"]))
    agree("complete", report["complete"], results.complete(tests, declared))
    agree("the number of tests", len(tests), len({test["name"] for test in tests}))
    if report["result"] == "passed" and not report["counts"]["passed"]:
        raise NotVerified("it claims a pass, but no test in it has passed")
    features = list(dict.fromkeys(test["feature"] for test in tests if test["feature"]))
    split = {"declared": [each for each in features if each in declared]}
    split["not_declared"] = [each for each in features if each not in declared]
    agree("the features", report["features"], split)
    if report["notice"] != NOTICE:
        raise NotVerified("its notice has been reworded")
    _check_sittings(report)
    _check_steps(report)


def _check_test(test: TestResult, declared: list[str], own: bool) -> None:
    name = test["name"]
    agree(f"the status of {name}", test["status"], _status_of(test, own))
    for attempt in test["earlier"]:
        found = _status_of(attempt, own)
        agree(f"an earlier attempt at {name}", attempt["status"], found if found == "failed" else "set_aside")
    counted = [each for each in results.attempts_of(test) if each["status"] in ("passed", "failed")]
    agree(f"the attempts at {name}", test["attempts"], len(counted))
    if counted and test["status"] == "not_attempted":
        raise NotVerified(f"it says that {name} was not attempted, but lists an attempt that failed")
    if counted and not test["applicable"]:
        raise NotVerified(f"{name} was taken, but is said not to apply")
    if counted and test["feature"] not in (None, *declared):
        raise NotVerified(f"{name} was taken, but its feature is not declared")


def _status_of(attempt: Outcome, own: bool) -> str:
    """As its steps give it. A test of a firm's `own` may pass with none, and any test may abandon one."""
    steps = attempt["steps"]
    if any(step["failure"] or step["status"] == "failed" for step in steps):
        return "failed"
    passed = any(step["status"] == "passed" for step in steps) or (own and attempt["status"] == "passed")
    if passed and not attempt["note"]:
        return "passed"
    return "unfinished" if steps else "not_attempted"


def _check_sittings(report: Report) -> None:
    first, last = report["sittings"][0], report["sittings"][-1]
    for sitting, keys in (
        (first, ("seed", "start_at", "started")),
        (last, ("software", "finished", "reason")),
    ):
        for key in keys:
            agree(f"the {key}", report[key], sitting[key])


def _check_steps(report: Report) -> None:
    """A sitting numbers its steps from 1, so an attempt that has been cut out leaves a gap."""
    ids = [line["id"] for line in report["transcript"]["messages"]]
    known = set(ids)
    if ids != sorted(known):
        raise NotVerified("the messages of its transcript are out of order")
    numbers = defaultdict(list)
    for sitting, step in results.steps_of(report["tests"]):
        numbers[sitting].append(step["number"])
        failure = step["failure"]
        if (step["status"] == "failed") != bool(failure):
            raise NotVerified(f"the status of step {step['number']} does not agree with its failure")
        if not known.issuperset([*step["messages"], *(failure.get("messages", ()) if failure else ())]):
            raise NotVerified(f"step {step['number']} cites a message that the transcript lacks")
    for number, sitting in enumerate(report["sittings"], 1):
        found = sorted(numbers.pop(number, ()))
        if len(found) != sitting["steps"] or found != list(range(1, len(found) + 1)):
            raise NotVerified(f"steps of sitting {number} are missing or repeated")
    if numbers:
        raise NotVerified("it has steps of a sitting that it does not list")


def agree(what: str, stated: object, found: object) -> None:
    if stated != found or type(stated) is not type(found):
        raise NotVerified(
            f"it contradicts itself on {what}: it states {_show(stated)}, but a recount gives {_show(found)}"
        )


def _show(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{each} {key.replace('_', ' ')}" for key, each in value.items())
    return str(value)
