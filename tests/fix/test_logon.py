"""Logon, heartbeats and logout."""

import pytest

from tests.fix.peer import NOW, Peer, has
from tests.fix.wire import frame

LOGON = f"35=A|34=1|49=ALFA|50=0101|56=CFE|57=TEST|52={NOW}|98=0|108=30|"


def conduct(exchange):
    return [notice.conduct for notice in exchange.notices() if notice.conduct]


def test_logon_is_answered_with_the_identities_reversed(exchange):
    link = exchange.connect("alpha-fix")
    for byte in frame(LOGON):
        link.send(bytes([byte]))
    assert link.read() == [frame(f"35=A|34=1|49=CFE|50=TEST|56=ALFA|57=0101|52={NOW}|98=0|108=30|")]


def test_a_failed_logon_closes_in_silence_and_moves_no_number(exchange):
    changes = [
        *(("49=ALFA", "49=BRVA"), ("50=0101", "50=0102"), ("56=CFE", "56=CBOE"), ("57=TEST", "57=PROD")),
        *(("50=0101|", ""), ("57=TEST|", ""), ("108=30|", ""), ("108=30", "108=x"), ("34=1", "34=0")),
        *(("34=1|", ""), (f"52={NOW}|", ""), ("35=A", "35=0")),
    ]
    attempts = [frame(LOGON.replace(*change)) for change in changes]
    attempts += [frame(LOGON, "FIX.4.4"), frame(LOGON)[:-2] + b"x\x01", b"\xb0\xe3\x1e\x00"]
    for attempt in attempts:
        link = exchange.connect("alpha-fix")
        link.send(attempt + frame(LOGON))
        assert (link.read(), link.closed) == ([], True), attempt
    assert "TargetSubID(57) is 'PROD'" in exchange.notices("refusal")[3].text
    assert Peer(exchange).logon().reply == ["35=A|34=1|98=0|108=30|"]


def test_a_second_connection_is_closed_and_the_first_left_alone(exchange, alpha):
    alpha.order("O1")
    newcomer = Peer(exchange)
    assert (newcomer.send("A", "108=30|", number=3), newcomer.closed) == ([], True)
    assert alpha.send("1", "112=T|") == ["35=0|34=3|112=T|"]


@pytest.mark.parametrize(("asked", "granted"), [(0, 5), (4, 5), (5, 5), (300, 300), (301, 300)])
def test_heartbeat_interval_is_forced_into_range(exchange, asked, granted):
    assert Peer(exchange).send("A", f"108={asked}|") == [f"35=A|34=1|98=0|108={granted}|"]


def test_heartbeats_then_a_test_request_then_the_drop(exchange):
    peer = Peer(exchange)
    peer.send("A", "108=5|")
    timeline = [
        (1, "35=0|34=2|"),  # the pause after a Logon
        (5, "35=1|34=3|112=20260302-15:00:06.000|"),
        (5, "35=0|34=4|"),
    ]
    for seconds, message in timeline:
        exchange.wait(seconds - 0.01)
        assert peer.read() == []
        exchange.wait(0.01)
        assert peer.read() == [message]
    exchange.wait(0.99)
    assert not peer.closed
    exchange.wait(0.01)
    assert (peer.read(), peer.closed, conduct(exchange)) == ([], True, ["missed_heartbeats"])


def test_any_message_answers_a_test_request(exchange):
    peer = Peer(exchange)
    peer.send("A", "108=5|")
    for _ in range(3):
        exchange.wait(11)
        peer.send("0")
    assert not peer.closed


def test_exchange_time_moves_neither_timers_nor_sending_time(exchange, alpha):
    exchange.move_to("2026-03-02T12:00:00")
    alpha.link.send(alpha.frame("1", "112=T|"))
    has(*alpha.read_whole(), f"35=0|34=2|52={NOW}")
    has(*alpha.order("O1"), "60=20260302-18:00:00.000")


def test_logout_is_answered_and_cancels_orders(exchange, alpha):
    alpha.order("O1")
    assert (alpha.send("5"), alpha.closed) == (["35=5|34=3|"], True)
    assert exchange.book(exchange.future()) == ([], [])


def test_logon_on_a_live_session_ends_it(alpha):
    assert alpha.send("A", "108=30|") == ["35=5|34=2|58=Logon on a session that is logged on|"]
    assert alpha.closed


def test_reset_seq_num_flag_is_ignored_by_default(exchange, alpha):
    alpha.send("5")
    replies = alpha.connect().send("A", "108=30|141=Y|", number=1)
    assert replies == ["35=5|34=3|58=MsgSeqNum too low, expecting 3 but received 1|"]
    assert (alpha.closed, conduct(exchange)) == (True, ["wrong_recovery_number"])


def test_reset_seq_num_flag_on_a_port_that_honors_it(exchange, alpha):
    exchange.configure("alpha-fix", honor_reset_seq_num_flag=True)
    first = has(*alpha.order("O1"), "34=2")
    alpha.send("5")
    alpha.connect().number = 1
    assert alpha.send("A", "108=30|141=Y|") == ["35=A|34=1|98=0|108=30|141=Y|"]
    assert has(*alpha.order("O2"), "34=2")[17] != first[17]


def test_the_daily_restart_logs_out_and_begins_both_sequences_again(exchange, alpha):
    exchange.move_to("2026-03-02T16:44:00")
    assert (alpha.read(), alpha.closed) == (["35=5|34=2|58=Daily restart|"], True)
    assert Peer(exchange).logon().reply == ["35=A|34=1|98=0|108=30|"]


def test_orders_in_the_logon_pause_on_a_port_that_refuses_them(exchange, alpha):
    exchange.configure("alpha-fix", reject_orders_in_logon_pause=True)
    has(*alpha.order("O1"), "150=8|58=y: Received during replay")
    exchange.wait(1)
    has(alpha.order("O1")[-1], "150=0")


def test_the_standby_site_takes_logons_and_refuses_orders(exchange):
    has(*Peer(exchange, site="dr").logon().order("O1"), "150=8|103=0|58=I: Incorrect data center")


def test_microsecond_timestamps(exchange, alpha):
    exchange.configure("alpha-fix", microsecond_timestamps=True)
    exchange.real += 123_456
    alpha.link.send(alpha.frame("1", "112=T|"))
    has(*alpha.read_whole(), f"52={NOW}123")
    has(*alpha.order("O1"), f"60={NOW}000")


def test_concatenated_ids(exchange):
    exchange.configure("alpha-drop", concatenate_ids=True)
    peer = Peer(exchange, "alpha-drop")
    assert (peer.send("A", "108=30|", number=1), peer.closed) == ([], True)
    peer.connect().identity = "49=ALFA0103|56=CFETEST|"
    peer.link.send(peer.frame("A", "108=30|"))
    assert peer.read_whole() == [f"35=A|34=1|49=CFETEST|56=ALFA0103|52={NOW}|98=0|108=30|"]


def test_probe_and_unknown_trailing_tag(exchange, alpha):
    session = exchange.venue.ports.by_name["alpha-fix"].session
    session.probe()
    assert alpha.read() == [f"35=1|34=2|112={NOW}|"]
    assert session.extend(frame("35=8|34=3|")) == frame("35=8|34=3|29999=EXTENSION|")


@pytest.mark.parametrize("extra", ["98=1|", "98=none|", "98=|", "141=1|"])
def test_logon_disregards_encrypt_method_and_reset_seq_num_flag(exchange, extra):
    assert Peer(exchange).send("A", f"108=30|{extra}") == ["35=A|34=1|98=0|108=30|"]


def log_out(exchange):
    exchange.run(lambda venue: venue.ports.by_name["alpha-fix"].session.log_out("Bye"))


def test_after_its_logout_the_exchange_goes_on_until_the_answer(exchange, alpha):
    alpha.order("O1")
    log_out(exchange)
    assert (alpha.read(), alpha.closed) == (["35=5|34=3|58=Bye|"], False)
    has(*alpha.send("2", "7=2|16=2|"), "34=2|43=Y|11=O1")
    has(*alpha.cancel("11=C1|41=O1"), "34=4|150=4")
    assert (alpha.send("5"), alpha.closed) == ([], True)
    # The answer took its number, so the next Logon shows no gap.
    assert alpha.connect().logon().reply == ["35=A|34=5|98=0|108=30|"]
    exchange.wait(3)
    assert not alpha.closed


def test_an_unanswered_logout_ends_in_a_disconnect(exchange, alpha):
    alpha.order("O1")
    log_out(exchange)
    exchange.wait(1.99)
    assert (alpha.read(), alpha.closed) == (["35=5|34=3|58=Bye|"], False)
    exchange.wait(0.01)
    assert (alpha.read(), alpha.closed, conduct(exchange)) == ([], True, [])
    assert exchange.book(exchange.future()) == ([], [])


@pytest.mark.parametrize("answered", [True, False])
def test_the_restarts_disconnect_spares_carried_orders(exchange, alpha, answered):
    alpha.order("O1", "59=1")
    if answered:
        exchange.move_to("2026-03-02T16:06:00")
        assert (alpha.read(), alpha.closed) == (["35=5|34=3|58=Daily restart|"], False)
        assert (alpha.send("5"), alpha.closed) == ([], True)
    exchange.move_to("2026-03-02T16:50:00")
    assert (alpha.closed, exchange.book(exchange.future())) == (True, ([("O1", "17.05", 10)], []))


def test_a_disabled_port_does_not_wait_for_the_answer(exchange, alpha):
    exchange.configure("alpha-fix", enabled=False)
    assert (alpha.read(), alpha.closed) == (["35=5|34=2|58=Port disabled|"], True)


def test_a_password_in_a_garbled_logon_is_not_recorded(exchange):
    link, recorded = exchange.connect("alpha-fix"), []
    link.wire.received = recorded.append
    link.send(b"8=FIX.4.2|9=20|35=A|554=hunter2|10=000|")
    assert recorded == [b"8=FIX.4.2|9=20|35=A|554=***"]
