"""Every command on a full disk, and interrupted at any moment."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from tests.boe.firm import Firm
from tests.store.stored import Stored

COMMAND = [sys.executable, "-m", "cfe_gateway"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "run"
    with Stored(path) as exchange:
        firm = Firm(exchange)
        for number in range(50):
            firm.order(f"A{number}")
    return path


def run(arguments, place, **options):
    environment = os.environ | {"TMPDIR": str(place), "PYTHONDONTWRITEBYTECODE": "1"}
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "cwd": place,
        "env": environment,
    } | options
    return subprocess.run([*COMMAND, *arguments], text=True, timeout=60, **options)


def files_in(place):
    return {path.name: path.read_bytes() for path in place.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("specs .", 1, "cannot write CFE-FIX42.xml"),
        ("init --tls --force", 1, "cannot write cfe-gateway.toml: File too large"),
        ("export {} .", 1, "cannot write to .: File too large"),
        ("replay {}", 2, "cfe-gateway-replay-"),
    ],
)
def test_a_file_that_cannot_be_written_is_named_and_nothing_is_lost(
    tmp_path, folder, arguments, status, words
):
    for name in ("products.toml", "cfe-gateway.toml", "audit-trail.csv"):
        (tmp_path / name).write_text("mine")
    before = files_in(tmp_path)
    result = run(
        arguments.format(folder).split(),
        tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, 1_000)),
    )
    assert (result.returncode, result.stderr.count("\n")) == (status, 1)
    assert words in result.stderr
    assert files_in(tmp_path) == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", ["--version", "decode --no-check -"])
def test_output_that_cannot_be_written(tmp_path, arguments):
    with open("/dev/full", "w") as full:
        result = run(arguments.split(), tmp_path, stdout=full, input="B0 E3 0A 00 03 00 00 00 00 00 00 00")
    assert result.returncode == 2
    assert result.stderr == "error: cannot write to standard output: No space left on device\n"


def test_a_name_that_is_not_utf_8(tmp_path):
    result = run(["init", b"caf\xe9.toml"], tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert r"Wrote caf\udce9.toml" in result.stdout


# Sends the signal at a chosen place, which no sleep could hit.
SIGNALLED = """
import os, signal, sys
number, event, text = int(sys.argv.pop(1)), sys.argv.pop(1), sys.argv.pop(1)
signal.signal(signal.SIGINT, signal.default_int_handler)
due = [number]
def hook(name, arguments):
    if due and name == event and text in str(arguments[0]):
        signal.raise_signal(due.pop())
sys.addaudithook(hook)
from cfe_gateway.__main__ import main
main()
"""


@pytest.mark.parametrize(
    ("number", "event", "text", "arguments"),
    [
        (signal.SIGINT, "import", "typer", "serve"),
        (signal.SIGINT, "import", "pydantic", "serve"),
        (signal.SIGINT, "os.rename", "partial", "export {} ."),
        (signal.SIGTERM, "sqlite3.connect", "cfe-gateway-replay-", "replay {}"),
        (signal.SIGINT, "socket.bind", "", "demo"),
    ],
)
def test_an_interrupt_prints_nothing_and_leaves_nothing(tmp_path, folder, number, event, text, arguments):
    command = [
        sys.executable,
        "-c",
        SIGNALLED,
        str(int(number)),
        event,
        text,
        *arguments.format(folder).split(),
    ]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    result = subprocess.run(
        command, capture_output=True, text=True, cwd=tmp_path, env=environment, timeout=60
    )
    assert (result.returncode, result.stderr.strip()) == (128 + number, "")
    assert not list(tmp_path.iterdir())
