"""`check` tells a file's kind, and says what the real command would."""

import gzip
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.config.builtin import builtin_text
from tests.harness import START
from tests.simulation.recordings import Recording, add

ACME = Path(__file__).parents[1] / "conformance" / "acme.toml"
SYMBOLS = "Symbol,Futures Root,Expiration Date\n000XIZ,VX,2026-03-18\n"
SETTLEMENTS = "Product,Symbol,Expiration Date,Price\nVX,VX/H6,2026-03-18,19.25\nVX,VX/J6,2026-04-15,20\n"
STEP = '[[step]]\non = "new_order"\ndo = "fill"\n'


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, content, *flags):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        result = CliRunner().invoke(app, ["check", name, "--start-at", START, *map(str, flags)])
        assert isinstance(result.exception, SystemExit | None)
        return result.exit_code, result.output

    return run


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("exchange.conf", ACME.read_text().encode("utf-16"), "a configuration of 1 firm, 3 ports, 0 users"),
        ("a.toml", STEP, "a scenario of 1 step"),
        ("a.txt", SYMBOLS, "symbol ids, for --symbols\n  took 1 of 1 rows"),
        ("a.gz", gzip.compress(SYMBOLS.encode(), mtime=0), "symbol ids"),
        ("a.csv", SYMBOLS.replace("Date", "Date,Price").replace("-18", "-18,19"), "symbol ids"),
        ("a.csv", SETTLEMENTS + "VX,VX/K6,2026-05-19,soon\n", "took 2 of 3 rows\n    row 4: "),
        ("a.csv", SETTLEMENTS.replace(",", " ,", 3), "settlement prices"),
        ("a.csv", "Date,Symbol,Settle\n2026-02-27,VX/H6,19\n2026-02-27,VX/J6,20\n", "settlement prices"),
        ("a.csv", "time,symbol,price,qty\n09:00,VX/H6,19,1\n09:05,VX/H6,20,2\n", "a table of 2 prices"),
        ("a.csv", "symbol;position;price\nVX/H6;-3;19\nVX/J6;1;20\n", "positions in 2 contracts"),
    ],
    ids=range(10),
)
def test_it_tells_the_kind_from_what_the_file_holds(check, name, content, words):
    status, output = check(name, content)
    assert (status, words in output) == (0, True), output


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.toml", builtin_text().replace("unit = 2", "unti = 2"), "ports.alpha-boe-u2.unti: unknown key"),
        ("a.toml", builtin_text().replace('"127.0.0.1"', '"0.0.0.0"', 1), "with a built-in password"),
        ("a.toml", builtin_text().replace('product = "*"', 'product = "VZ"'), "there is no product 'VZ'"),
        ("a.toml", builtin_text() + '[tls]\ncertificate = "c"\nkey = "k"', "tls.certificate: cannot read"),
        ("a.toml", 'symbols = "gone.csv"\n' + builtin_text(), "gone.csv: cannot be read"),
        ("a.toml", STEP.replace("[[step]]", "[[steps]]"), "did you mean step"),
        ("a.toml", STEP + 'where = { port = "chi-1" }', "chi-1"),
        ("a.csv", SYMBOLS.replace("2026-03-18", "2025-03-18"), "Give --start-at"),
        ("a.csv", SYMBOLS + "000XIZ,VX,2026-04-15\n", "row 3: row 2 gives the id 000XIZ to another"),
        ("a.csv", "time,price\n09:00,19\n09:05,high\n", "row 3"),
        ("a.csv", "symbol,position\nVX/H6,1.5\n", "row 2"),
        (
            "a.csv",
            "Symbol,Futures Root\n000XIZ,VX\n",
            "as symbols: a.csv: row 1: the headings lack Expiration",
        ),
        ("a.py", "\nscript = Scrpt()", "a.py, line 2: NameError"),
        ("a.csv", "", "the file is empty"),
        ("a.bin", b"\x7fELF\x02\0\0\0binary", "not a text file"),
    ],
    ids=range(15),
)
def test_a_mistake_is_named(check, name, content, words):
    status, output = check(name, content)
    assert (status, output.startswith("error: "), words in output) == (1, True, True), output


def test_names_are_those_of_the_exchange_given(check):
    assert check("a.toml", STEP + 'where = { port = "chi-1" }', "--config", ACME)[0] == 0


def test_a_capture_is_read_to_its_end(check, tmp_path):
    whole = (
        Recording().at(1, add(1, "B", 5, "17.00")).at(900, add(2, "B", 5, "17.00")).write(tmp_path / "whole")
    )
    status, output = check("day.pcap", whole.read_bytes())
    assert (status, "0 gaps, from 2026-03-02T09:00:00" in output, "T09:15:00" in output) == (0, True, True)
    assert "plays only as far as" in check("day.pcap", whole.read_bytes()[:-5])[1]
    assert check("day.pcap", whole.read_bytes()[:24])[0] == 1


def test_every_file_is_checked_though_one_fails(check):
    status, output = check("a.toml", STEP, "absent.csv", "rough-day")
    assert (status, output.count(": OK: a scenario"), output.count("error: absent.csv")) == (1, 2, 1)
