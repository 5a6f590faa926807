"""Files, packets and streams, seen through the messages that `decode` finds in them."""

import itertools
import random

import pytest

from tests.decode import samples as s
from tests.decode.samples import CLIENT, SERVER, SESSION, SESSION_NAMES, outline, pcap, read, tcp, udp

V6 = (("2001:db8::1", 40000), ("2001:db8::2", 17001))
LINKS = {
    "Ethernet": (1, bytes(12) + b"TYPE"),
    "VLAN": (1, bytes(12) + b"\x81\x00\x00\x07TYPE"),
    "two VLANs": (1, bytes(12) + b"\x88\xa8\x00\x01\x81\x00\x00\x07TYPE"),
    "loopback": (0, b"\x02\0\0\0"),
    "raw": (101, b""),
    "cooked": (113, bytes(14) + b"TYPE"),
    "cooked 2": (276, b"TYPE" + bytes(18)),
}


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    ("ends", "ether_type", "source"),
    [((CLIENT, SERVER), b"\x08\x00", "10.0.0.1:40000"), (V6, b"\x86\xdd", "[2001:db8::1]:40000")],
)
def test_link_types_and_ip_versions(link, ends, ether_type, source):
    number, header = LINKS[link]
    data = header.replace(b"TYPE", ether_type) + tcp(1, SESSION, ends=ends) + b"pad!"
    assert [(item.name, item.stream.source) for item in read(pcap([data], number))] == [
        (name, source) for name in SESSION_NAMES
    ]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("magic", "fraction"), [(0xA1B2C3D4, 123_456_000), (0xA1B23C4D, 123_456)])
def test_pcap_byte_orders_and_resolutions(order, magic, fraction):
    (item,) = read(pcap([tcp(1, s.HEARTBEAT)], order=order, magic=magic), chunk=3)
    assert (item.place.packet, item.place.time) == (1, 1772463600 * 10**9 + fraction)


def test_pcapng_sections_and_interfaces_have_their_own_order_link_and_resolution():
    data = s.pcapng([(0, udp(s.TOP))], "<") + s.pcapng([(1, s.ethernet(udp(s.TOP)))], ">")
    assert [(item.protocol, item.place.packet, item.place.time) for item in read(data)] == [
        ("top", 1, 1772463600_123456000),
        ("top", 2, 1772463600_123456789),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_split_reordered_overlapping_and_repeated_segments_across_the_wrap(seed):
    chance, first, data = random.Random(seed), 2**32 - 50, SESSION * 2
    cuts = [0, *sorted(chance.sample(range(1, len(data)), 12)), len(data)]
    spans = [*itertools.pairwise(cuts), *(sorted(chance.sample(cuts, 2)) for _ in range(4))]
    chance.shuffle(spans)
    packets = [tcp(first - 1, flags=s.SYN), *(tcp(first + a, data[a:b]) for a, b in spans)]
    assert s.content(pcap(packets)) == s.content(data)


def test_a_capture_that_starts_out_of_order_without_the_handshake():
    assert outline(pcap([tcp(21, SESSION[20:]), tcp(1, SESSION[:20])])) == SESSION_NAMES


def test_a_lost_segment_is_reported_and_the_stream_goes_on():
    assert outline(pcap([tcp(1, s.LOGIN), tcp(41, SESSION[40:])])) == [
        "LoginRequest",
        (32, "8 bytes missing from the capture"),
        (40, "47 bytes with no message"),
        "ClientHeartbeat",
    ]


def test_a_short_snapshot_length():
    assert outline(pcap([tcp(1, s.CANCEL)[:70], tcp(56, s.HEARTBEAT)])) == [
        "CancelOrder",
        (0, "The message is cut short after 30 bytes"),
        (30, "25 bytes missing from the capture"),
        "ClientHeartbeat",
    ]


def test_a_new_connection_on_the_same_addresses():
    packets = [
        tcp(0, flags=s.SYN),
        tcp(1, s.LOGIN),
        tcp(33, flags=s.FIN),
        tcp(9, flags=s.SYN),
        tcp(10, s.LOGIN),
    ]
    assert outline(pcap(packets)) == ["LoginRequest"] * 2


def test_a_capture_cut_short_keeps_what_came_before():
    data = pcap([tcp(1, s.LOGIN), tcp(33, s.CANCEL)])[:-5]
    assert outline(data) == ["LoginRequest", (112, "The capture is damaged: the file ends within a record")]
