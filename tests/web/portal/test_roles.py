"""The Portal shows each user only what it may use, on a desk and on a phone."""

import pytest
from playwright.sync_api import expect

from cfe_gateway.testing import start_exchange
from tests.web.teams import TOML, token_of, users_toml

HARMLESS = {
    "Futures",
    "Spreads",
    "Copy",
    "Copy all as JSON",
    "Stream",
    "Refusals and notices",
    "Order life",
    "Pause",
}


@pytest.fixture
def exchange():
    with start_exchange(toml=TOML + users_toml(), start_at="2026-03-10T09:30", clock="manual") as exchange:
        yield exchange


def sign_in(portal, user):
    portal.page.get_by_label("Token").fill(token_of(user))
    portal.press("Open the Portal")
    expect(portal.page.get_by_role("contentinfo")).to_contain_text(user)
    expect(portal.page.get_by_role("navigation").get_by_role("link", name="Market")).to_be_visible()


def tour(portal):
    """The buttons on all the screens, and their text. A request that the role may not make fails the test."""
    buttons, text, main = set(), "", portal.page.get_by_role("main")
    drawn = {
        "Market": "Resting orders",
        "Ports": "Ports",
        "Risk": "Live orders",
        "Trade Desk": "Latest trades",
    }
    drawn["Trades"] = "Latest trades"
    for screen in portal.page.get_by_role("navigation").get_by_role("link").all_inner_texts():
        portal.go(screen)
        expect(portal.page).to_have_title(f"{screen} · cfe-gateway")
        if screen in drawn:
            expect(portal.rows(drawn[screen]).first).to_be_visible()
        buttons.update(main.get_by_role("button").all_inner_texts())
        text += main.text_content()
    return buttons - HARMLESS, text


def test_each_role_has_its_own_controls_and_finds_nothing_that_the_last_user_saw(portal, exchange, symbol):
    for port, side, quantity in (("alpha-boe", "buy", 5), ("bravo-boe", "sell", 2)):
        client = exchange.boe(port)
        client.new_order(symbol, side, quantity, "18.00")
        client.expect("OrderAcknowledgement")
    portal.page.goto(exchange.api.url)
    sign_in(portal, "auditor")
    buttons, text = tour(portal)
    assert buttons == set()
    assert "bravo-boe" in text and "BRVA" in text

    portal.press("Sign out")
    sign_in(portal, "alpha-team")
    buttons, text = tour(portal)
    assert {"Fill", "Cancel", "Disconnect", "Set limits", "Report"} <= buttons
    assert not {"Send order", "Apply", "Halt", "Move", "Bust", "Level 1", "Fail over", "Remove"} & buttons
    assert "Reset port" in buttons and "Remove port" not in buttons
    assert "bravo" not in text and "BRV" not in text

    portal.press("Sign out")
    sign_in(portal, "clearco-risk")
    buttons, text = tour(portal)
    assert {"Remove", "Set limits", "Activate the kill switch"} <= buttons
    assert not {"Fill", "Cancel", "Report"} & buttons
    portal.go("Risk")
    expect(portal.submit("Kill", "Activate the kill switch", {}, "Kill ALFA")).to_contain_text(
        "1 order cancelled"
    )
    portal.go("Actions")
    expect(portal.rows("Actions")).to_contain_text(["clearco-riskclearingPOST /risk/ALFA/kill"])


def test_an_error_covers_no_control_and_a_phone_has_every_button(portal, exchange, symbol):
    client = exchange.boe()
    client.new_order(symbol, "buy", 5, "18.00")
    client.expect("OrderAcknowledgement")
    portal.tolerate(409)
    portal.open("Trade Desk")
    exchange.api.post("/circuit-breaker", level=1)
    portal.press("Level 1")
    portal.confirm("Declare")
    error = portal.page.get_by_role("contentinfo").get_by_text("Rule 417A")
    breaker = portal.panel("Circuit breaker").bounding_box()
    assert error.bounding_box()["y"] >= breaker["y"] + breaker["height"]
    expect(portal.page.get_by_role("button", name="Settle now")).to_be_hidden()  # the calendar settles

    portal.page.set_viewport_size({"width": 360, "height": 700})
    portal.go("Risk")
    expect(portal.rows("Live orders")).to_have_count(1)
    for button in portal.page.get_by_role("button").all():
        box = button.bounding_box()
        assert box["x"] + box["width"] <= 360, button.inner_text()
