"""The conformance suite, pointed at a running exchange."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

# Between them: limits, a group, a kill switch, a halt, port attributes, trades, and two that must be skipped.
SAMPLE = "a_iii_a_clearing or 513a_m or 1101_e or i_b_2_one_tas or test_default_efid or 1202_i or a_vendor"
ACME = Path(__file__).with_name("acme.toml")


@pytest.mark.cfe_exchange(liquidity=True)
@pytest.mark.parametrize(
    ("port", "outcome"),
    [
        ("alpha-fix", "9 passed, 4 skipped"),
        # It has no second firm and no quoting port, which five more of them need.
        pytest.param("chi-fix", "4 passed, 9 skipped", marks=pytest.mark.cfe_exchange(config=ACME)),
    ],
)
def test_it_passes_and_leaves_the_exchange_as_it_found_it(cfe_exchange, tmp_path, port, outcome):
    def state():
        api = cfe_exchange.api
        return (
            [port["attributes"] for port in api.get("/ports")],
            [
                (sorted(map(str, each["limits"])), each["killed_by"], each["groups"])
                for each in api.get("/risk")
            ],
            [(product["state"], product["volume"]) for product in api.get("/products")],
            api.get("/liquidity"),
        )

    ready_file, before = tmp_path / "ready.json", state()
    ready_file.write_text(json.dumps(cfe_exchange.ready))
    arguments = [
        "certification_tests",
        "--ignore=certification_tests/grader",
        "-k",
        SAMPLE,
        "-pno:cacheprovider",
    ]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", f"--cfe-ready-file={ready_file}", *arguments],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert outcome in run.stdout, run.stdout + run.stderr
    assert "needs the calendar" in run.stdout
    assert cfe_exchange.api.get(f"/ports/{port}")["last_received"] > 0
    assert state() == before
