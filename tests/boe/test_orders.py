"""New Order, Modify Order and Cancel Order, and each of their replies."""

import pytest

from tests.boe.firm import BUY, HOUR, NOW, SELL, Firm, check, names, number, text, wire
from tests.harness import Exchange

TIME = number(NOW, 8)
PRICE_17_05 = "04 9A 02 00 00 00 00 00"
ZERO_PRICE = bytes(8)


def new_order(symbol):
    """Buy 5 at 17.05, GTD, with every optional field set."""
    return wire(
        "B0 E3 8D 00 F0 03 01 00 01 00 00 00",
        *(text("ORDER-1", 20), b"1", "05 00 00 00", b"ALFB", b"CLR1", PRICE_17_05, b"2", b"6", "02 00 00 00"),
        *(text(symbol, 8), b"C", text("My account", 16), b"NF7", number(NOW + HOUR, 8), "00 00 00 00", b"O"),
        *("7B 00 00 00", ZERO_PRICE, "09 00", b"4", b"Y", text("TRADER", 18), b"FT0001", b"W", b"GB"),
    )


def test_order_acknowledgement_echoes_every_field(exchange, alpha):
    symbol = exchange.future().symbol
    (reply,) = alpha.send_raw(new_order(symbol))
    (order,) = exchange.engine.market.orders.by_id.values()
    assert reply.raw == wire(
        "B0 E3 AB 00 DD 05 01 00 01 00 00 00",
        *(TIME, text("ORDER-1", 20), number(order.order_id, 8), b"1", PRICE_17_05, b"2", b"6", "02 00 00 00"),
        *(text(symbol, 8), b"C", text("My account", 16), b"ALFB", b"CLR1", "05 00 00 00", b"NF7"),
        *("00 00 00 00", b"O", "05 00 00 00", b"A", number(NOW + HOUR, 8), "00", ZERO_PRICE, "7B 00 00 00"),
        *(b"4", b"Y", text("TRADER", 18), "00 00 00 00", b"FT0001", b"W", TIME),
    )
    assert (order.details.custom_group, order.details.country) == (9, "GB")


def test_order_execution_for_both_sides(exchange, alpha, bravo):
    symbol = exchange.future().symbol
    alpha.send_raw(new_order(symbol))
    acknowledged, sold = bravo.order("S", SELL, 2)
    check(acknowledged, "OrderAcknowledgement", LeavesQty=2, BaseLiquidityIndicator="R")
    check(
        sold,
        "OrderExecution",
        Side=SELL,
        LeavesQty=0,
        BaseLiquidityIndicator="R",
        FeeCode="XP",
        LastPx="17.05",
    )
    assert alpha.link.read() == [
        wire(
            "B0 E3 65 00 E1 05 01 00 02 00 00 00",
            *(TIME, text("ORDER-1", 20), number(sold.ExecId, 8), "02 00 00 00", PRICE_17_05, "03 00 00 00"),
            *(b"A", "00", b"1", text(symbol, 8), b"ALFB", "00 00 00 00", b"XC", number(20260302, 4)),
            *("02 00 00 00", b"N", b"1", bytes(8)),
        )
    ]


def test_order_modified_applies_the_quantity_delta(exchange, alpha, bravo):
    (acknowledged,) = alpha.send_raw(new_order(exchange.future().symbol))
    bravo.order("S", SELL, 2)
    alpha.read()
    alpha.link.send(
        wire(
            "B0 E3 66 00 EA 03 00 00 02 00 00 00",
            *(text("ORDER-2", 20), text("ORDER-1", 20), b"ALFB", "09 00 00 00", "10 98 02 00 00 00 00 00"),
            *(b"2", b"N", ZERO_PRICE, b"N", text("OTHER", 18), b"FT0001", "00"),
        )
    )
    assert alpha.link.read() == [
        wire(
            "B0 E3 6F 00 DF 05 01 00 03 00 00 00",
            *(TIME, text("ORDER-2", 20), text("ORDER-1", 20), number(acknowledged.OrderId, 8), b"ALFB"),
            *("10 98 02 00 00 00 00 00", b"2", "09 00 00 00", "07 00 00 00", b"A", ZERO_PRICE, b"FT0001"),
            *(b"Y", TIME),  # the port's default, not the order's W
        )
    ]


def test_order_cancelled_and_cancel_rejected(alpha):
    alpha.order("A")
    body = (text("A", 20), bytes(4), b"N", text("OPERATOR", 18))
    alpha.link.send(
        wire("B0 E3 35 00 EB 03 00 00 02 00 00 00", *body, "B0 E3 35 00 EB 03 00 00 03 00 00 00", *body)
    )
    assert alpha.link.read() == [
        wire("B0 E3 33 00 E2 05 01 00 02 00 00 00", TIME, text("A", 20), b"ALFA", b"U", TIME),
        wire(
            "B0 E3 67 00 E3 05 01 00 00 00 00 00",
            TIME,
            text("A", 20),
            bytes(4),
            b"O",
            text("Unknown order", 60),
        ),
    ]


def test_order_rejected_and_modify_rejected(alpha):
    (rejected,) = alpha.order("A", Symbol="NOSUCH", ClearingFirm="ALFB")
    assert rejected.raw == wire(
        "B0 E3 67 00 DE 05 01 00 00 00 00 00",
        TIME,
        text("A", 20),
        b"ALFB",
        b"Y",
        text("Symbol not supported", 60),
    )
    (rejected,) = alpha.modify("A", "B", 1, ClearingFirm="ALFB")
    assert rejected.raw == wire(
        "B0 E3 7B 00 E0 05 01 00 00 00 00 00",
        TIME,
        text("B", 20),
        text("A", 20),
        b"ALFBO",
        text("Unknown order", 60),
    )


INVALID = [
    *(("ClOrdId", value, "A") for value in ("", "~A", "A B", "A,B", "A;B", "A|B", "A\0B", b"\xe9", "A ")),
    *(("Side", value, "A") for value in ("", "3", b"\x01")),
    ("OrderQty", 0, "A"),
    ("OrderQty", 25_001, "m"),
    ("OrderQty", 1_000_000, "A"),
    *(("ClearingFirm", value, "A") for value in ("BRVA", "alfa", "    ")),
    ("ClearingAccount", "A|B", "A"),
    *(("Price", value, "A") for value in ("17.01", "0", "-17", "100000")),
    ("OrdType", "3", "A"),
    *(("TimeInForce", value, "A") for value in ("", "2")),
    *(("Symbol", value, "Y") for value in ("", "VX", b"\xff")),
    *(("Capacity", value, "A") for value in ("", "M")),
    *(("Account", value, "A") for value in ("", "A\tB")),
    *(("PreventMatch", value, "A") for value in ("DF", "NX", "NF!", "\0F")),
    ("OpenClose", "X", "A"),
    *(("CtiCode", value, "A") for value in ("", "5")),
    *(("ManualOrderIndicator", value, "A") for value in ("", "y")),
    *(("OEOID", value, "A") for value in ("AB", "A B", "A,B")),
    ("FrequentTraderId", "A-1", "A"),
    ("CustOrderHandlingInst", "Z", "A"),
    *(("CountryCode", value, "A") for value in ("", "us", "XX", "KP")),
]


def test_each_invalid_field_is_rejected_and_explained(exchange, alpha):
    for field, value, reason in INVALID:
        frame = alpha.order_frame(**{field: value})
        (reply,) = alpha.send_raw(frame)
        notice = exchange.notices("refusal")[-1]
        assert (reply.get("OrderRejectReason"), notice.field) == (reason, field), (field, value)
        assert reply.raw[20:44] == frame[12:32] + frame[37:41]
        assert notice.rule
    assert exchange.book(exchange.future()) == ([], [])


@pytest.mark.parametrize(
    ("fields", "reason", "field"),
    [
        ({"OrdType": "1"}, "A", "Price"),
        ({"OrdType": "4"}, "A", "StopPx"),
        ({"OrdType": "4", "StopPx": "17", "TimeInForce": "3"}, "A", "TimeInForce"),
        ({"TimeInForce": "6"}, "A", "ExpireTime"),
        ({"TimeInForce": "6", "ExpireTime": NOW}, "A", "ExpireTime"),
        ({"Symbol": "VXQ", "MaturityDate": 20260318}, "C", "Symbol"),
        ({"MaturityDate": 20260318}, "C", "Symbol"),
        ({"Symbol": "VX", "MaturityDate": 20260319}, "B", "MaturityDate"),
        ({"Symbol": "VX", "MaturityDate": 2**32 - 1}, "B", "MaturityDate"),
    ],
)
def test_fields_that_depend_on_one_another(exchange, alpha, fields, reason, field):
    check(*alpha.order(**fields), "OrderRejected", OrderRejectReason=reason)
    assert exchange.notices("refusal")[-1].field == field


def test_cl_ord_id_is_unique_among_live_orders_only(alpha):
    alpha.order("X" * 20)
    check(*alpha.order("X" * 20), "OrderRejected", OrderRejectReason="D")
    alpha.cancel("X" * 20)
    check(*alpha.order("X" * 20), "OrderAcknowledgement", ClOrdId="X" * 20)


def test_blank_fields_take_the_port_defaults_of_the_moment(exchange, alpha):
    (reply,) = alpha.order("A", OrdType="")
    check(
        reply,
        "OrderAcknowledgement",
        OrdType="2",
        ClearingFirm="ALFA",
        CustOrderHandlingInst="Y",
        PreventMatch="",
    )
    exchange.configure(
        "alpha-boe", default_efid="ALFB", default_handling_inst="G", default_prevent_match="BM"
    )
    check(
        *alpha.order("B"),
        "OrderAcknowledgement",
        ClearingFirm="ALFB",
        CustOrderHandlingInst="G",
        PreventMatch="BM",
    )
    check(*alpha.order("C", PreventMatch="NN"), "OrderAcknowledgement", PreventMatch="")


def test_an_order_named_by_product_and_maturity_is_answered_that_way(exchange, alpha):
    alpha.order("BY-ID")
    acknowledged, resting, incoming = alpha.order("BY-DATE", SELL, Symbol="VX", MaturityDate=20260318)
    fills = {fill.ClOrdId: fill for fill in (resting, incoming)}
    check(acknowledged, "OrderAcknowledgement", Symbol="VX", MaturityDate=20260318)
    check(fills["BY-DATE"], "OrderExecution", Symbol="VX", MaturityDate=20260318)
    check(fills["BY-ID"], "OrderExecution", Symbol=exchange.future().symbol, MaturityDate=0)


@pytest.mark.parametrize("time_in_force", ["", "0", "3"])
def test_a_market_order_is_ioc_whatever_it_says(alpha, bravo, time_in_force):
    bravo.order("BID", BUY, 1, "16.95")
    bravo.order("OFFER", SELL)
    acknowledged, filled, cancelled = alpha.order("M", BUY, 3, None, OrdType="1", TimeInForce=time_in_force)
    check(acknowledged, "OrderAcknowledgement", OrdType="1", Price=0, TimeInForce=time_in_force, LeavesQty=3)
    check(filled, "OrderExecution", LastShares=1, LeavesQty=2)
    check(cancelled, "OrderCancelled", CancelReason="N", RequestReceivedTime=0)


@pytest.mark.parametrize("fields", [{"TimeInForce": "4"}, {"TimeInForce": "3", "MinQty": 2}])
def test_fok_and_min_qty_are_cancelled_back_unfilled(alpha, bravo, fields):
    bravo.order("OFFER", SELL)
    acknowledged, cancelled = alpha.order("A", BUY, 3, **fields)
    check(acknowledged, "OrderAcknowledgement", BaseLiquidityIndicator="R", **fields)
    check(cancelled, "OrderCancelled", CancelReason="N")


def test_a_stop_price_is_echoed_and_modified(alpha):
    check(
        *alpha.order("A", price="17.50", OrdType="4", StopPx="17.25"), "OrderAcknowledgement", StopPx="17.25"
    )
    check(
        *alpha.modify("A", "B", 1, "17.50", OrdType="4", StopPx="17.30"),
        "OrderModified",
        OrdType="4",
        StopPx="17.30",
    )


def test_a_gtd_order_expires(exchange, alpha):
    alpha.order("A", TimeInForce="6", ExpireTime=NOW + HOUR)
    exchange.move_to("2026-03-02T11:00:00")
    check(
        *alpha.read(), "OrderCancelled", CancelReason="X", TransactionTime=NOW + HOUR, RequestReceivedTime=0
    )


def test_only_request_received_time_has_nanoseconds(exchange, alpha):
    exchange.run(lambda venue: venue.move_clock(NOW + 1_234))
    replies = alpha.order("A") + alpha.modify("A", "B", 2) + alpha.cancel("B")
    assert [(reply.TransactionTime, reply.RequestReceivedTime) for reply in replies] == [
        (NOW + 1_000, NOW + 1_234)
    ] * 3
    replies = alpha.cancel("B") + alpha.order("C") + alpha.order("D", SELL)
    assert {reply.TransactionTime for reply in replies} == {NOW + 1_000}


def test_match_trade_prevention_cancels_as_would_wash(alpha):
    alpha.order("OLD", PreventMatch="OF")
    check(alpha.order("NEW", SELL, PreventMatch="OF")[1], "OrderCancelled", ClOrdId="OLD", CancelReason="V")


def test_a_modify_that_leaves_nothing_is_the_last_message(alpha, bravo):
    alpha.order("A", quantity=5)
    bravo.order("S", SELL, 3)
    alpha.read()
    check(*alpha.modify("A", "B", 3), "OrderModified", OrderQty=3, LeavesQty=0)
    check(*alpha.cancel("B"), "CancelRejected", CancelRejectReason="O")


def test_a_modify_may_reuse_its_cl_ord_id_only_to_reduce(alpha):
    alpha.order("A", quantity=5)
    check(*alpha.modify("A", "A", 4), "OrderModified", ClOrdId="A", OrigClOrdId="A", LeavesQty=4)
    check(*alpha.modify("A", "A", 6), "ModifyRejected", ModifyRejectReason="D")


def test_a_modify_that_crosses_is_reported_before_its_fill(alpha, bravo):
    alpha.order("A")
    bravo.order("S", SELL, 1, "17.05")
    modified, filled = alpha.modify("A", "B", 1, "17.05")
    check(modified, "OrderModified", LeavesQty=1, BaseLiquidityIndicator="R")
    check(filled, "OrderExecution", ClOrdId="B", LeavesQty=0)


@pytest.mark.parametrize(
    ("flag", "port_default", "cancelled"),
    [("Y", False, True), ("N", True, False), ("", True, True), ("", False, False)],
)
def test_cancel_orig_on_reject(exchange, alpha, flag, port_default, cancelled):
    exchange.configure("alpha-boe", cancel_on_reject=port_default)
    alpha.order("A")
    replies = alpha.modify("A", "B", 1, "17.01", CancelOrigOnReject=flag)
    assert names(replies) == ["ModifyRejected", "OrderCancelled"][: 1 + cancelled]


def test_modify_and_cancel_check_their_own_fields(exchange, alpha):
    alpha.order("A", ClearingFirm="ALFB")
    shared = {"ClearingFirm": "", "ManualOrderIndicator": "", "OEOID": "X"}
    own = {
        "ClOrdId": "~B",
        "OrdType": "9",
        "CancelOrigOnReject": "X",
        "FrequentTraderId": "!",
        "CustOrderHandlingInst": "Z",
    }
    for field, value in (shared | own).items():
        check(*alpha.modify("A", "B", 1, **{"ClearingFirm": "ALFB", field: value}), "ModifyRejected")
        assert exchange.notices("refusal")[-1].field == field
    for field, value in shared.items():
        check(*alpha.cancel("A", **{"ClearingFirm": "ALFB", field: value}), "CancelRejected")
        assert exchange.notices("refusal")[-1].field == field
    check(*alpha.cancel("A", ClearingFirm="ALFB"), "OrderCancelled", ClearingFirm="ALFB")


def test_a_halt_rejects_with_its_own_reason(exchange, alpha):
    exchange.run(lambda venue: venue.engine.desk.halts.halt("VX"))
    check(*alpha.order(), "OrderRejected", OrderRejectReason="H")


def test_an_opening_trade_is_marked_and_dated_with_the_business_day():
    exchange = Exchange("2026-03-01T16:30:00")
    alpha = Firm(exchange)
    assert names(alpha.order("B") + alpha.order("S", SELL)) == ["OrderAcknowledgement"] * 2
    exchange.move_to("2026-03-01T17:00:01")
    assert [(fill.BaseLiquidityIndicator, fill.TradeDate) for fill in alpha.read()] == [("C", 20260302)] * 2


def test_weekly_fee_codes_tell_maker_from_taker(exchange, alpha, bravo):
    weekly = exchange.future("VX", 20260311)
    alpha.order("B", on=weekly)
    assert (bravo.order("S", SELL, on=weekly)[1].FeeCode, alpha.read()[0].FeeCode) == ("WT", "WM")


def test_a_variance_execution_has_no_clearing_size(exchange):
    firm, variance = Firm(exchange, "alpha-boe-u2"), exchange.future("VA", 20260320)
    firm.order("B", BUY, 1_000, "157.50", on=variance)
    check(
        firm.order("S", SELL, 1_000, "157.50", on=variance)[1],
        "OrderExecution",
        LastShares=1_000,
        ClearingSize=0,
    )
