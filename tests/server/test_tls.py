"""TLS with the certificate that `init` makes, and allow-lists."""

import socket
import ssl
from contextlib import ExitStack

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.client import Disconnected
from cfe_gateway.server import send_buffer
from cfe_gateway.server.serve import StartError
from cfe_gateway.venue import wire
from tests.boe.firm import Firm
from tests.harness import Exchange
from tests.server.live import Live, eventually, read_to_end
from tests.server.test_hard_use import push


@pytest.fixture
def config(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path / "x.toml"), "--tls"]).exit_code == 0
    return tmp_path / "x.toml"


@pytest.fixture
def secure(config):
    with Live(config=config) as live:
        live.trust = ssl.create_default_context(cafile=live.ready["certificate"])
        live.trust.verify_flags |= ssl.VERIFY_X509_STRICT
        yield live


def test_both_protocols_and_the_control_api_work_over_tls(secure):
    assert secure.ready["control"]["url"].startswith("https://")
    assert secure.get("/api/clock", secure.trust)
    with secure.boe(ssl_context=secure.trust) as alpha, secure.fix(ssl_context=secure.trust) as bravo:
        for _ in range(300):
            alpha.new_order(secure.symbol, "buy", 1, secure.price())
        for _ in range(300):
            alpha.expect("OrderAcknowledgement")
        bravo.new_order(secure.symbol, "sell", 300, secure.price())
        bravo.wait_for("8", {150: "2", 14: 300})
        secure.stop()
        assert len(alpha.receive_until("LogoutResponse")) == 301


def test_plain_bytes_on_a_tls_port_are_explained(secure):
    with secure.socket("alpha-fix") as sock:
        sock.sendall(b"8=FIX.4.2\x019=5\x0135=A\x01")
        assert b"FIX" not in read_to_end(sock)
    eventually(lambda: secure.told("alpha-fix", "This port expects TLS"))
    with secure.control_socket() as sock:
        sock.sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert b"HTTP" not in read_to_end(sock)
    assert secure.get("/api/clock", secure.trust)


def test_a_missing_or_wrong_key_names_its_cause(config):
    key = config.with_name("x-key.pem")
    key.write_text("not a key")
    with pytest.raises(StartError, match="must be a matching pair"):
        Live(config=config).__enter__()
    key.unlink()
    with pytest.raises(StartError, match=r"tls\.key: cannot read"):
        Live(config=config).__enter__()


def test_an_allow_list_is_checked_against_the_peer(live):
    live.set_port("alpha-boe", allowed_addresses=["127.0.0.2"])
    with pytest.raises((Disconnected, ConnectionError)):
        live.boe()
    assert live.told("alpha-boe", "127.0.0.1 is not in allowed_addresses")
    live.set_port("alpha-boe", allowed_addresses=["127.0.0.0/8"])
    live.boe().close()


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("STALL_SECONDS", 0.2, "nothing could be sent"), ("MOST_UNSENT_MEGABYTES", 1, "over 1 MB wait")],
)
def test_a_client_that_never_reads_is_cut_off_over_tls_too(secure, monkeypatch, limit, value, words):
    monkeypatch.setattr(send_buffer, limit, value)
    with secure.trust.wrap_socket(secure.socket("alpha-boe"), server_hostname="127.0.0.1") as sock:
        sock.sendall(Firm(Exchange(), log_in=False).login_request())
        sock.recv(4096)
        for _ in range(20):
            push(secure, bytes(2**20))
        eventually(lambda: secure.told("alpha-boe", words))


def test_every_service_bounds_the_connections_that_never_log_in(secure, monkeypatch):
    """A TLS port's are stalled in the handshake."""
    monkeypatch.setattr(wire, "LOGIN_SECONDS", 2)
    services = {name: secure.ready["ports"][name] for name in ("alpha-boe", "alpha-fix")} | secure.ready[
        "feeds"
    ]
    with ExitStack() as stack:
        for entry in services.values():
            for _ in range(17):
                stack.enter_context(socket.create_connection((entry["host"], entry["port"]))).sendall(b"\x16")
        for name in services:
            eventually(lambda name=name: secure.told(name, "No login within"))
            assert secure.told(name, "Over 16 connections await a login")
