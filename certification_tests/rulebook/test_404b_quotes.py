"""Rule 404(b) and BOEv3's Quote Update."""

import pytest

from certification_tests.support.boe import base36, bid, offer
from certification_tests.support.exchange import on_a_holiday, on_monday
from certification_tests.support.names import ALFA, ALFB, ALPHA, PORT
from certification_tests.support.trader import ACCEPTED

# SizeModifier, size and price sent against a resting bid of 5; the result, and the book after it.
STANDARD_TABLE = [
    (None, 0, "0", "U", []),
    (None, 0, "17.05", "U", []),
    (None, 2, "0", "U", []),
    ("R", 0, "0", "U", []),
    ("R", 0, "17.05", "L", ["bid 5 @ 17.05"]),
    ("R", 2, "0", "U", []),
    ("R", 5, "17.00", "U", []),
    ("R", 6, "17.05", "U", []),
]
TAS_TABLE = [
    (None, 0, "0", "U", []),
    (None, 0, "0.02", "U", []),
    (None, 2, "0", "L", ["bid 2 @ 0.00"]),
    ("R", 0, "0", "L", ["bid 5 @ 0.00"]),
    ("R", 0, "0.02", "L", ["bid 5 @ 0.02"]),
    ("R", 2, "0", "L", ["bid 3 @ 0.00"]),
    ("R", 5, "0", "U", []),
    ("R", 6, "-0.02", "U", []),
]


def test_404_b_i_a_bulk_message_carries_up_to_twenty_quotes(cfe, quoter):
    months = [cfe.future("VX", month) for month in range(10)]
    quotes = [side(month, 1, price) for month in months for side, price in ((bid, "17.00"), (offer, "18.00"))]
    (reply,) = quoter.quote(*quotes)
    assert reply == "quotes " + "A" * 20
    assert base36(reply.raw.Quotes[18]["OrderId"], 12) == cfe.queue(months[9])[0]


def test_404_b_i_b_one_product_and_one_price_a_side(cfe, quoter, vx):
    assert quoter.quote(bid(vx, 1, "17.00"), bid(cfe.future("VXM"), 1, "17.00")) == ["quotes rejected R"]
    assert quoter.quote(bid(vx, 1, "17.00"), bid(vx, 1, "16.95")) == ["quotes rejected a"]
    assert cfe.depth(vx) == []


def test_404_b_i_b_2_one_tas_expiration_a_message_while_queuing(cfe, quoter):
    first, second = cfe.future("VXT"), cfe.future("VXT", 1)
    assert quoter.quote(bid(first, 1, "0"), bid(second, 1, "0")) == ["quotes AA"]
    cfe.halt()
    cfe.resume(queue_seconds=60)
    assert quoter.quote(bid(first, 2, "0"), bid(second, 2, "0")) == ["quotes rejected a"]
    assert quoter.quote(bid(first, 2, "0"), offer(first, 2, "0.01")) == ["quotes LA"]


def test_404_b_ii_a_b_a_quote_rests_and_trades_as_a_limit_order(cfe, quoter, vx):
    quote = quoter.quote(bid(vx, 5, "17.00"))
    assert cfe.log_in(PORT["bravo-fix"]).sell(vx, 2, "16.95") == ["accepted", "filled 2 @ 17.00"]
    (fill,) = quoter.read()
    assert (fill, fill.raw.name, fill.id) == ("filled 2 @ 17.00", "QuoteExecution", quote.id)
    assert (fill.order_id, fill.leaves, fill.liquidity) == (quote.order_id, 3, "A")


def test_404_b_ii_b_a_quote_that_removes_liquidity_is_restated_first(cfe, quoter, vx):
    cfe.make_market(vx, offer="17.05", quantity=2)
    new = quoter.quote(bid(vx, 5, "17.10"))
    assert new == ["quotes D", "quote restated Q", "filled 2 @ 17.05"]
    assert [(report.leaves, report.order_id) for report in new[1:]] == [(5, new.order_id), (3, new.order_id)]
    cfe.make_market(vx, offer="17.20", quantity=1)
    moved = quoter.quote(bid(vx, 4, "17.20"))
    assert moved == ["quotes d", "quote restated Q", "filled 1 @ 17.20"]
    assert (moved[2].id, moved[2].liquidity, cfe.depth(vx)) == (moved.id, "R", ["bid 3 @ 17.20"])


@on_monday
def test_404_b_ii_c_a_quote_ends_with_the_day(cfe, quoter, vx):
    quoter.quote(bid(vx, 5, "17.00"))
    cfe.clock.move_to("2026-03-02T16:00:01")
    assert [(report, report.raw.name) for report in quoter.read()] == [("cancelled X", "QuoteCancelled")]


def test_404_b_ii_d_a_spread_cannot_be_quoted(cfe, quoter):
    spread = cfe.calendar_spread()
    assert quoter.quote(bid(spread, 1, "1.20")) == ["quotes rejected S"]
    assert quoter.buy(spread, 1, "1.20") == ACCEPTED


def test_404_b_ii_e_each_quote_is_processed_by_itself(cfe, quoter, vx):
    assert quoter.quote(bid(vx, 1, "17.01"), offer(vx, 1, "18.00")) == ["quotes pA"]
    assert cfe.depth(vx) == ["offer 1 @ 18.00"]


def test_404_b_ii_f_one_quote_for_each_port_efid_and_side(cfe, quoter, vx):
    assert quoter.quote(bid(vx, 1, "17.00"), offer(vx, 1, "18.00")) == ["quotes AA"]
    assert quoter.quote(bid(vx, 2, "16.95")) == ["quotes L"]
    assert quoter.quote(bid(vx, 3, "16.90"), ClearingFirm=ALFB) == ["quotes A"]
    assert quoter.buy(vx, 4, "16.85") == ACCEPTED
    bids = ["bid 2 @ 16.95", "bid 3 @ 16.90", "bid 4 @ 16.85"]
    assert cfe.depth(vx) == [*bids, "offer 1 @ 18.00"]


@pytest.mark.irreversible("adds a port")
def test_404_b_ii_f_a_second_port_quotes_a_second_level(cfe, quoter, vx):
    login = {"unit": 1, "session_id": "MORE", "session_sub_id": "0009", "password": "secret"}
    cfe.add_port("second", firm=ALPHA, protocol="boe", kind="quoting", default_efid=ALFA, **login)
    assert (
        quoter.quote(bid(vx, 1, "17.00")) == cfe.log_in("second").quote(bid(vx, 2, "16.95")) == ["quotes A"]
    )
    assert cfe.depth(vx) == ["bid 1 @ 17.00", "bid 2 @ 16.95"]


def test_404_b_ii_g_1_a_size_replaces_what_is_open(cfe, quoter, vx):
    cfe.fill(quoter.quote(bid(vx, 10, "17.00")), 4)
    assert quoter.quote(bid(vx, 8, "17.00")) == ["filled 4 @ 17.00", "quotes L"]
    assert cfe.depth(vx) == ["bid 8 @ 17.00"]


def test_404_b_ii_g_2_the_size_modifier_reduces_what_is_open(cfe, quoter, vx):
    cfe.fill(quoter.quote(bid(vx, 10, "17.00")), 4)
    assert quoter.quote(bid(vx, 1, "17.00"), SizeModifier="R") == ["filled 4 @ 17.00", "quotes R"]
    assert quoter.quote(offer(vx, 1, "18.00"), SizeModifier="R") == ["quotes O"]
    assert cfe.depth(vx) == ["bid 5 @ 17.00"]


@pytest.mark.parametrize(
    ("product", "resting", "table"), [("VX", "17.00", STANDARD_TABLE), ("VXT", "0.01", TAS_TABLE)]
)
def test_404_b_ii_h_zero_size_and_zero_price(cfe, quoter, product, resting, table):
    contract = cfe.future(product)
    for modifier, size, price, result, book in table:
        quoter.quote(bid(contract, 5, resting))
        replies = quoter.quote(bid(contract, size, price), SizeModifier=modifier)
        assert (replies, cfe.depth(contract)) == ([f"quotes {result}"], book), (modifier, size, price)


def test_404_b_ii_i_a_quote_is_cancelled_when_cancels_alone_are_taken(cfe, quoter, vx):
    quoter.quote(bid(vx, 5, "17.00"))
    cfe.halt()
    assert quoter.quote(bid(vx, 0, "0"), offer(vx, 1, "18.00")) == ["quotes UP"]


@pytest.mark.parametrize("means", ["mass cancel", "purge", "portal", "kill switch"])
def test_404_b_ii_j_every_kind_of_mass_cancel_reaches_quotes(cfe, quoter, vx, means):
    quote = quoter.quote(bid(vx, 5, "17.00"))
    replies = {
        "mass cancel": lambda: quoter.mass_cancel("A"),
        "purge": lambda: cfe.log_in(PORT["alpha-fix-purge"]).purge("A") + quoter.read(),
        "portal": lambda: cfe.api.post("/orders/cancel", efid=ALFA) and quoter.read(),
        "kill switch": lambda: cfe.risk.kill(ALFA) and quoter.read(),
    }[means]()
    assert [(reply.raw.name, reply.id, reply.order_id) for reply in replies] == [
        ("QuoteCancelled", quote.id, quote.order_id)
    ]


@pytest.mark.parametrize(
    ("size", "fields", "result", "same_order_id"),
    [
        (4, {}, "R", True),
        (4, {"OEOID": "OTHER", "ManualOrderIndicator": "Y"}, "R", True),
        (5, {}, "L", True),
        (6, {}, "L", True),
        (4, {"Account": "OTHER"}, "L", False),
        (6, {"OEOID": "OTHER"}, "L", False),
    ],
)
def test_406_d_iii_quote_priority_and_order_id(cfe, quoter, vx, size, fields, result, same_order_id):
    first = quoter.quote(bid(vx, 5, "17.00"))
    behind = quoter.buy(vx, 1, "17.00")
    second = quoter.quote(bid(vx, size, "17.00"), **fields)
    assert (second, second.order_id == first.order_id) == ([f"quotes {result}"], same_order_id)
    in_order = [second.order_id, behind.order_id]
    assert cfe.queue(vx) == (in_order if result == "R" else in_order[::-1])


@pytest.mark.parametrize(
    ("default", "replies", "book"),
    [
        ("NF", ["cancelled V"], ["bid 1 @ 17.00"]),
        ("OM", ["cancelled V"], ["offer 2 @ 17.00"]),
        ("BF", ["cancelled V"] * 2, []),
        ("N", ["filled 1 @ 17.00"] * 2, ["offer 1 @ 17.00"]),
    ],
)
def test_quote_update_takes_match_trade_prevention_from_the_port(cfe, quoter, vx, default, replies, book):
    cfe.configure(quoter.name, default_prevent_match=default)
    quoter.quote(bid(vx, 1, "17.00"))
    assert quoter.quote(offer(vx, 2, "17.00")) == ["quotes D", "quote restated Q", *replies]
    assert cfe.depth(vx) == book


def test_a_quoting_port_without_a_default_has_no_match_trade_prevention(cfe, quoter, vx):
    quoter.buy(vx, 2, "17.00", PreventMatch="NF")
    assert quoter.sell(vx, 1, "17.00", PreventMatch="NF") == ["accepted", *["filled 1 @ 17.00"] * 2]
    cfe.configure(quoter.name, default_prevent_match="OF")
    quoter.buy(vx, 1, "17.05")
    assert quoter.sell(vx, 1, "17.05", PreventMatch="NF") == ["accepted", "cancelled V"]
    assert cfe.depth(vx) == ["bid 1 @ 17.05", "bid 1 @ 17.00"]


@pytest.mark.irreversible("settles a product")
def test_tas_quote_restatement(cfe, quoter, vx):
    quote = quoter.quote(bid(cfe.future("VXT"), 5, "-0.02"))
    cfe.fill(quote, 2)
    cfe.settle(vx, "17.1234")
    fill, restated = quoter.read()
    assert (restated, restated.raw.name) == ("restated 17.1034", "TASQuoteRestatement")
    assert (restated.id, restated.exec_id, restated.clearing_symbol) == (quote.id, fill.exec_id, vx.symbol)


@on_a_holiday
def test_quotes_carried_across_multiple_sessions(cfe, quoter, vx):
    quote = quoter.quote(bid(vx, 5, "17.00"))
    cfe.clock.move_to("2026-02-16T17:30")
    assert quoter.read_to_end() == ["logout"]
    (carried,) = quoter.resume(restarted=True)
    assert (carried, carried.order_id, carried.leaves) == ("carried", quote.order_id, 5)
    assert quoter.cancel(carried.id) == ["cancel rejected O"]
    assert quoter.quote(bid(vx, 4, "17.00")) == ["quotes R"]
