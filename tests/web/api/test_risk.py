"""Risk controls set through the API, and seen on the wire."""

from cfe_gateway.testing import start_exchange
from tests.web.api.helpers import refused, reject_reason, rest, trade


def use(exchange, efid, product="VX"):
    return next(each for each in exchange.risk.status(efid)["use"] if each["product"] == product)


def test_rule_513a_i_the_strictest_limit_applies(exchange, vx):
    client = exchange.boe()
    exchange.risk.set_limits("ALFA", "VX", "firm", max_order_size=10)
    exchange.risk.set_limits("ALFA", "*", "clearing", max_order_size=4)
    assert (use(exchange, "ALFA")["max_order_size"], reject_reason(client, vx, 5)) == (4, "m")
    rest(client, vx, quantity=4)


def test_a_limit_left_out_stays_and_null_removes_it(exchange, api):
    api.put("/risk/ALFA/VX", set_by="firm", net_long=7, net_short=8, limit_percent="2.5")
    limits = api.put("/risk/ALFA/VX", set_by="firm", net_short=None)[-1]
    assert (limits["net_long"], limits["net_short"], limits["limit_percent"]) == (7, None, "2.50")
    assert [each["set_by"] for each in api.delete("/risk/ALFA/VX", set_by="firm")] == ["clearing"]


def test_rule_513a_m_without_the_clearing_members_limits_nothing_trades(exchange, vx):
    exchange.risk.remove_limits("ALFA", "*", "clearing")
    assert reject_reason(exchange.boe(), vx) == "n"
    assert "513A(m)" in use(exchange, "ALFA")["blocked"]


def test_rule_513a_c_use_pools_vx_with_a_tenth_of_vxm(exchange, vx):
    client, _ = trade(exchange, vx, quantity=5)
    rest(client, exchange.futures("VXM")[0]["symbol"], quantity=3, price="17.00")
    (net,) = use(exchange, "ALFA")["net"]
    assert (net["pool"], net["position"], net["long"], net["short"]) == ("VX", 5, 5.3, -5)


def test_rule_513a_a_iii_a_group_shares_a_limit(exchange, api, vx):
    client = exchange.boe()
    exchange.risk.set_group("desk", "ALFA", "ALFB")
    exchange.risk.set_limits("desk", "VX", "clearing", net_long=8)
    rest(client, vx)
    assert reject_reason(client, vx, ClearingFirm="ALFB") == "s"
    assert [(each["name"], len(each["limits"])) for each in api.get("/efid-groups")] == [("desk", 1)]
    api.delete("/efid-groups/desk")
    rest(client, vx, ClearingFirm="ALFB")
    assert api.put("/efid-groups/desk", efids=["ALFA"])["limits"] == []


def test_a_group_has_one_clearing_member():
    other = '[clearing_members.other]\n[firms.charlie]\nefids.CHRL = { clearing_member = "other" }'
    with start_exchange(toml=other) as exchange:
        assert refused(exchange.risk.set_group, "desk", "ALFA", "CHRL").rule == "Rule 513A(a)(iii)"
        exchange.api.post("/clearing-members/other/kill")
        killed = [each["efid"] for each in exchange.api.get("/risk") if each["killed_by"]]
        assert killed == ["CHRL"]


def test_rule_513a_g_a_trip_shows_until_it_is_reset(exchange, vx):
    exchange.risk.set_limits("ALFA", "VX", execution_rate={"contracts": 4, "seconds": 600})
    client, _ = trade(exchange, vx, quantity=5)
    assert exchange.risk.status("ALFA")["tripped"] == ["VX"]
    assert use(exchange, "ALFA")["execution_rates"] == [{"contracts": 4, "seconds": 600, "executed": 5}]
    exchange.risk.reset("ALFA", "VXM")
    assert reject_reason(client, vx) == "s"
    exchange.risk.reset("ALFA", "VX")
    rest(client, vx)


def test_a_lockout_shows_until_it_is_reset(exchange, vx):
    client = exchange.boe()
    client.mass_cancel("FSL", ClearingFirm="ALFA")
    client.expect("MassCancelAcknowledgement")
    lockout = {"unit": 1, "options": False, "product": None, "custom_group": None}
    assert lockout in exchange.risk.status("ALFA")["lockouts"]
    exchange.risk.reset("ALFA")
    rest(client, vx)


def test_rule_513a_j_ii_a_kill_cancels_that_efids_orders_alone(exchange, api, vx):
    client = exchange.boe()
    killed, kept = rest(client, vx, TimeInForce="1"), rest(client, vx, ClearingFirm="ALFB")
    assert exchange.risk.kill("ALFA", block=False) == 1
    client.expect("OrderCancelled", ClOrdId=killed, CancelReason="f")
    assert [order["cl_ord_id"] for order in api.get("/orders")] == [kept]
    rest(client, vx)


def test_rule_513a_j_iii_only_the_party_that_blocked_resets(exchange, vx):
    client = exchange.boe()
    exchange.risk.kill("ALFA", set_by="clearing")
    assert refused(exchange.risk.reset_kill, "ALFA", set_by="firm").status == 409
    exchange.risk.reset("ALFA")
    assert (exchange.risk.status("ALFA")["killed_by"], reject_reason(client, vx)) == (["clearing"], "f")
    exchange.risk.reset_kill("ALFA", set_by="clearing")
    rest(client, vx)


def test_rule_1101_e_a_kill_reaches_all_that_a_member_clears(exchange, api, vx):
    alpha, bravo = exchange.boe(), exchange.boe("bravo-boe")
    rest(alpha, vx), rest(bravo, vx)
    exchange.counterparty.rest(vx, "buy", 1, "19.00")
    assert api.post("/clearing-members/clearco/kill") == {"cancelled": 2}
    bravo.expect("OrderCancelled")
    assert reject_reason(bravo, vx) == "f"
    api.post("/clearing-members/clearco/kill/reset")
    rest(bravo, vx)


def test_rule_1101_letters_of_guarantee(exchange, vx):
    client = exchange.boe()
    exchange.risk.set_guarantee("ALFA", "closing_only")
    assert reject_reason(client, vx, OpenClose="O") == "c"
    rest(client, vx, OpenClose="C")
    exchange.risk.set_guarantee("ALFA", "revoked")
    client.expect("OrderCancelled")
    assert reject_reason(client, vx, OpenClose="C") == "A"
    exchange.risk.set_guarantee("ALFA", "effective")
    rest(client, vx)


def test_rule_513a_j_v_c_the_portal_cancels_a_subset(exchange, api, vx):
    client = exchange.boe()
    first, second, offer = rest(client, vx), rest(client, vx), rest(client, vx, "sell", price="21.00")
    exchange.counterparty.rest(vx, "buy", 1, "19.00")
    assert api.post("/orders/cancel", order_ids=[exchange.book(vx)["bids"][1]["order_id"]]) == {
        "cancelled": 1
    }
    client.expect("OrderCancelled", ClOrdId=second)
    assert api.post("/orders/cancel", symbol=vx, side="buy") == {"cancelled": 1}
    client.expect("OrderCancelled", ClOrdId=first)
    assert [order["cl_ord_id"] for order in api.get("/orders")] == [offer, None]


def test_the_house_is_no_firm(exchange, api):
    api.patch("/liquidity", enabled=True)
    assert [each["efid"] for each in api.get("/risk")] == ["ALFA", "ALFB", "BRVA", "BRVB"]
    assert "~" not in str([api.get(path) for path in ("/risk", "/firms", "/ports", "/orders")])
