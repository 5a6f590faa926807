import os
import shutil
from contextlib import ExitStack
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

from cfe_gateway.testing.threaded import start_exchange
from tests.web.portal.portal import Portal

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
PATIENCE_MS = 20_000
FRUGAL = ["--disable-gpu", "--disable-software-rasterizer"]  # or it emulates a graphics card, at great cost


_running = ExitStack()


@cache
def _launched():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("The Portal's tests need a browser on the PATH: install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    _running.callback(_launched.cache_clear)
    return _running.enter_context(sync_playwright()).chromium.launch(executable_path=executable, args=FRUGAL)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Playwright keeps an asyncio loop running while it lives, so it must not outlast this folder's tests."""
    try:
        return (yield)
    finally:
        if nextitem is None or nextitem.path.parent != item.path.parent:
            _running.close()


@pytest.fixture
def browser():
    return _launched()


@pytest.fixture
def context(browser):
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def exchange():
    with start_exchange(start_at="2026-03-10T09:30", clock="manual") as exchange:
        yield exchange


@pytest.fixture
def symbol(exchange):
    """The March VX future, VX/H6, around 18.00."""
    symbol = exchange.futures()[0]["symbol"]
    exchange.api.patch(f"/instruments/{symbol}", prior_settlement="18.00")
    return symbol


@pytest.fixture
def portal(context, exchange):
    portal = Portal(context.new_page(), exchange.api)
    yield portal
    portal.check_conduct()
