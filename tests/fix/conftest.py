import pytest

from tests.fix.peer import Peer
from tests.harness import Exchange


@pytest.fixture
def exchange():
    return Exchange()


@pytest.fixture
def alpha(exchange):
    return Peer(exchange, "alpha-fix").logon()


@pytest.fixture
def bravo(exchange):
    return Peer(exchange, "bravo-fix").logon()
