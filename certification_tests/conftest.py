"""Fixtures of the conformance suite, which docs/reference/conformance.md describes."""

import gc
import time
from pathlib import Path

import pytest

from certification_tests.support.attached import Baseline, attach, prepare
from certification_tests.support.cast import Cast, cast_of_running
from certification_tests.support.exchange import ExchangeUnderTest
from certification_tests.support.names import PORT
from certification_tests.support.own_config import own_config
from cfe_gateway.config.model import Config
from cfe_gateway.testing import Exchange, start_exchange

READY_FILE, CONFIG_FILE, FIRM = "--cfe-ready-file", "--cfe-config", "--cfe-firm"
CAST, OWN_CONFIG = pytest.StashKey[Cast](), pytest.StashKey[Config]()


def pytest_addoption(parser):
    parser.addoption(READY_FILE, metavar="FILE", help="test the running exchange that wrote this ready file")
    parser.addoption(CONFIG_FILE, metavar="FILE", help="test fresh exchanges with this configuration")
    parser.addoption(FIRM, metavar="NAME", help="the firm under test; by default the one with most ports")


def pytest_configure(config):
    config.addinivalue_line("markers", "irreversible(what): leaves a change that no call can undo")
    config.addinivalue_line("markers", "counts_messages: needs every one-second window to be empty")
    ready_file, config_file, firm = (config.getoption(each, None) for each in (READY_FILE, CONFIG_FILE, FIRM))
    if ready_file and config_file:
        raise pytest.UsageError("give a ready file or a configuration, not both")
    if ready_file and config.getoption("numprocesses", None):
        raise pytest.UsageError(f"{READY_FILE} cannot be used with -n: the tests would share one exchange")
    if ready_file:
        config.stash[CAST] = cast_of_running(attach(ready_file).api, firm)
    elif config_file:
        try:
            config.stash[OWN_CONFIG], config.stash[CAST] = own_config(Path(config_file), firm)
        except ValueError as error:
            raise pytest.UsageError(str(error)) from None
    elif firm:
        raise pytest.UsageError("a firm can be chosen only with a ready file or a configuration")
    if CAST in config.stash:
        config.stash[CAST].adopt()


def pytest_report_header(config):
    return f"parts: {config.stash[CAST].summary()}" if CAST in config.stash else []


@pytest.fixture(scope="session")
def baseline(request):
    with Baseline(request.config.getoption(READY_FILE), request.config.stash[CAST]) as found:
        yield found


@pytest.fixture
def cfe(request):
    """The exchange: a fresh one, or the running one, which is put back as it was found."""
    if request.node.get_closest_marker("counts_messages"):  # a collection can outlast a window
        gc.disable()
        request.addfinalizer(gc.enable)
    if CAST not in request.config.stash:
        yield ExchangeUnderTest(request.getfixturevalue("cfe_exchange"))
    elif OWN_CONFIG in request.config.stash:
        yield from _with_own_config(request)
    else:
        yield from _running(request)


def _with_own_config(request):
    marker = request.node.get_closest_marker("cfe_exchange")
    options = marker.kwargs if marker else {}
    if "toml" in options:
        pytest.skip("needs a configuration of its own")
    with start_exchange(config=request.config.stash[OWN_CONFIG], **options) as handle:
        yield ExchangeUnderTest(handle, prepare(handle, request.config.stash[CAST]))


def _running(request):
    if marker := request.node.get_closest_marker("cfe_exchange"):
        needs = "the calendar" if "start_at" in marker.kwargs else "a configuration of its own"
        pytest.skip(f"not on a running exchange: needs {needs}")
    if marker := request.node.get_closest_marker("irreversible"):
        pytest.skip(f"not on a running exchange: {marker.args[0]}")
    found = request.getfixturevalue("baseline")
    if request.node.get_closest_marker("counts_messages"):
        time.sleep(1)
    with Exchange.attach(request.config.getoption(READY_FILE)) as handle:
        yield ExchangeUnderTest(handle, found.prepared)
    found.restore()


@pytest.fixture(params=["boe", "fix"])
def protocol(request):
    return request.param


@pytest.fixture
def alpha(cfe, protocol):
    return cfe.log_in(PORT[f"alpha-{protocol}"])


@pytest.fixture
def bravo(cfe, protocol):
    """Another firm, on the other protocol."""
    return cfe.log_in(PORT["bravo-fix"] if protocol == "boe" else PORT["bravo-boe"])


@pytest.fixture
def purger(cfe, protocol):
    return cfe.log_in(PORT["alpha-purge"] if protocol == "boe" else PORT["alpha-fix-purge"])


@pytest.fixture
def boe(cfe):
    return cfe.log_in(PORT["alpha-boe"])


@pytest.fixture
def fix(cfe):
    return cfe.log_in(PORT["alpha-fix"])


@pytest.fixture
def quoter(cfe):
    return cfe.log_in(PORT["alpha-quote"])


@pytest.fixture
def vx(cfe):
    return cfe.future("VX")
