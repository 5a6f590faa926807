import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from cfe_gateway.testing.threaded import start_exchange
from tests.web.portal.portal import Portal

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
PATIENCE_MS = 20_000


# Playwright keeps an asyncio loop running while it lives, so it must not outlast the module.
@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("The Portal's tests need a browser on the PATH: install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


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
