import pytest

pytest_plugins = ["certification_tests.support.collector"]


@pytest.fixture(autouse=True, scope="session")
def keys_of_its_own(tmp_path_factory):
    """No test reads or writes the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path_factory.mktemp("keys")))
        yield
