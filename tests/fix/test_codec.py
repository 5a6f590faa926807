import random
from pathlib import Path

import pytest

from cfe_gateway.fix import codec, specs
from cfe_gateway.fix.framing import MAX_BODY_LENGTH, Framer, Garbled, checksum, enframe_text
from cfe_gateway.fix.messages import CUSTOM_GROUPS, LEGS
from cfe_gateway.fix.timestamps import format_timestamp, parse_timestamp
from tests.fix.wire import frame

HEARTBEAT = frame("35=0|34=2|")


def framed(data):
    """What the framer finds, which must be the same whole, byte by byte and cut anywhere."""
    whole = Framer().feed(data)
    splits = [[data[i : i + 1] for i in range(len(data))]] + [[data[:i], data[i:]] for i in range(len(data))]
    for pieces in splits:
        framer = Framer()
        assert [item for piece in pieces for item in framer.feed(piece)] == whole
    return whole


def test_encode_adds_length_and_checksum():
    assert codec.encode("0") == b"8=FIX.4.2\x019=5\x0135=0\x0110=161\x01"
    assert codec.encode("A", {34: 1, 58: None, 141: True}) == frame("35=A|34=1|141=Y|")


def test_encode_refuses_floats_and_delimiters():
    with pytest.raises(TypeError, match=r"Price\(44\)"):
        codec.encode("D", {44: 18.05})
    with pytest.raises(ValueError, match=r"Text\(58\)"):
        codec.encode("5", {58: "a\x0135=D"})


@pytest.mark.parametrize("data", [b"\x7f" * 515, b"\x7f" * 516, b"\xff" * 300, b""])
def test_checksum_is_the_byte_sum(data):
    assert checksum(data) == sum(data) % 256


@pytest.mark.parametrize("size", [5, 99, 100, 498, 499, 500, 1000])
@pytest.mark.parametrize("filler", ["~", "\xff"])
def test_frames_of_any_size_are_made_and_checked_alike(size, filler):
    text = "35=0|" if size == 5 else "35=0|58=".ljust(size - 1, filler) + "|"
    whole = frame(text)
    assert enframe_text(text.replace("|", "\x01")) == whole
    assert Framer().feed(whole * 2) == [whole, whole]
    for damaged in (whole[:-2] + b"x\x01", whole.replace(b"35=0", b"35=1"), frame(text[:-1] + "x")):
        assert [type(each) for each in Framer().feed(damaged + whole)] == [Garbled, bytes]


def test_a_length_that_takes_in_the_next_frame_is_garbled_though_its_checksum_fits():
    assert isinstance(Framer().feed(frame(f"35=0|58={'x' * 100}|8=FIX.4.2|9=5|35=0|"))[0], Garbled)


def test_joined_frames_with_a_partial_one_behind():
    assert framed(HEARTBEAT + HEARTBEAT + HEARTBEAT[:-1]) == [HEARTBEAT, HEARTBEAT]


@pytest.mark.parametrize(
    ("garbage", "reason"),
    [
        (b"GET / HTTP/1.1\r\n", "must start with BeginString(8)"),
        (b"8=FIX.4.2\x0135=0\x01", "must start with BeginString(8)"),
        (b"8=FIX.4.2\x019=-5\x0135=0\x0110=161\x01", "must start with BeginString(8)"),
        (b"8=FIX.4.2\x019=4\x0135=0\x0110=161\x01", "BodyLength(9) is 4"),
        (b"8=FIX.4.2\x019=15\x0135=0\x0110=161\x01", "BodyLength(9) is 15"),
        (b"8=FIX.4.2\x019=999999\x0135=0\x01", "the limit is 8192"),
        (b"8=FIX.4.2\x019=5\x0135=0\x0110=160\x01", "add up to 161"),
        (frame("34=2|35=0|"), "MsgType(35) must be the third"),
    ],
)
def test_garbled_bytes_cost_only_themselves(garbage, reason):
    before, garbled, after = framed(HEARTBEAT + garbage + HEARTBEAT)
    assert before == after == HEARTBEAT
    assert reason in garbled.reason


def test_a_value_may_hold_equals_signs_and_a_begin_string():
    data = frame("35=5|58=a=b 8=FIX.4.2|")
    assert framed(data) == [data]
    assert codec.decode(data)[58] == "a=b 8=FIX.4.2"


@pytest.mark.parametrize("data", [b"", HEARTBEAT[:-1], HEARTBEAT + b"8", b"x" + HEARTBEAT])
def test_decode_takes_exactly_one_frame(data):
    with pytest.raises(codec.DecodeError):
        codec.decode(data)


def test_a_leg_may_start_with_either_tag():
    message = codec.decode(frame("35=c|555=2|654=a|600=X|623=1|624=1|654=b|600=Y|623=2|624=2|11=C|"))
    assert message.group(LEGS) == [
        {654: "a", 600: "X", 623: "1", 624: "1"},
        {654: "b", 600: "Y", 623: "2", 624: "2"},
    ]
    assert codec.decode(frame("35=F|7698=2|7699=4|7699=5|")).group(CUSTOM_GROUPS) == [
        {7699: "4"},
        {7699: "5"},
    ]


def test_describe_names_and_places_each_field():
    rows = codec.describe(frame("35=8|150=4|58=V: wash|9999=\x1b|"))
    assert rows[2:6] == [
        ("MsgType", 15, 5, "8", "Execution Report", 35),
        ("ExecType", 20, 6, "4", "Cancelled", 150),
        ("Text", 26, 11, "V: wash", "Would self-match", 58),
        ("Tag 9999", 37, 7, "\\x1b", "Not a CFE tag", 9999),
    ]


def test_a_password_meant_for_another_venue_is_hidden():
    logon = frame("35=A|554=hunter2|95=3|96=a|b|108=30|")
    assert codec.decode(logon)[96] == "a\x01b"
    assert "hunter2" not in repr(codec.decode(logon))
    assert codec.redact(logon) == frame("35=A|554=*******|95=3|96=***|108=30|")


def test_timestamps():
    assert parse_timestamp("20010909-01:46:40") == 10**18
    assert parse_timestamp("20010909-01:46:40.123456789") == 10**18 + 123_456_789
    assert format_timestamp(10**18 + 12_999_999) == "20010909-01:46:40.012"
    assert format_timestamp(10**18 + 12_999_999, microseconds=True) == "20010909-01:46:40.012999"


def test_the_committed_dictionary_is_current():
    assert (Path(__file__).parents[2] / "specs" / "CFE-FIX42.xml").read_text() == specs.dictionary()


def test_fuzzed_streams_frame_alike_however_they_are_cut():
    chance = random.Random(1)
    for _ in range(400):
        data = bytearray(frame("35=D|34=2|11=O1|58=8=FIX|95=2|96=|a|") * 4)
        for _ in range(chance.randrange(5)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(4)] = chance.choice([b"", b"\x01", b"=", b"9", b"8=FIX", b"\xff"])
        data, cut, framer = bytes(data), chance.randrange(1, 30), Framer()
        found = [item for at in range(0, len(data), cut) for item in framer.feed(data[at : at + cut])]
        assert found == Framer().feed(data)
        assert all(isinstance(item, Garbled) or codec.decode(item).frame == item for item in found)
        assert sum(row.length for row in codec.describe(data)) == len(data)


def test_an_endless_frame_is_not_kept():
    framer = Framer()
    framer.feed(b"8=FIX.4.2\x019=8192\x01")
    for _ in range(100):
        framer.feed(b"x" * 1000)
        assert len(framer.pending) < MAX_BODY_LENGTH + 32
