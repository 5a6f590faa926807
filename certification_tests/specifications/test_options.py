"""Options on futures: New Order Option, New Complex Instrument and Security Definition."""

import pytest

from certification_tests.support.boe import bid, offer
from certification_tests.support.exchange import Contract
from certification_tests.support.trader import ACCEPTED, IOC


@pytest.fixture
def calls(cfe):
    return cfe.calls()


def define(trader, *legs):
    (reply,) = trader.define(*legs)
    assert reply == "defined"
    return Contract(reply.symbol, legs[0][0].product, legs=tuple(leg for leg, _ in legs), is_option=True)


@pytest.mark.parametrize("product", ["UX", "IBYO", "IBGO"])
def test_an_option_trades_is_modified_and_is_busted(cfe, alpha, product):
    call, port = cfe.calls(product)[0], alpha if product == "UX" else cfe.on_unit_2(alpha)
    cfe.configure(port.name, send_trade_breaks=True)
    order = port.modify(port.buy(call, 5, "1.00"), 4, "1.01")
    cfe.fill(order, 1)
    (fill,) = port.read()
    assert (order, fill, fill.symbol, fill.description) == (
        ["modified"],
        "filled 1 @ 1.01",
        call.symbol,
        call.name,
    )
    cfe.bust(fill)
    assert port.cancel(order) == ["busted", "cancelled U"]


def test_no_stop_orders(alpha, calls):
    (reply,) = alpha.buy(calls[0], 1, "1.00", OrdType="4")
    assert (reply, "not accepted in UX" in repr(reply.raw)) == ("rejected A", True)


def test_no_minimum_quantity(fix, calls):
    assert fix.buy(calls[0], 2, "1.00", TimeInForce=IOC, MinQty=1) == ["rejected A"]


def test_futures_and_options_each_have_their_own_message(alpha, vx, calls):
    assert alpha.buy(Contract(calls[0].symbol), 1, "1.00") == ["rejected Y"]
    assert alpha.buy(Contract(vx.symbol, is_option=True), 1, "17.00") == ["rejected Y"]


def test_quote_update_option(cfe, quoter, vx, calls):
    assert quoter.quote(bid(calls[0], 2, "1.00"), offer(calls[1], 2, "1.10"), options=True) == ["quotes AA"]
    assert quoter.quote(bid(vx, 1, "17.00"), options=True) == ["quotes S"]
    cfe.counterparty.take(calls[0].symbol, "sell", 1, "1.00")
    assert quoter.read() == ["filled 1 @ 1.00"]


def test_the_same_legs_are_one_instrument_for_every_firm(alpha, bravo, calls):
    low, high = (calls[0], 1), (calls[1], -1)
    assert define(alpha, low, high).symbol == define(bravo, high, low).symbol


def test_two_to_sixteen_legs_of_one_option_product(cfe, alpha, vx, calls):
    listed = cfe.api.get("/instruments", product="UX", kind="option")
    many = [(Contract(each["symbol"], "UX"), 1) for each in listed[:17]]
    assert alpha.define(*many[:16]) == ["defined"]
    for legs in (
        many[:1],
        many,
        [many[0], many[0]],
        [many[0], (vx, -1)],
        [many[0], (cfe.calls("IBYO")[0], 1)],
    ):
        (reply,) = alpha.define(*legs)
        assert reply.startswith("definition rejected")


def test_boe_refuses_unreduced_ratios_and_fix_reduces_them(boe, fix, calls):
    legs = (calls[0], 2), (calls[1], -4)
    assert boe.define(*legs) == ["definition rejected A"]
    (reply,) = fix.define(*legs)
    assert (reply.raw[323], [value for tag, value in reply.raw.pairs if tag == 623]) == ("2", ["1", "2"])


def test_a_complex_order_trades_with_its_legs(cfe, alpha, calls):
    vertical = define(alpha, (calls[0], 1), (calls[1], -1))
    cfe.make_market(calls[0], "2.00", "2.10")
    cfe.make_market(calls[1], "1.70", "1.80")
    assert alpha.buy(vertical, 2, "0.40", LegPositionEffects="O") == ["rejected A"]
    replies = alpha.buy(vertical, 2, "0.40", LegPositionEffects="OC")
    assert replies == ["accepted", "spread filled 2 @ 0.40", "leg filled 2 @ 2.10", "leg filled 2 @ 1.70"]
    assert [(fill.description, fill.side) for fill in replies[2:]] == [
        (calls[0].name, "1"),
        (calls[1].name, "2"),
    ]


def test_minimum_and_maximum_price_checks(alpha, calls):
    def buy(contract, price):
        return alpha.buy(contract, 1, price, LegPositionEffects="OO")

    both, vertical = define(alpha, (calls[0], 1), (calls[1], 1)), define(alpha, (calls[0], 1), (calls[1], -1))
    assert buy(both, "0.01") == buy(vertical, "-0.01") == buy(vertical, None) == ["rejected A"]
    assert buy(both, "0.02") == buy(vertical, "0") == ACCEPTED
    # Strikes 1.00 apart, and the least buffer, 0.03.
    assert int(calls[1].name[-4:]) - int(calls[0].name[-4:]) == 100
    assert buy(vertical, "1.04") + buy(vertical, "1.03") == ["rejected A", "accepted"]
