"""The recorded market's panel."""

import pytest
from playwright.sync_api import expect

from cfe_gateway.testing import start_exchange
from tests.simulation.recordings import Recording, add


@pytest.fixture
def exchange(tmp_path):
    """Three definitions, two orders and three Times, with two messages lost between the orders."""
    recording = Recording().at(1, add(1, "B", 5, "17.00"))
    recording.sequences[1] += 2
    path = recording.at(3_600, add(2, "S", 7, "17.10")).write(tmp_path / "<b>day.pcap")
    with start_exchange(market=path, speed=0) as exchange:
        yield exchange


def test_a_paused_capture_is_played_to_its_end(portal, exchange):
    portal.open("Market")
    panel = portal.panel("Recorded market")
    expect(panel.get_by_label("Speed").locator("option:checked")).to_have_text("Paused")
    expect(panel).to_contain_text("<b>day.pcap: ")
    expect(portal.submit("Playback", "Apply", {"Speed": "As fast as it can"})).to_have_text("Applied.")
    expect(panel).to_contain_text("ended, 8 messages. 2 missing in gaps.")
    expect(panel.get_by_role("progressbar")).to_have_js_property("value", 100)
    assert exchange.api.get("/instruments/000XIZ")["offer"] == "17.10"
