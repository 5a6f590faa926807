"""A file as people save it gives the same exchange, or a message that names the key and the cause."""

import re
from datetime import date

import pytest

from cfe_gateway.config.builtin import builtin_config, builtin_text
from cfe_gateway.config.reading import ConfigError, parse_config, read_config
from tests.harness import Exchange

TEXT = builtin_text()
PASSWORD = 'password = "alphapass"'


def read(tmp_path, data):
    (tmp_path / "x.toml").write_bytes(data)
    return read_config(tmp_path / "x.toml")


def fault(old, new):
    assert old in TEXT
    with pytest.raises(ConfigError) as caught:
        parse_config(TEXT.replace(old, new, 1))
    return str(caught.value)


@pytest.mark.parametrize(
    ("encoding", "mark", "newline"),
    [
        ("utf-8", "\ufeff", "\r\n"),
        ("utf-8", "\ufeff\ufeff", "\r"),
        ("utf-8", "", "\r\r\n"),
        ("utf-16-le", "\ufeff", "\r\n"),
        ("utf-16-be", "\ufeff", "\n"),
        ("utf-16-le", "", "\n"),
        ("utf-32-le", "\ufeff", "\n"),
    ],
)
def test_encodings_and_line_ends(tmp_path, encoding, mark, newline):
    assert read(tmp_path, (mark + TEXT.replace("\n", newline)).encode(encoding)) == builtin_config()


def test_a_code_page_is_named_with_its_line(tmp_path):
    with pytest.raises(ConfigError, match=r"x\.toml: line 2 is not valid UTF-8 text; save the file as UTF-8"):
        read(tmp_path, f"\n# Zürich\n{TEXT}".encode("cp1252"))


def test_keys_and_choices_in_any_case():
    text = re.sub(r"(?m)^\w+ =|^\[+\w+", lambda key: key[0].upper(), TEXT)
    text = (
        text.replace('"boe"', '"BOE"').replace('"quoting"', '"Quoting"').replace("SESSION_ID", "Session-Id")
    )
    assert parse_config(text) == builtin_config()
    extra = '[[Feeds.Destinations]]\nFeed = "PITCH"\nunit = 1\nline = "b"\n[Products.vx]\nTick = "0.10"'
    config = parse_config(TEXT + extra)
    assert (config.feeds.destinations[0].feed, config.feeds.destinations[0].line) == ("pitch", "B")
    assert config.products == {"VX": {"tick": "0.10"}}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("unit = 1\nport", "unti = 1\nport", "ports.alpha-boe.unti: unknown key; did you mean unit?"),
        ("[control]", "[controll]", "controll: unknown key; did you mean control?"),
        ("net_long", "net_lng", "risk[0].net_lng: unknown key; did you mean net_long?"),
        ("port = 8400", 'port = "8400"', "control.port: must be a whole number without quotes, not '8400'"),
        ("port = 8400", "port = 84000", "control.port: must be less than or equal to 65535, not 84000"),
        ("port = 8400", "port = 1\nPort = 2", "control.port: is given twice"),
        ("port = 8400", "port = 1\nport = 2", "it is given twice"),
        ("port = 8400", "tls = true", "control.tls: needs a [tls] table"),
        ("port = 17002", "port = 17001", "ports.alpha-boe-u2.port: 17001 is already ports.alpha-boe.port"),
        ("dr_port = 17401", "dr_port = 8400", "ports.alpha-boe.dr_port: 8400 is already control.port"),
        ("port = 17002", "port = 18001", "18001 is already feeds.pitch_gap_port"),
        ('protocol = "boe"', 'protocol = "ouch"', "alpha-boe.protocol: must be 'boe' or 'fix', not 'ouch'"),
        ('firm = "alpha"', 'firm = "Alpha"', "ports.alpha-boe.firm: there is no firm 'Alpha'"),
        ('firm = "alpha"\n', "", "ports.alpha-boe.firm: is required"),
        ('\nhost = "127.0.0.1"', '\nhost = "my pc"', "host: must be an IP address or localhost, not 'my pc'"),
        ('"0001"', "0001", "put text in quotes"),
        ('"0001"', "1", "session_sub_id: must be text in quotes, not 1"),
        ('"0001"', "“0001”", "use straight quotes"),
        ("enabled = true", "enabled = True", "write true or false, in lower case"),
        ("[control]", '[tls]\nkey = "C:\\Users\\key.pem"\n[control]', "forward slashes"),
        (
            "[control]",
            "[products.VX]\ntik = 1\n[control]",
            "products.VX.tik: unknown key; did you mean tick?",
        ),
        ("[control]", '[products.VX]\ntick = "0"\n[control]', "products.VX.tick: must be above zero"),
    ],
)
def test_a_fault_names_its_key_and_cause(old, new, message):
    assert message in fault(old, new)


@pytest.mark.parametrize(
    "line",
    [
        'password = "hunter2!"',
        "password = hunter2",
        'password = "hunter2',
        'password = ["hunter2"]',
        'pasword = "hunter2"',
        'password = "hunter2"\nsender_comp_id = "X"',
        'password = "x"\n[[feeds.logins]]\npassword = "hunter2!"',
        'password = "x"\n[feeds]\nlogins = ["hunter2"]',
    ],
)
def test_no_fault_shows_a_password(line):
    assert "hunter2" not in fault(PASSWORD, line)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "sets nothing"), (b"a = " + b"[" * 5_000, "nested too deeply"), (b"#" * 5_000_000, "over 4 MB")],
    ids=["empty", "deep", "large"],
)
def test_what_is_no_configuration(tmp_path, data, message):
    with pytest.raises(ConfigError, match=message):
        read(tmp_path, data)


def test_a_file_that_cannot_be_read(tmp_path):
    with pytest.raises(ConfigError, match="cannot be read: No such file"):
        read_config(tmp_path / "absent.toml")


def test_the_commented_examples_are_valid():
    config = parse_config(re.sub(r"(?m)^# (?=\[|\w+ = )", "", TEXT))
    assert config.feeds.destinations[0].address == ("127.0.0.1", 18101)
    assert config.calendar.closures == (date(2026, 6, 5),)


def test_a_closure_reaches_the_trading_day():
    assert Exchange().future().state == "trading"
    assert Exchange(toml="[calendar]\nclosures = [2026-03-02]").future().state == "suspended"
