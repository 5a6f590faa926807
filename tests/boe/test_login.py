"""BOEv3 "Login, Replay, and Sequencing", "Sequence Reset" and "Failover and Disaster Recovery"."""

import pytest

from cfe_gateway.boe.codec import encode
from tests.boe.firm import SELL, Firm, check, names, text, wire
from tests.fix.peer import Peer, has

REPLAY_COMPLETE = wire("B0 E3 0A 00 F6 01 00 00 00 00 00 00")


@pytest.fixture
def returning(exchange):
    """A firm that had three acknowledgements and a reject, and then lost its connection."""
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    firm = Firm(exchange)
    firm.missed = [*firm.order("A"), *firm.order("B"), *firm.order("C")]
    check(*firm.order("C"), "OrderRejected")
    firm.link.close()
    return firm


def test_a_first_login_is_accepted_and_replay_completes_at_once(exchange):
    link = exchange.connect("alpha-boe")
    link.send(wire("B0 E3 1E 00 01 00 00 00 00 00 00 00", b"ALFA0001alphapass\0F", "00"))
    assert link.read() == [
        wire(
            "B0 E3 51 00 F5 01 00 00 00 00 00 00", b"A", text("Accepted", 60), "00 00 00 00 01 01 00 00 00 00"
        ),
        REPLAY_COMPLETE,
    ]


def test_a_refused_login_lists_no_unit(exchange):
    link = exchange.connect("alpha-boe")
    link.send(wire("B0 E3 1E 00 01 00 00 00 00 00 00 00", b"ALFA0001alphapas\0\0F", "00"))
    assert link.read() == [
        wire("B0 E3 4C 00 F5 01 00 00 00 00 00 00", b"N", text("Wrong password", 60), "00 00 00 00 00")
    ]
    assert link.closed
    assert "alphapas" not in repr(exchange.notices())


@pytest.mark.parametrize(
    ("fields", "status", "field"),
    [
        ({"SessionId": "BRVA"}, "S", "SessionId"),
        ({"SessionSubId": "0002"}, "S", "SessionSubId"),
        ({"SessionId": b"\xff\xfe"}, "S", "SessionId"),
        ({"Password": "ALPHAPASS"}, "N", "Password"),
        ({"Password": "alphapass "}, "N", "Password"),
        ({"Password": b"\xff"}, "N", "Password"),
        ({"Units": [{"UnitNumber": 2}]}, "I", "UnitNumber"),
        ({"since": 1}, "Q", "UnitSequence"),
        ({"Units": [{"UnitNumber": 1}] * 2}, "M", "NumberOfUnits"),
        ({"ReplayUnspecifiedUnit": ""}, "M", "ReplayUnspecifiedUnit"),
        ({"MatchingUnit": 1}, "M", "MatchingUnit"),
        ({"Reserved": 1}, "M", "Reserved"),
        ({"SequenceNumber": 1}, "M", "SequenceNumber"),
    ],
)
def test_login_response_status(exchange, fields, status, field):
    firm = Firm(exchange, log_in=False)
    check(*firm.log_in(**fields), "LoginResponse", LoginResponseStatus=status, Units=[])
    assert firm.link.closed
    assert [(notice.reason, notice.field) for notice in exchange.notices("refusal")] == [(status, field)]


def test_a_disabled_port_logs_its_firm_out_and_refuses_it(exchange, alpha):
    exchange.configure("alpha-boe", enabled=False)
    check(*alpha.read(), "LogoutResponse", LogoutReason="A")
    check(*alpha.log_in(), "LoginResponse", LoginResponseStatus="D")


def test_a_second_connection_is_refused_and_the_first_is_undisturbed(exchange, alpha):
    alpha.order("A")
    second = Firm(exchange, log_in=False)
    check(*second.log_in(), "LoginResponse", LoginResponseStatus="B")
    assert second.link.closed
    check(*alpha.cancel("A"), "OrderCancelled", SequenceNumber=2, CancelReason="U")


def test_login_must_be_the_first_message(exchange):
    firm = Firm(exchange, log_in=False)
    check(*firm.send_raw(firm.order_frame() + firm.login_request()), "LoginResponse", LoginResponseStatus="M")
    assert firm.link.closed
    assert exchange.book(exchange.future()) == ([], [])


def test_a_port_is_tied_to_its_unit(exchange):
    firm = Firm(exchange, "alpha-boe-u2", log_in=False)
    check(firm.log_in()[0], "LoginResponse", Units=[{"UnitNumber": 2, "UnitSequence": 0}])
    check(*firm.order(), "OrderRejected", OrderRejectReason="Y", MatchingUnit=2)
    ibhy = exchange.future("IBHY", 20260401)
    check(*firm.order(price="175", on=ibhy, MatchingUnit=2), "OrderAcknowledgement", MatchingUnit=2)


@pytest.mark.parametrize(
    ("flag", "since", "first_replayed"),
    [("R", None, 0), ("S", None, 3), ("F", 0, 0), ("F", 1, 1), ("S", 2, 2), ("R", 3, 3)],
)
def test_replay_repeats_sequenced_messages_only(exchange, returning, flag, since, first_replayed):
    response, *rest = returning.log_in(since, ReplayUnspecifiedUnit=flag)
    exchange.wait(0.1)
    check(response, "LoginResponse", ClientSequence=4, Units=[{"UnitNumber": 1, "UnitSequence": 3}])
    expected = [message.raw for message in returning.missed[first_replayed:]]
    assert [message.raw for message in rest + returning.read()] == [*expected, REPLAY_COMPLETE]


def test_flag_f_fails_when_an_unspecified_unit_has_messages(returning):
    check(*returning.log_in(ReplayUnspecifiedUnit="F"), "LoginResponse", LoginResponseStatus="I")
    assert returning.link.closed


def test_what_happened_while_away_is_replayed(exchange, returning, bravo):
    bravo.order("S", SELL)
    check(returning.log_in(3)[1], "OrderExecution", SequenceNumber=4, ClOrdId="A")


def test_cancel_on_disconnect_is_learnt_from_the_replay(alpha):
    alpha.order("A")
    alpha.link.close()
    check(alpha.log_in(1)[1], "OrderCancelled", SequenceNumber=2, ClOrdId="A", RequestReceivedTime=0)


def test_an_order_joined_to_the_login_is_refused_during_replay(exchange, returning):
    returning.link = exchange.connect("alpha-boe")
    *_, rejected = returning.send_raw(returning.login_request(0) + returning.order_frame("D"))
    check(rejected, "OrderRejected", ClOrdId="D", OrderRejectReason="y")
    assert exchange.notices("refusal")[-1].conduct == "order_during_replay"
    exchange.wait(0.05)
    assert names(returning.read()) == ["ReplayComplete"]
    check(*returning.order("D"), "OrderAcknowledgement", SequenceNumber=4)


@pytest.mark.parametrize(
    ("request_name", "reply", "field"),
    [
        ("NewOrderOption", "OrderRejected", "OrderRejectReason"),
        ("ModifyOrder", "ModifyRejected", "ModifyRejectReason"),
        ("CancelOrder", "CancelRejected", "CancelRejectReason"),
        ("MassCancelOrder", "MassCancelRejected", "MassCancelRejectReason"),
        ("PurgeOrders", "PurgeRejected", "PurgeRejectReason"),
        ("QuoteUpdate", "QuoteUpdateRejected", "QuoteRejectReason"),
        ("QuoteUpdateOption", "QuoteUpdateRejected", "QuoteRejectReason"),
        ("ResetRisk", "ResetRiskAcknowledgement", "RiskResetResult"),
        ("NewComplexInstrument", "NewComplexInstrumentRejected", "RejectReason"),
    ],
)
def test_every_request_is_refused_during_replay(returning, request_name, reply, field):
    returning.log_in(0)
    check(*returning.send(request_name), reply, SequenceNumber=0, **{field: "y"})


def test_a_long_replay_is_paced_and_live_messages_wait_behind_it(exchange, alpha, bravo):
    alpha.link.send(b"".join(alpha.order_frame(f"O{n}") for n in range(2_100)))
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    alpha.link.close()
    first = alpha.log_in(0)
    assert len(first) == 1 + 1_000
    bravo.order("S", SELL)
    assert alpha.read() == []
    exchange.wait(0.1)
    assert [message.SequenceNumber for message in first[1:] + alpha.read()] == [*range(1, 2_101), 0, 2_101]


def test_a_logout_request_waits_for_the_replay_and_what_follows_is_ignored(exchange, returning):
    returning.log_in(0)
    assert returning.send_raw(encode("LogoutRequest") + returning.order_frame("D")) == []
    exchange.wait(0.05)
    assert names(returning.read()) == ["ReplayComplete", "LogoutResponse"]
    check(returning.log_in(3)[0], "LoginResponse", ClientSequence=4)


def test_a_connection_lost_during_replay_leaves_nothing_behind(returning):
    returning.log_in(0)
    returning.link.close()
    assert names(returning.log_in(3)) == ["LoginResponse", "ReplayComplete"]
    check(*returning.order("D"), "OrderAcknowledgement")


def test_the_secondary_port_continues_the_sequences_without_received_times(exchange, returning):
    assert exchange.connect("alpha-boe", "secondary").closed
    exchange.venue.ports.by_name["alpha-boe"].promoted = True
    returning.site = "secondary"
    check(returning.log_in(3)[0], "LoginResponse", ClientSequence=4)
    check(*returning.order("D"), "OrderAcknowledgement", SequenceNumber=4, RequestReceivedTime=0)


def test_the_disaster_recovery_port_starts_at_zero_and_refuses_requests(exchange, returning):
    firm = Firm(exchange, site="dr", log_in=False)
    check(firm.log_in()[0], "LoginResponse", ClientSequence=0, Units=[{"UnitNumber": 1, "UnitSequence": 0}])
    check(*firm.order(), "OrderRejected", OrderRejectReason="I")
    reply = firm.send("ResetRisk", RiskReset="F", ClearingFirm="ALFA")
    check(*reply, "ResetRiskAcknowledgement", RiskResetResult="I", RequestReceivedTime=0)
    quoter = Firm(exchange, "alpha-quote", "dr")
    check(*quoter.quote("Q", (SELL, 1, "17")), "QuoteUpdateRejected", QuoteRejectReason="I")


@pytest.mark.parametrize("name", ["NewOrder", "NewOrderOption", "ModifyOrder", "CancelOrder"])
def test_a_request_during_replay_counts_against_the_rate_limit(exchange, returning, name):
    exchange.wait(1)
    exchange.configure("alpha-boe", message_rate_limit=2)
    returning.log_in(0)
    returning.send(name)
    exchange.wait(0.05)
    returning.read()
    check(*returning.order("D"), "OrderAcknowledgement")
    check(*returning.order("E"), "OrderRejected", OrderRejectReason="K")


def test_an_order_refused_during_replay_is_copied_to_odrop(exchange, returning):
    odrop = Peer(exchange, "alpha-odrop")
    odrop.logon()
    exchange.wait(1.1)
    returning.log_in(0)
    odrop.read()
    returning.order("D", SELL, 7, "17.05")
    (copy,) = odrop.read()
    assert has(copy, "35=8|150=8|11=D|54=2|38=7|44=17.05|55=VX|58=y: Received during replay")


@pytest.mark.parametrize(("asked", "later"), [("Y", ["OrderCancelled"]), ("N", [])])
def test_cancel_orig_on_reject_applies_to_a_modify_refused_during_replay(exchange, returning, asked, later):
    returning.log_in(0)
    check(*returning.modify("A", "A2", 2, CancelOrigOnReject=asked), "ModifyRejected", ModifyRejectReason="y")
    exchange.wait(0.05)
    assert names(returning.read()) == ["ReplayComplete", *later]


def test_five_seconds_of_silence_end_a_connection_that_has_not_logged_in(exchange, alpha):
    idle = exchange.connect("alpha-boe")
    exchange.wait(4.99)
    alpha.send("ClientHeartbeat")
    assert not idle.closed
    exchange.wait(0.01)
    assert (idle.closed, idle.read(), alpha.link.closed) == (True, [], False)
