"""Quote Update and its replies."""

from tests.boe.firm import BUY, NOW, SELL, check, names, number, text, wire

TIME = number(NOW, 8)


def test_quote_update_is_acknowledged_quote_by_quote_in_order(exchange, quoter):
    symbol = text(exchange.future().symbol, 6)
    quoter.link.send(
        wire(
            "B0 E3 77 00 EE 03 00 00 01 00 00 00",
            *(text("Q1", 16), b"ALFB", b"CLR1", "7B 00 00 00", text("MM", 16), "09 00", b"F2N"),
            *(text("OPERATOR", 18), "00", "02"),
            *(symbol, b"1O", number(170_000, 8), "05 00 00 00"),
            *(symbol, b"2", "00", number(170_001, 8), "05 00 00 00"),
        )
    )
    (bid,) = exchange.engine.market.orders.by_id.values()
    assert quoter.link.read() == [
        wire(
            "B0 E3 3F 00 EB 05 01 00 00 00 00 00",
            *(TIME, text("Q1", 16), TIME, "02", number(bid.order_id, 8), b"A", "00", bytes(8), b"p", "00"),
        )
    ]
    details = bid.details
    assert (details.efid, details.clearing_account, details.cmta_number) == ("ALFB", "CLR1", 123)
    assert (details.account, details.custom_group, details.open_close) == ("MM", 9, "O")


def test_a_quote_that_removes_liquidity_is_restated_and_executed(exchange, quoter, bravo):
    bravo.order("S", SELL, 2)
    acknowledged, restated, executed = quoter.quote("Q1", (BUY, 5, "17.05"))
    (result,) = acknowledged.Quotes
    assert result["QuoteResult"] == "D"
    head, symbol = (TIME, text("Q1", 16), number(result["OrderId"], 8)), text(exchange.future().symbol, 6)
    assert restated.raw == wire(
        "B0 E3 3E 00 ED 05 01 00 01 00 00 00", *head, "05 00 00 00", number(170_500, 8), symbol, b"1Q"
    )
    assert executed.raw == wire(
        "B0 E3 51 00 EE 05 01 00 02 00 00 00",
        *(*head, number(bravo.read()[0].ExecId, 8), symbol, b"ALFA", "02 00 00 00", number(170_000, 8)),
        *("03 00 00 00", b"1R", "00", b"XP"),
    )


def test_quote_cancelled_is_sequenced_and_names_the_latest_update(exchange, quoter):
    order_id = quoter.quote("Q1", (SELL, 5, "17"))[0].Quotes[0]["OrderId"]
    quoter.quote("Q2", (SELL, 4, "17"))
    (cancelled,) = quoter.send("MassCancelOrder", MassCancelInst="A")
    assert cancelled.raw == wire(
        "B0 E3 32 00 EF 05 01 00 01 00 00 00",
        *(TIME, text("Q2", 16), number(order_id, 8), text(exchange.future().symbol, 6), b"2U"),
    )


def test_quote_results_through_a_quote_s_life(exchange, quoter):
    def result(quantity, price, **fields):
        (reply,) = quoter.quote("Q", (BUY, quantity, price), **fields)
        return reply.Quotes[0]["QuoteResult"]

    assert [result(5, "17"), result(5, "17"), result(4, "17"), result(1, "17", SizeModifier="R")] == list(
        "ALRR"
    )
    assert exchange.book(exchange.future())[0] == [("Q", "17.00", 3)]
    assert [result(0, "0"), result(0, "0")] == ["U", "O"]


def test_a_rejected_modification_cancels_the_resting_quote(quoter):
    quoter.quote("Q1", (BUY, 5, "17"))
    assert names(quoter.quote("Q2", (BUY, 5, "17.01"))) == ["QuoteUpdateAcknowledgement", "QuoteCancelled"]


def test_quote_update_rejected_on_an_order_port(alpha):
    (reply,) = alpha.quote("Q1", (BUY, 1, "17"))
    assert reply.raw == wire("B0 E3 23 00 EC 05 01 00 00 00 00 00", TIME, text("Q1", 16), b"F")


def test_quote_reason_codes(exchange, quoter):
    good = {"QuoteSymbol": exchange.future().symbol, "Side": BUY, "OrderQty": 1, "Price": "17"}
    for fields, code in [
        ({"ClearingFirm": "BRVA"}, "C"),
        ({"Quotes": []}, "L"),
        ({"Quotes": [good] * 21}, "L"),
        ({"Quotes": [good | {"QuoteSymbol": exchange.future("IBHY", 20260401).symbol}]}, "M"),
        ({"ManualOrderIndicator": "X"}, "O"),
        ({"QuoteUpdateId": "A|B"}, "Q"),
        ({"Quotes": [good, good | {"QuoteSymbol": exchange.future("VXM").symbol}]}, "R"),
        ({"Quotes": [good | {"QuoteSymbol": "NOSUCH"}]}, "S"),
        ({"Capacity": "X"}, "c"),
        ({"OEOID": "AB"}, "e"),
        ({"CtiCode": "5"}, "i"),
        ({"Quotes": [good | {"OpenClose": "X"}]}, "o"),
        ({"Quotes": [good | {"Side": "3"}]}, "s"),
        ({"Quotes": [good | {"OrderQty": 25_001}]}, "x"),
        ({"SizeModifier": "X"}, "z"),
    ]:
        check(*quoter.quote("Q", (BUY, 1, "17"), **fields), "QuoteUpdateRejected", QuoteRejectReason=code)
        assert exchange.notices("refusal")[-1].reason == code
    assert exchange.book(exchange.future()) == ([], [])


def test_each_quote_counts_against_the_limit_of_its_own_symbol(exchange, quoter):
    exchange.configure("alpha-quote", symbol_rate_limit=2)
    march, april = exchange.future(), exchange.future("VX", 20260415)
    bids = [{"QuoteSymbol": on.symbol, "Side": BUY, "OrderQty": 1, "Price": "17"} for on in (march, april)]
    check(*quoter.quote("Q1", Quotes=bids), "QuoteUpdateAcknowledgement")
    check(*quoter.quote("Q2", (BUY, 2, "17"), on=march), "QuoteUpdateAcknowledgement")
    check(*quoter.quote("Q3", (BUY, 0, "0"), on=april), "QuoteUpdateAcknowledgement")  # cancels count too
    for on in (march, april):
        check(*quoter.quote("Q4", (BUY, 3, "17"), on=on), "QuoteUpdateRejected", QuoteRejectReason="K")
