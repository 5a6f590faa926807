"""junit.xml and report.html must say what report.json does.

They are read rather than rendered again and compared, because a later release decodes and lays out a
message differently, and the reports of this one must still verify then.
"""

from collections import defaultdict
from html.parser import HTMLParser
from typing import Final
from xml.etree import ElementTree

from cfe_gateway.certify import headline, results
from cfe_gateway.certify.headline import Report
from cfe_gateway.certify.signing import NotVerified
from cfe_gateway.escaping import escape_controls

_UNCLOSED: Final = ("meta", "br")


def check_junit(data: bytes, report: Report) -> None:
    cases = []
    for test in report["tests"]:
        parts = [("failure", plain(step["failure"]["text"])) for step in test["steps"] if step["failure"]]
        parts += [("skipped", plain(test["note"]))] if test["status"] == "not_attempted" else []
        cases.append((plain(test["name"]), parts))
    if report["result"] == "failed" and not report["counts"]["failed"]:
        cases.append(("run", [("failure", plain(report["reason"] or "A conduct check failed"))]))
    stated = (
        [headline.headline(report), headline.software_of(report)] if report["format_version"] > 1 else None
    )
    check_suite(data, report["script"]["name"], cases, stated)


def check_suite(
    data: bytes, name: str, cases: list[tuple[str, list[tuple[str, str]]]], properties: list[str] | None
) -> None:
    """Each case is its name, with the tag and the message of each failure or skip."""
    try:
        root = ElementTree.fromstring(data)
    except ElementTree.ParseError:
        raise NotVerified("junit.xml is not XML") from None
    found = [
        (
            _squeeze(case.get("name", "")),
            [(each.tag, _squeeze(each.get("message", ""))) for each in case if each.tag != "system-out"],
        )
        for case in root.iter("testcase")
    ]
    same("junit.xml", "test cases", found, cases)
    kinds = [kind for _, parts in cases for kind, _ in parts]
    totals = {
        "tests": len(cases),
        "failures": kinds.count("failure"),
        "skipped": kinds.count("skipped"),
        "errors": 0,
    }
    expected = {"name": plain(name)} | {key: str(each) for key, each in totals.items()}
    suites = [{key: _squeeze(suite.get(key, "")) for key in expected} for suite in root.iter("testsuite")]
    same("junit.xml", "totals", (suites, root.attrib), ([expected], {}))
    if properties is not None:
        stated = [_squeeze(each.get("value", "")) for each in root.iter("property")]
        same("junit.xml", "headline or software", stated, [plain(each) for each in properties])


def check_html(data: bytes, report: Report) -> None:
    page = Page()
    page.feed(data.decode(errors="replace"))
    tests, script, transcript = report["tests"], report["script"], report["transcript"]
    partial = report["result"] == "passed" and not report["complete"]
    if report["format_version"] == 1:
        words = "Passed in part" if partial else report["result"].capitalize()
        verdict = [words, headline.tally(report), "Tests that apply to this client were left out." * partial]
        verdict.append(report["reason"] and f"{report['reason']}.")
    else:
        partial = bool(scope := headline.scope_of(report))
        verdict = [report["result"].capitalize(), scope and f"({scope})", headline.tally(report)]
        verdict += headline.remarks(report)
    failures = [step["failure"] for test in tests for step in test["steps"] if step["failure"]]
    statuses = [
        status.replace("_", " ")
        for test in tests
        for status in (
            test["status"],
            *(step["status"] for each in results.attempts_of(test) for step in each["steps"]),
        )
    ]
    expected = {
        "title": [f"{script['name']}: {report['result']}"],
        "h1": [script["title"]],
        "verdict": [" ".join(verdict)],
        f"verdict {'partial' if partial else report['result']}": [" ".join(verdict)],
        "why": [f"{each['text']}." for each in failures],
        "badge": statuses,
        "test summary": [f"{_tries(test)} {test['title']} {test['name']}" for test in tests],
    }
    for part, texts in expected.items():
        what = {"why": "failures", "badge": "results", "test summary": "tests"}.get(part, "headline")
        same("report.html", what, page.texts(part), [plain(text) for text in texts])
    facts = {
        "Firm": f"{report['firm']}, on {', '.join(report['ports'])}",
        "Features declared": ", ".join(report["features"]["declared"]) or "None",
        "Not declared": ", ".join(report["features"]["not_declared"]),
        "Software": headline.software_of(report) if report["format_version"] > 1 else "",
        "Run": f"{report['started']} to {report['finished']}, by {report['generator']}",
        "Transcript": f"{len(transcript['messages'])} messages, SHA-256 {transcript['sha256']}",
    }
    rows = page.texts("facts tr")
    for label, value in facts.items():
        stated = [row for row in rows if row.startswith(label)]
        same("report.html", f"row {label!r}", stated, [plain(f"{label}{value}")] if value else [])
    counted = [row for row in page.texts("differs") if row.endswith("Yes")]
    if len(counted) < sum(each["counted"] for each in report["conduct"]):
        raise NotVerified("report.html differs from report.json in its conduct")


class Page(HTMLParser):
    """The text of each element, by its tag, by its classes, and by its parent's class with its tag."""

    def __init__(self) -> None:
        super().__init__()
        self._open: list[tuple[str, list[str]]] = [("", [])]
        self._found: defaultdict[str, list[list[str]]] = defaultdict(list)

    def texts(self, name: str) -> list[str]:
        return [_squeeze("".join(pieces)) for pieces in self._found[name]]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        classes, pieces = dict(attrs).get("class") or "", list[str]()
        for name in {tag, classes, *classes.split(), f"{self._open[-1][0]} {tag}"}:
            self._found[name].append(pieces)
        if tag not in _UNCLOSED:
            self._open.append((classes, pieces))

    def handle_endtag(self, tag: str) -> None:
        if len(self._open) > 1:
            self._open[-2][1].append("".join(self._open.pop()[1]))

    def handle_data(self, data: str) -> None:
        self._open[-1][1].append(data)


def _tries(test: Report) -> str:
    return str(
        test["status"].replace("_", " ") + (f" attempt {test['attempts']}" if test["attempts"] > 1 else "")
    )


def plain(text: str) -> str:
    return _squeeze(escape_controls(text))


def _squeeze(text: str) -> str:
    return " ".join(text.split())


def same(file: str, what: str, found: object, expected: object) -> None:
    if found != expected:
        raise NotVerified(f"{file} differs from report.json in its {what}")
