"""The scripted counterparty's routes."""

from tests.web.api.helpers import refused, rest


def test_fill_part_and_then_the_rest(exchange, vx):
    client = exchange.boe()
    cl_ord_id = rest(client, vx)
    part = exchange.counterparty.fill(cl_ord_id, 2)
    assert (part["filled"], part["leaves"], part["swept"]) == (2, 3, [])
    client.expect("OrderExecution", LastShares=2, LastPx="20.00", BaseLiquidityIndicator="A")
    assert refused(exchange.counterparty.fill, cl_ord_id, 4).field == "quantity"
    assert exchange.counterparty.fill(order_id=part["order_id"])["leaves"] == 0
    client.expect("OrderExecution", LastShares=3, LeavesQty=0)


def test_rule_406_a_orders_ahead_are_filled_first_or_nothing_is(exchange, vx):
    alpha, bravo = exchange.boe(), exchange.boe("bravo-boe")
    ahead = rest(bravo, vx, price="20.05")
    cl_ord_id = rest(alpha, vx)
    ahead_id = exchange.book(vx)["bids"][0]["order_id"]
    assert refused(exchange.counterparty.fill, cl_ord_id, sweep=False).rule == "Rule 406(a)"
    assert exchange.api.get("/trades") == []
    assert exchange.counterparty.fill(cl_ord_id, 1)["swept"] == [ahead_id]
    bravo.expect("OrderExecution", ClOrdId=ahead, LastPx="20.05", LeavesQty=0)
    alpha.expect("OrderExecution", LastShares=1, LastPx="20.00")


def test_a_cl_ord_id_on_two_ports_needs_the_port(exchange, vx):
    rest(exchange.boe(), vx, ClOrdId="SAME")
    rest(exchange.boe("bravo-boe"), vx, "sell", price="21.00", ClOrdId="SAME")
    assert refused(exchange.counterparty.fill, "SAME").status == 422
    assert exchange.counterparty.fill("SAME", port="bravo-boe")["efid"] == "BRVA"


def test_a_quote_is_filled_by_its_order_id(exchange, vx):
    client = exchange.boe("alpha-quote")
    client.quote_update([(vx, "sell", 7, "20.00")])
    client.expect("QuoteUpdateAcknowledgement")
    exchange.counterparty.fill(order_id=exchange.book(vx)["offers"][0]["order_id"])
    client.expect("QuoteExecution", LastShares=7)


def test_rest_list_and_cancel(exchange, api, vx):
    counterparty, other = exchange.counterparty, exchange.futures()[1]["symbol"]
    rest(exchange.boe(), vx)
    ids = [counterparty.rest(symbol, "sell", 1, "21.00")["order_id"] for symbol in (vx, vx, other, other)]
    assert [order["order_id"] for order in counterparty.orders()] == ids
    assert refused(counterparty.cancel, exchange.book(vx)["bids"][0]["order_id"]).status == 404
    assert counterparty.cancel(ids[0]) == 1
    assert api.delete("/counterparty/orders", symbol=other) == {"cancelled": 2}
    assert (counterparty.cancel(), len(exchange.book(vx)["bids"])) == (1, 1)


def test_clearing_a_book_takes_its_stops_too(exchange, vx):
    client = exchange.boe()
    rest(client, vx), rest(client, vx, price="21.00", StopPx="21.00")
    exchange.counterparty.rest(exchange.futures()[1]["symbol"], "sell", 1, "21.00")
    assert exchange.counterparty.clear(vx) == 2
    client.expect("OrderCancelled", CancelReason="A")
    assert exchange.counterparty.clear() == 1


def test_the_simulated_market_is_switched_on_and_off(exchange, api, vx):
    assert api.patch("/liquidity", trades_per_minute=1) == {"enabled": False, "trades_per_minute": 1}
    assert (
        api.patch("/liquidity", enabled=True)
        == api.get("/liquidity")
        == {"enabled": True, "trades_per_minute": 1}
    )
    assert api.patch(f"/instruments/{vx}", prior_settlement="25.00").items() >= {"bid": "24.95"}.items()
    api.patch("/liquidity", enabled=False)
    assert api.get("/orders") == []
