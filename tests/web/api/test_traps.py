"""Requests that look right: none does something else, and none fails for its spelling."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from cfe_gateway.store.trade_log import StoredTrades
from cfe_gateway.testing import start_exchange
from tests.harness import START
from tests.web.api.helpers import refused, rest
from tests.web.api.test_access import guarded
from tests.web.api.test_requests import raw


def test_every_route_refuses_a_query_parameter_or_a_body_that_it_would_ignore(exchange):
    for verb, path, terms in guarded():
        target = path.replace("{", "").replace("}", "")
        response, problem = raw(exchange, verb, f"{target}?stray=1")
        assert (response.status, problem["field"]) == (422, "stray"), (verb, path)
        if "requestBody" not in terms:
            response, problem = raw(exchange, verb, target, '{"stray": 1}')
            assert (response.status, problem["field"]) == (422, "stray"), (verb, path)


def test_the_refusal_says_what_was_meant_and_nothing_is_cancelled(exchange, vx):
    rest(exchange.boe(), vx)
    for verb, target, body, advice in [
        ("DELETE", f"/books?symbol={vx}", None, "did you mean DELETE /books/{symbol}?"),
        ("DELETE", "/books", {"symbol": vx}, "did you mean DELETE /books/{symbol}?"),
        ("DELETE", "/books", [vx], "takes none"),
        ("DELETE", "/counterparty/orders", {"symbol": vx}, "put it in the query"),
        ("DELETE", "/counterparty/orders?order_id=1", None, "DELETE /counterparty/orders/{order_id}"),
        ("POST", "/risk/ALFA/kill?block=false", None, "put it in the JSON body"),
        ("POST", "/risk/ALFA/kill", {"blok": False}, "did you mean block?"),
        ("POST", "/ports/alpha-boe/faults", {"kind": "drop_outbound", "cuont": 2}, "did you mean count?"),
        ("GET", "/trades?symbl=X", None, "did you mean symbol, in the query?"),
        ("GET", "/orders?efid=ALFA&efid=BRVA", None, "twice"),
        ("GET", "/instruments?zzz=1", None, "its query takes product, kind, name"),
    ]:
        response, problem = raw(exchange, verb, f"/api{target}", body and json.dumps(body))
        assert response.status == 422 and advice in problem["error"], problem
    assert len(exchange.api.get("/orders")) == 1
    assert exchange.risk.status("ALFA")["killed_by"] == []


def test_choices_products_and_efids_are_in_any_letter_case(exchange, api, vx):
    placed = api.post(
        "/counterparty/orders", symbol="vx/h6", side="BUY", quantity=1, price="19.00", time_in_force="Gtc"
    )
    assert (placed["symbol"], placed["side"], placed["time_in_force"]) == (vx, "buy", "gtc")
    assert len(api.get("/orders", product="vx", side="Buy")) == 1
    assert api.get("/instruments", product="vx", kind="FUTURE") == api.get(
        "/instruments", product="VX", kind="future"
    )
    (*_, limits) = api.put("/risk/alfa/vx", set_by="FIRM", max_order_size=5)
    assert (limits["target"], limits["product"], limits["set_by"]) == ("ALFA", "VX", "firm")
    assert len(api.delete("/risk/Alfa/Vx", set_by="Firm")) == 1
    assert api.put("/guarantees/alfb", guarantee="Closing-Only")["guarantee"] == "closing_only"
    assert api.put("/efid-groups/Desk", efids=["alfa", "brva"])["efids"] == ["ALFA", "BRVA"]
    changed = api.patch("/ports/ALPHA-BOE", allowed_efids=["alfa"], default_handling_inst="w")["attributes"]
    assert (changed["allowed_efids"], changed["default_handling_inst"]) == (["ALFA"], "W")
    assert api.post("/ports/alpha-boe/faults", kind="SILENCE")["silence"]
    assert [each["product"] for each in api.post("/products/vx/halt")] == ["VX", "VXT"]
    assert api.get("/feeds/symbols/SIMPLE.csv")
    api.post("/feeds/capture", feed="PITCH", line="b")


def test_of_two_efids_that_differ_only_in_case_the_exact_one_is_meant():
    with start_exchange(toml='[firms.bravo.efids]\nalfa = { clearing_member = "clearco" }') as exchange:
        assert [exchange.risk.status(efid)["firm"] for efid in ("ALFA", "alfa")] == ["alpha", "bravo"]
        assert refused(exchange.risk.status, "Alfa").status == 404


def test_times_are_read_as_people_type_them(api, vx):
    assert START.startswith("2026-03-02T09:00")
    for typed, meant in [("2026-03-02 9:30", "09:30"), ("20260302-16:00:00", "10:00"), ("2:30 PM", "14:30")]:
        assert api.post("/clock", to=typed)["now"] == f"2026-03-02T{meant}:00-06:00"
    assert "only moves forward" in refused(api.post, "/clock", to="14:29").error
    side = {"reporter": "alpha-reporter", "efid": "alfa", "account": "A", "kind": "Block"}
    leg = {"symbol": vx, "side": "SELL", "quantity": 200, "price": "20.00"}
    assert (
        api.post("/off-book", **side, legs=[leg], executed_at="2:25pm")["executed_at"]
        == "2026-03-02T14:25:00-06:00"
    )
    assert refused(api.post, "/off-book", **side, legs=[leg], executed_at="soon").field == "executed_at"


def test_a_firms_trade_is_found_under_any_number_of_others(exchange, api, vx, monkeypatch):
    monkeypatch.setattr("cfe_gateway.store.spill.PAGE_ENTRIES", 5)
    (own,) = exchange.counterparty.fill(rest(exchange.boe(), vx))["trades"]
    exchange.counterparty.rest(vx, "sell", 20, "20.00")
    bravo = exchange.boe("bravo-boe")
    for _ in range(20):
        bravo.new_order(vx, "buy", 1, "20.00")
        bravo.receive_until("OrderExecution")
    for query in ({"firm": "alpha"}, {"efid": "alfa", "product": "vx"}, {"port": "alpha-boe", "symbol": vx}):
        assert api.get("/trades", **query) == [own]
    assert api.get("/trades", efid="ALFB") == api.get("/trades", firm="alpha", efid="BRVA") == []


def test_a_client_is_answered_during_a_long_search_of_the_trades(exchange, api, vx, monkeypatch):
    begun, answered = Event(), Event()

    def until_answered(log, search):
        begun.set()
        while not answered.wait(0.001):
            yield []

    client = exchange.boe()
    monkeypatch.setattr(StoredTrades, "newest_first", until_answered)
    with ThreadPoolExecutor() as pool:
        search = pool.submit(api.get, "/trades", efid="ALFB")
        try:
            assert begun.wait(30)
            rest(client, vx)
        finally:
            answered.set()
    assert search.result() == []


@pytest.mark.parametrize("background", [True, False])
def test_the_houses_orders_can_be_left_out(exchange, api, vx, background):
    exchange.counterparty.rest(vx, "buy", 1, "19.00")
    rest(exchange.boe(), vx)
    assert api.get("/orders", background=background, limit=1)[0]["house"] == background
