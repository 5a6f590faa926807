"""BOEv3 "Message Headers", sequence numbers, "Heartbeats" and "Logging Out"."""

import random

import pytest

from cfe_gateway.boe.codec import decode, encode
from cfe_gateway.boe.messages import BY_NAME
from tests.boe.firm import BUY, SELL, Firm, check, names, text, wire
from tests.harness import Exchange

CLIENT_HEARTBEAT = wire("B0 E3 0A 00 03 00 00 00 00 00 00 00")
SERVER_HEARTBEAT = wire("B0 E3 0A 00 F8 01 00 00 00 00 00 00")
LOGOUT_REQUEST = wire("B0 E3 0A 00 02 00 00 00 00 00 00 00")


def test_a_gap_forward_is_ignored(alpha):
    check(*alpha.order("A", SequenceNumber=1_000), "OrderAcknowledgement", SequenceNumber=1)
    alpha.link.close()
    check(alpha.log_in()[0], "LoginResponse", ClientSequence=1_000)


@pytest.mark.parametrize("sequence", [5, 4, 0])
def test_a_gap_backward_a_repeat_or_zero_ends_the_session(exchange, alpha, sequence):
    alpha.order("A", SequenceNumber=5, TimeInForce="3")
    frames = alpha.order_frame("B", SequenceNumber=sequence) + alpha.order_frame("C", SequenceNumber=6)
    check(*alpha.send_raw(frames), "LogoutResponse", LogoutReason="!")
    assert alpha.link.closed
    assert exchange.notices("violation")[-1].conduct == "wrong_recovery_number"
    check(alpha.log_in()[0], "LoginResponse", ClientSequence=5, Units=[{"UnitNumber": 1, "UnitSequence": 2}])


def test_inbound_numbers_outlast_the_connection(alpha):
    alpha.cancel("A")
    alpha.link.close()
    alpha.log_in()
    check(*alpha.order(SequenceNumber=1), "LogoutResponse", LogoutReason="!")


def test_unsequenced_replies_take_no_number(alpha):
    replies = alpha.order("A") + alpha.order("A") + alpha.cancel("B") + alpha.cancel("A")
    assert [message.SequenceNumber for message in replies] == [1, 0, 0, 2]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (encode("CancelOrder", SequenceNumber=1, MatchingUnit=2), "MatchingUnit 2 must be 0 or 1"),
        (encode("CancelOrder", SequenceNumber=1, Reserved=1), "Reserved must be zero"),
        (encode("ClientHeartbeat", SequenceNumber=1), "SequenceNumber must be zero"),
        (encode("LogoutRequest", MatchingUnit=1), "must be zero"),
        (encode("LoginRequest"), "Already logged in"),
    ],
)
def test_protocol_violations_draw_a_logout(alpha, frame, cause):
    assert cause in check(*alpha.send_raw(frame), "LogoutResponse", LogoutReason="!").LogoutReasonText
    assert alpha.link.closed


@pytest.mark.parametrize(
    ("data", "field", "cause"),
    [
        (wire("BA BA 08 00 03 00 00 00 00 00"), "StartOfMessage", "BOE version 2"),
        (wire("E3 B0 0A 00 03 00 00 00 00 00 00 00"), "StartOfMessage", "is not B0 E3"),
        (wire("B0 E3 0C 00 03 00 00 00 00 00 00 00"), "MessageLength", "should be 10"),
        (wire("B0 E3 0A 00 04 00 00 00 00 00 00 00"), "MessageType", "not a CFE message type"),
        (SERVER_HEARTBEAT, "MessageType", "only CFE sends"),
    ],
)
def test_an_invalid_header_disconnects_after_the_messages_before_it(exchange, alpha, data, field, cause):
    assert names(alpha.send_raw(alpha.order_frame() + data)) == ["OrderAcknowledgement"]
    assert alpha.link.closed
    (notice,) = exchange.notices("violation")
    assert notice.field == field
    assert cause in notice.text


def test_the_exchange_sends_a_heartbeat_after_a_second_of_sending_nothing(exchange, alpha):
    exchange.wait(0.99)
    assert alpha.link.read() == []
    exchange.wait(0.01)
    assert alpha.link.read() == [SERVER_HEARTBEAT]
    exchange.wait(0.5)
    alpha.order()
    exchange.wait(0.99)
    assert alpha.link.read() == []
    exchange.wait(0.01)
    assert alpha.link.read() == [SERVER_HEARTBEAT]


def test_five_seconds_of_silence_end_the_session(exchange, alpha):
    exchange.wait(4.99)
    alpha.link.send(CLIENT_HEARTBEAT)
    exchange.wait(4.99)
    assert set(alpha.link.read()) == {SERVER_HEARTBEAT}
    exchange.wait(0.01)
    check(*alpha.read(), "LogoutResponse", LogoutReason="!")
    assert alpha.link.closed
    assert exchange.notices("violation")[-1].conduct == "missed_heartbeats"


def test_another_connection_cannot_keep_a_silent_session_alive(exchange, alpha):
    exchange.wait(4)
    exchange.connect("alpha-boe").send(b"\xb0")
    exchange.wait(1)
    assert alpha.link.closed


def test_moving_exchange_time_does_not_touch_heartbeats(exchange, alpha):
    exchange.move_to("2026-03-02T12:00:00")
    assert (alpha.read(), alpha.link.closed) == ([], False)


def test_logging_out_sends_what_is_queued_and_ignores_the_rest(alpha):
    acknowledged, logout = alpha.send_raw(alpha.order_frame("A") + LOGOUT_REQUEST + alpha.order_frame("B"))
    assert acknowledged.ClOrdId == "A"
    assert logout.raw == wire("B0 E3 47 00 F7 01 00 00 00 00 00 00", b"U", text("User requested", 60))
    assert alpha.link.closed
    check(alpha.log_in()[0], "LoginResponse", ClientSequence=1)


def test_new_trailing_fields_go_only_on_messages_that_may_grow(exchange):
    extend = exchange.venue.ports.by_name["alpha-boe"].session.extend
    plain = encode("OrderCancelled", ClOrdId="A")
    longer = decode(extend(plain))
    assert longer.raw[4:] == plain[4:] + longer.trailing != plain[4:]
    with_group = encode("QuoteUpdateAcknowledgement", Quotes=[{}])
    assert extend(with_group) == with_group


def test_the_inbound_number_survives_a_snapshot(exchange, alpha):
    alpha.cancel("A", SequenceNumber=77)
    restored = Exchange()
    state = exchange.venue.ports.by_name["alpha-boe"].session.snapshot()
    restored.venue.ports.by_name["alpha-boe"].session.restore(state)
    check(Firm(restored, log_in=False).log_in()[0], "LoginResponse", ClientSequence=77)


def test_any_split_of_the_bytes_gives_the_same_replies():
    def replies(size):
        firm = Firm(Exchange(), "alpha-quote", log_in=False)
        data = firm.login_request() + firm.order_frame("A") + CLIENT_HEARTBEAT + firm.order_frame("B", SELL)
        data += firm.frame("QuoteUpdate", Quotes=[{}, {}]) + b"\xb0\xe3\xff\xff\x03\x00"
        for at in range(0, len(data), size):
            firm.link.send(data[at : at + size])
        return firm.link.read(), firm.link.closed

    whole = replies(10_000)
    assert len(whole[0]) == 7
    assert replies(1) == replies(50) == whole


def valid_requests(firm, chance):
    exchange, ids = firm.exchange, [f"O{chance.randrange(30)}" for _ in range(2)]
    side, price = chance.choice((BUY, SELL)), chance.choice(("16.95", "17", "17.05"))
    options = [exchange.engine.instruments.option(f"UX3A/H6 C{strike}") for strike in (1700, 1800)]
    quote = {"QuoteSymbol": exchange.future().symbol, "Side": side, "OrderQty": 2, "Price": price}
    legs = [{"LegSymbol": leg.symbol, "LegRatioQty": 1, "LegSide": side} for leg in options]
    return [
        lambda: firm.order_frame(ids[0], side, 3, price),
        lambda: firm.order_frame(ids[0], side, 3, "1.25", on=options[0]),
        lambda: firm.frame("ModifyOrder", OrigClOrdId=ids[0], ClOrdId=ids[1], OrderQty=2, Price=price),
        lambda: firm.frame("CancelOrder", OrigClOrdId=ids[0]),
        lambda: firm.frame("QuoteUpdate", QuoteUpdateId=ids[0], Quotes=[quote]),
        lambda: firm.frame("QuoteUpdateOption", QuoteUpdateId=ids[0], Quotes=[quote]),
        lambda: firm.frame("MassCancelOrder", MassCancelId="M", MassCancelInst="ABNC"),
        lambda: firm.frame("PurgeOrders", MassCancelId="P", MassCancelInst="AS", CustomGroupIds=[1]),
        lambda: firm.frame("ResetRisk", RiskReset="SF", ClearingFirm="ALFA", ProductName="VX"),
        lambda: firm.frame("NewComplexInstrument", ClOrdId=ids[0], Legs=legs),
    ]


@pytest.mark.parametrize("port", ["alpha-boe", "alpha-quote", "alpha-purge"])
def test_fuzz_damaged_requests_leave_no_gap_and_disturb_no_other_port(exchange, bravo, port):
    chance, firm, sequence = random.Random(port), Firm(exchange, port), 0
    for _ in range(1_500):
        frame = bytearray(chance.choice(valid_requests(firm, chance))())
        for _ in range(chance.randrange(4)):
            at = chance.randrange(0 if chance.random() < 0.1 else 12, len(frame))
            frame[at] = chance.choice((0, 255, 127, chance.choice(b"1234ABCFNOY"), chance.randrange(256)))
        replies = firm.send_raw(bytes(frame))
        if not replies and not firm.link.closed:
            firm.link.close()  # a damaged length, or a mass cancel that asks for no summary
        if firm.link.closed:
            response, *replayed = firm.log_in(sequence)
            exchange.wait(0.05)
            bravo.link.send(CLIENT_HEARTBEAT)
            replies += replayed + firm.read()
            firm.sequence = response.ClientSequence
        firm.sequence = max(firm.sequence, exchange.venue.ports.by_name[port].session.last_received)
        for message in replies:
            sequence += BY_NAME[message.name].sequenced
            assert message.SequenceNumber == (sequence if BY_NAME[message.name].sequenced else 0)
    bravo.read()
    check(bravo.order("UNDISTURBED", price="16.50")[0], "OrderAcknowledgement", SequenceNumber=1)
