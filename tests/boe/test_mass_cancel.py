"""Mass Cancel Order, Purge Orders and Reset Risk, and their replies."""

import pytest

from tests.boe.firm import BUY, NOW, Firm, check, names, number, text, wire

TIME = number(NOW, 8)
OPERATOR = b"N" + text("OPERATOR", 18)


def test_mass_cancel_acknowledgement_follows_the_cancels(exchange, alpha):
    alpha.order("A")
    alpha.order("OTHER-EFID", ClearingFirm="ALFB")
    alpha.order("OTHER-PRODUCT", on=exchange.future("VXM"))
    alpha.link.send(
        wire(
            "B0 E3 4B 00 EC 03 00 00 04 00 00 00",
            text("M1", 20),
            b"ALFA",
            text("VX", 6),
            text("FB", 16),
            OPERATOR,
        )
    )
    assert alpha.link.read() == [
        wire("B0 E3 33 00 E2 05 01 00 04 00 00 00", TIME, text("A", 20), b"ALFA", b"U", bytes(8)),
        wire("B0 E3 32 00 E4 05 01 00 00 00 00 00", TIME, text("M1", 20), "01 00 00 00", TIME),
    ]


@pytest.mark.parametrize(
    ("instruction", "replies"),
    [("A", ["OrderCancelled"]), ("AM", ["OrderCancelled"]), ("AS", ["MassCancelAcknowledgement"])],
)
def test_acknowledgement_styles(alpha, instruction, replies):
    alpha.order("A")
    assert names(alpha.send("MassCancelOrder", MassCancelId="M", MassCancelInst=instruction)) == replies


def test_a_purge_is_acknowledged_on_its_port_and_cancels_on_the_order_s(exchange, alpha):
    for group in (1, 2, 300):
        alpha.order(f"G{group}", CustomGroupId=group)
    purger = Firm(exchange, "alpha-purge")
    purger.link.send(
        wire(
            "B0 E3 50 00 ED 03 00 00 01 00 00 00",
            text("P1", 20),
            bytes(10),
            text("AB", 16),
            OPERATOR,
            "02 01 00 2C 01",
        )
    )
    assert purger.link.read() == [
        wire("B0 E3 32 00 E6 05 01 00 00 00 00 00", TIME, text("P1", 20), "02 00 00 00", TIME)
    ]
    assert [(reply.name, reply.ClOrdId) for reply in alpha.read()] == [
        ("OrderCancelled", "G1"),
        ("OrderCancelled", "G300"),
    ]


def test_mass_cancel_rejected_and_purge_rejected(exchange, alpha):
    fields = {"MassCancelId": "M1", "MassCancelInst": "AS", "ProductName": "NOSUCH"}
    body = (TIME, text("M1", 20), b"C", text("Unknown product name", 60))
    assert alpha.send("MassCancelOrder", **fields)[0].raw == wire(
        "B0 E3 63 00 E5 05 01 00 00 00 00 00", *body
    )
    purger = Firm(exchange, "alpha-purge")
    assert purger.send("PurgeOrders", **fields)[0].raw == wire("B0 E3 63 00 E7 05 01 00 00 00 00 00", *body)
    check(*purger.send("PurgeOrders", MassCancelInst="A", CustomGroupIds=range(1, 12)), "PurgeRejected")


def test_a_message_on_the_wrong_kind_of_port_draws_its_own_reject(exchange, alpha):
    purger = Firm(exchange, "alpha-purge")
    replies = [
        *alpha.send("PurgeOrders", MassCancelInst="A"),
        *purger.order(),
        *purger.modify("A", "B", 1),
        *purger.cancel("A"),
        *purger.send("MassCancelOrder", MassCancelInst="A"),
        *purger.quote("Q", (BUY, 1, "17")),
        *purger.send("NewComplexInstrument", ClOrdId="C"),
    ]
    assert names(replies) == [
        f"{name}Rejected"
        for name in (
            "Purge",
            "Order",
            "Modify",
            "Cancel",
            "MassCancel",
            "QuoteUpdate",
            "NewComplexInstrument",
        )
    ]
    assert {notice.field for notice in exchange.notices("refusal")} == {"MessageType"}


def test_reset_risk_lifts_a_lockout(alpha):
    alpha.send("MassCancelOrder", MassCancelInst="FML", ClearingFirm="ALFA", ProductName="VX")
    check(*alpha.order(), "OrderRejected", OrderRejectReason="s")
    (reply,) = alpha.send_raw(
        wire(
            "B0 E3 2E 00 EF 03 00 00 03 00 00 00",
            text("R1", 16),
            text("S", 8),
            b"ALFA",
            text("VX", 6),
            "00 00",
        )
    )
    assert reply.raw == wire("B0 E3 23 00 F2 05 01 00 00 00 00 00", text("R1", 16), b"Y", TIME)
    check(*alpha.order(SequenceNumber=4), "OrderAcknowledgement")


def test_risk_reset_results(alpha):
    valid = {"RiskStatusId": "R", "RiskReset": "S", "ClearingFirm": "ALFA", "ProductName": "VX"}
    changes = [
        ({"RiskReset": ""}, "E"),
        ({"ClearingFirm": ""}, "c"),
        ({"ProductName": "NO"}, "U"),
        ({}, "Y"),
        ({}, " "),
    ]
    for change, result in changes:
        (reply,) = alpha.send("ResetRisk", **valid | change)
        check(
            reply,
            "ResetRiskAcknowledgement",
            RiskStatusId="R",
            RiskResetResult=result,
            RequestReceivedTime=NOW,
        )


def test_an_unrecognized_product_name_rejects_a_reset_of_any_level(alpha):
    alpha.send("MassCancelOrder", MassCancelInst="FML", ClearingFirm="ALFA")
    (reply,) = alpha.send("ResetRisk", RiskReset="F", ClearingFirm="ALFA", ProductName="NOSUCH")
    check(reply, "ResetRiskAcknowledgement", RiskResetResult="U")
    check(*alpha.order(), "OrderRejected", OrderRejectReason="f")
