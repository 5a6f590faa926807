"""What is obeyed or answered out of sequence, and what silence costs."""

import pytest

from tests.fix.peer import NOW, ORDER, Peer, has
from tests.fix.test_logon import log_out
from tests.fix.wire import frame

GAP_FILL = f"43=Y|122={NOW}|123=Y|"


@pytest.mark.parametrize("number", [0, 1, 2, 99, -1, 2**31, "x"])
@pytest.mark.parametrize("flag", ["", "123=N|", "43=Y|"])
def test_a_hard_reset_is_obeyed_whatever_its_number(alpha, number, flag):
    assert alpha.send("4", f"{flag}36=40|", number=number) == []
    assert alpha.send("1", "112=T|", number=40) == ["35=0|34=2|112=T|"]


def test_a_hard_reset_numbered_zero_cannot_lower_the_next(alpha):
    replies = alpha.send("4", "36=1|", number=0)
    assert replies == ["35=3|34=2|45=0|371=36|372=4|373=5|58=NewSeqNo(36) too low|"]
    assert alpha.send("1", "112=T|", number=2) == ["35=0|34=3|112=T|"]


def test_a_hard_reset_numbered_zero_ends_a_gap(alpha):
    assert alpha.send("1", "112=A|", number=5) == ["35=2|34=2|7=2|16=4|"]
    alpha.send("1", "112=B|", number=40)
    assert alpha.send("4", "36=40|", number=0) == ["35=0|34=3|112=B|"]


def test_any_other_message_numbered_zero_is_a_duplicate_or_the_end(alpha):
    assert alpha.send("4", f"{GAP_FILL}36=40|", number=0) == []
    replies = alpha.send("4", "123=Y|36=40|", number=0)
    assert (replies, alpha.closed) == (["35=5|34=2|58=MsgSeqNum(34) must be 1 to 2147483647|"], True)


def test_a_logout_beyond_a_gap_is_answered_after_the_gap_is_asked_for(exchange, alpha):
    alpha.order("O1")
    assert (alpha.send("5", number=5), alpha.closed) == (["35=2|34=3|7=3|16=4|", "35=5|34=4|"], False)
    assert (alpha.send("4", f"{GAP_FILL}36=5|", number=3), alpha.closed) == ([], True)
    assert exchange.book(exchange.future()) == ([], [])
    assert alpha.connect().send("A", "108=30|", number=6) == ["35=A|34=6|98=0|108=30|"]
    assert (alpha.send("1", "112=T|", number=7), alpha.closed) == (["35=0|34=7|112=T|"], False)


def test_a_gap_fill_may_cover_the_logout_too(alpha):
    alpha.send("5", number=5)
    assert (alpha.send("4", f"{GAP_FILL}36=6|", number=2), alpha.closed) == ([], True)


def test_a_firm_that_leaves_its_gap_is_asked_again_at_its_next_logon(exchange, alpha):
    alpha.send("5", number=5)
    exchange.wait(1.99)
    assert not alpha.closed
    exchange.wait(0.01)
    assert (alpha.read(), alpha.closed) == ([], True)
    replies = alpha.connect().send("A", "108=30|", number=6)
    assert replies == ["35=A|34=4|98=0|108=30|", "35=2|34=5|7=2|16=5|"]


def test_a_logout_while_a_gap_is_already_asked_for(exchange):
    peer = Peer(exchange)
    assert peer.send("A", "108=30|", number=57)[1] == "35=2|34=2|7=1|16=56|"
    assert peer.send("5", number=58) == ["35=5|34=3|"]


def test_a_logout_beyond_a_gap_that_answers_the_exchanges_ends_the_session(exchange, alpha):
    log_out(exchange)
    alpha.read()
    assert (alpha.send("5", number=9), alpha.closed) == ([], True)


def test_a_logout_beyond_a_gap_is_answered_after_a_long_replay(exchange, alpha):
    alpha.link.send(b"".join(alpha.frame("D", f"11=O{n}|{ORDER}") for n in range(1001)))
    alpha.link.send(alpha.frame("2", "7=2|16=0|") + alpha.frame("5", number=1005))
    alpha.link.read()
    exchange.wait(0.01)
    assert alpha.read()[1:] == ["35=2|34=1003|7=1004|16=1004|", "35=5|34=1004|"]


@pytest.mark.parametrize(
    ("tag", "name"), [(49, "SenderCompID"), (50, "SenderSubID"), (56, "TargetCompID"), (57, "TargetSubID")]
)
@pytest.mark.parametrize(("msg_type", "text"), [("0", ""), ("D", f"11=O1|{ORDER}"), ("5", "")])
def test_an_empty_id_is_a_tag_without_a_value(alpha, tag, name, msg_type, text):
    whole = alpha.identity
    alpha.identity = "".join(
        f"{tag}=|" if f.startswith(f"{tag}=") else f"{f}|" for f in whole.split("|")[:-1]
    )
    reject = f"35=3|34=2|45=2|371={tag}|372={msg_type}|373=4|58={name}({tag}) has no value|"
    assert alpha.send(msg_type, text) == [reject]
    alpha.identity = whole
    assert alpha.send("1", "112=T|") == ["35=0|34=3|112=T|"]


def test_so_is_an_empty_msg_type_or_member_of_a_group(alpha):
    assert alpha.send("") == ["35=3|34=2|45=2|371=35|373=4|58=MsgType(35) has no value|"]
    has(*alpha.send("D", f"11=O1|{ORDER}555=1|564=|"), "35=3|371=564|373=4")


def test_a_logon_with_an_empty_id_is_dropped_in_silence(exchange):
    link = exchange.connect("alpha-fix")
    link.send(frame(f"35=A|34=1|49=ALFA|50=0101|56=|57=TEST|52={NOW}|108=30|"))
    assert (link.read(), link.closed) == ([], True)


@pytest.mark.parametrize(("scope", "left"), [("all", []), ("day", ["GTC"]), ("none", ["DAY", "GTC"])])
def test_two_intervals_of_silence_cancel_orders_before_the_connection_drops(exchange, scope, left):
    exchange.configure("alpha-fix", cancel_on_disconnect=scope)
    peer = Peer(exchange)
    peer.send("A", "108=5|")
    peer.order("DAY")
    peer.order("GTC", "59=1")
    for seconds, resting in ((6, ["DAY", "GTC"]), (3.99, ["DAY", "GTC"]), (0.01, left)):
        exchange.wait(seconds)
        assert [order[0] for order in exchange.book(exchange.future())[0]] == resting
    assert sum("|58=A: Cancel on disconnect|" in message for message in peer.read()) == 2 - len(left)
    has(*peer.order("NEW"), "150=0")


def test_an_answer_to_the_test_request_keeps_the_orders(exchange):
    peer = Peer(exchange)
    peer.send("A", "108=5|")
    peer.order("O1")
    for _ in range(3):
        exchange.wait(6)
        exchange.wait(3.99)
        peer.send("0")
    assert exchange.book(exchange.future())[0] == [("O1", "17.05", 10)]
