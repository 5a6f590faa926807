import html
import json
import quopri
import textwrap
import urllib.parse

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


ORDER = frame(
    f"35=D|{FIX_HEADER}11=A.1|55=VX|54=1|38=10|44=17.05|110=100|58=sell 5 at the close. Thanks|59=0|"
)
PAIR = content(ORDER + FIX_LOGON)
DELIMITERS = [
    *("\x01", "|", " | ", "^A", "<SOH>", "#001", "_x0001_", ".", " ", "\t", ",", "~", "\\|", "\\1", "\\001"),
    *("%01", "&#1;", "&lt;SOH&gt;", "<0x01>", "\ufffd", "\u25a1", "SOH"),
]


def log_of(delimiter, messages=(ORDER, FIX_LOGON)):
    return "".join(f"15:00:00 : {each.decode().replace(chr(1), delimiter)}\n" for each in messages)


def messages(text, **options):
    """What was read. Wrapping may leave a log's own prefix alone on a line."""
    found = content(text if isinstance(text, bytes) else text.encode(), **options)
    return [each for each in found if not (isinstance(each, str) and each.endswith("with no FIX message"))]


def folded(text, width, margin="", end="\n"):
    rows = (line[at : at + width] for line in text.splitlines() for at in range(0, len(line), width))
    return "".join(margin + row + end for row in rows)


@pytest.mark.parametrize("delimiter", DELIMITERS)
def test_whatever_stands_between_the_first_fields_is_the_delimiter(delimiter):
    assert content(log_of(delimiter).encode()) == PAIR
    assert content(log_of(delimiter).encode(), chunk=7) == PAIR


@pytest.mark.parametrize("delimiter", ["\x01", "|", " | ", "<SOH>", "#001", ".", " "])
def test_a_log_wrapped_at_any_column(delimiter):
    for width in (*range(1, 24), *range(24, 200, 13)):
        assert messages(folded(log_of(delimiter), width)) == PAIR, width


@pytest.mark.parametrize(
    ("margin", "end"),
    [("> ", "\r\n"), (">> ", "\n"), ("> > ", "\n"), ("    ", "\n"), ("\t", "\n"), ("| ", "\n"), ("# ", "\n"),
     ("", " \n"), ("", "\\\n"), ("", "\n\n"), ("&gt; ", "<br>\n"), ("> ", "   \n")],
)  # fmt: skip
@pytest.mark.parametrize("delimiter", ["|", "<SOH>", "."])
def test_a_log_quoted_in_a_mail_or_a_ticket(delimiter, margin, end):
    for width in (12, 13, 15, 19, 41, 72, 76):
        assert messages(folded(log_of(delimiter), width, margin, end), chunk=50) == PAIR, width


@pytest.mark.parametrize("delimiter", ["|", " | ", " ", "^A"])
def test_wrapping_at_words_drops_spaces(delimiter):
    for width in range(30, 100, 3):
        lines = log_of(delimiter).splitlines()
        text = "".join(textwrap.fill(line, width, subsequent_indent="  ") + "\n" for line in lines)
        assert messages(text) == PAIR, width


@pytest.mark.parametrize(
    "escape",
    [
        lambda text: quopri.encodestring(text.encode()).decode(),
        lambda text: quopri.encodestring(folded(text, 72, "> ").encode()).decode(),
        lambda text: "\n".join(map(urllib.parse.quote_plus, text.splitlines())),
        lambda text: json.dumps(text.splitlines()).replace("=", "\\u003d"),
        lambda text: text.replace("\x01", "\n"),
    ],
    ids=["quoted-printable", "quoted twice", "URL", "Gson", "a field a line"],
)
def test_a_log_escaped_as_a_whole(escape):
    assert messages(escape(log_of("\x01"))) == PAIR


@pytest.mark.parametrize("escape", [html.escape, json.dumps, lambda text: text.replace('"', '""')])
def test_escaped_values(escape):
    logout = frame(f'35=5|{FIX_HEADER}58=<"R&D">|')
    assert content(escape(logout.decode()).encode()) == content(logout)


@pytest.mark.parametrize("delimiter", ["\x01", "|", " "])
@pytest.mark.parametrize(
    "text", ["FIX.4.2", "FIX.4.2 is required", "got 8=FIX.4.2|9=5|35=0|10=161|", "bad 38=0 and 10=123 here"]
)
def test_a_text_that_quotes_fields_is_one_value(delimiter, text):
    body = f"35=5|{FIX_HEADER}58=".replace("|", "\x01").encode() + text.encode() + b"\x01"
    logout = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    logout += b"10=%03d\x01" % (sum(logout) % 256)
    first, second = read(log_of(delimiter, (logout, FIX_LOGON)).encode())
    assert (values(first)["Text"], second.name) == (text, "Logon")


def test_a_prefix_on_every_wrapped_line():
    text = f"fix-1 | {LOGON[:50]}\nfix-1 | {LOGON[50:80]}\nfix-1 | {LOGON[80:]}\n"
    assert content(text.encode()) == content(FIX_LOGON)


def test_a_wrong_checksum_is_still_seen_in_a_quoted_log():
    text = folded(LOGON[:-4] + "000|\n" + LOGON, 30, "> ")
    first, second = read(text.encode(), checker=CHECKER)
    assert (values(first)["CheckSum"], values(first)["TargetSubID"]) == ("000", "PROD")
    assert "CheckSum(10) is '000'" in first.verdict.refusals[0].text
    assert second.verdict.refusals == []


def test_prose_about_fix_is_no_message():
    text = f"We send 8=FIX.4.2 and 35=D, or\n8=FIX.4.2, 35=F.\n{LOGON}\n"
    assert outline(text.encode()) == [(0, "2 lines with no FIX message"), "Logon"]


@pytest.mark.parametrize(
    ("line", "cause"), [(LOGON[20:], "without its start"), (LOGON.replace("|", ""), "lost its delimiters")]
)
def test_what_cannot_be_restored_is_damage(line, cause):
    gap, _ = read(f"{line}\n{LOGON}\n".encode())
    assert gap.damage and cause in gap.text
