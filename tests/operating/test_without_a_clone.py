"""`examples` and `conformance`, from a copy laid out as pyproject.toml lays out the wheel."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    site, empty = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("empty")
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    for source, target in ({"cfe_gateway": "cfe_gateway"} | wheel["force-include"]).items():
        (site / target).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, site / target)

    def run(*arguments):
        command = [sys.executable, "-m", "cfe_gateway", *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(site)}
        result = subprocess.run(command, cwd=empty, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    run.folder = empty
    return run


def test_the_examples_are_whole_and_find_their_dictionary(installed):
    installed("examples", "mine")
    mine = installed.folder / "mine"
    assert {each.relative_to(mine) for each in mine.rglob("*.py")} == {
        each.relative_to(ROOT / "examples") for each in (ROOT / "examples").rglob("*.py")
    }
    setting = (mine / "quickfix_client.cfg").read_text().partition("\nDataDictionary=")[2].split()[0]
    assert (mine / setting).read_bytes() == (ROOT / "specs" / "CFE-FIX42.xml").read_bytes()
    assert 'parents[1] / "specs"' in (mine / "certification" / "fix_client.py").read_text()
    assert runpy.run_path(mine / "certification" / "own_script.py")["script"].tests


def test_an_example_that_was_edited_is_kept(tmp_path):
    arguments, edited = ["examples", str(tmp_path)], tmp_path / "boe_client.py"
    assert [CliRunner().invoke(app, arguments).exit_code for _ in range(2)] == [0, 0]
    edited.write_text("mine")
    assert (CliRunner().invoke(app, arguments).exit_code, edited.read_text()) == (1, "mine")
    assert CliRunner().invoke(app, [*arguments, "--force"]).exit_code == 0
    assert edited.read_text() != "mine"


def test_the_suite_runs_on_a_firms_own_configuration_adding_what_it_lacks(installed):
    sample = "boe and (1101_e or send_original_ids or port_c_takes or no_firm_can_purge)"
    output = installed("conformance", "--config", ROOT / "tests/conformance/acme.toml", "--", "-k", sample)
    assert "alpha=acme" in output and "ALFA=ACMX, ALFB=ACMY" in output and "alpha-boe=chi-1" in output
    assert " 4 passed" in output
