import pytest

from tests.store.stored import Stored


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def exchange(folder):
    with Stored(folder) as exchange:
        yield exchange
