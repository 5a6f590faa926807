"""Framing, heartbeats, faults, destinations and the capture."""

import struct

import pytest
from pydantic import ValidationError

from cfe_gateway.capture.reader import read_capture
from cfe_gateway.capture.recording import Recording
from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.control.feeds import (
    AddFeedFault,
    AddFeedSubscriber,
    AddFeedSubscribers,
    ClearFeedFaults,
    SetFeedCapture,
)
from cfe_gateway.engine.clock import Clock
from cfe_gateway.feed.history import History
from tests.feed.exchange import FeedExchange, Tap


@pytest.fixture
def exchange():
    return FeedExchange()


def heartbeats(tap):
    return [each.sequence for each in tap.packets() if not each.messages]


def test_a_and_b_have_the_same_messages_in_different_packets(exchange):
    a, b = exchange.tap(), exchange.tap(line="B")
    for _ in range(3):
        exchange.buy(1, "20")
    on_a, on_b = a.packets(), b.packets()
    assert [[len(each.messages) for each in line] for line in (on_a, on_b)] == [[3], [1, 2]]
    assert on_a[0].messages == on_b[0].messages + on_b[1].messages


def test_heartbeats_carry_the_next_sequence_but_not_on_the_gap_channel(exchange):
    live = exchange.tap(drained=False)
    last = live.messages()[-1].sequence
    gap = exchange.tap(channel="gap")
    exchange.wait(2.5)
    assert heartbeats(live) == [last + 1, last + 1]
    assert set(heartbeats(gap)) == {0}


@pytest.mark.parametrize("start", ["2026-03-02T16:02:00", "2026-03-02T16:44:00", "2026-03-01T10:30:00"])
@pytest.mark.parametrize(("feed", "unit"), [("pitch", 1), ("top", 2), ("options", 1), ("pitch", 4)])
def test_heartbeats_carry_the_next_sequence_while_nothing_trades(start, feed, unit):
    exchange = FeedExchange(start)
    live = exchange.tap(feed, unit, drained=False)
    last = live.messages()[-1].sequence
    exchange.wait(1.5)
    assert heartbeats(live) == [last + 1]


@pytest.mark.parametrize("start", ["2026-03-07T12:00:00", "2026-03-02T16:10:00"])
def test_heartbeats_between_sessions_have_sequence_zero(start):
    exchange = FeedExchange(start)
    live = exchange.tap()
    exchange.wait(2.5)
    assert set(heartbeats(live)) == {0}


@pytest.mark.parametrize(
    ("kind", "count", "arrivals"),
    [("lose", 2, [2, 3]), ("duplicate", 1, [0, 0, 1, 2, 3]), ("reorder", 2, [1, 0, 3, 2])],
)
def test_faults_affect_one_line(exchange, kind, count, arrivals):
    a, b = exchange.tap(), exchange.tap(line="B")
    exchange.operate(AddFeedFault(feed="pitch", unit=1, kind=kind, count=count, line="A"))
    on_b = []
    for _ in range(4):
        exchange.buy(1, "20")
        on_b += b.datagrams()
    assert a.datagrams() == [on_b[index] for index in arrivals]


def test_a_held_packet_follows_the_next_heartbeat(exchange):
    live = exchange.tap()
    exchange.operate(AddFeedFault(feed="pitch", unit=1, kind="reorder"))
    exchange.buy(1, "20")
    exchange.wait(1.5)
    assert [len(each.messages) for each in live.packets() if each.sequence] == [0, 1]


def test_faults_can_be_cleared_and_need_a_subscriber(exchange):
    fault = AddFeedFault(feed="pitch", unit=1, kind="lose")
    with pytest.raises(ValueError, match="no subscriber"):
        exchange.operate(fault)
    live = exchange.tap()
    exchange.operate(fault)
    exchange.operate(ClearFeedFaults())
    exchange.buy(1, "20")
    assert live.shown() == [("Add Order (short)",)]


@pytest.mark.parametrize("host", ["192.0.2.1", "239.1.1.1", "0.0.0.0", "example.invalid"])
def test_the_api_takes_only_loopback_destinations(host):
    with pytest.raises(ValidationError, match="host"):
        AddFeedSubscriber(feed="pitch", unit=1, host=host, port=1)


def test_the_configuration_takes_multicast_groups():
    settings = FeedSettings(destinations=[{"feed": "top", "unit": 2, "line": "B", "host": "239.1.1.1"}])
    assert settings.destinations[0].address == ("239.1.1.1", 18212)


def test_a_configured_destination_is_sent_the_start():
    exchange = FeedExchange(toml='[[feeds.destinations]]\nfeed = "top"\nunit = 1\n')
    assert Tap(exchange, "top", 18201).messages()[0].sequence == 1
    with pytest.raises(ValueError, match=r"feeds.destinations\[0\]: There is no unit 9"):
        FeedExchange(toml='[[feeds.destinations]]\nfeed = "top"\nunit = 9\n')


def test_the_capture_holds_what_line_a_sent(exchange):
    exchange.operate(SetFeedCapture(capturing=True))
    live = exchange.tap()
    exchange.buy(1, "20")
    [sent] = live.datagrams()
    data, start, payloads = exchange.venue.feeds.capture.data, 24, []
    while start < len(data):
        end = start + 16 + struct.unpack_from("<I", data, start + 8)[0]
        if struct.unpack_from(">H", data, start + 52)[0] == 18101:
            payloads.append(data[start + 58 : end])
        start = end
    assert (payloads[0][4:8], payloads[-1]) == (b"\1\0\0\0", sent)


@pytest.mark.parametrize(
    ("terms", "ports"),
    [
        ({}, {18101, 18102, 18103, 18104, 18201, 18202, 18203, 18204}),
        ({"feed": "options"}, {18301, 18302, 18303, 18304}),
        ({"feed": "pitch", "unit": 2, "line": "both"}, {18102, 18112}),
    ],
)
def test_a_capture_can_be_of_one_feed_one_unit_or_both_lines(exchange, terms, ports):
    exchange.operate(SetFeedCapture(capturing=True, **terms))
    assert captured_ports(exchange) == ports


def test_a_configured_capture_can_be_of_one_feed():
    assert captured_ports(FeedExchange(toml='[feeds]\ncapture = "top"')) == {18201, 18202, 18203, 18204}


def captured_ports(exchange):
    data = bytes(exchange.venue.feeds.capture.data)
    return {int.from_bytes(packet.data[36:38]) for packet in read_capture(data, [data])}


def test_lines_added_together_both_begin_at_one_and_a_bad_one_adds_none(exchange):
    lines = [{"feed": "pitch", "unit": 1, "port": port, "line": line} for port, line in ((1, "A"), (2, "B"))]
    with pytest.raises(LookupError, match="no unit 9"):
        exchange.operate(AddFeedSubscribers(subscribers=[*lines, {"feed": "top", "unit": 9, "port": 3}]))
    assert [each.id for each in exchange.operate(AddFeedSubscribers(subscribers=lines))] == [1, 2]
    a, b = (Tap(exchange, "pitch", port).messages() for port in (1, 2))
    assert (a[0].sequence, a) == (1, b)


def test_a_full_capture_stops_growing():
    capture = Recording(Clock(0, 0), limit=250)
    for size in (100, 100, 1):
        capture.record(("127.0.0.1", 1), bytes(size))
    assert (len(capture.data), capture.full) == (24 + 58 + 100, True)


def test_history_keeps_its_depth_and_little_more():
    history, messages = History(1000), [b"\4" + number.to_bytes(3, "big") for number in range(1, 5001)]
    for start in range(0, 5000, 100):
        history.extend(messages[start : start + 100])
    assert history.read(4001, 1000) == messages[4000:]
    assert history.oldest > 3400
