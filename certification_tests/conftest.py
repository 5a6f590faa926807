"""Fixtures of the conformance suite, which docs/reference/conformance.md describes."""

import gc
import time

import pytest

from certification_tests.support.attached import Baseline
from certification_tests.support.exchange import ExchangeUnderTest
from cfe_gateway.testing import Exchange

OPTION = "--cfe-ready-file"


def pytest_addoption(parser):
    parser.addoption(OPTION, metavar="FILE", help="test the running exchange that wrote this ready file")


def pytest_configure(config):
    config.addinivalue_line("markers", "irreversible(what): leaves a change that no call can undo")
    config.addinivalue_line("markers", "counts_messages: needs every one-second window to be empty")
    if config.getoption(OPTION, None) and config.getoption("numprocesses", None):
        raise pytest.UsageError(f"{OPTION} cannot be used with -n: the tests would share one exchange")


@pytest.fixture(scope="session")
def baseline(request):
    with Baseline(request.config.getoption(OPTION)) as found:
        yield found


@pytest.fixture
def cfe(request):
    """The exchange: a fresh one, or the running one, which is put back as it was found."""
    ready_file = request.config.getoption(OPTION, None)
    counts_messages = request.node.get_closest_marker("counts_messages")
    if counts_messages:  # on a busy machine a collection can outlast a window
        gc.disable()
        request.addfinalizer(gc.enable)
    if ready_file is None:
        yield ExchangeUnderTest(request.getfixturevalue("cfe_exchange"))
        return
    if marker := request.node.get_closest_marker("cfe_exchange"):
        needs = "the calendar" if "start_at" in marker.kwargs else "a configuration of its own"
        pytest.skip(f"not on a running exchange: needs {needs}")
    if marker := request.node.get_closest_marker("irreversible"):
        pytest.skip(f"not on a running exchange: {marker.args[0]}")
    found = request.getfixturevalue("baseline")
    if counts_messages:
        time.sleep(1)
    with Exchange.attach(ready_file) as handle:
        yield ExchangeUnderTest(handle)
    found.restore()


@pytest.fixture(params=["boe", "fix"])
def protocol(request):
    return request.param


@pytest.fixture
def alpha(cfe, protocol):
    return cfe.log_in(f"alpha-{protocol}")


@pytest.fixture
def bravo(cfe, protocol):
    """Another firm, on the other protocol."""
    return cfe.log_in("bravo-fix" if protocol == "boe" else "bravo-boe")


@pytest.fixture
def purger(cfe, protocol):
    return cfe.log_in("alpha-purge" if protocol == "boe" else "alpha-fix-purge")


@pytest.fixture
def boe(cfe):
    return cfe.log_in("alpha-boe")


@pytest.fixture
def fix(cfe):
    return cfe.log_in("alpha-fix")


@pytest.fixture
def quoter(cfe):
    return cfe.log_in("alpha-quote")


@pytest.fixture
def vx(cfe):
    return cfe.future("VX")
