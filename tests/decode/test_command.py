import json

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from tests.decode import samples as s
from tests.decode.test_verdicts import fix, fix_order, order


def decode(data, *flags):
    return CliRunner().invoke(app, ["decode", "-", *flags], input=data)


def test_field_by_field(tmp_path):
    path = tmp_path / "heartbeat.hex"
    path.write_text("B0 E3 0A 00 03 00 00 00 00 00 00 00\n")
    result = CliRunner().invoke(app, ["decode", str(path)])
    assert result.exit_code == 0
    assert result.stdout.splitlines()[:10] == [
        "BOE ClientHeartbeat to CFE, 12 bytes  [line 1, offset 0]",
        "     0  StartOfMessage  B0 E3",
        "     2  MessageLength   10",
        "     4  MessageType     3             ClientHeartbeat",
        "     6  MatchingUnit    0",
        "     7  Reserved        0",
        "     8  SequenceNumber  0",
        "  No refusal found",
        "",
        "1 message; 1 checked, 0 refused, 0 judged in part.",
    ]


def test_one_line_a_message():
    assert decode(s.CANCEL + s.HEARTBEAT, "--brief", "--no-check").stdout.splitlines() == [
        "[offset 0] BOE CancelOrder to CFE: SequenceNumber=2 OrigClOrdId=ORDER1 ClearingFirm=FIRM "
        "ManualOrderIndicator=N OEOID=OPERATOR",
        "[offset 55] BOE ClientHeartbeat to CFE",
        "2 messages.",
    ]


def test_json_lines_of_problems_alone():
    result = decode(s.HEARTBEAT + order(OEOID="X") + b"\xff", "--json", "--problems")
    message, damage, summary = map(json.loads, result.stdout.splitlines())
    assert (message["type"], message["offset"], message["refusals"][0]["rule"]) == (
        "NewOrder",
        12,
        "Rule 303A(a)",
    )
    assert (damage["kind"], damage["offset"]) == ("damage", 155)
    assert summary == {
        "kind": "summary",
        "messages": 2,
        "checked": 2,
        "refused": 1,
        "partly_judged": 0,
        "damaged": 1,
    }


@pytest.mark.parametrize(
    ("data", "flags", "status"),
    [
        (order(OEOID="X"), [], 0),
        (order(OEOID="X"), ["--strict"], 1),
        (s.HEARTBEAT + b"\xff", ["--strict"], 1),
        (s.CANCEL, ["--strict"], 0),
        (b"", [], 2),
        (b"Dear exchange", [], 2),
        (b"\x1f\x8b\x08 broken", [], 2),
        (s.CANCEL, ["--format", "pcap"], 2),
        (s.CANCEL, ["--date", "3/2/26"], 2),
        (s.CANCEL, ["--config", "no-such-file.toml"], 2),
    ],
)
def test_exit_status(data, flags, status):
    result = decode(data, *flags)
    assert (result.exit_code, result.stderr.startswith("error: ")) == (status, status == 2)


def test_a_missing_file_or_a_folder(tmp_path):
    for path, cause in ((tmp_path / "absent", "No such file"), (tmp_path, "Is a directory")):
        result = CliRunner().invoke(app, ["decode", str(path)])
        assert (result.exit_code, cause in result.stderr) == (2, True)


SECRET_HOLDERS = {
    "BOE login": s.LOGIN,
    "cut short": s.LOGIN[:26],
    "cut at the start": s.LOGIN[5:] + s.HEARTBEAT,
    "wrong type": s.LOGIN[:4] + b"\x09" + s.LOGIN[5:],
    "wrong length": s.LOGIN[:2] + b"\x0a" + s.LOGIN[3:],
    "BOEv2": bytes.fromhex("BABA 1B00 37 00 00000000") + b"0001FIRMS3CRETPW\0\0\0",
    "FIX": fix("A", "108=30|554=S3CRETPW|925=S3CRETPW|95=8|96=S3CRETPW|"),
    "FIX with a bar": fix("A", "108=30|554=ab|S3CRETPW|").replace(b"\x01", b"|"),
    "feed": bytes.fromhex("1E00 01 00 00000000 1601") + b"0001FIRM  S3CRETPW  ",
}


@pytest.mark.parametrize("name", SECRET_HOLDERS)
@pytest.mark.parametrize("flags", [[], ["--brief"], ["--json"]])
def test_passwords_are_never_shown(name, flags):
    result = decode(SECRET_HOLDERS[name], *flags)
    assert result.exit_code == 0
    assert "S3C" not in result.output
    assert "53 33 43" not in result.output


@pytest.mark.parametrize("flags", [[], ["--brief"], ["--json"]])
def test_a_file_cannot_drive_the_terminal(flags):
    text = "\x1b[2J\x9b\x07\x7f"
    data = (
        order(Account=text)
        + order(Symbol=text[:6])
        + fix_order(f"1={text}|")
        + fix("0", header=f"56={text}|")
    )
    output = decode(data, *flags).stdout
    assert "x1b" in output
    assert all(line.isascii() and line.isprintable() for line in output.split("\n"))
