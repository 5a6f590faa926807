"""A client with one realistic mistake fails at the step where the mistake shows, and is told why."""

from pathlib import Path

import pytest

from certification_tests.grader.defects import applications, boe_messages, boe_sessions, contexts, fix  # noqa: F401
from certification_tests.grader.defects.catalogue import DEFECTS
from certification_tests.grader.in_process import failed_steps, sit
from certification_tests.grader.running import client, failures, grade

SEEDS = (0, 1)
STOPPED = ("not done within", "client exited", "session ended")


def told(failure):
    differing = [row for row in failure["comparisons"] if not row["matches"]]
    return f"{failure['text']} {failure['rule']} {differing} {failure['belief']} {failure['cause']}"


@pytest.mark.parametrize(
    "defect", DEFECTS, ids=lambda each: f"{each.script}-{each.client.__name__}-{each.test}"
)
def test_a_defect_fails_at_its_step(defect):
    for seed in SEEDS:
        run = sit(defect.script, defect.client, [defect.test], seed=seed)

        ((test, step),) = failed_steps(run)
        assert (run.state, test, step["name"]) == ("failed", defect.test, defect.step)
        assert defect.words in told(step["failure"])
        assert step["failure"]["cause"]
        # A client that stops or does nothing shows no belief.
        assert step["failure"]["belief"] or any(each in step["failure"]["text"] for each in STOPPED)


@pytest.mark.parametrize(
    ("setting", "script", "test", "step", "words"),
    [
        ("PersistMessages", "fix-order-entry", "lost-order", "gap-fill", "order during replay"),
        ("ResetOnLogon", "fix-purge", "refused-login", "retry-login", "wrong recovery number"),
        ("ValidateUserDefinedFields", "fix-drop", "framing", "questions", "Reject"),
    ],
)
def test_quickfix_with_a_wrong_setting_fails(setting, script, test, step, words, tmp_path):
    command = [*client("fix", Path(__file__).parent / "defects", "quickfix_setting.py"), setting]

    ((failed_test, failed_step),) = failures(grade(tmp_path, script, command, only=[test]))

    assert (failed_test, failed_step["name"]) == (test, step)
    assert words in told(failed_step["failure"])
