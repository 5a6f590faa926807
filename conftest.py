import gc

import pytest


@pytest.fixture(autouse=True, scope="session")
def keys_of_its_own(tmp_path_factory):
    """No test reads or writes the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path_factory.mktemp("keys")))
        yield


def pytest_collection_finish():
    """Most tests build a whole exchange, and would spend a quarter of their time in the collector."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)
