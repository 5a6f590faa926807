"""A report as JUnit XML and as one page of HTML. A client's text stays text in both."""

from importlib.resources import files
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from jinja2 import Environment, StrictUndefined

from cfe_gateway.certify.signing import PROVES
from cfe_gateway.certify.terminal import failure_lines
from cfe_gateway.certify.transcript import Line
from cfe_gateway.control.frames import fields_of, type_of
from cfe_gateway.escaping import escape_controls

_FRAMING = frozenset(("StartOfMessage", "MessageLength", "Reserved", "BeginString", "BodyLength", "CheckSum"))


def junit(report: dict[str, Any]) -> bytes:
    script, lines = report["script"]["name"], _by_id(report)
    suite = Element("testsuite", name=escape_controls(script), timestamp=report["started"])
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
            text += failure_lines(step["failure"])
            text += [_summary(lines[number]) for number in step["messages"]]
            failure = SubElement(case, "failure", message=escape_controls(step["failure"]["text"]))
            failure.text = "\n".join(map(escape_controls, text))
    if report["result"] == "failed" and not report["counts"]["failed"]:
        case = SubElement(suite, "testcase", classname=escape_controls(script), name="run")
        SubElement(case, "failure", message=escape_controls(report["reason"] or "A conduct check failed"))
    for attribute, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(attribute, str(len(suite.findall(path))))
    suite.set("errors", "0")
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def html(report: dict[str, Any], public_key: str) -> bytes:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: escape_controls(value) if type(value) is str else value,
    )
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    lines = _by_id(report)
    return template.render(
        report=report, public_key=public_key, proves=PROVES, message=lambda number: _decoded(lines[number])
    ).encode()


def _by_id(report: dict[str, Any]) -> dict[int, Line]:
    return {line["id"]: line for line in report["transcript"]["messages"]}


def _decoded(line: Line) -> dict[str, Any]:
    frame = bytes.fromhex(line["hex"])
    fields = [
        {**field, "name": f"{field['name']}({field['tag']})" if field["tag"] else field["name"]}
        for field in fields_of(line["protocol"], frame)
        if field["name"] not in _FRAMING and any(frame[field["offset"] :][: field["length"]])
    ]
    return {**line, "name": type_of(line["protocol"], frame), "fields": fields}


def _summary(line: Line) -> str:
    message = _decoded(line)
    fields = " ".join(f"{field['name']}={field['value']}" for field in message["fields"])
    return f"{line['port']} {'->' if line['direction'] == 'in' else '<-'} CFE {message['name']} {fields}"
