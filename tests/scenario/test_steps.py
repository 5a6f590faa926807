"""When steps fire, and the operations that they carry out."""

import pytest

from cfe_gateway.control.operation import Operation, stored_operations
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.scenario.actions import forms
from cfe_gateway.scenario.model import Step
from cfe_gateway.scenario.operations import StopScenario, current
from cfe_gateway.scenario.where import contract
from tests.harness import Exchange
from tests.scenario.clients import Boe, Fix, load, progress


def acted_on(exchange):
    return "".join(each.facts["cl_ord_id"] for each in current(exchange.venue).log.happenings)


def state_of_vx(exchange):
    return exchange.future().state


def test_filters_and_counts(exchange, connect):
    alpha, bravo = connect(exchange), connect(exchange, "bravo")
    cases = {
        f'where = {{ port = "{bravo.port}" }}': "D",
        'where = { firm = "alpha", side = "sell" }': "C",
        'where = { product = ["VXM", "IBHY"] }': "",
        'where = { product = "VX", symbol = "VX/H6", efid = "ALFA" }': "ABCE",
        'where = { symbol = "VX#2" }': "",
        "where = { quantity = { min = 5, max = 10 } }": "BC",
        "where = { price = 17.05 }": "B",
        'where = { price = { max = "17.00" } }': "ADE",
        "where = { account = 123 }": "B",
        'where = { time_in_force = "gtc", type = "limit" }': "C",
        "where = { refused = true }": "E",
        "where = { resting = true }": "ABCD",
        "nth = 1": "A",
        "nth = 3": "C",
        "times = 2": "AB",
        "every = 2": "BD",
        "nth = 2, times = 2": "BC",
        "nth = 1, every = 3": "AD",
        'nth = 2, where = { side = "buy", quantity = { max = 4 } }': "D",
    }
    load(exchange, "step = [" + ",".join(f'{{ on = "new_order", {case} }}' for case in cases) + "]")
    alpha.order("A", quantity=1)
    alpha.order("B", quantity=5, price="17.05", account="123")
    alpha.order("C", "sell", price="19.00", tif="1")
    bravo.order("D", quantity=2)
    alpha.order("E", quantity=20, price="16.99")
    happenings = current(exchange.venue).log.happenings
    found = {
        case: "".join(each.facts["cl_ord_id"] for each in happenings if each.step == f"step {number}")
        for number, case in enumerate(cases, 1)
    }
    assert found == cases


def test_chance_and_delays_follow_the_seed():
    def run(seed):
        exchange = Exchange(seed=seed)
        client = Boe(exchange)
        load(exchange, 'step = [{ on = "new_order", chance = 0.5, delay = [0, 1] }]')
        for name in "ABCDEFGHIJKLMNOP":
            client.order(name)
        exchange.wait(1)
        return acted_on(exchange)

    first = run(1)
    assert first == run(1) != run(2)
    assert 2 < len(first) < 14 and first != "".join(sorted(first))


def test_steps_at_exchange_times_happen_on_the_way_of_a_long_move(exchange):
    load(
        exchange,
        """
        [[step]]
        at = 10:00:00
        do = "halt"
        product = "VX"
        [[step]]
        at = "10:05"
        do = "resume"
        product = "VX"
        [[step]]
        at = 2026-03-02T11:00:00
        do = "move_clock"
        to = "8:59"
        [[step]]
        at = "12:00"
        """,
    )
    exchange.move_to("2026-03-02T10:04:59")
    assert state_of_vx(exchange) == "halted"
    exchange.move_to("2026-03-02T11:30:00")
    times = [each["time"][8:16] for each in progress(exchange)["happenings"]]
    assert times == ["02T10:00", "02T10:05", "02T12:00", "03T08:59"]
    assert exchange.engine.day.business_day.day == 3 and state_of_vx(exchange) == "trading"


def test_a_chain_hands_on_the_port_and_the_order(exchange, connect):
    client, other = connect(exchange), connect(exchange, "bravo")
    load(
        exchange,
        """step = [
        { name = "mute", on = "new_order", nth = 1, where = { resting = true }, do = "silence" },
        { name = "unseen", after = "mute", do = "fill", quantity = 4 },
        { name = "cut", after = "unseen", delay = 0.2, do = "disconnect" },
        { after = "cut", do = "clear_faults" },
        { after = "cut", on = "login", where.same = "port", do = "change_port", message_rate_limit = 7 },
        ]""",
    )
    assert client.order("A") == ["ack"]
    exchange.wait(0.2)
    assert client.link.closed and not other.link.closed
    other.log_out()
    other.log_in()
    client.log_in()
    assert (
        exchange.settings(client.port).message_rate_limit
        == 7
        != exchange.settings(other.port).message_rate_limit
    )
    assert exchange.engine.market.trades.latest(1)[0][0].quantity == 4


def test_pick_waits_for_a_resting_order_and_keeps_to_the_ports_given(exchange):
    alpha, bravo = Fix(exchange), Boe(exchange, "bravo")
    load(
        exchange,
        """step = [
        { name = "hit", pick = "order", where = { side = "sell" }, do = "fill", quantity = 1 },
        { after = "hit", pick = "trade", do = "bust" },
        { after = "hit", pick = "port", do = "disconnect" },
        ]""",
        ports=("alpha-fix",),
    )
    bravo.order("X", "sell", price="19.00")
    alpha.order("A")
    exchange.wait(0.5)
    assert progress(exchange)["steps"][0]["last"] == "There is no resting order to pick"
    alpha.order("B", "sell", price="18.00")
    exchange.wait(0.1)
    assert alpha.read() == ["fill 1, 9 left", "bust"] and alpha.link.closed
    assert bravo.read() == [] and not bravo.link.closed


def test_repeat_until_and_the_end(exchange, client):
    load(
        exchange,
        """seconds = 3
        step = [
        { name = "tick", repeat = 0.5, until = "sent" },
        { name = "sent", on = "new_order" },
        { on = "new_order", delay = 5, do = "fill" },
        ]""",
    )
    exchange.wait(1.2)
    client.order("A")
    exchange.wait(1.8)
    view = progress(exchange)
    assert [(step["state"], step["done"]) for step in view["steps"]] == [
        ("done", 3),
        ("done", 1),
        ("not_reached", 0),
    ]
    assert (view["running"], view["elapsed"]) == (False, 3)


def test_operations_take_the_facts_of_their_event(exchange, client):
    load(
        exchange,
        """
        [[step]]
        on = "new_order"
        nth = 1
        do = "place_counterparty_order"
        side = "$other_side"
        price = "$price"
        quantity = 3
        [[step]]
        name = "limit"
        on = "trade"
        do = "set_risk_limits"
        set_by = "Clearing"
        max_order_size = 5
        [[step]]
        on = "cancel"
        do = "kill"
        """,
    )
    assert client.order("A") == ["ack", "fill 3, 7 left"]
    assert client.order("B")[0].startswith("refused")
    assert client.order("C", quantity=5) == ["ack"]
    assert [each[:9] for each in client.cancel("A")] == ["cancelled"] * 2
    assert client.order("D", quantity=1)[0].startswith("refused")


def test_a_step_that_the_rules_refuse_says_why_and_harms_nothing(exchange, client):
    load(exchange, 'step = [{ on = "new_order", do = "resume" }]')
    assert client.order("A") == ["ack"]
    (step,) = progress(exchange)["steps"]
    assert (step["done"], step["missed"]) == (0, 1) and "could not act" in step["last"]


def test_steps_that_fire_each_other_do_not_hold_up_the_exchange(exchange):
    client = Boe(exchange)
    load(exchange, 'step = [{ on = ["new_order", "trade"], do = "fill", quantity = 1 }]')
    assert len(client.order("A", quantity=1_100)) == 1_001
    exchange.wait(0.01)
    assert client.read()[-1] == "fill 1, 0 left"


def test_every_operation_of_the_api_is_an_action():
    models = {form.model for form in forms().values()}
    left_out = {
        name
        for name, model in stored_operations().items()
        if model.__module__.startswith("cfe_gateway.control")
        and model.apply is not Operation.apply
        and model not in models
    }
    assert left_out == {
        *("ShutDown", "TimeSkipped", "QueueCounterpartyOrders", "ModifyCounterpartyOrder"),  # no routes
        *("MoveClock", "FillOwnOrder", "AddFeedSubscribers"),  # other actions do as much
    }


def test_no_key_of_an_action_is_hidden_by_a_steps_own_or_is_the_servers():
    keys = {key for form in forms().values() for key in form.keys}
    assert keys.isdisjoint([*Step.model_fields, "spares_others", "for_firm", "terms", "grounds", "limits"])


def test_a_place_counts_months_and_not_weeks():
    venue = Exchange().venue  # on 2 March 2026, with weekly contracts on the 4th and the 11th
    assert [contract_name(contract(venue, f"VX#{place}")) for place in (1, 2)] == ["VX/H6", "VX/J6"]


@pytest.mark.parametrize("ending", ["stop", "replace"])
def test_an_ended_scenario_leaves_nothing_on_the_order_path(exchange, ending):
    def hooks():
        venue, port = exchange.venue, exchange.venue.ports.by_name["alpha-boe"]
        owners = port.orders, port.quotes, venue.ports.services.mass_cancels
        return [set(vars(each)) for each in owners], len(venue.ports.observers), len(venue.journal.listeners)

    before = hooks()
    load(exchange, 'step = [{ on = "new_order", do = "refuse" }]')
    exchange.operate(StopScenario()) if ending == "stop" else load(exchange, 'step = [{ do = "end" }]')
    assert hooks() == before
    assert Boe(exchange).order("A") == ["ack"]
