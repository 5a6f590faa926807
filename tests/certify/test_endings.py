"""However a run ends, it says how, writes its reports and leaves no client behind."""

import json
import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from certification_tests.grader.running import EXAMPLES, client, grade
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.listing import describe
from cfe_gateway.certify.loading import load
from tests.certify.by_hand import take

CLI = [sys.executable, "-m", "cfe_gateway"]
HEAD = "from cfe_gateway.certify import Script\nscript = Script('ours', 'Ours', 'boe')\n"


def cli(*arguments):
    return subprocess.run([*CLI, *map(str, arguments)], capture_output=True, text=True, timeout=60)


def assert_failed_with_reports(folder, reason):
    report = json.loads((folder / "report.json").read_text())
    assert report["result"] == "failed" and report["counts"]["passed"] == 0
    assert reason in report["reason"]
    assert ElementTree.parse(folder / "junit.xml").find("testsuite").get("failures") == "1"
    assert reason in (folder / "report.html").read_text()


def test_a_firms_own_script_passes_with_exit_0_and_its_report_verifies(tmp_path):
    script, data = EXAMPLES / "own_script.py", tmp_path / "data"
    run = cli(
        "certify", script, "--report", tmp_path, "--any-ports", "--data-dir", data, "--", *client("boe")
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert "PASSED: 2 passed, 0 failed, 0 not attempted" in run.stdout

    file = tmp_path / "report.json"
    key = json.loads(file.read_text())["signature"]["public_key"]
    verified = cli("verify", file, "--key", key)
    assert verified.returncode == 0
    for words in (key, "desk-checks (a firm's own)", "does not prove", "not Cboe's certification"):
        assert words in verified.stdout
    file.write_text(file.read_text().replace('"seed": 0', '"seed": 1'))
    assert cli("verify", file).returncode == 1


def test_an_interrupted_run_exits_1(tmp_path):
    command = [*CLI, "certify", "fix-drop", "--report", tmp_path, "--any-ports", "--timeout", "30"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as run:
        next(line for line in run.stdout if line.startswith("Step 1"))
        run.send_signal(signal.SIGINT)
        assert run.wait(20) == 1
    assert_failed_with_reports(tmp_path, "interrupted by SIGINT")


def test_a_run_that_cannot_start_exits_2(tmp_path):
    run = cli("certify", "boe-orders", "--report", tmp_path)
    assert run.returncode == 2 and "there is no script 'boe-orders'" in run.stderr


def test_at_the_timeout_the_run_fails_and_even_a_stubborn_client_is_ended(tmp_path):
    note = tmp_path / "note"
    command = ["sh", "-c", f"trap '' TERM; echo $$ > {note}; env >> {note}; exec sleep 60"]

    grade(tmp_path, "boe-quoting", command, timeout=0.5)

    assert_failed_with_reports(tmp_path, "timeout of 0.5 seconds")
    pid, *lines = note.read_text().splitlines()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)
    told = dict(line.split("=", 1) for line in lines if line.startswith("CFE_"))
    assert (told["CFE_SCRIPT"], told["CFE_PORT_NAME"]) == ("boe-quoting", "alpha-quote")
    assert told.keys() >= {"CFE_READY_FILE", "CFE_HOST", "CFE_PORT", "CFE_CONTROL_URL", "CFE_CONTROL_TOKEN"}
    assert not os.path.exists(told["CFE_READY_FILE"])


def test_a_client_that_exits_early_fails_even_with_status_0(tmp_path):
    grade(tmp_path, "fix-purge", ["true"])
    assert_failed_with_reports(tmp_path, "exited with status 0")


def test_a_client_that_never_logs_in_ends_the_run(tmp_path):
    grade(tmp_path, "boe-purge", ["sleep", "60"], step_timeout=0.1)
    assert_failed_with_reports(tmp_path, "did not log in")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"features": ["spread"]}, "no feature 'spread'"),
        ({"only": ["logon"]}, "no test 'logon'"),
        ({"only": ["bust"], "features": ["none"]}, "no test is left"),
        ({"port": "alpha-fix"}, "--port may be alpha-boe"),
        ({}, "cannot start no-such-client"),
    ],
)
def test_a_wrong_flag_is_explained_and_leaves_no_report(options, words, tmp_path):
    with pytest.raises(CannotRun, match=words):
        grade(tmp_path, "boe-order-entry", ["no-such-client"], **options)
    assert not (tmp_path / "report.json").exists()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("script = (", "SyntaxError"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        (HEAD + "@script.test()\nasync def leave(t):\n    raise SystemExit(0)", "line 5: SystemExit"),
        (HEAD, "at least one test"),
        (HEAD + "@script.test()\ndef plain(t): ...", "line 3: the test plain must be an `async def`"),
        (HEAD + "@script.test()\nasync def typo(t):\n    t.futur()", "typo: ours.py, line 5: AttributeError"),
        (HEAD.replace("'boe'", "'top', 'feed'") + "@script.test()\nasync def easy(t): ...", "boe or fix"),
        (HEAD.replace("ours", "fix-drop") + "@script.test()\nasync def easy(t): ...", "a built-in script"),
    ],
)
def test_a_fault_in_a_script_is_not_the_clients(source, words, tmp_path):
    (tmp_path / "ours.py").write_text(source)
    with pytest.raises(CannotRun, match=words):
        grade(tmp_path, tmp_path / "ours.py", client("boe"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_script_is_read_as_it_was_saved_and_imports_what_is_beside_it(encoding, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "desk_policy.py").write_text("RULE = 'Policy 4'")
    source = f"{HEAD}from desk_policy import RULE\n@script.test(RULE)\nasync def flat(t):\n    'Très plat'\n"
    (tmp_path / "ours.py").write_text(source, encoding, newline="\r\n")
    (test,) = load(str(tmp_path / "ours.py")).script.tests
    assert (test.title, test.rule) == ("Très plat", "Policy 4")


def test_a_test_that_needs_an_address_which_the_port_lacks_is_not_attempted(tmp_path, capsys):
    report = grade(tmp_path, "boe-order-entry", ["true"], port="alpha-boe-2")
    notes = {test["name"]: test["note"] for test in report["tests"]}
    assert notes["port-failover"] == "alpha-boe-2 has no secondary_port"
    assert notes["disaster-recovery"] == "alpha-boe-2 has no dr_port"
    assert "alpha-boe-2 has no dr_port" in capsys.readouterr().out


def test_the_list_describes_every_script():
    names = [line.split()[0] for line in describe(None).splitlines() if line[:4] in ("boe-", "fix-")]
    assert sorted(names) == [
        *("boe-options", "boe-order-entry", "boe-purge", "boe-quoting"),
        *("fix-drop", "fix-options", "fix-order-entry", "fix-purge"),
    ]
    assert "tas-restatement" in describe("fix-drop")


def test_a_test_that_does_not_apply_is_named_and_leaves_the_report_complete(tmp_path):
    source = f"{HEAD}from cfe_gateway.certify.errors import NotApplicable\n"
    source += "@script.test()\nasync def easy(t): ...\n"
    (tmp_path / "ours.py").write_text(
        f"{source}@script.test()\nasync def odd(t): raise NotApplicable('No TAS')"
    )

    def act(seat):
        with seat.log_in():
            assert seat.next_step() is None

    report, screen = take(tmp_path, act, tmp_path / "ours.py")

    assert (report["result"], report["complete"], report["tests"][1]["note"]) == ("passed", True, "No TAS")
    assert "Not applicable: odd" in screen
