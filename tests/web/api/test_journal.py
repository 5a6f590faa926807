"""Messages, one order's life, and notices."""

from tests.web.api.helpers import rest, rest_fix


def types(reply):
    return [message["type"].replace(" ", "") for message in reply["messages"]]


def values(message):
    return {field["name"]: field["value"] for field in message["fields"]}


def test_a_message_is_decoded_beside_its_bytes(exchange, api, vx):
    rest(exchange.boe(), vx, Account="<script>")
    (message,) = api.get("/messages", type="NewOrder")["messages"]
    account = next(field for field in message["fields"] if field["name"] == "Account")
    assert account["value"] == "<script>"
    assert bytes.fromhex(message["hex"])[account["offset"] :][: account["length"]] == b"<script>" + bytes(8)
    assert api.get(f"/messages/{message['id']}") == message


def test_no_password_is_shown(exchange, api):
    exchange.boe()
    (login,) = api.get("/messages", type="LoginRequest")["messages"]
    password = exchange.ports["alpha-boe"]["password"]
    assert password not in str(login) and password.encode() not in bytes.fromhex(login["hex"])


def test_a_request_and_its_reject_carry_the_refusal(exchange, api, vx):
    exchange.fix("alpha-odrop")
    boe, fix = exchange.boe(), exchange.fix()
    boe.new_order(vx, "buy", 1, "20.01")
    boe.expect("OrderRejected")
    fix.new_order(vx, "buy", 1, "20.01")
    fix.expect("8", {150: "8"})
    for port, field in (("alpha-boe", "Price"), ("alpha-fix", "Price(44)")):
        request, reject = api.get("/messages", port=port, heartbeats=False)["messages"][-2:]
        (notice,) = request["notices"]
        assert (notice["field"], notice["value"], notice["reason"]) == (field, "20.01", "A")
        assert reject["notices"] == [notice] == api.get("/notices", port=port, kind="refusal")["notices"]
        assert api.get(f"/messages/{reject['id']}") == reject


def test_filters(exchange, api, vx):
    rest(exchange.boe(), vx, ClOrdId="NEEDLE")
    rest_fix(exchange.fix(), vx)

    def found(**query):
        return types(api.get("/messages", heartbeats=False, **query))

    assert found(port="alpha-boe", direction="inbound") == ["LoginRequest", "NewOrder"]
    assert found(text="needle") == ["NewOrder", "OrderAcknowledgement"]
    assert found(text="|35=D|") == found(type="new order single") == ["NewOrderSingle"]
    assert found(limit=1) == ["ExecutionReport"]


def test_reading_on_misses_nothing(exchange, api, vx):
    client = exchange.boe()
    ids = [rest(client, vx) for _ in range(5)]
    seen, after = [], 0
    while (page := api.get("/messages", type="NewOrder", after=after, limit=2))["messages"]:
        seen += [values(message)["ClOrdId"] for message in page["messages"]]
        after = page["next_after"]
    assert seen == ids


def test_garbage_is_shown(exchange, api):
    client = exchange.boe(login=False)
    client.connect()
    client.send_raw(b"GET / HTTP/1.1\r\n\r\n")
    client.drain(5)
    (message,) = api.get("/messages", direction="inbound")["messages"]
    assert (message["type"], message["fields"][0]["name"]) == ("Unknown", "Undefined")


def test_a_boe_orders_life_follows_its_cl_ord_ids(exchange, api, vx):
    client = exchange.boe()
    rest(client, vx, ClOrdId="A1")
    rest(client, vx, price="19.00", ClOrdId="A11")
    rest(exchange.boe("bravo-boe"), vx, price="19.00", ClOrdId="A2")
    client.modify_order("A1", 4, "20.00", ClOrdId="A2")
    client.expect("OrderModified")
    order_id = exchange.counterparty.fill("A2", 1, port="alpha-boe")["order_id"]
    assert api.get("/order-life", cl_ord_id="A1")["live"][0]["leaves"] == 3
    client.cancel_order("A2")
    client.receive_until("OrderCancelled")
    life = api.get("/order-life", order_id=order_id)
    assert types(life) == [
        "NewOrder",
        "OrderAcknowledgement",
        "ModifyOrder",
        "OrderModified",
        "OrderExecution",
        "CancelOrder",
        "OrderCancelled",
    ]
    assert (life["order_ids"], life["live"]) == ([order_id], [])
    assert (
        life
        == api.get("/order-life", cl_ord_id="A1")
        == api.get("/order-life", cl_ord_id="A2", port="alpha-boe")
    )


def test_a_fix_orders_life_has_its_drop_copies(exchange, api, vx):
    exchange.fix("alpha-drop")
    client = exchange.fix()
    cl_ord_id = rest_fix(client, vx)
    exchange.counterparty.fill(cl_ord_id)
    life = api.get("/order-life", cl_ord_id=cl_ord_id)
    assert types(life) == ["NewOrderSingle", *["ExecutionReport"] * 3]
    assert life["messages"][-1]["port"] == "alpha-drop"


def test_a_rejected_order_has_a_life_too(exchange, api, vx):
    client = exchange.boe()
    cl_ord_id = client.new_order(vx, "buy", 0, "20.00")
    client.expect("OrderRejected")
    assert types(api.get("/order-life", cl_ord_id=cl_ord_id)) == ["NewOrder", "OrderRejected"]


def test_conduct_is_counted_and_explained(exchange, api, vx):
    client = exchange.boe()
    client.new_order(vx, "buy", 1, "20.00", ClOrdId=rest(client, vx))
    client.expect("OrderRejected", OrderRejectReason="D")
    assert api.get("/conduct") == [{"port": "alpha-boe", "conduct": "reused_cl_ord_id", "count": 1}]
    page = api.get("/notices", conduct=True)
    assert [notice["conduct"] for notice in page["notices"]] == ["reused_cl_ord_id"]
    assert api.get("/notices", after=page["next_after"])["notices"] == []
    assert api.get("/status")["conduct_count"] == 1
