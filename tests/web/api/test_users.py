"""What each role can do with its own affairs, and the ways in which one firm could reach another's."""

import json
from unittest.mock import Mock

import pytest

from cfe_gateway.client.control import Control
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.reading import parse_config
from cfe_gateway.testing import start_exchange
from tests.harness import START
from tests.server.live import Live
from tests.web.api.helpers import refused, rest, rest_fix
from tests.web.teams import TOML, api_of, token_of, users_toml

# Here clearco clears one of bravo's EFIDs too, and has a group across both firms.
SHARED = TOML.replace('BRVB = { clearing_member = "bravoclear", clearing_number = "0777" }', "").replace(
    '["ALFA", "ALFB"]', '["ALFA", "ALFB"]\nefid_groups.both = ["ALFA", "BRVB"]'
)
FIX_PORT = {"name": "new", "firm": "alpha", "protocol": "fix", "sender_comp_id": "NEW", "sender_sub_id": "1"}


@pytest.fixture
def exchange():
    with start_exchange(toml=SHARED + users_toml(), start_at=START, clock="manual") as exchange:
        yield exchange


@pytest.fixture
def alpha(exchange):
    return api_of(exchange, "alpha-team")


@pytest.fixture
def clearco(exchange):
    return api_of(exchange, "clearco-risk")


def test_a_firm_has_its_own_side_of_a_trade_and_the_public_tape(exchange, alpha, vx):
    rest(exchange.boe(), vx, ClOrdId="mine")
    rest_fix(exchange.fix("bravo-fix"), vx, "sell", 9)
    exchange.counterparty.take(vx, "buy", 4, "20.00")
    others, own = alpha.get("/trades")
    assert (others["quantity"], others["sides"]) == (4, [])
    assert [(side["efid"], side["side"]) for side in own["sides"]] == [("ALFA", "buy")]
    assert alpha.get("/trades", background=False) == [own] == [alpha.get(f"/trades/{own['exec_id']}")]
    assert alpha.get("/ports/alpha-boe")["login"]["password"] == "alphapass"


def test_a_firms_counts_and_cancels_are_of_its_own_orders(exchange, alpha, vx):
    rest(exchange.boe(), vx)
    rest_fix(exchange.fix("bravo-fix"), vx)
    status = alpha.get("/status")
    assert (status["live_orders"], status["connected"]) == (1, ["alpha-boe"])
    assert alpha.get("/books/" + vx + "/depth")["bids"][0]["quantity"] == 10
    assert alpha.post("/orders/cancel", symbol=vx) == {"cancelled": 1}
    assert [order["firm"] for order in exchange.api.get("/orders")] == ["bravo"]


def test_a_firms_fill_and_its_fault_sweep_no_other_firms_order(exchange, alpha, vx):
    client = exchange.boe()
    first = rest(client, vx)
    second = rest(client, vx)
    rest_fix(exchange.fix("bravo-fix"), vx)
    behind = rest(client, vx)
    assert "Another firm's order" in refused(alpha.post, "/counterparty/fill", cl_ord_id=behind).error
    alpha.post("/ports/alpha-boe/faults", kind="fill_before_amendment")
    client.cancel_order(behind)
    client.expect("OrderCancelled")

    assert len(alpha.post("/counterparty/fill", cl_ord_id=second)["swept"]) == 1
    client.expect("OrderExecution", ClOrdId=first)
    assert [(order["firm"], order["leaves"]) for order in exchange.api.get("/orders")] == [("bravo", 5)]


def test_under_pro_rata_an_order_behind_would_share_the_fill():
    toml = f'{users_toml(["alpha-team"])}[products.VX]\nallocation = "pro_rata"'
    with start_exchange(toml=toml, start_at=START, clock="manual") as exchange:
        future = exchange.futures()[0]
        mine = rest(exchange.boe(), future["symbol"], price=future["settlement"])
        rest_fix(exchange.fix("bravo-fix"), future["symbol"], price=future["settlement"])
        assert (
            refused(api_of(exchange, "alpha-team").post, "/counterparty/fill", cl_ord_id=mine).status == 409
        )


def test_each_party_sets_and_lifts_only_its_own_controls(exchange, alpha, clearco):
    for user, others in ((alpha, ("clearing", "exchange")), (clearco, ("firm", "exchange"))):
        for party in others:
            errors = [
                refused(user.put, "/risk/ALFA/*", set_by=party, max_order_size=5),
                refused(user.delete, "/risk/ALFA/*", set_by=party),
                refused(user.post, "/risk/ALFA/kill", set_by=party),
                refused(user.post, "/risk/ALFA/kill/reset", set_by=party),
            ]
            assert {(error.status, error.field) for error in errors} == {(403, "set_by")}
    clearco.post("/risk/ALFA/kill")
    assert refused(alpha.post, "/risk/ALFA/kill/reset").rule == "Rule 513A(j)(iii)"
    clearco.post("/clearing-members/clearco/kill")
    killed = {each["efid"]: each["killed_by"] for each in exchange.api.get("/risk")}
    assert killed == {"ALFA": ["clearing"], "ALFB": ["clearing"], "BRVA": [], "BRVB": ["clearing"]}
    clearco.post("/clearing-members/clearco/kill/reset")
    assert [(each["efid"], each["killed_by"]) for each in clearco.get("/risk")] == [
        ("ALFA", []),
        ("ALFB", []),
        ("BRVB", []),
    ]


def test_a_group_with_another_firms_efid_is_only_its_clearing_members(alpha, clearco):
    clearco.put("/risk/both/VX", set_by="clearing", net_long=50)
    assert [net["target"] for net in clearco.get("/risk/ALFA")["use"][0]["net"]] == [
        "ALFA",
        "alpha-desk",
        "both",
    ]
    assert "both" not in json.dumps([alpha.get("/risk"), alpha.get("/efid-groups")])
    assert refused(alpha.put, "/risk/both/VX", set_by="firm", net_long=1).status == 404
    assert refused(alpha.put, "/risk/alpha-desk/VX", set_by="firm", net_long=1).status == 403
    assert refused(clearco.put, "/efid-groups/bravo-desk", efids=["ALFA"]).status == 409


def test_a_clearing_member_does_not_shed_the_exchanges_limits_with_their_group(exchange, clearco):
    exchange.api.put("/risk/both/VX", set_by="exchange", net_long=50)
    assert refused(clearco.delete, "/efid-groups/both").status == 403
    assert refused(clearco.put, "/efid-groups/both", efids=["ALFA"]).status == 403
    assert clearco.put("/efid-groups/both", efids=["ALFA", "ALFB", "BRVB"])["limits"][0]["net_long"] == 50
    exchange.api.delete("/efid-groups/both")


def test_a_clearing_member_cannot_search_out_who_took_the_other_side(exchange, clearco, vx):
    """It clears bravo's BRVB, and so may name bravo; but not bravo's BRVA, which sells here."""
    rest(exchange.boe("bravo-boe"), vx, "sell")
    rest(exchange.boe(), vx)
    assert len(clearco.get("/trades", firm="alpha")) == 1
    assert clearco.get("/trades", firm="bravo") == []


def test_a_clearing_members_drop_port_has_the_efids_that_it_clears_across_firms(exchange, clearco, vx):
    clearco.post("/ports", **FIX_PORT | {"firm": "clearco", "kind": "odrop", "watch_efids": ["brvb"]})
    drop, odrop = exchange.fix("clearco-drop"), exchange.fix("new")
    bravo = exchange.boe("bravo-boe")
    for efid in ("BRVA", "BRVB"):
        rest(bravo, vx, "sell", ClearingFirm=efid)
    rest(exchange.boe(), vx, quantity=10)
    assert sorted(drop.expect("8")[128] for _ in range(3)) == ["ALFA", "ALFA", "BRVB"]
    assert [odrop.expect("8", {128: "BRVB"})[150] for _ in range(2)] == ["0", "2"]
    sent = {port["name"]: port["last_sent"] for port in clearco.get("/ports")}
    assert sent == {"clearco-drop": 4, "new": 3}  # with the Logon

    assert "BRVA is not" in refused(clearco.patch, "/ports/new", watch_efids=["BRVA"]).error
    trading = FIX_PORT | {"name": "orders", "firm": "clearco", "sender_sub_id": "2"}
    assert "only drop" in refused(clearco.post, "/ports", **trading).error


def test_a_clearing_members_drop_port_is_not_the_firms_own_for_rule_513a_k_iv(exchange, vx):
    exchange.fix("clearco-drop")
    exchange.configure("alpha-boe", reject_on_drop_disconnect=True, drop_timeout_seconds=0)
    client = exchange.boe()
    client.new_order(vx, "buy", 1, "20.00")
    client.expect("OrderRejected")


def test_a_firm_shapes_its_ports_within_what_the_exchange_allows(alpha):
    assert alpha.post("/ports", **FIX_PORT)["login"]["port"]
    assert alpha.patch("/ports/new", message_rate_limit=10)["attributes"]["message_rate_limit"] == 10
    alpha.patch("/ports/new", message_rate_limit=3000)
    for rate in (3001, None):
        assert refused(alpha.patch, "/ports/new", message_rate_limit=rate).rule == "Rule 513A(h)(i)"
    another = FIX_PORT | {"name": "another", "sender_sub_id": "2"}
    for change in (
        {"message_rate_limit": None},
        {"host": "127.0.0.1"},
        {"firm": "bravo"},
        {"firm": "clearco"},
    ):
        assert refused(alpha.post, "/ports", **another | change).status == 403
    taken = refused(alpha.post, "/ports", **another | {"sender_comp_id": "BRVA", "sender_sub_id": "0101"})
    assert (taken.status, "bravo" in taken.error) == (422, False)


def test_a_block_trade_needs_both_firms_and_tells_neither_of_the_others_risk(exchange, alpha, vx):
    terms = {"kind": "block", "legs": [{"symbol": vx, "side": "buy", "quantity": 200, "price": "20.00"}]}
    bravo, side = (
        api_of(exchange, "bravo-team"),
        {"reporter": "alpha-reporter", "efid": "ALFA", "account": "A"},
    )
    made = bravo.post(
        "/off-book", **terms, reporter="bravo-reporter", efid="BRVA", account="B", contra_efid="alfa"
    )
    accept = f"/off-book/{made['reference_id']}/accept"
    assert alpha.get("/off-book") == [made]
    assert refused(alpha.post, accept, **side, allow_late=True).status == 403
    bravo.post("/risk/BRVA/kill")
    assert refused(alpha.post, accept, **side).error == "The initiator cannot make this trade now"
    bravo.post("/risk/BRVA/kill/reset")
    (trade,) = alpha.post(accept, **side)
    assert [each["efid"] for each in trade["sides"]] == ["ALFA"]


def test_a_viewer_finds_no_password_that_a_client_put_in_the_wrong_field(exchange, vx):
    client, viewer = exchange.boe(), api_of(exchange, "auditor")
    client.new_order(vx, "buy", 1, "20.01", ClOrdId="alphapass")
    client.expect("OrderRejected")
    seen = json.dumps([viewer.get(path) for path in ("/messages", "/notices", "/ports")])
    assert "OrderRejected" in seen and "alphapass" not in seen and b"alphapass".hex() not in seen
    assert viewer.get("/messages", text="alphapas")["messages"] == []


def test_a_certification_run_is_its_firms_and_a_viewer_only_watches():
    with Live(config=parse_config(builtin_text(), SHARED + users_toml())) as live:
        alpha, bravo, viewer = (
            Control(live.ready["control"]["url"], token_of(name))
            for name in ("alpha-team", "bravo-team", "auditor")
        )
        running = alpha.get("/certification") | {"state": "running"}
        live.runtime.certification = run = Mock(firm="alpha")
        run.glance.return_value = run.view.return_value = running
        assert bravo.get("/certification")["state"] == bravo.get("/certification/step")["state"] == "none"
        assert refused(bravo.post, "/certification/stop").status == 404
        assert viewer.get("/certification", by_hand=True) == running
        assert alpha.get("/certification") == running
        alpha.post("/certification/stop")
        assert [name for name, *_ in run.method_calls] == ["glance", "view", "stop"]


def test_each_request_for_a_change_is_logged_with_its_user_and_no_secret(exchange, alpha):
    port = {
        "name": "b",
        "firm": "alpha",
        "protocol": "boe",
        "unit": 1,
        "session_id": "A",
        "session_sub_id": "1",
    }
    alpha.post("/ports", **port, Password="hush")
    refused(alpha.post, "/clock", seconds=1, note="hush")
    refused(alpha.delete, f"/books/{token_of('auditor')}")
    api_of(exchange, "platform").post("/products/VX/halt")
    exchange.api.delete("/risk/ALFA/*", set_by="clearing")
    refused(Control(exchange.api.url, "no-such-token").post, "/clock", seconds=1)
    assert [(each["user"], each["request"], each["status"]) for each in exchange.api.get("/actions")] == [
        ("alpha-team", f"POST /ports {json.dumps(port | {'Password': '***'})}", 200),
        ("alpha-team", "POST /clock", 403),
        ("alpha-team", "DELETE /books/***", 403),
        ("platform", "POST /products/VX/halt", 200),
        ("operator", "DELETE /risk/ALFA/*?set_by=clearing", 200),
    ]
    assert len(alpha.get("/actions")) == 3
    assert api_of(exchange, "bravo-team").get("/actions") == []
