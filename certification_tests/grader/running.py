"""Certification runs in this process, with the client in another."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import trio

from cfe_gateway.certify.launch import CertifyOptions, certify
from cfe_gateway.server.serve import ServeOptions

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "certification"
START = "2026-03-02T09:00"


def client(protocol, folder=EXAMPLES, name="{}_client.py"):
    if protocol == "fix" and find_spec("quickfix") is None:
        pytest.skip("needs QuickFIX")
    return [sys.executable, str(folder / name.format(protocol))]


def grade(folder, script, command, seed=0, **options):
    """The report of a run."""
    serve = ServeOptions(start_at=START, seed=seed, any_ports=True)
    options = CertifyOptions(str(script), folder, serve, command, **{"timeout": 60, **options})
    passed = trio.run(certify, options, print)
    report = json.loads((folder / "report.json").read_text())
    assert passed == (report["result"] == "passed")
    return report


def failures(report):
    """The name of each failed test, with its failed step."""
    return [(test["name"], step) for test in report["tests"] for step in test["steps"] if step["failure"]]
