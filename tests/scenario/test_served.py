"""A scenario on a running exchange: the flag, the API, the pytest marker and an outside client."""

import subprocess
import sys

import pytest

from cfe_gateway.client.control import ControlError
from cfe_gateway.server.serve import StartError
from cfe_gateway.testing.scenario import Scenarios
from cfe_gateway.testing.threaded import start_exchange
from tests.fix.peer import REQUEST
from tests.fix.served import serve
from tests.fix.test_quickfix import ORDERS, quickfix

THREE_HARD_THINGS = """
[start]
at = 2026-03-02T09:00:00
liquidity = false

[[step]]
do = "change_port"
port = "alpha-fix"
send_trade_breaks = true

[[step]]
on = "new_order"
do = "fill"
quantity = 4

[[step]]
name = "refused"
on = "cancel"
nth = 1
do = "refuse"
text = "Try again"

[[step]]
after = "refused"
delay = 0.05
do = "bust"

[[expect]]
after = "refused"
must = "cancel"
where = { same = "order" }
"""


def test_quickfix_is_driven_through_a_partial_fill_a_refused_cancel_and_a_bust(tmp_path):
    path = tmp_path / "hard.toml"
    path.write_text(THREE_HARD_THINGS)
    with serve(tmp_path, "--scenario", path) as exchange, quickfix(exchange) as firm:
        firm.order("O1")
        fill = firm.saw(ORDERS, "35=8|11=O1|150=1|39=1|32=4|31=17.05|14=4|151=6")
        firm.send(ORDERS, "F", f"11=C1|41=O1|{REQUEST}")
        firm.saw(ORDERS, "35=9|11=C1|41=O1|39=1|434=1|58=A: Try again")
        firm.saw(ORDERS, f"35=UCC|20=1|19={fill[17]}")
        assert not exchange.api("GET", "/scenario")["passed"]
        firm.send(ORDERS, "F", f"11=C2|41=O1|{REQUEST}")
        firm.saw(ORDERS, "35=8|11=C2|150=4")
        firm.assert_all_accepted()
        assert exchange.api("DELETE", "/scenario")["passed"]


def test_a_wrong_name_stops_the_start():
    with pytest.raises(StartError, match="line 3, port: there is no port 'alfa-fix'; did you mean alpha-fix"):  # noqa: SIM117
        with start_exchange(scenario='[[step]]\ndo = "silence"\nport = "alfa-fix"'):
            pass


def test_the_api_checks_loads_shows_and_stops_and_a_step_can_add_a_port():
    added = """
    [[step]]
    name = "added"
    do = "add_port"
    port = "late"
    firm = "alpha"
    protocol = "fix"
    sender_comp_id = "LATE"
    sender_sub_id = "0001"
    [[step]]
    name = "greeted"
    on = "new_order"
    where = { port = "late" }
    """
    with start_exchange() as exchange:
        assert exchange.api.get("/scenario") is None
        exchange.api.post("/scenario/check", text=added)
        with pytest.raises(ControlError, match="404"):
            Scenarios(exchange.api).stop()
        assert [step["state"] for step in Scenarios(exchange.api).load(added)["steps"]] == [
            "done",
            "listening",
        ]
        with pytest.raises(ControlError, match=r"(?s)422: scenario: line 2, do: .* line 20, do: .*refuse\?"):
            Scenarios(exchange.api).load('[[step]]\ndo = "reject"\n' * 10)
        exchange.fix("late").new_order(exchange.futures()[0]["symbol"], "buy", 1, "17.00")
        assert Scenarios(exchange.api).wait("greeted")["running"]
        assert not Scenarios(exchange.api).stop()["running"]
        actions = str(exchange.api.get("/actions"))
        assert "POST /scenario" in actions and "add_port" not in actions  # a file may hold a password


def test_an_unmet_expectation_fails_the_test(tmp_path):
    (tmp_path / "login.toml").write_text('[[expect]]\nname = "it logs in"\nmust = "login"\n')
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        'pytestmark = pytest.mark.cfe_exchange(scenario="login.toml")\n'
        "def test_prompt(cfe_exchange): cfe_exchange.boe()\n"
        "def test_idle(cfe_exchange): pass\n"
    )
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120).stdout
    assert "1 failed, 1 passed" in output and "FAILED test_it.py::test_idle" in output
    assert "Unmet: it logs in: No login came by the end" in output
