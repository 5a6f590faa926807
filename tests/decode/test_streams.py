from itertools import islice, repeat

import pytest

from cfe_gateway.decode.reader import read_messages
from tests.decode import samples as s
from tests.decode.samples import CANCEL, HEARTBEAT, LOGIN, PITCH, SESSION, TOP, outline, read, values


def test_boe_fields_and_meanings():
    (cancel,) = read(CANCEL)
    assert [tuple(field[:5]) for field in cancel.fields[5:]] == [
        ("SequenceNumber", 8, 4, "2", ""),
        ("OrigClOrdId", 12, 20, "ORDER1", ""),
        ("ClearingFirm", 32, 4, "FIRM", ""),
        ("ManualOrderIndicator", 36, 1, "N", "Automated"),
        ("OEOID", 37, 18, "OPERATOR", ""),
    ]


@pytest.mark.parametrize("chunk", [1, 5, 1000])
def test_garbage_and_truncation_have_their_offsets_and_reading_goes_on(chunk):
    data = b"\0\xff\x07" + LOGIN + b"\xfe" * 20 + CANCEL[:30] + HEARTBEAT + s.FIX_LOGON + CANCEL[:20]
    assert outline(data, chunk=chunk, form="raw") == [
        (0, "3 bytes with no message"),
        "LoginRequest",
        (35, "20 bytes with no message"),
        "CancelOrder",
        (55, "The message is cut short after 30 bytes"),
        "ClientHeartbeat",
        "Logon",
        "CancelOrder",
        (97 + len(s.FIX_LOGON), "The message is cut short after 20 bytes"),
    ]


@pytest.mark.parametrize("length", ["3700", "3300", "0035"])
@pytest.mark.parametrize("after", [b"", HEARTBEAT])
def test_a_wrong_message_length_costs_only_its_own_message(length, after):
    data = CANCEL[:2] + bytes.fromhex(length) + CANCEL[4:] + after
    cancel, *rest = read(data, checker=s.checker())
    (finding,) = cancel.verdict.refusals
    assert (finding.field, finding.answer) == ("MessageLength", "disconnect")
    assert "should be 53" in finding.text
    assert [item.name for item in rest] == ["ClientHeartbeat"] * bool(after)


def test_cfe_may_add_bytes_and_types():
    data = bytes.fromhex("B0E3 0C00 F801 00 00 00000000 AABB  B0E3 0B00 0F27 00 00 00000000 CC")
    longer, unknown = read(data, checker=s.checker())
    assert (values(longer)["Undefined"], unknown.name, unknown.verdict) == ("AA BB", "Unknown", None)


def test_boe_version_2_is_named():
    data = bytes.fromhex("BABA 0800 03 00 00000000") * 2
    first, _ = read(data, checker=s.checker())
    assert first.name == "BOE version 2 message (start bytes BA BA)"
    assert "accepts only BOEv3" in first.verdict.refusals[0].text


def test_pitch_and_top_are_told_apart_by_their_messages():
    time, delete, update = read(PITCH + TOP)
    assert [
        (each.protocol, each.name, each.sequence, each.place.offset) for each in (time, delete, update)
    ] == [
        ("pitch", "Time", 5, 8),
        ("pitch", "Delete Order", 6, 18),
        ("top", "Single Side Update (short)", 9, 40),
    ]
    assert (values(update)["Price"], values(update)["Quantity"]) == ("1.2300", "200")


def test_feed_messages_without_a_header_as_the_specifications_print_them():
    items = read(b"0A 20 98 85 00 00 F8 27 94 5A\n06 81 3B 10 00 00\n")
    assert [(item.protocol, item.name, item.sequence) for item in items] == [
        ("feed", "Time", None),
        ("feed", "Spin Request", None),
    ]


def test_a_feed_is_found_again_after_damage():
    assert outline(PITCH[:20] + TOP) == [
        (0, "The message is cut short after 20 bytes"),
        "Single Side Update (short)",
    ]


def test_protocol_and_format_can_be_forced():
    assert outline(SESSION + s.FIX_LOGON, protocol="fix") == [
        "Logon",
        (0, "3 BOE messages, as only FIX was asked for"),
    ]
    assert outline(TOP, protocol="pitch") == [(0, "1 TOP message, as only PITCH was asked for")]
    assert [each.protocol for each in read(PITCH[8:18], protocol="top")] == ["top"]
    assert outline(HEARTBEAT.hex().encode(), form="raw") == [(0, "24 bytes with no message")]


@pytest.mark.parametrize(
    ("start", "piece"),
    [
        (b"", HEARTBEAT * 100),
        (b"", HEARTBEAT.hex(" ").encode() + b"\n"),
        (b"", s.FIX_LOGON + b"\n"),
        (s.pcap([]), s.pcap([s.udp(PITCH)])[24:]),
    ],
    ids=["raw", "hex", "log", "pcap"],
)
def test_an_endless_input_yields_messages_as_it_goes(start, piece):
    def chunks():
        yield start + piece
        yield from repeat(piece, 200)
        raise AssertionError("read too far ahead")

    assert len(list(islice(read_messages(chunks()), 20))) == 20
