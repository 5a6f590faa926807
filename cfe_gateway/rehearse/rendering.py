"""A rehearsal's report for the terminal, as JUnit XML and as a page."""

from collections.abc import Iterator
from typing import Any, Final
from xml.etree.ElementTree import Element, SubElement

from cfe_gateway.certify.diagnosis import summary
from cfe_gateway.certify.rendering import page, totalled
from cfe_gateway.certify.report_folder import HTML, JUNIT
from cfe_gateway.escaping import escape_controls
from cfe_gateway.rehearse import verdict
from cfe_gateway.rehearse.chart import Chart
from cfe_gateway.rehearse.verdict import Report
from cfe_gateway.web.api.rehearsal import RehearsalTest

MOST_NAMED: Final = 40  # executions for one explanation
TAGS: Final = {"failed": "failure", "not_attempted": "skipped"}


def render(report: dict[str, Any], public_key: str) -> dict[str, bytes]:
    values = {
        "verdict": verdict,
        "chart": Chart(report),
        "explaining": explaining,
        "software": software(report),
    }
    return {JUNIT: _junit(report), HTML: page(__package__, report, public_key, **values)}


def software(report: Report) -> str:
    return str(report["software"] or "Not named")


def cases(report: Report) -> list[RehearsalTest]:
    ended = RehearsalTest(name="run", title="The run", status="failed", text=report["reason"])
    return [*report["tests"], *[ended] * bool(report["reason"])]


def explaining(report: Report, line: Report, explanation: Report) -> list[Report]:
    named = set(explanation["executions"][:MOST_NAMED])
    return [
        each for each in report["executions"] if each["exec_id"] in named and each["symbol"] == line["symbol"]
    ]


def details(report: Report, test: RehearsalTest) -> Iterator[str]:
    """What lies behind a failure."""
    for each in report["conduct"]:
        if each["counted"] and test["name"] == f"conduct.{each['check']}.{each['port']}":
            yield f"On {each['port']}, at {each['at']} s" + f", {each['times']} times" * (each["times"] > 1)
            yield from (f"See {each['rule']}", f"Likely cause: {each['cause']}")
            lines = (line for line in report["transcript"]["messages"] if line["id"] in each["messages"][:6])
            yield from (summary(line, brief=True) for line in lines)
    for line in report["reconciliation"]["positions"] if test["name"] == "positions" else ():
        for explanation in line["explanations"]:
            yield f"{line['contract']}: {explanation['text']}"
            for each in explaining(report, line, explanation):
                ids = "  {exec_id} (in BOE {exec_id_in_boe}), order {cl_ord_id}".format_map(each)
                yield ", ".join((ids, "{side} {quantity} at {price}".format_map(each), *each["notes"]))


def _junit(report: Report) -> bytes:
    name = escape_controls(report["scenario"]["name"])
    suite = Element(
        "testsuite", name=name, timestamp=report["started"], time=str(report["timeline"]["seconds"])
    )
    properties = SubElement(suite, "properties")
    for key, value in (("result", verdict.headline(report)), ("software", software(report))):
        SubElement(properties, "property", name=key, value=escape_controls(value))
    for test in cases(report):
        case = SubElement(suite, "testcase", classname=name, name=escape_controls(test["name"]))
        if tag := TAGS.get(test["status"]):
            part = SubElement(case, tag, message=escape_controls(test["text"]))
            if tag == "failure":
                part.text = "\n".join(map(escape_controls, (test["title"], *details(report, test))))
    return totalled(suite)
