import pytest

from cfe_gateway.client.control import ControlError


def refused(call, *arguments, **keywords):
    with pytest.raises(ControlError) as caught:
        call(*arguments, **keywords)
    return caught.value


def rest(client, symbol, side="buy", quantity=5, price="20.00", **fields):
    """A BOE order, acknowledged. Returns its ClOrdId."""
    cl_ord_id = client.new_order(symbol, side, quantity, price, **fields)
    client.expect("OrderAcknowledgement", ClOrdId=cl_ord_id)
    return cl_ord_id


def rest_fix(client, symbol, side="buy", quantity=5, price="20.00"):
    cl_ord_id = client.new_order(symbol, side, quantity, price)[11]
    client.expect("8", {150: "0", 11: cl_ord_id})
    return cl_ord_id


def reject_reason(client, symbol, quantity=5, **fields):
    client.new_order(symbol, "buy", quantity, "20.00", **fields)
    return client.expect("OrderRejected")["OrderRejectReason"]


def trade(exchange, symbol, price="20.00", quantity=5):
    """Alpha buys from the counterparty. Returns alpha's client and the trade."""
    client = exchange.boe()
    filled = exchange.counterparty.fill(rest(client, symbol, quantity=quantity, price=price))
    client.expect("OrderExecution")
    return client, filled["trades"][0]
