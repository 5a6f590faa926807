"""A report as JUnit XML and as one page of HTML. A client's text stays text in both."""

from importlib.resources import files
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from jinja2 import Environment, FunctionLoader, StrictUndefined

from cfe_gateway.certify import headline
from cfe_gateway.certify.diagnosis import decoded, explanation, summary
from cfe_gateway.certify.signing import PROVES
from cfe_gateway.certify.transcript import Line, is_heartbeat
from cfe_gateway.escaping import escape_controls


def junit(report: dict[str, Any]) -> bytes:
    script, lines = report["script"]["name"], _by_id(report)
    suite = Element("testsuite", name=escape_controls(script), timestamp=report["started"])
    properties = SubElement(suite, "properties")
    for name, value in (("result", headline.headline(report)), ("software", headline.software_of(report))):
        SubElement(properties, "property", name=name, value=escape_controls(value))
    for test in report["tests"]:
        seconds = f"{test['milliseconds'] / 1000:.3f}"
        case = SubElement(
            suite,
            "testcase",
            classname=escape_controls(script),
            name=escape_controls(test["name"]),
            time=seconds,
        )
        if test["status"] == "not_attempted":
            SubElement(case, "skipped", message=escape_controls(test["note"]))
        for step in (step for step in test["steps"] if step["failure"]):
            text = [f"Step {step['number']}, {step['name']}: {step['instruction']}"]
            text += explanation(step["failure"])
            text += [summary(lines[number]) for number in step["failure"]["messages"]]
            failure = SubElement(case, "failure", message=escape_controls(step["failure"]["text"]))
            failure.text = "\n".join(map(escape_controls, text))
        if test["attempts"] > 1:
            SubElement(case, "system-out").text = f"This was attempt {test['attempts']}."
    if report["result"] == "failed" and not report["counts"]["failed"]:
        case = SubElement(suite, "testcase", classname=escape_controls(script), name="run")
        SubElement(case, "failure", message=escape_controls(report["reason"] or "A conduct check failed"))
    return totalled(suite)


def totalled(suite: Element) -> bytes:
    """The file of one test suite."""
    for attribute, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(attribute, str(len(suite.findall(path))))
    suite.set("errors", "0")
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def html(report: dict[str, Any], public_key: str) -> bytes:
    lines = _by_id(report)
    return page(
        __package__,
        report,
        public_key,
        headline=headline,
        without_heartbeats=lambda numbers: (
            [each for each in numbers if not is_heartbeat(lines[each])] or numbers[-2:]
        ),
    )


def page(package: str, report: dict[str, Any], public_key: str, **values: object) -> bytes:
    """A package's report.html."""
    environment = Environment(
        loader=FunctionLoader(lambda name: files(__package__).joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: escape_controls(value) if type(value) is str else value,
    )
    template = environment.from_string(files(package).joinpath("report.html").read_text("utf-8"))
    lines = _by_id(report)
    return template.render(
        values,
        report=report,
        public_key=public_key,
        proves=PROVES,
        message=lambda number: decoded(lines[number]),
    ).encode()


def _by_id(report: dict[str, Any]) -> dict[int, Line]:
    return {line["id"]: line for line in report["transcript"]["messages"]}
