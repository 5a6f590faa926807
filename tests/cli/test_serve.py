"""`serve` and `demo` as processes."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from cfe_gateway.client import BoeClient, FixClient
from cfe_gateway.server.foreground import stop_signals
from tests.harness import START, Exchange
from tests.server.live import eventually

COMMAND = [sys.executable, "-m", "cfe_gateway"]


@contextmanager
def serving(tmp_path, output=subprocess.PIPE, shell='exec "$@"'):
    ready = tmp_path / "ready.json"
    arguments = ["serve", "--any-ports", "--ready-file", ready, "--start-at", START]
    pipes = {"stdout": output, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["sh", "-c", shell, "sh", *COMMAND, *arguments], **pipes) as process:
        try:
            eventually(lambda: ready.exists() or process.poll() is not None, 60)
            yield process, json.loads(ready.read_text())
        finally:
            process.kill()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_first_minute(tmp_path, stop):
    symbol = Exchange().future().symbol
    with serving(tmp_path) as (process, ready):
        ports = ready["ports"]
        with (
            BoeClient.from_ready(ports["alpha-boe"]) as alpha,
            FixClient.from_ready(ports["bravo-fix"]) as bravo,
        ):
            alpha.login()
            bravo.logon()
            bravo.new_order(symbol, "buy", 1, cl_ord_id="FIRST")
            bravo.wait_for("8", {150: "2"})
            alpha.new_order(symbol, "buy", 1, "1.01", ClOrdId="\x1b[2J\n")
            alpha.expect("OrderRejected")
            process.send_signal(stop)
            alpha.expect("LogoutResponse")
            bravo.wait_for("5")
        output = process.communicate(timeout=20)[0]
    assert process.returncode == 0
    lines = [" ".join(line.split()) for line in output.splitlines()]
    for words in (
        f"alpha-boe order 127.0.0.1:{ports['alpha-boe']['port']} 1 ALFA 0001 alphapass",
        f"bravo-fix order 127.0.0.1:{ports['bravo-fix']['port']} BRVA/0101 CFE/TEST",
        f"Portal {ready['control']['url']}/#token={ready['control']['token']}",
        "login alpha-boe alpha logged in as ALFA/0001",
        "trade bravo-fix BRVA bought 1 VX 2026-03-18 at ",
        "reject alpha-boe New Order refused",
        "logout bravo-fix The exchange is shutting down",
    ):
        assert any(words in line for line in lines), words
    assert sum(" trade " in line for line in lines) == 1
    assert "\x1b" not in output


def test_it_runs_with_its_streams_closed_and_a_hangup_stops_it_cleanly(tmp_path):
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        pytest.skip("the tests run under nohup")
    with serving(tmp_path, shell='exec "$@" <&- >&- 2>&-') as (process, _):
        process.send_signal(signal.SIGHUP)
        assert process.wait(20) == 0
    assert not (tmp_path / "ready.json").exists()


def test_under_nohup_a_hangup_stays_ignored(monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda _: signal.SIG_IGN)
    assert stop_signals() == [signal.SIGINT, signal.SIGTERM]


def test_output_that_nobody_reads_stalls_nothing(tmp_path):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, b"x")
    os.set_blocking(writing, True)
    with open(reading), open(writing, "w"), serving(tmp_path, writing) as (process, ready):
        with BoeClient.from_ready(ready["ports"]["alpha-boe"]) as alpha:
            alpha.login()
            alpha.new_order("ABSENT", "buy", 1, "1.00")
            alpha.expect("OrderRejected")
            process.terminate()
            alpha.expect("LogoutResponse")
        assert process.wait(20) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--start-at", "noon"], "error: --start-at: 'noon' is not a time of day or a date"),
        (["--config", "absent.toml"], "error: absent.toml: cannot be read"),
    ],
)
def test_a_start_that_fails_says_why_without_a_traceback(arguments, message):
    result = subprocess.run([*COMMAND, "serve", "--any-ports", *arguments], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith(message)
    assert result.stderr.count("\n") == 1


def test_the_demo_trades_fix_against_boe():
    result = subprocess.run([*COMMAND, "demo"], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "")
    for words in ("OrderExecution", "LastShares=3", "LastShares(32)=3", "OrderRejected", "LogoutResponse"):
        assert words in result.stdout
    assert "bravopass" not in result.stdout
