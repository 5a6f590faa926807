"""`rehearse` with a client in another process, and `verify` on what it writes."""

import inspect
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import trio
from typer.testing import CliRunner

from certification_tests.grader.in_process import small_exchange
from certification_tests.rehearsals import defects, stage
from cfe_gateway import cli
from cfe_gateway.certify import signing
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.report_folder import ReportFolder
from cfe_gateway.rehearse import launch, loading, rendering
from cfe_gateway.server.scripted import with_start
from cfe_gateway.server.serve import ServeOptions

SCENARIO = """
[[situation]]
name = "welcome"
[[step]]
on = "login"
covers = "welcome"
[[step]]
on = "new_order"
where = { resting = true }
do = "fill"
"""


def run(tmp_path, *command, more="", **options):
    (path := tmp_path / "own.toml").write_text(SCENARIO + more)
    serve = ServeOptions(small_exchange(("VX",)), any_ports=True)
    options = launch.RehearseOptions(str(path), tmp_path / "report", serve, command, **options)
    passed = trio.run(launch.rehearse, options, print)
    report = json.loads((tmp_path / "report" / "report.json").read_text())
    assert passed == (report["result"] == "passed")
    assert verify(tmp_path / "report").exit_code == 0
    return report


def verify(folder):
    return CliRunner().invoke(cli.app, ["verify", str(folder / "report.json")])


@pytest.mark.parametrize("port", ["alpha-boe", "alpha-fix"])
def test_the_example_trader_passes_over_a_socket(tmp_path, port):
    positions = tmp_path / "positions.csv"
    command = sys.executable, str(stage.EXAMPLE / "trader.py"), "--positions", str(positions), "--seed", "1"
    report = run(tmp_path, *command, port=port, seconds=3, positions=positions)
    assert (report["result"], report["ports"], report["format_version"]) == ("passed", [port], 1)
    assert report["executions"]
    assert "alphapass" not in json.dumps(report)
    assert b"alphapass".hex() not in json.dumps(report)


def test_stock_quickfix_is_told_of_the_reports_that_it_rejects(tmp_path):
    positions = tmp_path / "positions.csv"
    command = sys.executable, str(Path(stage.__file__).with_name("quickfix_trader.py")), str(positions)
    more = '[[step]]\non = "login"\ndo = "append_unknown"'
    report = run(tmp_path, *command, more=more, port="alpha-fix", seconds=1)
    (finding,) = report["conduct"]
    assert (finding["check"], report["result"]) == ("rejected_report", "failed")
    assert finding["text"].endswith("Invalid tag number, tag 29999")


@pytest.mark.parametrize(
    ("status", "reason"),
    [(0, "The client did not log in"), (3, "The client exited with status 3 before the run had ended")],
)
def test_a_client_that_exits_at_once_fails(tmp_path, status, reason):
    report = run(tmp_path, "sh", "-c", f'test "$CFE_PORT_NAME" = alpha-boe && exit {status}')
    assert (report["result"], report["reason"]) == ("failed", reason)


def test_by_hand_it_waits_no_longer_than_the_seconds_given(tmp_path):
    assert run(tmp_path, seconds=0.2)["reason"] == "The client did not log in within 0.2 seconds"


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"port": "alpha-bo"}, "there is no port 'alpha-bo'"), ({}, "cannot start nothing")],
)
def test_what_stops_a_run_is_named(tmp_path, options, cause):
    with pytest.raises(CannotRun, match=cause):
        run(tmp_path, "nothing", **options)


def test_it_takes_every_flag_of_serve():
    assert inspect.signature(cli.serve).parameters.keys() <= inspect.signature(cli.rehearse).parameters.keys()


def test_serve_takes_a_shipped_name():
    _, options = with_start(ServeOptions(), Path("expiry-day"))
    assert options.start_at == "2026-03-18T07:00:00"


def test_the_list_names_the_shipped_scenarios():
    names = {line.split()[0] for line in loading.describe(None).splitlines() if line.endswith(" s)")}
    assert names == {
        *("rough-day", "bad-network", "volatility-spike", "opening"),
        *("expiry-day", "holiday-weekend", "risk-limits"),
    }


@pytest.fixture(scope="module")
def failed():
    class Hostile(defects.IgnoresBusts, defects.IgnoresUnaskedCancels):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.ids = (f"<script>{number}" for number in range(10**6))

    return stage.rehearse("rough-day", "alpha-boe", trader=Hostile, seconds=25)


def written(tmp_path, report):
    ReportFolder(tmp_path, signing.own_key(), rendering.render).write(report)
    return verify(tmp_path)


def test_the_files_of_a_failure_name_it_and_verify(tmp_path, failed):
    result = written(tmp_path, failed)
    assert result.exit_code == 0
    assert result.output.count("is just what report.json gives") == 2
    cases = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    failures = {case.get("name"): each.text for case in cases for each in case.iter("failure")}
    assert {"coverage.lockout", "conduct.amended_dead_order.alpha-boe", "positions"} <= failures.keys()
    (busted,) = (each for each in failed["executions"] if each["busted_at"])
    assert busted["exec_id"] in failures["positions"]
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    "forge",
    [
        lambda report: report.update(result="passed"),
        lambda report: report["conduct"][0].update(counted=False),
        lambda report: report["coverage"][-1].update(arose=1),
        lambda report: report["tests"].pop(),
        lambda report: report["executions"].pop(),
        lambda report: report["transcript"]["messages"].pop(),
    ],
)
def test_a_report_that_is_altered_and_signed_again_does_not_verify(tmp_path, failed, forge):
    forge(report := json.loads(json.dumps(failed)))
    (tmp_path / "report.json").write_bytes(signing.sign(report | {"files": {}}, signing.own_key()))
    assert verify(tmp_path).exit_code == 1
