"""What a step does to the order that fired it, over both protocols."""

import pytest

from cfe_gateway.engine.market.implied import Implied
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.scenario.where import contract
from tests.harness import Exchange
from tests.scenario.clients import Boe, load, progress

FILL_BUYS = '[[step]]\non = "new_order"\nwhere = { side = "buy" }\ndo = "fill"\nquantity = 2'


def test_every_buy_is_filled_for_two_whatever_its_terms(exchange, client):
    load(exchange, FILL_BUYS)
    assert client.order("A") == ["ack", "fill 2, 8 left"]
    assert client.order("B", "sell", price="19.00") == ["ack"]
    assert client.order("C", quantity=1, price="17.05") == ["ack", "fill 1, 0 left"]
    assert client.order("D", price="17.10", tif="3") == ["ack", "fill 2, 8 left", "cancelled N"]
    assert client.order("E", quantity=2, price="17.10", tif="4") == ["ack", "fill 2, 0 left"]
    assert client.order("F", price="17.01") == ["refused A"]
    assert client.order("G", price="17.15", tif="4") == ["ack", "cancelled N"]
    assert exchange.book(exchange.future()) == ([("A", "17.00", 8)], [("B", "19.00", 10)])


def test_a_fill_leaves_the_orders_ahead_alone_unless_it_is_in_turn(exchange, client):
    load(exchange, FILL_BUYS)
    for name, price in (("A", "17.00"), ("B", "17.00"), ("C", "16.95")):
        assert client.order(name, price=price) == ["ack", "fill 2, 8 left"]
    assert client.order("D", quantity=2, price="16.90") == ["ack", "fill 2, 0 left"]
    assert exchange.book(exchange.future())[0] == [("A", "17.00", 8), ("B", "17.00", 8), ("C", "16.95", 8)]
    load(exchange, FILL_BUYS + "\nin_turn = true")
    assert client.order("E") == ["ack", "fill 8, 0 left", "fill 8, 0 left", "fill 2, 8 left"]


def test_an_order_that_would_trade_with_the_market_gets_the_steps_fill(connect):
    exchange = Exchange(liquidity=True)
    client, (bids, offers) = connect(exchange), exchange.book(exchange.future())
    load(exchange, FILL_BUYS)
    assert client.order("A", price=bids[-1][1], tif="3") == ["ack", "fill 2, 8 left", "cancelled N"]
    assert client.order("B", price=offers[1][1]) == ["ack", "fill 2, 8 left"]


TWO_AND_NO_MORE = ["ack", "fill 2, 8 left", "cancelled N"]


@pytest.mark.parametrize("resting", [(), ("buy",), ("sell",), ("buy", "sell")])
def test_a_market_order_is_filled_whatever_the_book_holds(exchange, client, resting):
    for side in resting:
        client.order(side, side, price={"buy": "17.00", "sell": "19.00"}[side])
    before = exchange.book(exchange.future())
    load(exchange, FILL_BUYS)
    assert client.order("A", price=None) == TWO_AND_NO_MORE
    if not resting:
        load(exchange, FILL_BUYS.replace("buy", "sell"))
        assert client.order("B", "sell", price=None) == TWO_AND_NO_MORE
    assert exchange.book(exchange.future()) == before


def test_an_order_that_cannot_rest_is_filled_past_those_ahead_unless_it_is_in_turn(exchange, client):
    client.order("A", price="17.05")
    load(exchange, FILL_BUYS)
    assert client.order("B", price="17.05", tif="3") == client.order("C", tif="3") == TWO_AND_NO_MORE
    assert exchange.book(exchange.future()) == ([("A", "17.05", 10)], [])
    load(exchange, FILL_BUYS + "\nin_turn = true")
    assert client.order("D", tif="3") == ["fill 10, 0 left", *TWO_AND_NO_MORE]


def test_a_firms_order_that_it_crosses_comes_first(exchange, connect):
    connect(exchange, "bravo").order("A", "sell", 3)
    load(exchange, FILL_BUYS)
    assert connect(exchange).order("B", tif="3") == ["ack", "fill 3, 7 left", "cancelled N"]


def calendar_spread(exchange):
    legs = [exchange.future(), contract(exchange.venue, "VX#2")]
    return next(
        each for each in exchange.engine.instruments.of("VX") if [leg for leg, _ in each.legs] == legs
    )


@pytest.mark.parametrize("tif", ["0", "3"])
def test_a_spread_is_filled_on_either_side_of_its_legs_market(connect, tif):
    exchange = Exchange(liquidity=True)  # with empty legs a spread does not open
    client, spread = connect(exchange), calendar_spread(exchange)
    load(exchange, FILL_BUYS)
    for name, side, beyond in (("A", SELL, 0), ("B", SELL, 1), ("C", SELL, -1), ("D", BUY, 0), ("E", BUY, 1)):
        price = format_price(Implied(spread).facing(side) + beyond * parse_price("0.05"))
        replies = client.order(name, price=price, tif=tif, spread=spread)
        assert [each for each in replies if "leg" not in each] == TWO_AND_NO_MORE[: 2 + (tif == "3")]
        assert sum("leg" in each for each in replies) == 2
        client.cancel(name)
        exchange.wait(2)


def test_a_spread_is_corrected_in_its_first_leg(connect):
    client = connect(exchange := Exchange(liquidity=True))
    steps = '{ on = "new_order", do = "fill" }, { on = "trade", do = "correct", ticks = 1 }'
    load(exchange, f"step = [{steps}]")
    _, _, first, _, corrected = client.order("A", price="0.80", spread=calendar_spread(exchange))
    assert corrected == f"corrected {format_price(parse_price(first.split()[-1]) + parse_price('0.05'))}"


def test_a_correction_by_ticks_never_reads_as_a_bust(exchange):
    load(exchange, 'step = [{ on = "new_order", do = "fill" }, { on = "trade", do = "correct", ticks = 1 }]')
    client, tas = Boe(exchange), exchange.future("VXT")
    price = format_price(-tas.product.tick)
    replies = client.send(client.firm.order_frame("A", "1", 1, price, Symbol=tas.symbol))
    assert replies[-1] == f"corrected {format_price(tas.product.tick)}"


def test_every_order_reason_code_can_refuse_and_cancel(exchange, client):
    for code in "ABCDHIKMNOPUVXYZcfhmnosuyz":  # BOEv3, Order Reason Codes
        load(exchange, f'step = [{{ on = "new_order", do = "refuse", reason = "{code}" }}]')
        assert client.order(f"R{code}") == [f"refused {code}"]
        load(exchange, f'step = [{{ on = "new_order", do = "cancel", reason = "{code}" }}]')
        assert client.order(f"C{code}") == ["ack", f"cancelled {code}"]


def test_a_fill_comes_before_the_next_message_of_the_same_read(exchange, client):
    load(exchange, FILL_BUYS)
    replies = client.send(client.order_frame("A") + client.cancel_frame("A"))
    assert replies == ["ack", "fill 2, 8 left", "cancelled U"]


def test_parts_then_a_correction_and_a_bust(exchange, client):
    load(
        exchange,
        """step = [
        { name = "parts", on = "new_order", do = "fill", quantity = [2, "50%"], interval = "500ms" },
        { after = "parts", delay = 1, do = "correct", ticks = -1 },
        { after = "parts", delay = 2, do = "bust" },
        ]""",
    )
    assert client.order("A") == ["ack", "fill 2, 8 left"]
    for seconds, replies in ((0.49, []), (0.01, ["fill 4, 4 left"]), (1, ["corrected 16.95"]), (1, ["bust"])):
        exchange.wait(seconds)
        assert client.read() == replies
    assert [trade.busted for trade, _ in exchange.engine.market.trades.latest(5)] == [True, False]


def test_each_request_can_be_refused_and_is_no_misconduct(exchange, client):
    load(
        exchange,
        """step = [
        { on = "new_order", nth = 1, do = "refuse", reason = "K" },
        { on = "modify", nth = 1, do = "refuse", reason = "halted" },
        { on = ["cancel", "mass_cancel"], times = 2, do = "refuse", reason = "Z" },
        ]""",
    )
    assert client.order("BAD", quantity=0) == ["refused A"]  # its own fault shows, and the step waits
    assert client.order("A") == ["refused K"]
    assert client.order("B") == ["ack"]
    assert client.modify("B", "C", 5) == ["amendment refused H"]
    assert client.cancel("NONE") == ["amendment refused O"]
    assert client.cancel("B") == client.mass_cancel() == ["amendment refused Z"]
    assert client.modify("B", "D", 5) == ["modified"]
    assert client.cancel("D") == ["cancelled U"]
    assert not exchange.venue.journal.conduct


def test_a_delayed_reply_holds_back_what_follows_it(exchange, client):
    load(exchange, 'step = [{ on = ["new_order", "cancel"], every = 2, do = "delay_reply", seconds = 0.3 }]')
    assert client.order("A") == ["ack"]
    assert client.order("B") == client.order("C") == []
    exchange.wait(0.29)
    assert client.read() == []
    exchange.wait(0.01)
    assert client.read() == ["ack", "ack"]
    assert client.cancel("A") == []
    exchange.wait(0.3)
    assert client.read() == ["cancelled U"]
    assert client.cancel("B") == ["cancelled U"]


def test_races(exchange, client):
    load(exchange, 'step = [{ on = "modify", do = "race", quantity = 3 }, { on = "cancel", do = "race" }]')
    client.order("A")
    assert client.modify("A", "B", 8) == ["fill 3, 7 left", "modified"]
    filled, refused = client.cancel("B")
    assert (filled, refused[:-2]) == ("fill 5, 0 left", "amendment refused")


def test_an_unasked_cancel_after_a_delay_or_ahead_of_a_modify(exchange, client):
    load(
        exchange,
        """step = [
        { on = "new_order", nth = 1, delay = 1, do = "cancel", reason = "X" },
        { on = "modify", before = true, do = "cancel" },
        ]""",
    )
    assert client.order("A") == client.order("B") == ["ack"]
    exchange.wait(1)
    assert client.read() == ["cancelled X"]
    assert client.modify("B", "C", 5) == ["cancelled A", "amendment refused O"]


def test_a_fault_before_the_request_loses_its_acknowledgement(exchange, client):
    load(exchange, 'step = [{ on = "new_order", nth = 2, before = true, do = "drop_outbound" }]')
    assert [client.order(name) for name in "ABC"] == [["ack"], [], ["ack"]]


def test_quotes_are_filled_refused_raced_cancelled_and_busted(exchange):
    quoter = Boe(exchange, port="alpha-quote")
    load(
        exchange,
        """step = [
        { name = "hit", on = "quote", where = { side = "sell" }, nth = 1, do = "fill", quantity = 2 },
        { after = "hit", do = "bust" },
        { on = "quote", where = { quantity = 7 }, do = "refuse", reason = "K" },
        { on = "quote", where = { quantity = 6 }, do = "race", quantity = 1 },
        { on = "quote", where = { quantity = 5 }, do = "cancel" },
        { on = "quote", where = { quantity = 4 }, do = "delay_reply", seconds = 0.1 },
        ]""",
    )
    assert quoter.quote("Q1", ("buy", 9, "17.00"), ("sell", 9, "17.50")) == [
        "quotes AA",
        "fill 2, 7 left",
        "bust",
    ]
    assert quoter.quote("Q2", ("buy", 7, "17.05")) == ["refused K"]
    assert quoter.quote("Q3", ("buy", 6, "17.05")) == ["fill 1, 8 left", "quotes L"]
    assert quoter.quote("Q4", ("buy", 5, "17.10")) == ["quotes L", "cancelled A"]
    assert quoter.quote("Q5", ("buy", 4, "17.10")) == []
    exchange.wait(0.1)
    assert quoter.read() == ["quotes A"]
    assert [step["done"] for step in progress(exchange)["steps"]] == [1] * 6
