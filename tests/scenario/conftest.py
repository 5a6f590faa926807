import pytest

from tests.harness import Exchange
from tests.scenario.clients import Boe, Fix


@pytest.fixture
def exchange():
    return Exchange()


@pytest.fixture(params=[Boe, Fix])
def connect(request):
    return request.param


@pytest.fixture
def client(exchange, connect):
    return connect(exchange)
