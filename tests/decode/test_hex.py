import pytest

from tests.decode import samples as s
from tests.decode.dumps import DUMPS
from tests.decode.samples import SESSION, SESSION_NAMES, content, outline, read

MESSAGES = (s.LOGIN, s.CANCEL, s.HEARTBEAT)


def wireshark(data, digits=4, indent="", start=0):
    rows = [(at, data[at : at + 16]) for at in range(0, len(data), 16)]
    text = [(at, row.hex(" "), "".join(chr(b) if 32 <= b < 127 else "." for b in row)) for at, row in rows]
    return "".join(f"{indent}{start + at:0{digits}x}   {row:<47}   {letters}\n" for at, row, letters in text)


PASTED = {
    "spaces": SESSION.hex(" "),
    "continuous": SESSION.hex().upper(),
    "wrapped within a byte": "\n".join(SESSION.hex()[at : at + 61] for at in range(0, 200, 61)),
    "commas": SESSION.hex(","),
    "colons": SESSION.hex(":"),
    "dashes": SESSION.hex("-").upper(),
    "words": SESSION.hex(" ", -4),
    "0x": ", ".join(map(hex, SESSION)),
    "one 0x": "0x" + SESSION.hex(),
    "escapes": "".join(f"\\x{byte:02x}" for byte in SESSION),
    "C string": 'char bytes[] =\n"' + "".join(f"\\x{byte:02x}" for byte in SESSION) + '";',
    "Python": "\n".join(map(repr, MESSAGES)),
    "comments": "".join(f"{each.hex(' ')}  # face 00\n\n" for each in MESSAGES),
    "log": "".join(f"2026-03-02 09:00:00.123 INFO sent: {each.hex(' ')} (done)\n" for each in MESSAGES),
    "times": "".join(f"2026-03-02T09:00:00.123456Z {each.hex()}\n" for each in MESSAGES),
    "Wireshark": wireshark(SESSION),
    "a dump for each": "\n".join(map(wireshark, MESSAGES)),
    "whole packets": "\n".join(
        wireshark(s.ethernet(s.tcp(at, data))) for at, data in ((1, SESSION[:40]), (41, SESSION[40:]))
    ),
    "a capture file": wireshark(s.pcap([s.tcp(1, SESSION)])),
}


@pytest.mark.parametrize("name", {**DUMPS, **PASTED})
def test_each_way_to_write_hex_gives_the_same_messages(name):
    text = (DUMPS | PASTED)[name].encode()
    assert outline(text) == SESSION_NAMES
    assert content(text) == content(SESSION)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    items = read(DUMPS["hexdump -C"].replace("\n", line_end).encode(encoding), chunk=7)
    assert [(item.name, item.place.line) for item in items] == list(
        zip(SESSION_NAMES, (1, 3, 6), strict=True)
    )


def test_a_text_column_that_looks_like_hex_is_not_read_as_hex():
    dump = "0000  b0 e3 35 00 eb 03 00 00 02 00 00 00  ..5.........\n000c  41 42  AB\n"
    message, gap = read(dump.encode())
    assert (message.length, gap.text) == (14, "The message is cut short after 14 bytes")


def test_a_star_repeats_the_line_above():
    dump = """\
00000000  b0 e3 47 00 f7 01 00 00  00 00 00 00 55 42 79 65  |..G.........UBye|
00000010  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00  |................|
*
00000040  00 00 00 00 00 00 00 00  00                       |.........|
00000049
"""
    (message,) = read(dump.encode())
    assert (message.name, message.length, s.values(message)["LogoutReasonText"]) == (
        "LogoutResponse",
        73,
        "Bye",
    )


def test_follow_tcp_stream_keeps_the_two_directions_apart():
    reply = bytes.fromhex("B0E3 0A00 F801 00 00 00000000")
    dump = wireshark(s.LOGIN[:20], 8) + wireshark(reply, 8, "    ") + wireshark(s.LOGIN[20:], 8, start=20)
    assert outline(dump.encode()) == ["ServerHeartbeat", "LoginRequest"]


def test_a_dump_of_fix_is_hex_although_its_text_column_shows_fix():
    assert outline(wireshark(s.FIX_LOGON).encode()) == ["Logon"]


def test_bad_lines_are_reported_and_reading_goes_on():
    text = f"Sent today:\n{s.HEARTBEAT.hex(' ')}\n01 02 0g 04\n{s.HEARTBEAT.hex()}f\n"
    assert [(item.place.line, getattr(item, "text", "")) for item in read(text.encode())] == [
        (1, "1 line with no hex"),
        (2, ""),
        (3, "Not hex"),
        (4, ""),
        (4, "A hex digit is left over"),
    ]


@pytest.mark.parametrize(
    "write", [bytes.hex, lambda data: data.hex(" "), lambda data: ",".join(map(hex, data))]
)
def test_one_very_long_line(write):
    data = bytes.fromhex("B0E3 FE7F F801 00 00 00000000").ljust(32_768, b"\x07") * 4
    assert outline(write(data).encode(), chunk=50_001) == ["ServerHeartbeat"] * 4
