"""The commands of the Dockerfile and of the systemd unit, run under a folder and on loopback."""

import json
import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.client import BoeClient
from cfe_gateway.config.reading import read_config
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from tests.fix.peer import Peer
from tests.harness import Exchange
from tests.server.live import eventually

ROOT = Path(__file__).parents[2]
DOCKERFILE, UNIT = (
    (ROOT / name).read_text().replace("\\\n", "")
    for name in ("Dockerfile", "examples/systemd/cfe-gateway.service")
)
SECRETS = {
    "CFE_TOKEN": "the-operators-token",
    "CFE_ALPHA_PASSWORD": "Sesame1",
    "CFE_BRAVO_PASSWORD": "Sesame2",
    "CFE_ALPHA_FIX_ID": "k7Qm2x9a",
    "CFE_BRAVO_FIX_ID": "Zp40vv1c",
}


def after(start, text):
    return re.search(rf"(?m)^{start}(.*)", text)[1]


@pytest.fixture
def rooted(tmp_path, monkeypatch):
    """Turns a command into its arguments, with its paths under `tmp_path`. The image's file is there."""
    for name, value in (SECRETS | {"CFE_FIX_CLIENTS": "172.16.0.0/12"}).items():
        monkeypatch.setenv(name, value)

    def arguments(words):
        assert Path(words[0]).name == "cfe-gateway"
        return [f"{tmp_path}{word}" if word.startswith("/") else word for word in words[1:]]

    assert run(arguments(shlex.split(after("RUN (?=cfe-gateway)", DOCKERFILE).split("&&")[0]))).exit_code == 0
    return arguments


@pytest.fixture
def config(rooted, tmp_path):
    return tmp_path / "etc/cfe-gateway/cfe-gateway.toml"


def run(arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@contextmanager
def serving(arguments, config, **environment):
    edit(config, 'host = "0.0.0.0"', 'host = "127.0.0.1"')
    command = [sys.executable, "-m", "cfe_gateway", *arguments, "--any-ports"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_images_file_may_listen_everywhere_and_its_ports_are_exposed(config, monkeypatch):
    assert "OK" in run(["check", config]).output
    settings = read_config(config)
    ranges = [[int(each) for each in word.split("-")] for word in after("EXPOSE", DOCKERFILE).split()]
    numbers = [
        settings.control.port,
        *(each.port for each in Venue(settings, RunOptions(), 10**18).listeners()),
    ]
    assert settings.host == "0.0.0.0"
    assert [number for number in numbers if not any(each[0] <= number <= each[-1] for each in ranges)] == []
    monkeypatch.delenv("CFE_TOKEN")
    assert "CFE_TOKEN is not set" in run(["check", config]).output


def test_a_team_that_knows_only_the_published_ids_cannot_log_in_to_anothers_fix_port(config):
    ports = {name: each for name, each in read_config(config).ports.items() if each.protocol == "fix"}
    assert {(each.firm, each.sender_comp_id) for each in ports.values()} == {
        ("alpha", "k7Qm2x9a"),
        ("bravo", "Zp40vv1c"),
    }
    exchange = Exchange()
    guesser = Peer(exchange, "bravo-drop")
    exchange.configure("bravo-drop", sender_comp_id="Zp40vv1c")
    assert (guesser.send("A", "98=0|108=30|"), guesser.closed) == ([], True)  # no reply gives the id away


def test_the_containers_command_is_healthy_logs_json_and_stops_on_sigterm(rooted, config, tmp_path):
    command = json.loads(after("ENTRYPOINT", DOCKERFILE)) + json.loads(after("CMD", DOCKERFILE))
    health = rooted(json.loads(after("HEALTHCHECK.* CMD", DOCKERFILE)))
    assert run(health).exit_code == 1
    with serving(rooted(command), config) as process:
        eventually(lambda: Path(health[-1]).exists() or process.poll() is not None, 60)
        assert run(health).exit_code == 0
        ready = Path(health[-1]).read_text()
        with BoeClient.from_ready(
            json.loads(ready)["ports"]["alpha-boe"] | {"password": "Sesame1"}
        ) as client:
            client.login()
            client.new_order("ABSENT", "buy", 1, "1.00", ClOrdId='a"\n\x1b')
            client.expect("OrderRejected")
            process.terminate()
            client.expect("LogoutResponse")
        output = process.communicate(timeout=20)[0]
    lines = {line["event"]: line for line in map(json.loads, output.splitlines())}
    assert (process.returncode, list(lines)) == (0, ["info", "ready", "login", "reject", "logout", "stopped"])
    assert [lines["reject"][key] for key in ("level", "port", "id")] == ["warning", "alpha-boe", 'a"\n\x1b']
    assert [each for each in SECRETS.values() if each in output] == []
    (tmp_path / "stale.json").write_text(ready)
    assert "is not healthy" in run(["health", tmp_path / "stale.json"]).output


def test_the_units_commands_report_ready_and_reload(rooted, config, tmp_path_factory):
    start, reload = (rooted(shlex.split(after(key, UNIT))) for key in ("ExecStart=", "ExecReload="))
    address = str(tmp_path_factory.mktemp("n") / "s")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address)
        manager.settimeout(60)
        with serving([*start, "--log-format", "text"], config, NOTIFY_SOCKET=address) as process:
            assert manager.recv(64) == b"READY=1"
            edit(config, "max_order_size = 1_000_000", "max_order_size = 7")
            assert run(reload).output == "Reloaded: risk\n"
            edit(config, "max_order_size", "max_order_sise")
            refused = run(reload)
            assert (refused.exit_code, "max_order_sise" in refused.output) == (1, True)
            process.terminate()
            output = process.communicate(timeout=20)[0]
    assert process.returncode == 0
    assert re.search(r"(?m)^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} action +operator +POST /reload$", output)
    assert SECRETS["CFE_TOKEN"] not in output


def test_the_key_makes_even_the_files_own_mistakes_json(tmp_path):
    (tmp_path / "bad.toml").write_text('Log-Format = "JSON"\nprots = 1')
    command = [sys.executable, "-m", "cfe_gateway", "serve", "--config", tmp_path / "bad.toml"]
    result = subprocess.run(command, capture_output=True, text=True)
    line = json.loads(result.stderr)
    assert (result.returncode, result.stdout, line["level"]) == (1, "", "error")
    assert "prots: unknown key" in line["message"]
