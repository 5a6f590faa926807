"""Each guide's own commands, run in order in an empty folder."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from xml.etree import ElementTree

import pytest

from tests.manual.guides import script_of
from tests.manual.pages import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl"
)
COMMANDS = {"python": "", "pytest": "-m pytest", "cfe-gateway": "-m cfe_gateway"}


@pytest.fixture
def follow(tmp_path, tmp_path_factory):
    tools = tmp_path_factory.mktemp("tools")
    for name, arguments in COMMANDS.items():
        (tools / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (tools / name).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT),
        "CFE_GATEWAY_CONFIG_DIR": str(tools),
        "no_proxy": "127.0.0.1",
    }

    def run(page):
        (tools / "script").write_text(script_of(ROOT / page))
        with (tools / "output").open("w") as output:
            shell = subprocess.Popen(
                ["bash", tools / "script"],
                cwd=tmp_path,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            status = shell.wait(300)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        printed = (tools / "output").read_text()
        assert status == 0, printed[-3000:]
        return printed

    return run


def test_connect(follow, tmp_path):
    assert "Filled: bought 1 VX" in follow("docs/guides/connect.md")
    assert "ALFA bought 1 VX" in (tmp_path / "serve.log").read_text()
    assert (tmp_path / "examples/specs/CFE-FIX42.xml").exists()


def test_certify(follow, tmp_path):
    printed = follow("docs/guides/certify.md")
    assert "PASSED (in part): 2 passed, 0 failed" in printed
    assert "is unchanged since it was signed" in printed
    assert "Positions agree" in printed
    assert (tmp_path / "rehearsal/report.html").exists()
    sittings = json.loads((tmp_path / "report/report.json").read_text())["sittings"]
    assert [sitting["software"] for sitting in sittings] == ["Acme OMS 4.2", "Acme OMS 4.3"]


def test_ci(follow, tmp_path):
    assert "Filled: bought 1 VX" in follow("docs/guides/ci.md")
    results = sorted((tmp_path / "results").rglob("*.xml"))
    assert [path.name for path in results] == ["junit.xml", "conformance.xml", "pytest.xml"]
    for path in results:
        passed = [case for case in ElementTree.parse(path).iter("testcase") if case.find("skipped") is None]
        assert len(passed) >= 2, path


def test_share(follow, tmp_path):
    printed = follow("docs/guides/share.md")
    assert "error: 404" in printed  # another firm's port
    assert "error: 403" in printed  # the clock
    assert '"CHAR"' in printed
    assert "POST /firms/alpha/reset" in (tmp_path / "serve.log").read_text()
