"""`init` and `specs`."""

import stat
from pathlib import Path

from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.reading import read_config

SPECS = Path(__file__).parents[2] / "specs"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_init_writes_the_built_in_exchange(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("init").exit_code == 0
    assert read_config(tmp_path / "cfe-gateway.toml") == builtin_config()


def test_init_overwrites_nothing_without_force(tmp_path):
    key = tmp_path / "x-key.pem"
    key.write_text("mine")
    result = run("init", tmp_path / "x.toml", "--tls")
    assert result.exit_code == 1
    assert "x-key.pem exists; --force overwrites it" in result.output
    assert list(tmp_path.iterdir()) == [key]
    assert key.read_text() == "mine"

    assert run("init", tmp_path / "x.toml", "--tls", "--force").exit_code == 0
    assert key.read_text().startswith("-----BEGIN PRIVATE KEY-----")
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert all(port.tls for port in read_config(tmp_path / "x.toml").ports.values())


def test_a_path_that_cannot_be_written_names_its_cause(tmp_path):
    (tmp_path / "file").touch()
    for command in ("init", "specs"):
        result = run(command, tmp_path / "file" / "below")
        assert result.exit_code == 1
        assert "error: cannot write" in result.output


def test_the_committed_specs_are_current(tmp_path):
    assert run("specs", tmp_path).exit_code == 0
    assert {"CFE-FIX42.xml", "products.toml", "openapi.json"} <= {each.name for each in tmp_path.iterdir()}
    stale = [
        each.name for each in tmp_path.iterdir() if each.read_bytes() != (SPECS / each.name).read_bytes()
    ]
    assert not stale, "run: make specs"
