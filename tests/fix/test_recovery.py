"""Sequence numbers: gaps, resends and resets in both directions."""

import json

import pytest

from cfe_gateway.fix.session import FixSession
from tests.fix.peer import NOW, ORDER, Peer, has
from tests.fix.wire import fields

RESENT = f"43=Y|122={NOW}|"


def test_resend_replays_reports_and_gap_fills_session_messages(exchange, alpha):
    (ack,) = alpha.order("O1")
    exchange.wait(1)
    alpha.send("1", "112=T|")
    (reject,) = alpha.order("O1")
    alpha.link.send(alpha.frame("2", "7=1|16=0|"))
    has(alpha.read_whole()[1], f"52=20260302-15:00:01.000|122={NOW}")
    later = "43=Y|122=20260302-15:00:01.000|"
    assert alpha.send("2", "7=1|16=0|") == [
        f"35=4|34=1|{RESENT}123=Y|36=2|",
        ack.replace("34=2|", f"34=2|{RESENT}"),
        f"35=4|34=3|{later}123=Y|36=5|",
        reject.replace("34=5|", f"34=5|{later}"),
    ]
    assert alpha.send("2", "7=3|16=3|") == [f"35=4|34=3|{later}123=Y|36=4|"]
    assert len(alpha.send("2", "7=5|16=999999|")) == 1
    assert alpha.send("1", "112=T|") == ["35=0|34=6|112=T|"]


@pytest.mark.parametrize(
    ("request_", "tag", "text"),
    [
        ("7=3|16=0|", 7, "BeginSeqNo(7) too high"),
        ("7=0|16=0|", 7, "BeginSeqNo(7) too low"),
        ("7=2|16=1|", 16, "EndSeqNo(16) too low"),
    ],
)
def test_an_impossible_range_is_rejected(alpha, request_, tag, text):
    alpha.order("O1")
    assert alpha.send("2", request_) == [f"35=3|34=3|45=3|371={tag}|372=2|373=5|58={text}|"]


def test_reports_made_while_disconnected_are_numbered_and_kept(alpha):
    alpha.order("O1")
    alpha.link.close()
    assert alpha.connect().logon().reply == ["35=A|34=4|98=0|108=30|"]
    has(*alpha.send("2", "7=3|16=3|"), "34=3|43=Y|150=4|11=O1|41=|58=A: Cancel on disconnect")


def test_messages_beyond_a_gap_wait_for_it(alpha):
    assert alpha.send("1", "112=A|", number=4) == ["35=2|34=2|7=2|16=3|"]
    assert alpha.send("1", "112=C|", number=7) == []
    assert alpha.send("1", "112=B|", number=5) == []
    assert alpha.send("4", f"{RESENT}123=Y|36=4|", number=2) == [
        "35=0|34=3|112=A|",
        "35=0|34=4|112=B|",
        "35=2|34=5|7=6|16=6|",
    ]
    assert alpha.send("4", f"{RESENT}123=Y|36=7|", number=6) == ["35=0|34=6|112=C|"]


def test_an_unanswered_resend_request_is_repeated(exchange, alpha):
    alpha.send("0", number=3)
    exchange.wait(30)
    has(alpha.send("0", number=4)[-1], "35=2|7=2|16=2")


def test_a_high_logon_is_answered_before_the_gap_is_requested(exchange):
    peer = Peer(exchange)
    assert peer.send("A", "108=30|", number=5) == ["35=A|34=1|98=0|108=30|", "35=2|34=2|7=1|16=4|"]
    assert peer.send("4", f"{RESENT}123=Y|36=5|", number=1) == []
    assert peer.send("1", "112=T|", number=6) == ["35=0|34=3|112=T|"]


def test_with_gaps_both_ways_the_firm_is_served_first_and_once(alpha):
    assert alpha.send("2", "7=1|16=0|", number=4) == [f"35=4|34=1|{RESENT}123=Y|36=2|", "35=2|34=2|7=2|16=3|"]
    assert alpha.send("4", f"{RESENT}123=Y|36=4|", number=2) == []
    assert alpha.send("1", "112=T|", number=5) == ["35=0|34=3|112=T|"]


def test_a_gap_fill_withdraws_a_held_order(alpha):
    alpha.send("D", f"11=O1|{ORDER}", number=3)
    alpha.send("1", "112=T|", number=4)
    assert alpha.send("4", f"{RESENT}123=Y|36=4|", number=2) == ["35=0|34=3|112=T|"]


def test_a_gap_fill_needs_exactly_the_expected_number(alpha):
    assert alpha.send("4", f"{RESENT}123=Y|36=9|", number=3) == ["35=2|34=2|7=2|16=2|"]
    assert alpha.send("4", f"{RESENT}123=Y|36=9|", number=1) == []
    has(*alpha.send("4", f"{RESENT}123=Y|36=2|", number=2), "35=3|45=2|373=5|58=NewSeqNo(36) too low")
    has(*alpha.send("1", "112=T|", number=9), "35=0")


def test_a_low_number_ends_the_session_unless_it_is_a_duplicate(alpha):
    assert alpha.send("D", f"{RESENT}11=O1|{ORDER}", number=1) == []
    assert alpha.send("0", number=1) == ["35=5|34=2|58=MsgSeqNum too low, expecting 2 but received 1|"]
    assert alpha.closed


def test_a_hard_reset_has_any_number_and_may_not_lower_the_next(alpha):
    assert alpha.send("4", "36=10|", number=1) == []
    assert alpha.send("4", "123=N|36=10|", number=99) == []
    has(*alpha.send("4", "36=9|", number=10), "35=3|371=36|373=5")
    has(*alpha.send("1", "112=T|", number=10), "35=0")


def test_what_is_held_beyond_a_gap_is_bounded(alpha):
    alpha.link.send(b"".join(alpha.frame("0", f"112={'x' * 8000}|", number) for number in range(3, 603)))
    assert (alpha.read()[-1], alpha.closed) == ("35=5|34=3|58=Too many messages follow the gap at 2|", True)


def test_a_long_replay_is_paced_refuses_orders_and_holds_live_messages(exchange, alpha):
    alpha.link.send(b"".join(alpha.frame("D", f"11=O{n}|{ORDER}") for n in range(1500)))
    alpha.link.read()
    first = alpha.send("2", "7=2|16=0|")
    assert (len(first), alpha.order("LATE")) == (1000, [])
    exchange.wait(0.01)
    rest = alpha.read()
    assert [int(fields(message)[34]) for message in first + rest] == list(range(2, 1503))
    has(rest[-1], "43=|11=LATE|150=8|58=y: Received during replay")
    has(*alpha.order("NEXT"), "34=1503|150=0")


def test_a_resent_order_or_replace_is_refused_and_a_resent_cancel_is_not(alpha):
    alpha.order("O1")
    text = "58=y: Resent orders are refused; send a gap fill"
    has(*alpha.order("O2", RESENT), f"150=8|103=0|{text}")
    has(*alpha.order("O2", f"{RESENT}97=Y|"), f"150=8|{text}")
    has(*alpha.replace(f"{RESENT}11=O2|41=O1|"), f"35=9|434=2|102=2|{text}")
    has(*alpha.cancel(f"{RESENT}11=C1|41=O1|"), "150=4")


def test_poss_resend(alpha):
    assert alpha.order("O1", "97=Y|") == []
    assert alpha.send("c", f"97=Y|11=S|60={NOW}|167=MLO|555=0|") == []
    has(*alpha.order("O1", "97=N|"), "34=2|150=0")
    has(*alpha.replace("97=Y|11=O2|41=O1|"), "150=5")
    assert alpha.replace("97=Y|11=O2|41=O1|") == []
    has(*alpha.cancel("97=Y|11=C1|41=O2|"), "150=4")
    assert alpha.cancel("97=Y|11=C1|41=O2|") == []
    has(*alpha.cancel("11=C1|41=O2|"), "35=9|102=1")


def test_cancel_ids_are_forgotten_at_the_restart(exchange, alpha):
    alpha.cancel("11=C1|41=O1|")
    exchange.move_to("2026-03-02T16:50:00")
    has(*Peer(exchange).logon().cancel("97=Y|11=C1|41=O1|"), "35=9")


def test_snapshot_restores_the_expected_number(exchange, alpha):
    session = exchange.venue.ports.by_name["alpha-fix"].session
    saved = session.snapshot()
    alpha.send("5")
    session.restore(saved)
    assert session.last_received == 1
    has(*alpha.connect().send("A", "108=30|", number=2), "35=A")


def test_any_gap_fill_flag_but_y_is_a_hard_reset(alpha):
    assert alpha.send("4", "123=X|36=10|", number=99) == []
    has(*alpha.send("1", "112=T|", number=10), "35=0")


def test_a_replayed_cancel_is_processed_during_the_exchanges_own_replay(exchange, alpha):
    alpha.link.send(b"".join(alpha.frame("D", f"11=O{n}|{ORDER}") for n in range(1100)))
    alpha.link.send(alpha.frame("2", "7=2|16=0|"))
    alpha.link.read()
    alpha.cancel(f"{RESENT}11=C1|41=O1|")
    exchange.wait(0.01)
    has(alpha.read()[-1], "150=4|11=C1")


def test_cancel_ids_survive_a_crash(exchange, alpha):
    cancels = ("11=C1|41=O1|", "11=C2|41=NOPE|", "11=M1|7700=A|")
    alpha.order("O1")
    alpha.order("O2")
    for cancel in cancels:
        alpha.cancel(cancel)
    alpha.link.close()
    port = exchange.venue.ports.by_name["alpha-fix"]
    saved = json.dumps(port.session.snapshot())
    port.session = FixSession(port, exchange.venue.ports.services)
    port.session.restore(json.loads(saved))
    alpha.connect().logon().order("O1")
    for cancel in cancels:
        assert alpha.cancel(f"97=Y|{cancel}") == []
    has(*alpha.cancel("97=Y|11=O2|41=O1|"), "150=4")
