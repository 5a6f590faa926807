"""The reference clients pass every script, with every feature declared, on any unit and on any day."""

from dataclasses import replace

import pytest

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.fix_model import Fix
from certification_tests.grader.in_process import exchange_for, failed_steps, sit, small_exchange
from certification_tests.grader.running import client, failures, grade
from cfe_gateway.certify.script import Script
from cfe_gateway.certify.scripts import SCRIPTS

OF_PORTS = [name for name, script in SCRIPTS.items() if script.protocol in ("boe", "fix")]
OWN_PRODUCT = """
[products.OWN]
unit = 1
multiplier = 10
tick = "0.25"
order_types = ["limit"]
times_in_force = ["day"]
listing = { serial_months = 0, cycle_months = 1 }
"""


def model(script):
    return Boe if SCRIPTS[script].protocol == "boe" else Fix


def not_attempted(run):
    assert (failed_steps(run), run.state) == ([], "passed")
    return {test["name"]: test["note"] for test in run.plan.results if test["status"] != "passed"}


@pytest.mark.parametrize("script", ["boe-order-entry", "fix-order-entry", "fix-drop", "fix-options"])
def test_the_reference_client_passes_in_a_process_of_its_own(script, tmp_path):
    report = grade(tmp_path, script, client(SCRIPTS[script].protocol), timeout=180)

    assert failures(report) == []
    assert (report["result"], report["complete"]) == ("passed", True)
    assert {test["status"] for test in report["tests"]} == {"passed"}
    # Only the throttling tests provoke a breach, and it does not count.
    provoked = {(each["check"], each["counted"]) for each in report["conduct"]}
    assert provoked == ({("rate_limit", False)} if "throttling" in SCRIPTS[script].features else set())


@pytest.mark.parametrize(
    "start", ["2026-03-02T09:00", "2026-12-22T14:58"], ids=["plain", "late-before-holidays"]
)
@pytest.mark.parametrize("script", OF_PORTS)
def test_every_test_passes(script, start):
    config = exchange_for(script, all_months=True)
    assert (
        not_attempted(sit(script, model(script), config=config, start=start, seed=len(start + script))) == {}
    )


def test_the_protocols_timers_leave_boe_order_entry_well_under_a_minute():
    """The clock is the test's own, so this is the time that no machine can save."""
    assert sum(test["milliseconds"] for test in sit("boe-order-entry", Boe).plan.results) < 35_000


@pytest.mark.parametrize("name", OF_PORTS)
def test_every_test_can_be_taken_twice_and_in_any_order(name):
    script = SCRIPTS[name]
    tests = [each for test in reversed(script.tests) for each in (test, replace(test, name=f"{test.name}-2"))]
    backwards = Script(name, "", script.protocol, script.kind, tests)
    assert not_attempted(sit(backwards, model(name))) == {}


@pytest.mark.parametrize(
    ("port", "products", "lacking"),
    [
        ("alpha-boe-u2", ("IBHY", "IBIG", "VA"), set()),
        ("alpha-boe-u2", ("IBHY",), {"market-order"}),
        ("alpha-boe-u3", ("FBT", "FET", "PBT"), set()),
    ],
)
def test_another_unit_leaves_out_only_what_it_does_not_have(port, products, lacking):
    notes = not_attempted(sit("boe-order-entry", Boe, port=port, config=small_exchange(products)))
    assert notes.keys() == {
        "port-failover",
        "disaster-recovery",
        "tas-in-replay",
        "tas-restatement",
        *lacking,
    }


@pytest.mark.parametrize("script", [name for name in OF_PORTS if "options" not in name])
def test_a_firms_own_product_with_one_contract_and_only_day_limit_orders(script):
    run = sit(script, model(script), config=small_exchange(("OWN",), OWN_PRODUCT))
    notes = not_attempted(run)
    assert {"login", "logout", "exchange-logout"}.isdisjoint(notes)
    if "order-entry" in script:
        assert "takes stop limit orders" in notes["stop-limit"]
        assert {"limit-order", "replay", "bust", "mass-cancel-filters", "burst"}.isdisjoint(notes)


def test_a_test_of_two_features_is_not_attempted_with_one():
    notes = not_attempted(sit("boe-order-entry", Boe, features=["stop-limit"]))
    assert "stop-limit" not in notes
    assert notes["modify-stop"] == "The feature modify was not declared"


def test_the_timers_are_not_tried_on_a_fix_session_with_a_long_heartbeat_interval():
    slow = type("Slow", (Fix,), {"interval": 30})
    notes = not_attempted(sit("fix-drop", slow))
    assert notes.keys() == {"busy-line", "silent-exchange"}
    assert "HeartBtInt(108) of 10 or less" in notes["busy-line"]


@pytest.mark.parametrize("script", ["boe-order-entry", "boe-quoting", "fix-order-entry"])
def test_a_client_that_knows_only_the_firms_own_symbols_is_asked_for_no_others(script, tmp_path):
    expirations = {"0003xA": "2026-04-15", "0003xB": "2026-05-19", "0003xC": "2026-06-17"}
    file = tmp_path / "symbols.csv"
    rows = [f"{symbol},VX,{day}" for symbol, day in expirations.items()]
    file.write_text("\n".join(["Symbol,Futures Root,Expiration Date", *rows]))

    class KnowsOnlyThose(model(script)):
        def new_order(self, **terms):
            assert terms["symbol"] in expirations
            super().new_order(**terms)

        def quote(self, **terms):
            assert {each["symbol"] for each in terms["quotes"]} <= expirations.keys()
            super().quote(**terms)

    notes = not_attempted(sit(script, KnowsOnlyThose, symbols=[file]))
    spreads = {"spread", "spread-new-fields", "negative-price", "ratio-spread", "spread-bust"}
    assert notes.keys() == {"tas-in-replay", "tas-restatement", *(spreads if "order" in script else ())}
