"""A failure shows the messages that matter."""

from cfe_gateway.boe.codec import encode
from cfe_gateway.certify.diagnosis import diagnose, explanation
from cfe_gateway.certify.errors import Failed, compare

QUESTION = {"text": "How many of order A are open?", "about": {"order": "A"}}
WRONG = Failed("The client's belief differs", "", [compare(QUESTION["text"], 6, 10)])
HEARTBEATS = [encode("ServerHeartbeat"), encode("ClientHeartbeat")] * 20
FILL = encode("OrderExecution", ClOrdId="A2", LastShares=4, LeavesQty=0)


def diagnosed(frames, failed=WRONG):
    lines = [
        {"id": number, "port": "p", "protocol": "boe", "direction": "out", "hex": frame.hex()}
        for number, frame in enumerate(frames, 1)
    ]
    return diagnose(failed.failure, "Rule 403", lines, [QUESTION])


def test_heartbeats_do_not_crowd_out_a_fill():
    failure = diagnosed([FILL, *HEARTBEATS])
    assert failure["evidence"] == ["p <- CFE OrderExecution ClOrdId=A2 LastShares=4 LeavesQty=0"]
    assert explanation(failure)[-1] == "Likely cause: The client ignored or misread one of the messages shown"


def test_the_order_asked_about_is_followed_through_a_modify_and_past_other_orders():
    others = [encode("OrderExecution", ClOrdId=f"B{number}") for number in range(30)]
    frames = [encode("OrderModified", OrigClOrdId="A", ClOrdId="A2"), FILL, *others]
    assert diagnosed(frames)["messages"] == [1, 2]


def test_a_flood_of_one_type_does_not_hide_another():
    fills = [encode("OrderExecution", ClOrdId="A")] * 30
    shown = diagnosed([*fills, encode("TradeCancelCorrect", ClOrdId="A"), *fills])["messages"]
    assert len(shown) == 12 and {1, 31, 61} <= set(shown)


def test_a_mass_cancel_is_shown_with_its_filters():
    terms = {"MassCancelId": "M1", "MassCancelInst": "FS", "ClearingFirm": "ALFB", "ProductName": "VXM"}
    (line,) = diagnosed([encode("MassCancelOrder", **terms)])["evidence"]
    assert {f"{name}={value}" for name, value in terms.items()} <= set(line.split())


def test_heartbeats_are_shown_when_they_are_the_matter():
    assert (
        diagnosed([FILL, *HEARTBEATS], Failed("Conduct check failed: missed heartbeats"))["messages"][-1]
        == 41
    )


def test_what_the_test_says_stands():
    failed = Failed("Wrong", belief="It believes 10", cause="It drops fills", messages=[2])
    failure = diagnosed([FILL, *HEARTBEATS], failed)
    assert failure["messages"] == [2]
    assert explanation(failure)[1:] == ["Wrong belief: It believes 10", "Likely cause: It drops fills"]
