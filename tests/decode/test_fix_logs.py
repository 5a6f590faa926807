import pytest

from tests.decode.samples import FIX_HEADER, FIX_HEARTBEAT, FIX_LOGON, checker, content, outline, read, values
from tests.fix.wire import frame

LOGON = "8=FIX.4.2|9=78|35=A|34=7|49=FIRM|50=0001|52=20260302-15:00:00.000|56=CFE|57=PROD|98=0|108=30|10=CHK|"
LOGON = LOGON.replace("CHK", FIX_LOGON[-4:-1].decode())
CHECKER = checker()


def sound(data, **options):
    return [(item.name, item.verdict.refusals) for item in read(data, checker=CHECKER, **options)]


@pytest.mark.parametrize("delimiter", ["\x01", "|", "^A", " | ", "<SOH>", "\u2401", "\\x01", "\\u0001"])
@pytest.mark.parametrize(
    "line",
    [
        "{}\n",
        "20260302-15:00:00.000000000 : {}\r\n",
        "<20260302-15:00:00.000, FIX.4.2:FIRM->CFE, outgoing> ({})\n",
        '{{"message": "{}"}}\n',
    ],
)
def test_delimiters_and_prefixes(delimiter, line):
    log = (line.format(LOGON.replace("|", delimiter)) * 2).encode()
    assert content(log) == content(FIX_LOGON * 2)
    assert sound(log, chunk=1) == [("Logon", [])] * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_log_saved_again_keeps_its_checksums(encoding):
    logout = frame(f"35=5|{FIX_HEADER}58=Tsch\xfcss|").decode("latin-1")
    assert sound(f"{LOGON}\r\n{logout}\r\n".encode(encoding)) == [("Logon", []), ("Logout", [])]


@pytest.mark.parametrize("at", range(14, len(LOGON)))
def test_a_message_wrapped_by_mail_is_joined(at):
    assert content(f"{LOGON[:at]}\r\n{LOGON[at:]}\r\n".encode()) == content(FIX_LOGON)


def test_the_last_delimiter_may_be_missing():
    assert sound(f"{LOGON[:-1]}\n{LOGON[:-1]}".encode()) == [("Logon", [])] * 2


def test_a_bar_within_a_value_is_told_from_the_delimiter_by_the_checksum():
    body = f"35=5|{FIX_HEADER}".replace("|", "\x01").encode() + b"58=a|b\x01"
    message = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    (logout,) = read((message + b"10=%03d\x01" % (sum(message) % 256)).replace(b"\x01", b"|"))
    assert values(logout)["Text"] == "a|b"


def test_other_lines_and_a_cut_message_are_reported_by_line():
    log = f"Created session\nConnecting\n{LOGON}\n{LOGON[:40]}\nDisconnecting\n\n{LOGON}\n"
    items = read(log.encode())
    assert [(item.place.line, getattr(item, "text", None) or item.name) for item in items] == [
        (1, "2 lines with no FIX message"),
        (3, "Logon"),
        (4, "Logon"),
        (4, "The message is cut short after 40 bytes"),
        (5, "1 line with no FIX message"),
        (7, "Logon"),
    ]
    assert items[1].place.offset == 27


def test_raw_fix_reports_garbage_between_messages():
    data = FIX_LOGON + b"junk" + FIX_HEARTBEAT
    assert outline(data) == ["Logon", (len(FIX_LOGON), "4 bytes with no message"), "Heartbeat"]


def test_direction_follows_the_comp_ids():
    reply = frame("35=0|34=1|49=CFE|50=PROD|52=20260302-15:00:00|56=FIRM|57=0001|")
    sent, received = read(FIX_HEARTBEAT + reply, checker=CHECKER)
    assert (sent.sender, received.sender, received.verdict) == ("firm", "cfe", None)
