"""The live market's panel."""

import pytest
from playwright.sync_api import expect

from cfe_gateway.testing import start_exchange


@pytest.fixture
def exchange():
    with start_exchange(start_at="2026-03-02T09:00", clock="manual", market="live") as exchange:
        yield exchange


def test_settings_and_a_shock(portal, exchange):
    portal.open("Market")
    expect(portal.panel("Simulated market").get_by_label("Volatility %")).to_have_value("90")
    expect(portal.submit("Simulation", "Apply", {"Volatility %": "150"})).to_have_text("Applied.")
    assert exchange.api.get("/live-market")["volatility_percent"] == 150
    outcome = portal.submit("Shock", "Shock down", {"Shock to VX, %": "20"}, confirming="Shock")
    expect(outcome).to_have_text("VX/H6 went from 17.15 to 13.70.")
    assert exchange.api.get("/instruments/VXH6")["bid"] == "13.70"
