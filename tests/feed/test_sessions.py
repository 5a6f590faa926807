"""The Gap Request Proxy and the Spin Server."""

import random

import pytest

from cfe_gateway.feed import messages as m
from cfe_gateway.feed import spin as spin_module
from cfe_gateway.feed.codec import encode
from cfe_gateway.feed.framing import packet
from tests.feed.exchange import FeedExchange

LOGIN = bytes.fromhex("1E00 01 00 00000000 16 01") + b"0001ALFA  alphafeed "
HEARTBEAT = bytes.fromhex("0800 00 00 00000000")
SERVICES = ["pitch-gap", "top-spin-u1"]


def login_response(status):
    return bytes.fromhex("0B00 01 00 00000000 03 02") + status


@pytest.fixture
def exchange():
    return FeedExchange()


def wait(exchange, session, seconds):
    for _ in range(seconds):
        session.link.send(HEARTBEAT)
        exchange.wait(1)


def spin_messages(session):
    keys = ("sequence", "order_count", "status")
    own = [each for each in session.messages() if each.layout in (m.SPIN_RESPONSE, m.SPIN_FINISHED)]
    return [tuple(each.fields[key] for key in keys if key in each.fields) for each in own]


@pytest.mark.parametrize("name", SERVICES)
def test_login_byte_by_byte(exchange, name):
    link = exchange.connect(name)
    for byte in LOGIN:
        link.send(bytes([byte]))
    assert link.read()[0] == login_response(b"A")
    assert exchange.engine.market.publishing
    link.close()
    assert not exchange.engine.market.publishing


@pytest.mark.parametrize("name", SERVICES)
@pytest.mark.parametrize(
    ("credentials", "status"),
    [
        ({"password": "bravofeed"}, b"N"),
        ({"username": "BRVA"}, b"N"),
        ({"session_sub_id": "9"}, b"S"),
        ({}, b"B"),
    ],
)
def test_a_refused_login_is_answered_and_dropped(exchange, name, credentials, status):
    first = exchange.session(name).log_in()
    second = exchange.session(name).log_in(**credentials)
    assert (second.link.read(), second.link.closed) == ([login_response(status)], True)
    assert not first.link.closed
    assert "feed" not in f"{exchange.venue.journal.messages()}{exchange.notices()}"  # both passwords end so


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (packet([encode(m.GAP_REQUEST, unit=1, sequence=1, count=1)]), "Expected Login"),
        (HEARTBEAT, "before Login"),
        (LOGIN[:4] + b"\1" + LOGIN[5:], "Hdr Sequence is 1"),
        (bytes(8), "Hdr Length 0"),
        (LOGIN + LOGIN, "Expected Gap Request"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_client_is_dropped_and_the_log_says_why(exchange, data, why):
    link = exchange.connect("pitch-gap")
    link.send(data)
    assert link.closed
    assert why in exchange.notices("violation")[-1].text


def test_heartbeats_each_second_and_two_missed_end_the_session(exchange):
    session = exchange.session("pitch-gap").log_in()
    exchange.wait(5)
    assert session.link.read()[1:] == [HEARTBEAT] * 5
    session.link.send(HEARTBEAT)
    exchange.wait(9.9)
    assert not session.link.closed
    exchange.wait(0.1)
    assert session.link.closed


def test_overlapping_gaps_are_sent_once_and_only_on_the_gap_channel(exchange):
    live = exchange.tap(drained=False)
    sent, replays = live.messages(), exchange.tap(channel="gap")
    proxy = exchange.session("pitch-gap").log_in()
    proxy.link.read()
    proxy.link.send(bytes.fromhex("1100 01 00 00000000 09 03 01 05000000 0400"))
    assert proxy.link.read() == [bytes.fromhex("1200 01 00 00000000 0A 04 01 05000000 0400 41")]
    assert [proxy.gap(20, 2), proxy.gap(7, 4), proxy.gap(5, 4)] == ["A"] * 3
    exchange.wait(0.002)
    assert replays.messages() == sent[4:10] + sent[19:21]
    assert live.messages() == []


def test_gap_ranges():
    exchange = FeedExchange(toml="[feeds.gap_limits]\nwithin = 120\n")
    last = exchange.tap(drained=False).messages()[-1].sequence
    proxy = exchange.session("pitch-gap").log_in()
    assert [proxy.gap(last), proxy.gap(last + 1), proxy.gap(last, 2), proxy.gap(last, 0)] == list("AOOO")
    assert [proxy.gap(last - 119, 100), proxy.gap(last - 120), proxy.gap(last - 119, 101)] == list("AOC")
    assert proxy.gap(1, unit=9) == "I"


def test_320_requests_a_second_and_1500_a_minute(exchange):
    proxy = exchange.session("pitch-gap").log_in()
    for accepted in (320, 320, 320, 320):
        assert [proxy.gap(1) for _ in range(321)] == ["A"] * accepted + ["S"]
        wait(exchange, proxy, 1)
    assert [proxy.gap(1) for _ in range(221)] == ["A"] * 220 + ["M"]
    assert exchange.session("pitch-gap").log_in("0002", "BRVA", "bravofeed").gap(1) == "A"
    wait(exchange, proxy, 56)
    assert proxy.gap(1) == "A"


def test_the_daily_allocation_outlasts_a_connection_and_ends_with_the_restart():
    exchange = FeedExchange(toml="[feeds.gap_limits]\nper_day = 2\n")
    proxy = exchange.session("pitch-gap").log_in()
    assert [proxy.gap(1), proxy.gap(1)] == ["A", "A"]
    proxy.link.close()
    proxy = exchange.session("pitch-gap").log_in()
    assert proxy.gap(1) == "D"
    exchange.move_to("2026-03-02T17:00:00")
    assert proxy.link.closed
    assert exchange.session("pitch-gap").log_in().gap(1) == "A"


def test_a_unit_is_unavailable_while_the_system_is_down():
    assert FeedExchange("2026-03-07T12:00:00").session("top-gap").log_in().gap(1) == "U"


def test_a_spin_is_of_the_oldest_of_ten_images_at_or_after_the_request(exchange):
    spin = exchange.session("pitch-spin-u1").log_in()
    for _ in range(12):
        exchange.buy(1, "20")
        exchange.buy(1, "20")
        wait(exchange, spin, 1)
    images = [each.fields["sequence"] for each in spin.messages() if each.layout is m.SPIN_IMAGE_AVAILABLE]
    assert images == list(range(images[0], images[0] + 25, 2))
    for requested, image in ((images[5], 5), (images[5] + 1, 6), (0, 3)):
        spin.send(m.SPIN_REQUEST, sequence=requested)
        exchange.wait(0.01)
        assert spin_messages(spin) == [(images[image], 2 * image, "A"), (requested,)]


def test_a_request_ahead_of_the_images_waits_for_the_next(exchange):
    spin = exchange.session("pitch-spin-u1").log_in()
    image = spin.messages()[-1].fields["sequence"]
    exchange.buy(1, "20")
    spin.send(m.SPIN_REQUEST, sequence=image + 1)
    spin.send(m.SPIN_REQUEST, sequence=image)
    assert spin_messages(spin) == [(image, 0, "S")]
    exchange.wait(1.01)
    assert spin_messages(spin) == [(image + 1, 1, "A"), (image + 1,)]
    spin.send(m.SPIN_REQUEST, sequence=image + 2)
    exchange.wait(1)
    assert spin_messages(spin) == [(image + 2, 0, "O")]


def test_only_one_spin_runs_at_a_time(exchange):
    spin = exchange.session("pitch-spin-u1").log_in()
    spin.link.send(packet([encode(m.SPIN_REQUEST, sequence=1)] * 3))
    assert [each[2] for each in spin_messages(spin)] == ["A", "S", "S"]


def test_a_long_spin_goes_in_parts_with_orders_at_their_own_times(exchange, monkeypatch):
    monkeypatch.setattr(spin_module, "MESSAGES_A_TICK", 50)
    exchange.tap()
    exchange.move_to("2026-03-02T09:00:05.25")
    exchange.buy(1, "20")
    exchange.move_to("2026-03-02T09:00:09")
    exchange.cancel(exchange.buy(1, "20"))
    spin = exchange.session("pitch-spin-u1").log_in()
    spin.send(m.SPIN_REQUEST, sequence=0)
    exchange.wait(0.01)
    assert len(spin.messages()) == 3 + 50
    exchange.wait(0.5)
    *_, before, add, after, finished = spin.messages()
    assert (before.fields["time"], add.fields["time_offset"], after.fields["time"]) == (
        32_405,
        250_000_000,
        32_409,
    )
    assert finished.layout is m.SPIN_FINISHED


def test_damaged_input_ends_at_most_its_own_session(exchange):
    rng = random.Random(7)
    bystander = exchange.session("pitch-gap").log_in("0002", "BRVA", "bravofeed")
    requests = {
        "pitch-gap": encode(m.GAP_REQUEST, unit=1, sequence=3, count=2),
        "pitch-spin-u4": encode(m.SPIN_REQUEST),
    }
    outcomes = set()
    for _ in range(600):
        name = rng.choice(list(requests))
        data = bytearray(LOGIN + packet([requests[name]] * 2) + HEARTBEAT)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        link, cut = exchange.connect(name), rng.randrange(len(data))
        link.send(bytes(data[:cut]))
        link.send(bytes(data[cut:]))
        exchange.wait(0.01)
        outcomes.add(link.closed)
        link.close()
    assert outcomes == {True, False}
    assert bystander.gap(1) == "A"
