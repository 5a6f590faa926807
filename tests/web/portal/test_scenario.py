"""The Scenario screen."""

from playwright.sync_api import expect

SCENARIO = """
description = "<b>Fills</b>"

[[step]]
name = "partial"
on = "new_order"
do = "fill"
quantity = 2

[[expect]]
name = "It cancels the rest"
after = "partial"
must = "cancel"
"""


def test_a_file_is_checked_started_followed_and_stopped(portal, exchange, symbol, tmp_path):
    portal.open("Scenario")
    expect(portal.panel("Progress")).to_contain_text("No scenario has been loaded.")
    portal.tolerate(422)
    outcome = portal.submit("Load a scenario", "Check", {"Text": '[[step]]\ndo = "hlat"'})
    expect(outcome).to_contain_text("line 2, do: there is no action 'hlat'; did you mean halt?")

    path = tmp_path / "fills.toml"
    path.write_text(SCENARIO, encoding="utf-16")
    portal.page.get_by_label("File", exact=True).set_input_files(path)
    expect(portal.panel("Load").get_by_label("Text", exact=True)).to_have_value(SCENARIO)
    expect(portal.submit("Load a scenario", "Start", {}, "Start it")).to_have_text("fills.toml has started.")
    exchange.boe().new_order(symbol, "buy", 10, "17.95")
    expect(portal.rows("What happened")).to_contain_text("(buy 10 VX at 17.95): filled 2")
    expect(portal.panel("Progress")).to_contain_text("<b>Fills</b>")

    portal.press("Stop")
    portal.confirm("Stop it")
    expect(portal.panel("Progress")).to_contain_text("Failed")
    expect(portal.rows("Expectations")).to_contain_text("No cancel came by the end")
