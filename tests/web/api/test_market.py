"""Products, instruments, books, orders, trades and the clock."""

from datetime import datetime

from tests.web.api.helpers import rest, rest_fix, trade


def test_products(api):
    products = {each["product"]: each for each in api.get("/products")}
    assert [products[name]["kind"] for name in ("VX", "VXT", "UX")] == ["future", "tas", "option"]
    assert api.get("/products/VX").items() >= {"tick": "0.05", "multiplier": 1000, "state": "trading"}.items()
    assert products["IBHY"]["unit"] == 2


def test_a_future(api, vx):
    expected = {
        "symbol": vx,
        "product": "VX",
        "kind": "future",
        "expiration": "2026-03-18",
        "unit": 1,
        "legs": [],
        "state": "trading",
        "settlement": "20.00",
    }
    assert api.get(f"/instruments/{vx}").items() >= expected.items()


def test_a_calendar_spread_sells_its_near_leg(exchange, api):
    near, far = (each["symbol"] for each in exchange.futures()[:2])
    legs = [{"symbol": near, "ratio": -1}, {"symbol": far, "ratio": 1}]
    (spread,) = [each for each in api.get("/instruments", product="VX") if each["legs"] == legs]
    assert (spread["kind"], spread["expiration"], spread["state"]) == ("spread", "2026-03-18", "queuing")


def test_an_option_is_found_by_its_name(api):
    option = api.get("/instruments", product="UX", kind="option")[0]
    assert option["name"].startswith("UX")
    assert api.get("/instruments", name=option["name"]) == [option]


def test_rule_1202_i_price_limits_follow_the_prior_settlement(exchange, api, vx):
    exchange.clock.move_to("2026-03-02T18:00:00")
    changed = api.patch(f"/instruments/{vx}", prior_settlement="30.00")
    assert (changed["lower_limit"], changed["upper_limit"]) == ("21.00", "51.00")


def test_a_book_is_in_priority_order(exchange, api, vx):
    place = exchange.counterparty.rest
    low, first, second = (
        place(vx, "buy", n, price) for n, price in ((1, "19.90"), (2, "19.95"), (3, "19.95"))
    )
    offer = place(vx, "sell", 4, "20.05")

    def entry(order):
        return {"order_id": order["order_id"], "price": order["price"], "quantity": order["quantity"]}

    assert exchange.book(vx) == {"bids": [entry(first), entry(second), entry(low)], "offers": [entry(offer)]}
    assert api.get(f"/books/{vx}", limit=1)["bids"] == [entry(first)]
    assert api.get(f"/books/{vx}/depth", levels=1) == {
        "bids": [{"price": "19.95", "quantity": 5, "orders": 2}],
        "offers": [{"price": "20.05", "quantity": 4, "orders": 1}],
    }
    assert api.get(f"/instruments/{vx}").items() >= {"bid": "19.95", "offer": "20.05"}.items()


def test_ids_are_those_of_fix(exchange, api, vx):
    client = exchange.fix()
    client.new_order(vx, "buy", 5, "20.00")
    order_id = client.expect("8", {150: "0"})[37]
    assert exchange.book(vx)["bids"][0]["order_id"] == order_id
    exchange.counterparty.take(vx, "sell", 2, "20.00")
    shown = api.get(f"/trades/{client.expect('8', {150: '1'})[17]}")
    assert (shown["price"], shown["quantity"], shown["trade_date"]) == ("20.00", 2, "2026-03-02")
    assert [(side["efid"], side["side"], side["house"]) for side in shown["sides"]] == [
        ("ALFA", "buy", False),
        (None, "sell", True),
    ]
    assert api.get(f"/orders/{order_id}").items() >= {"port": "alpha-fix", "filled": 2, "leaves": 3}.items()


def test_orders_are_filtered(exchange, api, vx):
    alpha = exchange.boe()
    bid = rest(alpha, vx, ClearingFirm="ALFB")
    stop = rest(alpha, vx, price="21.00", StopPx="21.00")
    offer = rest_fix(exchange.fix("bravo-fix"), vx, "sell", price="20.05")

    def found(**query):
        return [order["cl_ord_id"] for order in api.get("/orders", **query)]

    assert found() == found(symbol=vx) == [bid, stop, offer]
    assert found(firm="alpha") == found(port="alpha-boe") == found(limit=2) == [bid, stop]
    assert (found(efid="ALFB"), found(side="sell"), found(product="VXM")) == ([bid], [offer], [])
    assert api.get("/orders", cl_ord_id=stop)[0]["awaiting_trigger"]


def test_trades_are_listed_newest_first(exchange, api, vx):
    _, first = trade(exchange, vx)
    mini = exchange.futures("VXM")[0]["symbol"]
    exchange.counterparty.rest(mini, "buy", 1, "17.00")
    (second,) = exchange.counterparty.take(mini, "sell", 1, "17.00")["trades"]
    assert api.get("/trades") == [second, first]
    assert api.get("/trades", symbol=vx) == api.get("/trades", product="VX", limit=1) == [first]
    status = api.get("/status")
    assert (status["last_exec_id"], status["connected"]) == (second["exec_id"], ["alpha-boe"])


def test_moving_the_clock_runs_what_falls_due(exchange, api, vx):
    client = exchange.boe()
    rest(client, vx)
    assert api.post("/clock", to="2026-03-02T22:00:00Z")["now"] == "2026-03-02T16:00:00-06:00"
    client.expect("OrderCancelled", CancelReason="X")
    assert api.get(f"/instruments/{vx}")["state"] == "suspended"
    clock = api.post("/clock", seconds=600)
    assert (clock["system_up"], clock["coming"][0]["action"]) == (False, "start")


def test_a_long_move_crosses_a_weekend_and_daylight_saving(exchange, api):
    assert exchange.clock.move_to("2026-03-09T09:00:00") == datetime.fromisoformat("2026-03-09T14:00:00Z")
    assert api.get("/clock").items() >= {"business_day": "2026-03-09", "mode": "manual"}.items()


def test_a_running_clock_is_read_afresh(cfe_exchange):
    assert cfe_exchange.clock.now() < cfe_exchange.clock.now() < cfe_exchange.clock.advance(0)
