"""A client passes however it goes about a step, if CFE allows that way and the outcome is the same."""

import pytest

from certification_tests.grader.in_process import failed_steps, sit
from certification_tests.grader.styles import STYLES


@pytest.mark.parametrize(
    ("client", "script", "only"), STYLES, ids=[f"{script}-{client.__name__}" for client, script, _ in STYLES]
)
def test_a_lawful_style_passes(client, script, only):
    run = sit(script, client, only)

    assert [(test, step["name"], step["failure"]) for test, step in failed_steps(run)] == []
    assert run.state == "passed"
    assert {turn.result["status"] for turn in run.plan.turns.values()} == {"passed"}
