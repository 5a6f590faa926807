"""A rehearsal that is run by hand, and followed in the Portal."""

import json
import os
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from cfe_gateway.testing import Exchange

SCENARIO = """
situation = [{ name = "fill" }, { name = "<b>never</b>" }]
step = [{ on = "new_order", nth = 1, do = "fill", quantity = 2, covers = "fill" }]
"""


@pytest.fixture
def rehearsal(tmp_path):
    (tmp_path / "own.toml").write_text(SCENARIO)
    flags = "--report report --positions positions.csv --ready-file ready.json --any-ports --no-liquidity"
    command = [sys.executable, "-m", "cfe_gateway", "rehearse", "own.toml", *flags.split()]
    environment = os.environ | {"CFE_GATEWAY_CONFIG_DIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL) as process:
        yield process
        process.kill()


@pytest.fixture
def exchange(rehearsal, tmp_path):
    while not (tmp_path / "ready.json").exists():
        assert rehearsal.poll() is None
        time.sleep(0.05)
    with Exchange(json.loads((tmp_path / "ready.json").read_text())) as exchange:
        yield exchange


def test_it_is_followed_from_the_login_to_the_positions(portal, exchange, rehearsal, tmp_path):
    portal.open()
    panel = portal.panel("Rehearsal")
    expect(panel).to_contain_text("Waiting for a login")
    expect(portal.panel("Load")).to_be_hidden()

    client, symbol = exchange.boe(), exchange.futures()[0]["symbol"]
    for _ in range(2):
        client.new_order(symbol, "buy", 10, "17.00", ClOrdId="TWICE")
    expect(panel).to_contain_text("1 of 2 situations have arisen.")
    expect(panel).to_contain_text("Still required: <b>never</b>")
    expect(panel).to_contain_text("A reused ClOrdId")

    portal.press("Stop")
    portal.confirm("Stop it")
    expect(panel).to_contain_text("Its positions are read from positions.csv")
    positions = tmp_path / "positions.csv"
    positions.write_text(f"symbol,position\n{symbol},3\n")
    expect(panel).to_contain_text("the client has 3, and the exchange 2.")
    portal.page.close()  # the exchange ends with the run
    positions.write_text(f"symbol,position\n{symbol},2\n")
    assert rehearsal.wait(30) == 1
