"""The option forms of each message, and complex instruments."""

import pytest

from tests.boe.firm import BUY, NOW, SELL, check, number, text, wire

TIME = number(NOW, 8)
NAME = "UX3A/H6 C1700"
PRICE = number(12_500, 8)


@pytest.fixture
def call(exchange):
    return exchange.engine.instruments.option(NAME)


@pytest.fixture
def higher_call(exchange):
    return exchange.engine.instruments.option("UX3A/H6 C1800")


def create(firm, *legs):
    entries = [{"LegSymbol": leg.symbol, "LegRatioQty": ratio, "LegSide": side} for leg, ratio, side in legs]
    (reply,) = firm.send("NewComplexInstrument", ClOrdId="C1", Legs=entries)
    return reply


def test_an_option_order_from_acknowledgement_to_bust(exchange, alpha, bravo, call):
    (acknowledged,) = alpha.send_raw(
        wire(
            "B0 E3 8E 00 F1 03 00 00 01 00 00 00",
            *(
                text("O1", 20),
                b"1",
                "05 00 00 00",
                b"ALFB",
                b"CLRA",
                PRICE,
                b"20",
                bytes(8),
                text(NAME, 16),
                b"C",
            ),
            *(text("ACCT", 16), b"NF7", bytes(8), b"O", "7B 00 00 00", "09 00", b"4Y", text("TRADER", 18)),
            *(b"FT0001", b"W", b"GB", "00"),
        )
    )
    (order,) = exchange.engine.market.orders.by_id.values()
    symbol, name = text(call.symbol, 8), text(NAME, 16)
    assert acknowledged.raw == wire(
        "B0 E3 AE 00 F3 05 01 00 01 00 00 00",
        *(TIME, text("O1", 20), number(order.order_id, 8), b"1", PRICE, b"20", symbol, name, b"C"),
        *(
            text("ACCT", 16),
            b"ALFB",
            b"CLRA",
            "05 00 00 00",
            b"NF7",
            b"O",
            "05 00 00 00",
            b"A",
            bytes(8),
            "00",
        ),
        *("7B 00 00 00", b"4Y", text("TRADER", 18), "00 00 00 00", b"FT0001", b"W", b"GB", TIME, "00"),
    )
    by_symbol, sold = bravo.order("S", SELL, 2, "1.25", on=call)
    check(by_symbol, "OrderAcknowledgementOption", Symbol=call.symbol, SecurityDesc=NAME)
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(sold.ExecId))
    head = (TIME, text("O1", 20), number(sold.ExecId, 8))
    assert alpha.link.read() == [
        wire(
            "B0 E3 71 00 F4 05 01 00 02 00 00 00",
            *(*head, "02 00 00 00", PRICE, "03 00 00 00", b"A", "00", b"1", symbol, b"ALFB", name, b"UC"),
            *(number(20260302, 4), "02 00 00 00", b"N1", bytes(8)),
        ),
        wire(
            "B0 E3 72 00 F5 05 01 00 03 00 00 00",
            *(*head, b"1A", b"ALFB", b"CLRA", "02 00 00 00", PRICE, bytes(8), TIME, symbol, b"C", name, b"O"),
            "7B 00 00 00",
        ),
    ]


def test_modify_and_cancel_serve_options_too(alpha, call):
    alpha.order("A", price="1.25", on=call)
    check(*alpha.modify("A", "B", 2, "1.20"), "OrderModified", Price="1.20", LeavesQty=2)
    check(*alpha.cancel("B"), "OrderCancelled", CancelReason="U")


def test_invalid_option_orders(exchange, alpha, call):
    for fields, reason, field in [
        ({"SecurityDesc": NAME}, "A", "SecurityDesc"),
        ({"Symbol": "", "SecurityDesc": "UX3A/H6 C1701"}, "Y", "SecurityDesc"),
        ({"Symbol": exchange.future().symbol}, "Y", "Symbol"),
        ({"Legs": "O"}, "A", "LegCnt"),
        ({"Legs": [""]}, "A", "LegPositionEffect"),
    ]:
        check(*alpha.order(price="1.25", on=call, **fields), "OrderRejected", OrderRejectReason=reason)
        assert exchange.notices("refusal")[-1].field == field
    check(*alpha.order(price="1.25", on=call, OrdType="4"), "OrderRejected", OrderRejectReason="A")
    check(*alpha.order(Symbol=call.symbol), "OrderRejected", OrderRejectReason="Y")


def test_quote_update_option(quoter, bravo, call):
    (reply,) = quoter.quote("Q1", (BUY, 5, "1.25"), on=call, name="QuoteUpdateOption")
    assert reply.Quotes[0]["QuoteResult"] == "A"
    bravo.order("S", SELL, 2, "1.25", on=call)
    check(*quoter.read(), "QuoteExecution", QuoteSymbol=call.symbol, LeavesQty=3, FeeCode="UP")


def test_new_complex_instrument_accepted(exchange, alpha, call, higher_call):
    low, high = text(call.symbol, 8), text(higher_call.symbol, 8)
    (reply,) = alpha.send_raw(
        wire(
            "B0 E3 3D 00 F3 03 00 00 01 00 00 00",
            *(text("C1", 20), b"ALFA", "02", low, "01 00 00 00", b"1", high, "02 00 00 00", b"2"),
        )
    )
    assert len(exchange.engine.instruments.by_symbol[reply.Symbol].legs) == 2
    assert reply.raw == wire(
        "B0 E3 6D 00 F6 05 01 00 01 00 00 00",
        *(TIME, text("C1", 20), text(reply.Symbol, 8), "01 00 00 00", "02"),
        *(low, text(NAME, 16), "01 00 00 00", b"1", high, text("UX3A/H6 C1800", 16), "02 00 00 00", b"2"),
    )


def test_new_complex_instrument_rejected(exchange, alpha, call, higher_call):
    assert create(alpha, (call, 1, BUY)).raw == wire(
        "B0 E3 67 00 F7 05 01 00 00 00 00 00",
        TIME,
        text("C1", 20),
        bytes(4),
        b"A",
        text("LegCnt must be 2 to 16", 60),
    )
    for legs, field in [
        ([(call, 2, BUY), (higher_call, 2, SELL)], "LegRatioQty"),
        ([(call, 1, BUY), (higher_call, 100_000, SELL)], "LegRatioQty"),
        ([(call, 1, BUY), (higher_call, 1, "3")], "LegSide"),
        ([(call, 1, BUY)] * 17, "LegCnt"),
    ]:
        check(create(alpha, *legs), "NewComplexInstrumentRejected", RejectReason="A")
        assert exchange.notices("refusal")[-1].field == field


def test_a_complex_order_keeps_a_position_effect_for_each_leg(exchange, alpha, bravo, call, higher_call):
    vertical = exchange.engine.instruments.by_symbol[
        create(alpha, (call, 1, BUY), (higher_call, 1, SELL)).Symbol
    ]
    bravo.order("LOW", SELL, 1, "1.25", on=call)
    bravo.order("HIGH", BUY, 1, "0.85", on=higher_call)
    acknowledged, *fills = alpha.order("V", BUY, 1, "0.40", on=vertical, Legs="OC")
    assert (acknowledged.MessageLength, acknowledged.SecurityDesc, acknowledged.raw[175:]) == (
        176,
        "",
        b"\x02OC",
    )
    assert [(fill.name, fill.MultilegReportingType, fill.SecurityDesc, fill.Side) for fill in fills] == [
        ("OrderExecutionOption", "3", "", BUY),
        ("OrderExecutionOption", "2", NAME, BUY),
        ("OrderExecutionOption", "2", "UX3A/H6 C1800", SELL),
    ]
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(fills[0].ExecId))
    busted_legs = {bust.SecurityDesc: bust.OpenClose for bust in alpha.read() if bust.SecurityDesc}
    assert busted_legs == {NAME: "O", "UX3A/H6 C1800": "C"}


def test_leg_cnt_of_a_complex_order_is_the_number_of_legs(exchange, alpha, call, higher_call):
    symbol = create(alpha, (call, 1, BUY), (higher_call, 1, SELL)).Symbol
    vertical = exchange.engine.instruments.by_symbol[symbol]
    check(*alpha.order("V", BUY, 1, "0.40", on=vertical), "OrderRejected", OrderRejectReason="A")
    check(*alpha.order("V", BUY, 1, "0.40", on=vertical, Legs="NN"), "OrderAcknowledgementOption", LegCnt=2)
