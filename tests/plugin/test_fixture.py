"""The cfe_exchange fixture and its handle, as a firm's tests use them."""

import asyncio
import json
import os
import socket
import subprocess
import sys
import threading
from decimal import Decimal

import pytest
import trio

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.server.serve import StartError
from cfe_gateway.testing import Exchange, start_exchange

pytestmark = pytest.mark.cfe_exchange(start_at="2026-03-02T09:00:00", clock="manual")


def trade(exchange):
    symbol = exchange.futures()[0]["symbol"]
    assert exchange.book(symbol) == {"bids": [], "offers": []}
    exchange.counterparty.rest(symbol, "sell", 2, Decimal("18.05"))
    boe, fix = exchange.boe(), exchange.fix("bravo-fix")
    boe.new_order(symbol, "buy", 1, "18.05")
    fix.new_order(symbol, "buy", 1, "18.05")
    return boe.receive_until("OrderExecution")[-1]["LastPx"], Decimal(fix.wait_for("8", {150: "2"})[31])


def test_from_a_plain_test(cfe_exchange):
    assert trade(cfe_exchange) == (Decimal("18.05"),) * 2


@pytest.mark.asyncio
async def test_from_an_asyncio_test(cfe_exchange):
    await asyncio.sleep(0)
    assert trade(cfe_exchange) == (Decimal("18.05"),) * 2


@pytest.mark.trio
async def test_from_a_trio_test(cfe_exchange):
    await trio.lowlevel.checkpoint()
    assert trade(cfe_exchange) == (Decimal("18.05"),) * 2


@pytest.mark.cfe_exchange(start_at="2026-03-03T10:00:00", liquidity=True)
def test_the_nearest_marker_wins_option_by_option(cfe_exchange):
    assert cfe_exchange.clock.now().isoformat() == "2026-03-03T10:00:00-06:00"
    assert cfe_exchange.futures()[0]["bid"]


def test_a_client_of_the_wrong_protocol_is_refused(cfe_exchange):
    with pytest.raises(ValueError, match="alpha-fix speaks fix"):
        cfe_exchange.boe("alpha-fix")


def test_a_handle_attaches_from_a_ready_file(cfe_exchange, tmp_path):
    (tmp_path / "ready.json").write_text(json.dumps(cfe_exchange.ready))
    with Exchange.attach(tmp_path / "ready.json") as attached:
        client = attached.boe()
        attached.clock.advance(60)
    assert not client.connected
    assert cfe_exchange.clock.now().minute == 1


def test_a_configuration_file_is_read(tmp_path):
    (tmp_path / "cfe.toml").write_text(builtin_text().replace("alpha-fix-purge", "renamed"))
    with start_exchange(config=tmp_path / "cfe.toml") as exchange:
        assert "renamed" in exchange.ports


def test_an_exchange_that_cannot_start_says_why():
    with pytest.raises(StartError, match="ISO 8601"), start_exchange(start_at="soon"):
        pass
    assert "cfe-gateway" not in [thread.name for thread in threading.enumerate()]


def test_no_thread_or_socket_is_left_even_when_the_test_fails():
    def descriptors():
        return set(os.listdir("/dev/fd")) if os.path.isdir("/dev/fd") else set()

    threads, files = set(threading.enumerate()), descriptors()
    with pytest.raises(ZeroDivisionError), start_exchange() as exchange:
        trade(exchange)
        raise ZeroDivisionError
    for thread in set(threading.enumerate()) - threads:
        thread.join(2)  # a client's heartbeat thread has been told to end, and is not waited for
    assert set(threading.enumerate()) <= threads
    assert len(descriptors()) <= len(files)
    with socket.create_server(("127.0.0.1", exchange.ports["alpha-boe"]["port"])):
        pass


FIRMS_TESTS = """
import sys
import pytest

assert not {"trio", "fastapi", "pydantic", "cfe_gateway.engine"} & set(sys.modules)

@pytest.mark.parametrize("price", ["18.00", "18.01"])
def test_order(cfe_exchange, price):
    client = cfe_exchange.boe()
    client.new_order(cfe_exchange.futures()[0]["symbol"], "buy", 1, price)
    client.expect("OrderAcknowledgement")
"""


def test_once_installed_it_is_light_works_under_xdist_and_explains_a_failure(tmp_path):
    (tmp_path / "test_firm.py").write_text(FIRMS_TESTS)
    plugins = ["-p", "xdist", "-p", "cfe_gateway"]  # by their entry points
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--strict-markers", *plugins, "-n", "2"],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "1 failed, 1 passed" in run.stdout, run.stdout + run.stderr
    assert "alpha-boe: New Order refused: Price is not a multiple of 0.05" in run.stdout
