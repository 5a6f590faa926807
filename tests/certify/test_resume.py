"""`--resume` takes what has not passed, adds to the report, and refuses a report that it cannot vouch for."""

import json
import shutil
from pathlib import Path

import pytest
import trio

from cfe_gateway.certify import signing, verifying
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.launch import CertifyOptions, certify
from cfe_gateway.certify.report_folder import ReportFolder
from cfe_gateway.server.serve import ServeOptions
from tests.certify.by_hand import DESK, take

FORMAT_1 = Path(__file__).with_name("format-1")


def answering(wrongly=(), asked=None, at_legs=lambda: None):
    def act(seat):
        with seat.log_in() as client:
            while step := seat.next_step():
                terms = step["parameters"]
                if step["action"] == "new_order":
                    client.new_order(terms["symbol"], "buy", quantity := terms["quantity"], terms["price"])
                    continue
                if asked is not None:
                    asked.append(step["test"])
                if step["test"] == "legs":
                    at_legs()
                right = [quantity - 4, 4] if step["test"] == "partial-fill" else [2]
                for each in right:
                    seat.type(each + (step["test"] in wrongly))

    return act


def resume(folder, script=DESK, **options):
    """For a sitting that takes no test."""
    serve = ServeOptions(start_at="2026-03-02T09:00", any_ports=True)
    options = CertifyOptions(str(script), folder, serve, resume=True, timeout=5, **options)
    return trio.run(certify, options, print)


def files_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def test_a_report_grows_over_sittings_and_says_which_software_passed_what(tmp_path):
    first, _ = take(tmp_path, answering(["partial-fill"]), DESK, features=["none"], software="OMS 1.0")
    assert first["counts"] == {"passed": 1, "failed": 1, "not_attempted": 1}

    second, screen = take(tmp_path, answering((), asked := []), DESK, resume=True, software="OMS 1.1")
    assert asked == ["partial-fill"]
    assert "PASSED (required tests only): 2 passed, 0 failed, 1 not attempted. It covers 2 of the 3" in screen
    assert "Features not covered: options" in screen and "not all of the same software" in screen

    report, screen = take(tmp_path, answering((), asked), DESK, resume=True, features=["all"])
    assert asked == ["partial-fill", "sides"] and "PASSED: 3 passed" in screen
    assert [(test["attempts"], test["sitting"]) for test in report["tests"]] == [(2, 2), (1, 1), (1, 3)]
    assert "Declared only after some tests had passed: options" in screen
    assert report["tests"][1] == first["tests"][1]
    assert (
        "Software  OMS 1.1 (2 passed); OMS 1.0 (1 passed)"
        in verifying.check(tmp_path / "report.json", None)[1]
    )

    # Each attempt still points at its own order in the one transcript.
    lines = {line["id"]: bytes.fromhex(line["hex"]) for line in report["transcript"]["messages"]}
    for attempt in (report["tests"][0], *report["tests"][0]["earlier"]):
        step = attempt["steps"][1]
        assert any(step["instruction"].split()[2].encode() in lines[each] for each in step["messages"])

    before = files_of(tmp_path)
    assert resume(tmp_path) is True
    assert files_of(tmp_path) == before and len(second["sittings"]) == 2


def test_a_failure_that_is_not_taken_again_still_fails_the_report(tmp_path):
    take(tmp_path, answering(["legs"]), DESK, only=["legs"])
    report, _ = take(tmp_path, answering(), DESK, resume=True, only=["sides"])
    assert [test["status"] for test in report["tests"]] == ["not_attempted", "failed", "passed"]
    assert report["result"] == "failed"


def test_what_passed_before_a_crash_is_kept(tmp_path):
    run, crashed = tmp_path / "run", tmp_path / "crashed"
    take(run, answering(at_legs=lambda: shutil.copytree(run, crashed)), DESK)
    (crashed / "ready.json").unlink()
    assert list(files_of(crashed)) == ["progress.json"]

    report, _ = take(crashed, answering((), asked := []), DESK, resume=True)

    assert (asked, report["result"]) == (["legs", "sides"], "passed")
    assert report["sittings"][0]["reason"] == "The run did not reach its end"
    assert sorted(files_of(crashed)) == ["junit.xml", "report.html", "report.json"]


def test_forgetting_the_flag_by_hand_loses_nothing(tmp_path):
    take(tmp_path, answering(), DESK, only=["legs"])
    _, screen = take(tmp_path, answering(), DESK, only=["sides"])
    assert "rename it to progress.json" in screen
    (tmp_path / "replaced.json").rename(tmp_path / "progress.json")
    take(tmp_path, answering((), asked := []), DESK, resume=True)
    assert asked == ["partial-fill", "sides"]


def test_what_cannot_be_vouched_for_is_refused_and_left_as_it_is(tmp_path, monkeypatch):
    folder, file = tmp_path / "run", tmp_path / "run" / "report.json"

    def refused(words, *script, **options):
        before = files_of(folder)
        with pytest.raises(CannotRun, match=words):
            resume(folder, *script, **options)
        assert files_of(folder) == before

    folder.mkdir()
    refused(r"no report\.json")
    report, _ = take(folder, answering(["legs"]), DESK, only=["legs"])
    signed = file.read_bytes()

    refused("a report of desk, not of boe-purge", "boe-purge")
    (tmp_path / "edited.py").write_text(DESK.read_text().replace('spread?", 2', 'spread?", 3'))
    refused("desk has changed", tmp_path / "edited.py")
    refused("leaves out options", features=["none"])
    refused("the report is alpha's", port="bravo-boe")
    with ReportFolder(folder, signing.own_key()).reserved():
        refused("another run")
    with monkeypatch.context() as patch:
        patch.setattr("cfe_gateway.certify.report.generator", lambda: "cfe-gateway 99")
        refused("the tests of cfe-gateway 99 may differ")
        patch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path / "another"))
        refused("another key")
    file.write_bytes(signed.replace(b'"status": "failed"', b'"status": "passed"'))
    refused("changed since it was signed")
    file.write_bytes(signing.sign(report | {"result": "passed"}, signing.own_key()))
    refused("contradicts itself")
    shutil.copytree(FORMAT_1, folder, dirs_exist_ok=True)
    refused("format 1", "boe-order-entry")
    assert json.loads(file.read_text())["format_version"] == 1
