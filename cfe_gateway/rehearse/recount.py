"""`verify`, for a rehearsal: each total is worked out again, and the files beside it must say the same."""

from pathlib import Path
from typing import Any

from cfe_gateway.certify.recount import agree
from cfe_gateway.certify.recount_files import Page, check_suite, plain, same
from cfe_gateway.certify.report_folder import HTML, JUNIT, PROGRESS, REPLACED
from cfe_gateway.certify.signing import NOTICE, NotVerified
from cfe_gateway.certify.transcript import digest
from cfe_gateway.certify.verifying import check_beside, signed
from cfe_gateway.rehearse import rendering, verdict
from cfe_gateway.rehearse.chart import signed as signed_quantity
from cfe_gateway.rehearse.verdict import Report
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.reading import read_scenario


def check(file: Path, public_key: str | None) -> tuple[dict[str, Any], list[str]]:
    """The report, and what to say of it. Raises NotVerified."""
    report = signed(file, public_key)
    try:
        _recount(report)
        notes = [
            f"Scenario  {report['scenario']['name']}{_about_scenario(report)}",
            f"Software  {rendering.software(report)}",
            f"Result    {verdict.headline(report)}",
        ]
        if file.name not in (PROGRESS, REPLACED):
            notes += check_beside(file, report, {JUNIT: _check_junit, HTML: _check_html}, rendering.render)
    except (LookupError, TypeError, AttributeError, ValueError):
        raise NotVerified("it is signed, but lacks parts of a report") from None
    return report, notes


def _recount(report: Report) -> None:
    tests, lines = verdict.tests_of(report), report["transcript"]["messages"]
    if digest(lines) != report["transcript"]["sha256"]:
        raise NotVerified("its transcript does not match its digest")
    if report["notice"] != NOTICE:
        raise NotVerified("its notice has been reworded")
    agree("the counts", report["counts"], verdict.counts_of(tests))
    agree("the result", report["result"], verdict.result_of(tests, report["reason"]))
    for stated, found in zip(report["tests"], tests, strict=True):
        agree(found["name"], (stated["name"], stated["status"]), (found["name"], found["status"]))
    if report["result"] == "passed" and not lines:
        raise NotVerified("it claims a pass, but no message was exchanged")
    for each in report["conduct"]:
        agree(f"whether {each['check']} counts", each["counted"], not each["excuse"])
    ids = {line["id"] for line in lines}
    for part in ("conduct", "expectations", "executions"):
        if not all(ids.issuperset(each["messages"]) for each in report[part]):
            raise NotVerified(f"its {part} cite a message that the transcript lacks")
    _recount_positions(report)


def _recount_positions(report: Report) -> None:
    if (reconciliation := report["reconciliation"]) is None or reconciliation["problem"]:
        return
    executions = [each for each in report["executions"] if each["busted_at"] is None]
    stated = {line["symbol"]: line["exchange"] for line in reconciliation["positions"]}
    spreads = {each["symbol"] for each in executions if each["is_spread"]}
    if not spreads.isdisjoint(stated):  # the client may hold a spread in place of its legs
        stated = {symbol: stated[symbol] for symbol in spreads & stated.keys()}
    else:
        stated = {each["symbol"]: 0 for each in executions if not each["is_spread"]} | stated
    for symbol, position in stated.items():
        found = sum(signed_quantity(each) for each in executions if each["symbol"] == symbol)
        agree(f"the position in {symbol}", position, found)


def _about_scenario(report: Report) -> str:
    scenario = report["scenario"]
    if scenario["sha256"]:
        return " (a firm's own)"
    if (path := shipped().get(scenario["name"])) is None:
        return " (which this release does not have)"
    required = {each["name"] for each in report["coverage"] if each["required"]}
    lacking = [
        each.name
        for each in read_scenario(path).file.situation
        if each.required and each.name not in required
    ]
    return (
        f" (without these situations, which this release requires: {', '.join(lacking)})" if lacking else ""
    )


def _check_junit(data: bytes, report: Report) -> None:
    cases = [
        (
            plain(test["name"]),
            [(tag, plain(test["text"]))] if (tag := rendering.TAGS.get(test["status"])) else [],
        )
        for test in rendering.cases(report)
    ]
    check_suite(
        data, report["scenario"]["name"], cases, [verdict.headline(report), rendering.software(report)]
    )


def _check_html(data: bytes, report: Report) -> None:
    page = Page()
    page.feed(data.decode(errors="replace"))
    words = f"{report['result'].capitalize()} {verdict.tally(report)}"
    same(HTML, "title", page.texts("title")[:1], [plain(f"{report['scenario']['name']}: {report['result']}")])
    for part, texts in {
        "verdict": [words],
        f"verdict {report['result']}": [words],
        "why": [f"{test['text']}." for test in report["tests"] if test["status"] == "failed"],
    }.items():
        same(HTML, "failures" if part == "why" else "headline", page.texts(part), list(map(plain, texts)))
