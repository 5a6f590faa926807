"""All that a test does to the exchange is an operation, so a stored run replays to the same bytes."""

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.in_process import sit
from cfe_gateway.store.replay import replay

TESTS = (
    "ratio-spread,reopening,cancel-reject,unknown-values,burst,broken-replay,silent-exchange,carried-changes"
)


def test_a_stored_run_replays(tmp_path):
    assert sit("boe-order-entry", Boe, [TESTS], data_dir=tmp_path).state == "passed"

    assert not replay(tmp_path).difference
