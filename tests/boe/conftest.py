import pytest

from tests.boe.firm import Firm
from tests.harness import Exchange


@pytest.fixture
def exchange():
    return Exchange()


@pytest.fixture
def alpha(exchange):
    return Firm(exchange)


@pytest.fixture
def bravo(exchange):
    return Firm(exchange, "bravo-boe")


@pytest.fixture
def quoter(exchange):
    return Firm(exchange, "alpha-quote")
