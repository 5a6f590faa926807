import pytest

from tests.server.live import Live


@pytest.fixture
def live():
    with Live() as exchange:
        yield exchange
