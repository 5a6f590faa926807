import gc

import pytest


@pytest.fixture(autouse=True, scope="session")
def keys_of_its_own(tmp_path_factory):
    """No test reads or writes the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path_factory.mktemp("keys")))
        yield


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(300_000, 10, 10)


def pytest_runtest_logfinish():
    """Most tests build a whole exchange. Collected as each ends, it is visited once and not in every age."""
    if gc.get_count()[0] > 5_000:
        gc.collect(1)
