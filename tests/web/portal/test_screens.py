"""Each screen's main flow, against a running exchange with real BOEv3 and FIX clients."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from cfe_gateway.testing.exchange import Exchange
from tests.web.portal.portal import Portal, enter, expect_cells

SCRIPT = '''
from cfe_gateway.certify import BUY, Script, questions

script = Script("ours", "Our own script", "boe")

@script.test("Rule 403")
async def partial_fill(exam):
    """Track a partial fill"""
    future = exam.future("VX")
    ticket = await exam.client.order(future, BUY, 10, exam.price(future))
    await exam.exchange.fill(ticket, 4)
    await exam.ask(questions.open_quantity(ticket))

@script.test()
async def arithmetic(exam):
    """Count the legs"""
    await exam.ask(questions.value("legs", "How many legs has a calendar spread?", 2))
'''


def test_market_shows_the_book_and_the_ticket_trades_with_a_client(portal, exchange, symbol):
    boe, fix = exchange.boe(), exchange.fix("bravo-fix")
    boe.new_order(symbol, "buy", 10, "17.95")
    fix.new_order(symbol, "sell", 7, "18.10")
    portal.open()
    expect_cells(portal.rows("Depth ladder", "17.95"), "10", "17.95", "", "1")
    expect_cells(portal.rows("Depth ladder", "18.10"), "", "18.10", "7", "1")
    expect(portal.page.get_by_role("img", name="Term structure")).to_contain_text("VX/H6: 17.95 / 18.10")

    portal.rows("Depth ladder", "17.95").press("Enter")
    expect(portal.submit("Ticket", "Send order", {"Quantity": "4"})).to_have_text("VX/H6: 4 filled.")
    assert boe.receive_until("OrderExecution")[-1]["LeavesQty"] == 6
    expect_cells(portal.rows("Trades"), "09:30:00", "17.95", "4", "ALFA", "house")
    expect(portal.page.get_by_role("img", name="Price chart")).to_contain_text("4 at 17.95")

    portal.press("Fill", portal.rows("Resting orders", "BRVA"))
    fix.expect("8", {150: "0"})
    fix.expect("8", {150: "2", 32: "7"})

    portal.tolerate(409)
    refusal = portal.submit("Ticket", "Send order", {"Price": "18.01"})
    expect(refusal).to_contain_text("not a multiple of 0.05")
    expect(refusal).to_contain_text("Price = 18.01")


def test_market_lists_and_trades_a_spread_of_options(portal, exchange):
    low, high = [o for o in exchange.api.get("/instruments", product="UX") if o["put_or_call"] == "C"][:2]
    portal.open()
    portal.rows("Products", "UX").click()
    expect(portal.rows("Instruments", low["name"])).to_contain_text(low["symbol"])
    portal.press("Spreads")
    portal.page.get_by_text("List a new spread").click()
    legs = portal.page.get_by_role("form", name="New spread")
    enter(legs.get_by_label("Contract").first, low["name"])
    enter(legs.get_by_label("Contract").last, high["name"])
    enter(legs.get_by_label("Side").last, "Sell")
    portal.press("List the spread")
    expect(portal.panel("Counterparty ticket")).to_contain_text(f"+1 {low['name']} \u22121 {high['name']}")

    expect(portal.submit("Ticket", "Send order", {"Price": "0.50"})).to_contain_text("1 resting")
    (spread,) = exchange.api.get("/instruments", product="UX", kind="spread")
    assert spread["bid"] == "0.50"
    portal.press("Cancel", portal.rows("Resting orders"))
    expect(portal.panel("Depth")).to_contain_text("The book is empty")


def test_ports_show_sessions_copy_credentials_and_set_faults(portal, exchange, symbol, context):
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    boe = exchange.boe()
    boe.new_order(symbol, "buy", 1, "17.95")
    exchange.fix()
    portal.open("Ports")
    used = re.compile("[01] / 3,000")
    row = portal.rows("Ports").first
    expect_cells(row, "alpha-boe", "BOE order, unit 1", "Connected", "1", "1", used, "1")

    expect(portal.panel("Credentials")).to_contain_text("Type: unit order match capacity allocation")
    password = exchange.ports["alpha-boe"]["password"]
    expect(portal.panel("Credentials")).not_to_contain_text(password)
    portal.press("Copy Password")
    expect(portal.page.get_by_text("Copied Password.")).to_be_visible()
    assert portal.page.evaluate("navigator.clipboard.readText()") == password

    portal.page.get_by_label("Refuse order: count").fill("3")
    portal.press("Refuse order")
    expect(portal.panel("Faults")).to_contain_text("Refuse order: 3")
    boe.new_order(symbol, "buy", 1, "17.95")
    assert boe.receive_until("OrderRejected")[-1]["Text"] == "Refused on request"

    fix_row = portal.rows("Ports", "FIX order").first
    fix_row.click()
    expect(portal.panel("Credentials")).to_contain_text("SenderCompID(49)ALFA")
    change = {"Attribute": "cancel_on_disconnect = all", "New value": "none"}
    outcome = portal.submit("Change an attribute", "Change", change)
    expect(outcome).to_have_text("alpha-fix: cancel_on_disconnect is none.")
    portal.press("Disconnect")
    expect(fix_row).to_contain_text("Idle")
    assert exchange.api.get("/status")["connected"] == ["alpha-boe"]


def test_messages_explain_a_refusal_beside_its_bytes_and_follow_an_order(portal, exchange, symbol):
    boe, fix = exchange.boe(), exchange.fix()
    portal.open("Messages")
    boe.new_order(symbol, "buy", 1, "18.01")
    portal.rows("Stream", "New Order refused").click()
    expect(portal.panel("Message")).to_contain_text("Price is not a multiple of 0.05")
    expect(portal.panel("Message")).to_contain_text("RuleBOEv3 New Order")
    lit = portal.page.locator(".hex .lit")
    expect(lit).to_have_text(["84", "BF", "02", "00", "00", "00", "00", "00"])  # 180,100, little-endian
    portal.rows("Fields", "StartOfMessage").click()
    expect(lit).to_have_text(["B0", "E3"])

    fix.new_order(symbol, "buy", 10, "17.95", cl_ord_id="first")
    fix.replace("first", 12, "17.95", cl_ord_id="second")
    fix.expect("8", {150: "0"})
    fix.expect("8", {150: "5"})
    exchange.counterparty.fill("second", 5)
    enter(portal.panel("Messages").get_by_role("combobox", name="Port"), "alpha-fix")
    portal.page.get_by_label("Containing").fill("35=D")
    expect(portal.rows("Stream")).to_have_text([re.compile("New Order Single.*Buy 10 at 17.95")])
    portal.rows("Stream").click()
    portal.rows("Fields", "OrderQty(38)").click()
    expect(portal.page.locator(".text .lit")).to_have_text(list("38=10|"))

    portal.press("Follow this order")
    life = ["New Order Single", "Report: New", "Cancel/Replace", "Report: Replace", "Buy 5 at 17.95"]
    expect(portal.rows("Order life")).to_contain_text(life)
    expect(portal.panel("Messages")).to_contain_text("Open7")

    portal.press("Refusals and notices")
    portal.rows("Notices", "Refusal").click()
    expect(portal.rows("Fields", "18.0100")).to_have_attribute("aria-current", "true")


def test_a_flood_is_sampled_and_disturbs_neither_a_selection_nor_a_form(portal, exchange, symbol):
    exchange.configure("alpha-boe", message_rate_limit=None)
    boe = exchange.boe()
    portal.open("Risk")
    portal.page.get_by_label("Net long").fill("123")
    portal.go("Messages")
    chosen = portal.rows("Stream", "LoginRequest")
    chosen.click()
    for _ in range(2500):
        boe.new_order(symbol, "buy", 1, "17.95", TimeInForce="3")
    boe.cancel_order("the last")
    boe.receive_until("CancelRejected", timeout=30)

    expect(portal.rows("Stream").first).to_contain_text("the last")
    expect(portal.rows("Stream", "passed over").first).to_be_attached()
    assert portal.rows("Stream").count() <= 301
    expect(chosen).to_be_focused()
    pages = [parse_qs(urlsplit(url).query) for _, url in portal.requests if "/api/messages?" in url]
    assert sum(int(page["limit"][0]) for page in pages) < 2500
    portal.go("Risk")
    expect(portal.page.get_by_label("Net long")).to_have_value("123")


def test_risk_sets_limits_shows_their_use_cancels_and_kills(portal, exchange, symbol):
    boe = exchange.boe()
    portal.open("Risk")
    limits = {"Product": "VX", "Net long": "50", "Rate: contracts": "5", "Rate: seconds": "600"}
    expect(portal.submit("Set limits", "Set limits", limits)).to_have_text("Set the limits of ALFA.")
    boe.new_order(symbol, "buy", 40, "17.95", ClOrdId="within")
    boe.new_order(symbol, "buy", 11, "17.95")
    boe.receive_until("OrderRejected")
    expect(portal.rows("Use of limits")).to_contain_text("40 / 50")
    portal.press("Cancel", portal.rows("Live orders", "within"))
    boe.expect("OrderCancelled", ClOrdId="within")

    boe.new_order(symbol, "buy", 6, "17.95", ClOrdId="tripper")
    boe.expect("OrderAcknowledgement")
    exchange.counterparty.fill("tripper")
    expect(portal.panel("Lockouts")).to_contain_text("Execution rate tripped in VX")
    portal.press("Lift all")
    expect(portal.rows("EFIDs", "ALFA")).to_contain_text("Active")

    boe.new_order(symbol, "buy", 1, "17.95")
    boe.receive_until("OrderAcknowledgement")
    outcome = portal.submit("Kill", "Activate the kill switch", {"Acting as": "Clearing member"})
    portal.confirm("Kill ALFA")
    expect(outcome).to_have_text("ALFA: 1 order cancelled.")
    assert exchange.risk.status("ALFA")["killed_by"] == ["clearing"]
    portal.press("Reset")
    expect(portal.rows("EFIDs", "ALFA")).to_contain_text("Active")
    assert exchange.risk.status("ALFA")["killed_by"] == []


def test_trade_desk_takes_a_block_trade_in_two_steps_then_adjusts_and_busts_it(portal, exchange, symbol):
    portal.open("Trade Desk")
    portal.tolerate(409)
    leg = {"Contract": "VX/H6", "Quantity": "199", "Price": "18.00"}
    expect(portal.submit("Report", "Report", leg, "Send the report")).to_contain_text("Rule 415(a)(i)")
    reported = portal.submit("Report", "Report", {"Quantity": "200"}, "Send the report")
    expect(reported).to_contain_text("until 09:40:00")
    expect(portal.rows("Reports awaiting a contra side")).to_contain_text("ALFA buys 200 VX/H6 at 18.00")
    expect(portal.submit("Accept", "Accept", {"EFID": "BRVA"}, "Make the trade")).to_contain_text("Traded")

    (trade,) = exchange.api.get("/trades")
    row = portal.rows("Latest trades")
    expect_cells(row, "09:30:00", trade["exec_id"], "VX/H6", "18.00", "200", "ALFA", "BRVA", "block")
    row.click()
    portal.submit("Bust or adjust", "Adjust", {"Adjusted price": "18.05"}, "Adjust the trade")
    expect(row).to_contain_text("adjusted from 18.00")
    portal.press("Bust")
    portal.confirm("Go back")
    assert not exchange.api.get("/trades")[0]["busted"]
    portal.press("Bust")
    portal.confirm("Bust the trade")
    expect(row).to_contain_text("busted")
    (trade,) = exchange.api.get("/trades")
    assert (trade["corrected_price"], trade["busted"]) == ("18.05", True)


def test_trade_desk_halts_and_moves_the_clock_past_a_circuit_breaker(portal, exchange, symbol):
    boe = exchange.boe()
    portal.open("Trade Desk")
    vx = portal.rows("Halts").first
    portal.press("Halt VX")
    expect(vx).to_contain_text("Halted")
    boe.new_order(symbol, "buy", 1, "17.95")
    boe.expect("OrderRejected", OrderRejectReason="H")
    portal.press("Resume VX")
    expect(vx).to_contain_text("Trading")

    portal.press("Level 1")
    portal.confirm("Declare")
    expect(vx).to_contain_text("Level 1")
    moved = portal.submit("Move the clock", "Move", {"Move to, Chicago time": "10:00 am"}, "Move the clock")
    expect(moved).to_have_text("Exchange time is 2026-03-10 10:00:00.")
    expect(vx).to_contain_text("Trading")
    portal.press("Go there", portal.rows("Timetable", re.compile(r"Settle.*\bVX\b")).first)
    portal.confirm("Move the clock")
    expect(portal.page.get_by_role("banner")).to_contain_text("2026-03-10 15:00:00")


def test_trade_desk_sets_a_settlement_price_and_fails_a_unit_over(portal, exchange, symbol):
    boe = exchange.boe()
    boe.new_order(symbol, "buy", 1, "17.95")
    boe.expect("OrderAcknowledgement")
    portal.open("Trade Desk")
    price = {"Contract": "VX/H6", "Which": "Prior", "Price": "18.25"}
    expect(portal.submit("Set a settlement price", "Set", price)).to_contain_text("VX/H6 is 18.25")
    assert exchange.api.get(f"/instruments/{symbol}")["settlement"] == "18.25"

    portal.submit("Fail a unit over", "Fail over", {"Seconds down": "10"})
    portal.confirm("Fail over")
    boe.expect("OrderCancelled")
    expect(portal.page.get_by_role("banner")).to_contain_text("Unit 1 down")


def test_every_screen_fits_a_narrow_window(portal):
    portal.page.set_viewport_size({"width": 400, "height": 800})
    portal.open()
    texts = {
        "Market": "The book is empty",
        "Ports": "0 of 20 connected",
        "Messages": "No messages match",
        "Risk": "No live orders",
        "Trade Desk": "No report awaits",
        "Certification": "cfe-gateway certify SCRIPT",
    }
    for screen, text in texts.items():
        portal.go(screen)
        expect(portal.page.get_by_text(text)).to_be_visible()
        assert portal.page.evaluate("document.documentElement.scrollWidth") <= 400


SLOW_POLLS = """() => {
  const direct = fetch;
  window.fetch = async (url, options) => {
    if (url === "/api/status") await new Promise((resolve) => setTimeout(resolve, 1500));
    return direct(url, options);
  };
}"""


@contextmanager
def certifying(folder):
    script, ready = folder / "ours.py", folder / "ready.json"
    script.write_text(SCRIPT)
    flags = ["--report", folder, "--any-ports", "--ready-file", ready, "--start-at", "2026-03-10T09:30"]
    command = [sys.executable, "-m", "cfe_gateway", "certify", script, *flags, "--timeout", "90"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        try:
            while not ready.exists():
                if process.poll() is not None:
                    pytest.fail(f"certify exited with status {process.returncode}")
                time.sleep(0.05)
            with Exchange(json.loads(ready.read_text())) as exchange:
                yield exchange, process
        finally:
            process.kill()


def test_certification_is_answered_in_the_portal_and_its_results_outlast_it(context, tmp_path, monkeypatch):
    monkeypatch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path))
    with certifying(tmp_path) as (exchange, process):
        portal = Portal(context.new_page(), exchange.api)
        portal.open()
        step = portal.panel("Current step")
        expect(step).to_contain_text(re.compile("log in", re.IGNORECASE))
        boe = exchange.boe()
        expect(step).to_contain_text("Buy 10")
        terms = exchange.api.get("/certification")["step"]["parameters"]
        boe.new_order(terms["symbol"], "buy", 10, terms["price"])

        step.get_by_label("are open now?").fill("66")
        portal.press("Send answers")
        portal.press("Undo")
        step.get_by_label("are open now?").and_(step.locator(":placeholder-shown")).fill("6")
        portal.press("Pause")
        portal.press("Continue")
        portal.press("Send answers")
        expect(portal.rows("Tests", "Track a partial fill")).to_contain_text("Passed")
        portal.press("Start the test again")
        expect(step).to_contain_text("Step 6")
        expect(portal.rows("Tests", "Count the legs")).to_contain_text("Attempt 2")
        step.get_by_label("How many legs").fill("3")
        portal.press("Send answers")
        portal.press("Let it fail")
        portal.page.evaluate(SLOW_POLLS)
        portal.press("Write the report")

        assert process.wait(30) == 1
        portal.tolerate("net::ERR_")
        expect(portal.page.get_by_role("alert")).to_contain_text("The exchange does not answer")
        expect(portal.panel("Run")).to_contain_text("1 of 2 tests passed")
        expect(portal.panel("Steps")).to_contain_text("expected 2, received 3")
        portal.check_conduct()
