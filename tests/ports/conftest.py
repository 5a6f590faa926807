import pytest

from tests.harness import Exchange
from tests.ports.drivers import BoeDriver, FixDriver


@pytest.fixture
def exchange():
    return Exchange()


@pytest.fixture(params=[BoeDriver, FixDriver], ids=["boe", "fix"])
def alpha(request, exchange):
    return request.param(exchange)
