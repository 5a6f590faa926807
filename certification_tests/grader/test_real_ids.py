"""With --symbols, a run asks for nothing that a client which knows only that file could not name."""

import json
import re
import subprocess
import sys
from itertools import combinations, count

import pytest

from certification_tests.grader.running import START, client
from cfe_gateway.testing import start_exchange

TESTS = "limit-order,spread,carried-orders,tas-restatement"  # each kind of instrument, and a new day
MONTHS = {
    "H6": "2026-03-18", "J6": "2026-04-15", "K6": "2026-05-19", "M6": "2026-06-17", "N6": "2026-07-22",
    "Q6": "2026-08-19", "U6": "2026-09-16", "V6": "2026-10-21", "X6": "2026-11-18",
}  # fmt: skip


@pytest.fixture(scope="module")
def symbols(tmp_path_factory):
    """Fewer contracts than the exchange lists, as in a real file."""
    rows, ids = ["Symbol,Name,Futures Root,Expiration Date"], (f"000x{number:02X}" for number in count())
    for root in ("VX", "VXT"):
        rows += [f"{next(ids)},{root}/{month},{root},{day}" for month, day in MONTHS.items()]
        for near, far in combinations(MONTHS, 2):
            rows.append(f"{next(ids)},{root}/{near}:1:S - {root}/{far}:1:B,{root},{MONTHS[near]}")
    path = tmp_path_factory.mktemp("symbols") / "symbols.csv"
    path.write_text("\n".join(rows))
    return path


@pytest.fixture(scope="module")
def generated(symbols):
    """The ids of futures and their spreads that the file does not give. Options go by name."""
    with start_exchange(start_at=START, symbols=symbols) as exchange:
        options = {each["product"] for each in exchange.api.get("/products") if each["kind"] == "option"}
        listed = exchange.api.get("/instruments")
    return {each["symbol"] for each in listed if not each["given_id"] and each["product"] not in options}


@pytest.mark.parametrize("protocol", ["boe", "fix"])
def test_a_client_passes_on_given_ids_alone(protocol, symbols, generated, tmp_path):
    script = f"{protocol}-order-entry"
    flags = ["--report", tmp_path, "--start-at", START, "--symbols", symbols, "--any-ports", "--only", TESTS]
    command = [sys.executable, "-m", "cfe_gateway", "certify", script, *flags, "--", *client(protocol)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)

    assert done.returncode == 0, done.stdout
    assert "took 90 of 90 rows" in done.stdout
    text = (tmp_path / "report.json").read_text()
    passed = {test["name"] for test in json.loads(text)["tests"] if test["status"] == "passed"}
    assert passed >= set(TESTS.split(","))
    words = set(re.findall(r"\b\w{6}\b", text))
    assert any(word.startswith("000x") for word in words)
    assert words & generated == set()
