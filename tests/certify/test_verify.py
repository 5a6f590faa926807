"""Real reports of each format verify, and no longer do once a total is edited and signed again."""

import json
import shutil
from pathlib import Path

import pytest

from cfe_gateway.certify import signing, verifying
from cfe_gateway.certify.transcript import digest

PASS = {"result": "passed", "counts": {"passed": 2, "failed": 0, "not_attempted": 33}}


@pytest.fixture(params=["format-1", "format-2"])
def file(request, tmp_path):
    """`cancel` passed and `bust` failed. These are kept as their releases wrote them."""
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "report") / "report.json"


def sign_again(file, edit=lambda report: None):
    report = json.loads(file.read_text())
    edit(report)
    report["transcript"]["sha256"] = digest(report["transcript"]["messages"])
    report["files"] = {name: signing.sha256(file.with_name(name).read_bytes()) for name in report["files"]}
    file.write_bytes(signing.sign(report, signing.own_key()))


def bust(report):
    return next(test for test in report["tests"] if test["name"] == "bust")


def cut_out_the_failure(report):
    bust(report).update(status="not_attempted", steps=[], **{"attempts": 0} if "software" in report else {})
    report["counts"].update(failed=0, not_attempted=report["counts"]["not_attempted"] + 1)
    report["result"] = "passed"


def test_a_report_verifies_and_says_what_it_covers(file):
    for _ in range(2):
        notes = "\n".join(verifying.check(file, None)[1])
        assert "FAILED: 1 passed, 1 failed" in notes and "It covers 2 of the" in notes
        sign_again(file)


BREACH = {
    "check": "rate_limit",
    "port": "alpha-boe",
    "test": "cancel",
    "text": "",
    "rule": "",
    "counted": True,
}
EDITS = {
    "on the counts": lambda report: report.update(PASS),
    "on the result": lambda report: report.update(result="passed"),
    "on complete": lambda report: report.update(complete=True),
    "on the status of bust": lambda report: bust(report).update(status="passed"),
    "on the status of login": lambda report: report["tests"][0].update(status="passed", note=""),
    "status of step": lambda report: bust(report)["steps"][-1].update(status="passed"),
    "on the features": lambda report: report["features"]["declared"].append("everything"),
    "notice": lambda report: report.update(notice="Approved"),
    "transcript lacks": lambda report: report["transcript"]["messages"].clear(),
    "missing or repeated": lambda report: bust(report)["steps"].pop(0),
    "missing or repeated|junit.xml differs": cut_out_the_failure,
    "own script": lambda report: report["script"].update(sha256="00"),
    "in its conduct": lambda report: report["conduct"].append(BREACH),
    "row 'Firm'": lambda report: report.update(firm="bravo"),
    "lacks parts": lambda report: report.update(tests=[None]),
    "lacks parts of": lambda report: report.update(files={}),
}


@pytest.mark.parametrize("words", EDITS)
def test_an_edit_to_report_json_is_found_by_the_recount(words, file):
    sign_again(file, EDITS[words])
    with pytest.raises(signing.NotVerified, match=words):
        verifying.check(file, None)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("junit.xml", 'failures="1"', 'failures="0"'),
        ("junit.xml", "skipped message", "system-out message"),
        ("junit.xml", "<testsuites>", '<testsuites failures="0">'),
        ("junit.xml", "</testsuites>", ""),
        ("report.html", "<strong>Failed", "<strong>Passed"),
        ("report.html", "1 passed, 1 failed", "2 passed, 0 failed"),
        ("report.html", "verdict failed", "verdict passed"),
        ("report.html", ": failed</title>", ": passed</title>"),
        ("report.html", ">not attempted</span>", ">passed</span>"),
        ("report.html", 'class="why"', "hidden"),
        ("report.html", "<h1>BOEv3", "<h1>FIX"),
    ],
)
def test_an_edit_to_a_file_beside_it_is_found_although_its_digest_was_renewed(name, old, new, file):
    text = file.with_name(name).read_text("utf-8")
    assert old in text
    file.with_name(name).write_text(text.replace(old, new, 1), "utf-8")
    sign_again(file)
    with pytest.raises(signing.NotVerified, match=name):
        verifying.check(file, None)
