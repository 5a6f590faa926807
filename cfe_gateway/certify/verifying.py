"""`verify`: the signature, a recount, and the files beside the report."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Final

from cfe_gateway.certify import signing
from cfe_gateway.certify.headline import headline, software_of
from cfe_gateway.certify.recount import recount
from cfe_gateway.certify.recount_files import check_html, check_junit
from cfe_gateway.certify.report import from_format_1
from cfe_gateway.certify.report_folder import HTML, JUNIT, PROGRESS, REPLACED, Render, render_certification
from cfe_gateway.certify.scripts import SCRIPTS

FileCheck = Callable[[bytes, Mapping[str, Any]], None]

_TESTS_IN_FORMAT_1: Final = {
    "boe-order-entry": 35,
    "boe-quoting": 19,
    "boe-purge": 10,
    "boe-options": 11,
    "fix-order-entry": 33,
    "fix-purge": 10,
    "fix-drop": 14,
    "fix-options": 10,
}


def signed(file: Path, public_key: str | None) -> dict[str, Any]:
    """A report of either kind, if it is as that key signed it. Raises NotVerified."""
    report = signing.verify(file.read_bytes())
    signer = report["signature"]["public_key"]
    if public_key not in (None, signer):
        raise signing.NotVerified(f"it is signed by {signer}, not by the key required")
    return report


def check(file: Path, public_key: str | None) -> tuple[dict[str, Any], list[str]]:
    """The report, in today's shape, and what to say of it. Raises NotVerified."""
    report = signed(file, public_key)
    if report["format"] != signing.FORMAT:
        raise signing.NotVerified("it is the report of a rehearsal")
    try:
        if report["format_version"] == 1:
            report = from_format_1(report)
        recount(report)
        notes = [
            f"Script    {report['script']['name']}{_about_script(report)}",
            f"Software  {software_of(report)}",
            f"Result    {headline(report)}",
        ]
        if file.name not in (PROGRESS, REPLACED):  # the files beside these are not theirs
            render = render_certification if report["format_version"] == signing.FORMAT_VERSION else None
            notes += check_beside(file, report, {JUNIT: check_junit, HTML: check_html}, render)
    except (LookupError, TypeError, AttributeError, ValueError):
        raise signing.NotVerified("it is signed, but lacks parts of a report") from None
    return report, notes


def _about_script(report: dict[str, Any]) -> str:
    name, names = report["script"]["name"], {test["name"] for test in report["tests"]}
    if report["script"]["sha256"]:
        if name in _TESTS_IN_FORMAT_1:
            raise signing.NotVerified(f"it gives the name {name} to a firm's own script")
        return " (a firm's own)"
    if report["format_version"] == 1 and len(names) != _TESTS_IN_FORMAT_1.get(name):
        raise signing.NotVerified(f"its {len(names)} tests are not those of {name}")
    if name not in SCRIPTS:
        return " (which this release does not have)"
    lacking = [test.name for test in SCRIPTS[name].tests if test.name not in names]
    return f" (without {len(lacking)} of this release's tests: {', '.join(lacking)})" if lacking else ""


def check_beside(
    file: Path, report: dict[str, Any], checks: Mapping[str, FileCheck], render: Render | None
) -> list[str]:
    """What to say of each file beside the report."""
    ours = render(report, report["signature"]["public_key"]) if render else {}
    return [
        f"File      {name} {_check_file(file.with_name(name), report, check_file, ours.get(name))}"
        for name, check_file in checks.items()
    ]


def _check_file(file: Path, report: dict[str, Any], check_file: FileCheck, ours: bytes | None) -> str:
    if not file.exists():
        return "is absent: not checked"
    data = file.read_bytes()
    if signing.sha256(data) != report["files"][file.name]:
        raise signing.NotVerified(f"{file.name} beside it has changed, or is from another run")
    check_file(data, report)
    if data == ours:
        return "is unchanged, and is just what report.json gives"
    return "is unchanged, and agrees on the results. Its other text is not what this release would write"
