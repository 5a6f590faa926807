"""What report.json holds: this sitting's results, added to those of any before it."""

from copy import deepcopy
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Final

from cfe_gateway.certify import results, signing
from cfe_gateway.certify.plan import Plan
from cfe_gateway.certify.steps import Steps
from cfe_gateway.certify.transcript import Line, digest
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.web.api.certification import TestResult

UNFINISHED: Final = "The run did not reach its end"


@dataclass(frozen=True)
class Origin:
    """What is known of a sitting when it starts."""

    script_sha256: str | None
    options: RunOptions
    started: int
    earlier: dict[str, Any] | None = None  # the report that it adds to


def generator() -> str:
    return f"cfe-gateway {version('cfe-gateway')}"


def content(origin: Origin, plan: Plan, steps: Steps, reason: str, now: int) -> dict[str, Any]:
    script, sitting, earlier = plan.script, plan.sitting, origin.earlier
    tests = deepcopy(plan.results)
    for test in tests:
        if test["status"] == "pending":
            test["status"], test["note"] = "not_attempted", results.CUT_SHORT
    lines = _joined(
        earlier["transcript"]["messages"] if earlier else [], steps.transcript.lines(), tests, sitting.number
    )
    sittings = [
        *(earlier["sittings"] if earlier else ()),
        {
            "software": sitting.software,
            "port": plan.port.name,
            "features": list(sitting.features),
            "seed": origin.options.seed,
            "start_at": format_time(origin.options.start_at or 0),
            "started": format_time(origin.started // SECOND * SECOND),
            "finished": format_time(now // SECOND * SECOND),
            "reason": reason,
            "steps": sum(number == sitting.number for number, _ in results.steps_of(tests)),
        },
    ]
    return {
        "format": signing.FORMAT,
        "format_version": signing.FORMAT_VERSION,
        "notice": signing.NOTICE,
        "generator": generator(),
        "script": {"name": script.name, "title": script.title, "sha256": origin.script_sha256},
        "software": sitting.software,
        "result": results.verdict(tests, steps.conduct, reason),
        "reason": reason,
        "complete": results.complete(tests, sitting.features),
        "counts": results.counts(tests),
        "firm": plan.firm,
        "ports": list(dict.fromkeys((*(earlier["ports"] if earlier else ()), *steps.ports))),
        "features": {
            "declared": list(sitting.features),
            "not_declared": [name for name in script.features if name not in sitting.features],
        },
        **{key: sittings[0][key] for key in ("seed", "start_at", "started")},
        "finished": sittings[-1]["finished"],
        "sittings": sittings,
        "tests": tests,
        "conduct": steps.conduct,
        "transcript": {"sha256": digest(lines), "messages": lines},
    }


def from_format_1(report: dict[str, Any]) -> dict[str, Any]:
    """The same facts in today's shape. Format 1 had one sitting, one attempt at a test and no software."""
    steps = sum(len(test["steps"]) for test in report["tests"])
    sitting = {key: report[key] for key in ("seed", "start_at", "started", "finished", "reason")}
    tests = []
    for test in report["tests"]:
        taken = int(test["status"] != "not_attempted")
        tests.append(
            test | {"applicable": True, "attempts": taken, "sitting": taken, "slips": [], "earlier": []}
        )
    sittings = [
        sitting
        | {
            "software": "",
            "features": report["features"]["declared"],
            "port": report["ports"][0],
            "steps": steps,
        }
    ]
    return report | {"software": "", "sittings": sittings, "tests": tests}


def _joined(before: list[Line], lines: list[Line], tests: list[TestResult], sitting: int) -> list[Line]:
    """Each exchange numbers its messages from 1, so those of this sitting are renumbered, in `tests` too."""
    last = before[-1]["id"] if before else 0
    for line in lines:
        line["id"] += last
    for number, step in results.steps_of(tests):
        for holder in (step, step["failure"]) if number == sitting else ():
            if holder:
                holder["messages"] = [last + each for each in holder["messages"]]
    return before + lines
