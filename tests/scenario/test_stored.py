"""A scenario is stored, carries on after a restart, and replays."""

from cfe_gateway.scenario.operations import StopScenario
from cfe_gateway.store.replay import replay
from tests.scenario.clients import Boe, load, progress
from tests.store.stored import Stored

SCENARIO = """
step = [
    { name = "keep", on = "login", nth = 1, do = "change_port", cancel_on_disconnect = "none" },
    { name = "third", on = "new_order", nth = 3, do = "refuse", reason = "Z" },
    { name = "part", on = "new_order", nth = 1, do = "fill", quantity = [1, 2], interval = 1 },
    { after = "part", delay = [0.1, 0.4], do = "bust" },
    { on = "cancel", do = "halt", product = "VXM" },
    { at = "09:30", do = "halt", product = "VX" },
    { delay = 0.5, do = "add_port", port = "late", firm = "alpha", protocol = "boe", unit = 1, session_id = "L", session_sub_id = "1", password = "SECRET99" },
]
expect = [{ must = "new_order", count = 3 }, { on = "disconnect", must = "login", within = 2 }]
"""  # noqa: E501


def test_a_run_carries_on_after_a_crash_and_replays(tmp_path):
    with Stored(tmp_path, seed=5) as exchange:
        load(exchange, SCENARIO)
        client = Boe(exchange)
        assert client.order("A") == ["ack", "fill 1, 9 left"]
        assert client.order("B") == ["ack"]
        client.cancel("B")
        exchange.real += 60 * 10**9  # the time for which it is down does not count
        exchange.restart()
        assert exchange.future("VXM").state == "halted"
        client.firm.link = exchange.connect("alpha-boe")
        client.firm.log_in(since=exchange.venue.ports.by_name["alpha-boe"].sent.last)
        assert client.order("C") == ["refused Z"]
        exchange.wait(1.5)
        assert client.read() == ["fill 2, 7 left", "bust"]
        assert "late" not in exchange.venue.ports.by_name
        exchange.restart()
        exchange.move_to("2026-03-02T09:31:00")
        assert exchange.future().state == "halted"
        results = exchange.operate(StopScenario())
        assert results["passed"] and [step["done"] for step in results["steps"]] == [1] * 6 + [0]
        exchange.restart()
        assert progress(exchange) == results | {"happenings": []}
    outcome = replay(tmp_path)
    assert (outcome.runs, outcome.difference) == (4, None)
    assert not any(b"SECRET99" in path.read_bytes() for path in tmp_path.iterdir())
