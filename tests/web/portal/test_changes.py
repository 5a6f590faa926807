"""Resets, passwords, removal and firms, from the Ports screen."""

from playwright.sync_api import expect


def test_a_port_is_reset_given_a_password_and_removed(portal, exchange, symbol):
    client = exchange.boe()
    client.new_order(symbol, "buy", 1, "17.00")
    client.expect("OrderAcknowledgement")
    portal.open("Ports")
    expect(portal.panel("Changes")).to_contain_text("alpha-boe")
    portal.press("Reset firm"), portal.confirm("Reset the firm")
    client.expect("OrderCancelled"), client.expect("LogoutResponse")
    portal.press("Reset port"), portal.confirm("Reset the port")
    expect(portal.page.get_by_text("Reset alpha-boe.")).to_be_visible()
    expect(portal.submit("Password", "Change", {"New password": "Hush1"})).to_contain_text("no longer works")
    exchange.boe(password="Hush1")
    portal.press("Remove port"), portal.confirm("Remove the port")
    expect(portal.page.get_by_text("Removed alpha-boe.")).to_be_visible()

    entries = {"New firm": "charlie", "Its EFID": "CHAR", "Clearing member": "clearco"}
    expect(portal.submit("Add a firm", "Add firm", entries)).to_contain_text("Added charlie")
    portal.tolerate(409)
    portal.press("Reload the file"), portal.confirm("Reload")
    expect(portal.page.get_by_text("There is no file to reload")).to_be_visible()
