import json
import random

import pytest

from cfe_gateway.feed import messages as m
from cfe_gateway.feed import specs
from cfe_gateway.feed.codec import FeedError, decode_packet, describe, encode
from cfe_gateway.feed.framing import PacketReader, frame, packet, unframe
from tests.feed.test_examples import EXAMPLES

DELETE = bytes.fromhex("0E 29 01000000 2400000000000000")


def test_heartbeat_is_a_header_with_no_messages():
    assert packet(unit=2, sequence=7) == bytes.fromhex("0800 00 02 07000000")


def test_packets_fit_the_mtu_and_sequences_follow_on():
    packets = frame([DELETE] * 300, unit=1, sequence=10)
    assert [(len(each), unframe(each)[1]) for each in packets] == [(1464, 10), (1464, 114), (1296, 218)]


def test_unsequenced_packets_all_have_sequence_zero():
    assert [unframe(each)[1] for each in frame([DELETE] * 5, unit=1, max_count=2)] == [0, 0, 0]


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_any_split_of_a_stream_gives_the_same_packets(step):
    packets = [packet([DELETE]), packet(), packet([DELETE, DELETE])]
    stream, reader = b"".join(packets) + b"\x16\x00", PacketReader()
    assert [p for i in range(0, len(stream), step) for p in reader.read(stream[i : i + step])] == packets


def test_unknown_types_and_grown_messages_are_passed_over():
    grown = b"\x10" + DELETE[1:] + b"\xaa\xbb"
    raw = packet([b"\x03\xee\x01", grown], 1, 5)
    assert [each.name for each in decode_packet("pitch", raw).messages] == ["Unknown", "Delete Order"]
    assert describe("pitch", raw)[-2:] == [
        ("Order Id", 17, 8, "36 (10)", ""),
        ("Unknown", 25, 2, "AA BB", ""),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0800 00", "too few"),
        ("0900 00 01 00000000", "Hdr Length is 9"),
        ("0800 01 01 00000000", "Hdr Count is 1"),
        ("0A00 01 01 00000000 0029", "Length 0 at offset 8"),
        ("0A00 01 01 00000000 0229", "Delete Order needs 14 bytes"),
    ],
)
def test_a_bad_packet_names_its_fault(text, cause):
    with pytest.raises(FeedError, match=cause):
        decode_packet("pitch", bytes.fromhex(text))


def test_a_price_that_the_short_form_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="hundredths"):
        encode(m.ADD_ORDER_SHORT, price=150_050)


def test_describe_gives_meanings_and_hides_the_password():
    login = encode(m.LOGIN, username="FIRM", password="ABCD00")
    rows = describe("top", packet([login, encode(m.SINGLE_SIDE_UPDATE_SHORT, side="S", price=-12_300)]))
    assert "ABCD00" not in str(rows)
    assert rows[5] == ("Message Type", 9, 1, "0x01", "Login")
    assert rows[-3:-1] == [("Side", 42, 1, "S", "Sell"), ("Price", 43, 2, "-1.2300", "")]


def test_damaged_packets_decode_or_raise_feed_error():
    rng = random.Random(1)
    outcomes = set()
    for _ in range(3000):
        feed, _, text, _ = rng.choice(EXAMPLES)
        raw = bytearray(packet([bytes.fromhex(text)] * rng.randint(1, 2), 1, 1))
        for _ in range(rng.randint(1, 4)):
            raw[rng.randrange(len(raw))] = rng.randrange(256)
        try:
            rows = describe(feed, bytes(raw))
        except FeedError:
            outcomes.add("refused")
        else:
            outcomes.add("decoded")
            assert rows[-1].offset + rows[-1].length == len(raw)
            assert all(row.value.isprintable() for row in rows)
    assert outcomes == {"refused", "decoded"}


def test_exported_layouts_have_the_offsets_of_table_18():
    messages = json.loads(specs.export()["pitch-layouts.json"])["messages"]
    trade = next(each for each in messages if each["type"] == "0x2A")
    assert [field["offset"] for field in trade["fields"]] == [0, 1, 2, 6, 14, 15, 19, 25, 33, 41]
