"""What tools print and people send: packed files, tcpdump's text, mail, old captures and live pipes."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
from email.message import EmailMessage
from pathlib import Path

import lz4.frame
import pytest

from cfe_gateway.capture.unpacking import zstd
from cfe_gateway.decode.reader import read_messages
from cfe_gateway.decode.records import Decoded, Gap, Unreadable
from tests.decode import samples as s
from tests.decode.samples import (
    FIX_LOGON,
    PITCH,
    SESSION,
    SESSION_NAMES,
    outline,
    pcap,
    read,
    tcp,
    udp,
    values,
)
from tests.decode.test_hex import wireshark
from tests.fix.wire import frame

CAPTURE = pcap([tcp(1, SESSION), udp(PITCH)])
NAMES = [*SESSION_NAMES, "Time", "Delete Order"]
REPLY = bytes.fromhex("B0E3 0A00 F801 00 00 00000000")
BOTH_WAYS = ["LoginRequest", "ServerHeartbeat", "CancelOrder", "ClientHeartbeat"]
LINE_A, LINE_B, TOP_LINE = (
    (s.SERVER, each)
    for each in (("224.0.131.132", 30001), ("233.130.124.132", 30001), ("224.0.131.134", 30101))
)


def names(data, **options):
    return [item.name for item in read(data, **options) if isinstance(item, Decoded) or item.damage]


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day.pcap", data)
        archive.writestr("__MACOSX/._day.pcap", b"\0\5\x16\7 not content")
    return file.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("day.pcap")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd.compress, lz4.frame.compress]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files_may_be_joined_end_to_end(pack):
    assert outline(pack(CAPTURE[:50]) + pack(CAPTURE[50:]), chunk=9) == NAMES


@pytest.mark.parametrize("pack", [zipped, tarred, lambda data: zipped(zstd.compress(data))])
def test_archives(pack):
    assert outline(pack(CAPTURE)) == NAMES


@pytest.mark.parametrize("pack", [*PACKERS, zipped])
def test_a_packed_file_that_is_cut_short_says_so(pack):
    with pytest.raises(Unreadable, match=r"cut short|damaged"):
        read(pack(CAPTURE)[:-12])


@pytest.mark.parametrize(
    ("start", "advice"),
    [
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"\xff\x06\0\0sNaPpY", "Snappy"),
        (b"snoop\0\0\0", "editcap"),
        (b'[\n  {\n    "_index": "packets-2026-03-02",\n', "tshark -x"),
        (b"00000000: 001ee3b0 00000001 00000000 4d524946  ............FIRM\n", "without -e"),
    ],
)
def test_a_form_that_would_be_misread_is_refused(start, advice):
    with pytest.raises(Unreadable, match=advice):
        read(start + (PITCH if b"\n" not in start else b""))


@pytest.mark.parametrize("name", ["tcpdump_any.txt", "tcpdump_verbose.txt"])
@pytest.mark.parametrize("margin", [b"", b"> "])
def test_what_tcpdump_prints(name, margin):
    lines = Path(__file__).with_name(name).read_bytes().splitlines(keepends=True)
    assert outline(b"".join(margin + line for line in lines)) == [
        *(
            "LoginRequest",
            "ServerHeartbeat",
            "Time",
            "Delete Order",
            "CancelOrder",
            "ClientHeartbeat",
            "Logon",
        )
    ]


@pytest.mark.parametrize(
    "header",
    [
        b"\x08\0\0\0\0\0\0\x01\x03\x04\0\x06" + bytes(8),
        b"\0\0\x03\x04\0\x06" + bytes(8) + b"\x08\0",
        b"\x02\0\0\0",
        bytes(12) + b"\x81\0\0\x07\x08\0",
    ],
    ids=["cooked 2", "cooked", "loopback", "VLAN"],
)
def test_a_dumps_link_headers_and_other_packets_are_not_messages(header):
    other = header.replace(b"\x08\0", b"\x08\x06") + bytes.fromhex("0001 0800 0604 0001") + bytes(20)
    packets = [header + tcp(1, SESSION[:40]), other, header + tcp(41, SESSION[40:]) + bytes(20)]
    assert names("\n".join(map(wireshark, packets)).encode()) == SESSION_NAMES


def test_tsharks_copy_of_reassembled_bytes_is_not_read_again():
    text = f"Frame (153 bytes):\n{wireshark(s.ethernet(tcp(1, SESSION)))}"
    text += f"Reassembled TCP (99 bytes):\n{wireshark(SESSION)}"
    assert names(text.encode()) == SESSION_NAMES


PIECES = ((0, SESSION[:40]), (1, REPLY), (0, SESSION[40:]))


@pytest.mark.parametrize(
    ("title", "write"),
    [
        ("Follow: tcp,raw\n", lambda peer, data: "\t" * peer + data.hex()),
        ("", lambda peer, data: f"10.0.0.{peer}\t7\t{data.hex()}"),
        ("", lambda peer, data: f"char peer{peer}_0[] = {{\n{', '.join(map(hex, data))} }};"),
        (
            "Frame 1: 94 bytes on wire\n",
            lambda peer, data: (
                f"Transmission Control Protocol, Src Port: {peer}, Dst Port: 9\n"
                f"    Data: {data.hex()}\n{wireshark(data)}"
            ),
        ),
    ],
    ids=["follow", "fields", "C arrays", "details"],
)
def test_wiresharks_texts_keep_the_two_directions_apart(title, write):
    assert names((title + "".join(write(*each) + "\n" for each in PIECES)).encode()) == BOTH_WAYS


@pytest.mark.parametrize(
    "text",
    [
        r'sendto(3, "\260\343\n\0\3\0\0\0\0\0\0\0", 12, 0, NULL, 0) = 12',
        "sent [-80, -29, 10, 0, 3, 0, 0, 0, 0, 0, 0, 0]",
        "sent [176 227 10 0 3 0 0 0 0 0 0 0]",
        "         |  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f |\n+--------+----+\n"
        "|00000000| b0 e3 0a 00 03 00 00 00 00 00 00 00             |............    |",
    ],
    ids=["strace", "Java", "Go", "Netty"],
)
def test_what_programs_log(text):
    assert s.content(text.encode()) == s.content(s.HEARTBEAT)


def test_tcpdump_a_with_a_message_in_two_segments():
    shown, about = (
        FIX_LOGON.replace(b"\x01", b"."),
        b"15:00:00.1 IP 10.0.0.1.4 > 10.0.0.2.5: tcp 50\nE..P..@.\n",
    )
    text = about + b"..P..." + shown[:50] + b"\n" + about + b"..P..." + shown[50:] + b"\n"
    assert [item.fields for item in read(text) if isinstance(item, Decoded)] == s.content(FIX_LOGON)


@pytest.mark.parametrize("encoding", ["base64", "quoted-printable"])
def test_a_saved_mail_gives_its_text_once_and_its_attachment(encoding):
    mail, log = EmailMessage(), FIX_LOGON.replace(b"\x01", b"|").decode()
    mail.set_content(f"Why?\n{log}\n", cte=encoding)
    mail.add_alternative(f"<p>{log}</p>", subtype="html")
    mail.add_attachment(gzip.compress(CAPTURE), "application", "gzip")
    assert names(mail.as_bytes()) == ["Logon", *NAMES]


def test_a_log_whose_first_message_comes_late():
    assert names(b"Connecting to the exchange\n" * 5_000 + FIX_LOGON + b"\n") == ["Logon"]


@pytest.mark.parametrize("form", ["raw", "log"])
def test_a_data_field_that_holds_a_message_is_not_another(form):
    message = frame(f"35=5|{s.FIX_HEADER}354=29|355=x|8=FIX.4.2|9=5|35=0|10=161|x|")
    assert outline(message + FIX_LOGON, form=form, chunk=11) == ["Logout", "Logon"]


def test_garbage_that_starts_like_a_heartbeat_is_none():
    assert outline(b"\x08\0\0\0\0\0\0\x01" + b"\x08\0\0\x01" + b"\xfe" * 40) == [
        (0, "52 bytes with no message")
    ]


# Before April 2020 a definition ended at byte 41, where a spread's legs or a VA future's block began.
OLD_DEFINITION = "BB 00000000 303030316C64 00000000 565820202020 00 E0ED3301 E803 41 F401000000000000"
LEGS = "FFFFFFFF 303030316C64 01000000 303030316C65"


@pytest.mark.parametrize(
    ("message", "last"),
    [
        (f"29 {OLD_DEFINITION} 00 00 00", ("Reserved", "0")),
        (f"3D {OLD_DEFINITION} 02 29 00 {LEGS}", ("Leg Symbol", "0001le")),
        (f"5D {OLD_DEFINITION} 00 00 29 {'07' * 52}", ("Variance Block", " ".join(["07"] * 52))),
        ("06 20 98850000", ("Time", "34200 (09:30:00)")),
        (f"38 BA 00000000 303030316C64 {'00' * 40} 07000000", ("Total Volume", "7")),
    ],
    ids=["future", "spread", "variance", "time", "summary"],
)
def test_older_versions_of_messages_have_only_their_own_fields(message, last):
    raw = bytes.fromhex(message)
    packet = struct.pack("<HBBI", 8 + len(raw), 1, 1, 1) + raw
    for data in (raw, packet, pcap([udp(packet)])):
        (item,) = read(data)
        assert (item.fields[-1].name, item.fields[-1].value) == last
        assert "Contract Date" not in values(item)


def test_one_protocol_of_a_capture_that_holds_them_all():
    time_alone = bytes.fromhex("1200 01 01 08000000") + PITCH[8:18]
    data = pcap(
        [tcp(1, FIX_LOGON * 200), udp(PITCH, LINE_A), udp(time_alone, TOP_LINE), udp(s.TOP, TOP_LINE)]
    )
    assert outline(data, protocol="pitch") == [
        "Time",
        "Delete Order",
        (0, "200 FIX messages, as only PITCH was asked for"),
        (0, "2 TOP messages, as only PITCH was asked for"),
    ]
    assert names(data, protocol="fix") == ["Logon"] * 200


def numbered(sequence, line=LINE_A, unit=1, beat=False):
    body = b"" if beat else PITCH[18:]
    return udp(struct.pack("<HBBI", 8 + len(body), not beat, unit, sequence) + body, line)


def gaps(data):
    return [(item.text, item.damage) for item in read(data) if isinstance(item, Gap)]


def test_a_feeds_sequence_gaps_are_by_line_and_unit():
    packets = [
        numbered(5),
        numbered(70, unit=2),
        numbered(6),
        numbered(6),
        numbered(10),
        numbered(12, beat=True),
    ]
    packets += [numbered(4, LINE_B), numbered(7, LINE_B), numbered(1), numbered(2)]
    assert gaps(pcap(packets)) == [
        ("Sequence gap on unit 1: 3 messages missing (7 to 9)", True),
        ("Sequence gap on unit 1: 1 message missing (11)", True),
        ("Sequence gap on unit 1: 2 messages missing (5 to 6), but came on another line", False),
    ]


def test_sequence_gaps_of_order_entry_are_noted():
    sent = [(2, "0", ""), (3, "4", "123=Y|36=8|"), (8, "0", ""), (11, "0", "")]
    log = b"".join(frame(f"35={kind}|34={number}|49=FIRM|56=CFE|{rest}") for number, kind, rest in sent)
    assert gaps(log) == [("Sequence gap from FIRM: 2 messages missing (9 to 10)", False)]
    cancels = [bytes.fromhex(f"B0E3 3300 E205 01 00 0{number}000000").ljust(53, b"\0") for number in (1, 3)]
    assert gaps(pcap([tcp(1, b"".join(cancels))])) == [
        ("Sequence gap on unit 1: 1 message missing (2)", False)
    ]


@pytest.mark.parametrize(
    "first",
    [
        PITCH,
        FIX_LOGON,
        b"Connecting\n" + FIX_LOGON.replace(b"\x01", b"#001") + b"\n",
        (FIX_LOGON.decode() + "\n").encode("utf-16"),
        b"15:00:00.123 sent " + s.CANCEL.hex(" ").encode() + b"\n",
        PITCH.hex().encode() + b"\n",
        wireshark(s.CANCEL).encode(),
        wireshark(s.ethernet(udp(PITCH))).encode(),
        CAPTURE,
        *(pack(CAPTURE) for pack in PACKERS),
    ],
    ids=lambda data: data[:4].hex(),
)
def test_a_live_pipes_first_message_needs_no_more_input(first):
    def chunks():
        yield from (first[at : at + 20] for at in range(0, len(first), 20))
        raise AssertionError("waited for more")

    assert next(item for item in read_messages(chunks()) if isinstance(item, Decoded)).name != "Unknown"


def test_colours_and_hard_spaces_in_a_pasted_log():
    logout = frame(f"35=5|{s.FIX_HEADER}58=good bye|")
    coloured = logout.replace(b"35=5", b"\x1b[01;31m\x1b[K35=5\x1b[m\x1b[K")
    assert s.content(coloured + b"\n" + logout.replace(b" ", b"\xc2\xa0")) == s.content(logout * 2)


def test_a_stray_nul_does_not_make_a_dump_binary():
    dump = Path(__file__).with_name("tcpdump_any.txt").read_bytes()
    assert outline(dump.replace(b"\n", b"\0\n", 1)) == outline(dump)
