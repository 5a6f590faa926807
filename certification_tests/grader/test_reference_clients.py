"""The reference clients pass every script, unattended, with every feature declared."""

import pytest

from certification_tests.grader.running import client, failures, grade
from cfe_gateway.certify.scripts import SCRIPTS


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_reference_client_passes(script, tmp_path):
    report = grade(tmp_path, script, client(SCRIPTS[script].protocol))

    assert failures(report) == []
    assert (report["result"], report["complete"]) == ("passed", True)
    assert {test["status"] for test in report["tests"]} == {"passed"}
    # Only the throttling tests provoke a breach, and it does not count.
    provoked = {(each["check"], each["counted"]) for each in report["conduct"]}
    assert provoked == ({("rate_limit", False)} if "throttling" in SCRIPTS[script].features else set())
