"""Starting, adding ports and stopping."""

import json
import socket
import stat

import pytest
from fastapi import APIRouter

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.reading import parse_config
from cfe_gateway.server import listening
from cfe_gateway.server.serve import StartError
from tests.server.live import Live, eventually

NEW_BOE = {
    "firm": "alpha",
    "protocol": "boe",
    "unit": 1,
    "session_id": "ALFA",
    "session_sub_id": "0009",
    "password": "ownsecret",
    "default_efid": "ALFA",
}


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as sock:
        yield sock.getsockname()[1]


def forbid_binding(monkeypatch):
    monkeypatch.setattr(listening.Listening, "_bind", lambda *_: pytest.fail("an address was to be bound"))


def test_a_fix_client_trades_with_a_boe_client(live):
    with live.boe() as alpha, live.fix() as bravo:
        alpha.new_order(live.symbol, "buy", 2, live.price())
        alpha.expect("OrderAcknowledgement")
        bravo.new_order(live.symbol, "sell", 2, live.price())
        bravo.expect("8", {150: "0"})
        bravo.expect("8", {150: "2", 32: 2})
        alpha.expect("OrderExecution", LastShares=2, LastPx=live.price())


def test_the_ready_file_is_private_complete_and_removed_at_the_end(tmp_path):
    path = tmp_path / "run" / "ready.json"
    with Live(ready_file=path) as live:
        ready = json.loads(path.read_text())
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        assert list(path.parent.iterdir()) == [path]
        assert ready["control"]["token"] == live.runtime.token
        boe = {
            "protocol": "boe",
            "host": "127.0.0.1",
            "unit": 1,
            "session_id": "ALFA",
            "session_sub_id": "0001",
        }
        assert boe.items() <= ready["ports"]["alpha-boe"].items()
        fix = {"sender_comp_id": "ALFA", "sender_sub_id": "0101", "target_comp_id": "CFE", "kind": "order"}
        assert fix.items() <= ready["ports"]["alpha-fix"].items()
        assert {"pitch-gap", "top-spin-u1"} <= ready["feeds"].keys()
        for entry in (*ready["ports"].values(), *ready["feeds"].values()):
            for key in ("port", "secondary_port", "dr_port"):
                if entry.get(key):
                    socket.create_connection((entry["host"], entry[key])).close()
    assert not path.exists()


def test_stopping_logs_clients_out_and_frees_the_ports(live):
    with live.boe() as alpha, live.fix() as bravo, live.control_socket():
        live.stop()
        alpha.expect("LogoutResponse")
        bravo.expect("5", {58: "The exchange is shutting down"})
    with pytest.raises(ConnectionRefusedError):
        live.socket("alpha-boe")


def test_a_lost_connection_cancels_its_orders(live):
    with live.boe() as alpha:
        alpha.new_order(live.symbol, "buy", 1, live.price())
        alpha.expect("OrderAcknowledgement")
    eventually(lambda: live.told("alpha-boe", "Cancel on disconnect: 1 cancelled"))


def test_heartbeats_come_on_real_time_under_a_manual_clock():
    with Live(clock="manual") as live, live.boe() as alpha:
        assert alpha.receive(heartbeats=True).name == "ServerHeartbeat"


def test_extra_routers_are_served():
    router = APIRouter()

    @router.get("/api/extra")
    async def extra():
        return {"answer": 42}

    with Live(routers=[router]) as live:
        assert live.get("/api/extra") == {"answer": 42}


def test_an_added_port_listens_when_the_operation_returns(live):
    live.set_port("new", **NEW_BOE)
    with live.boe("new") as client:
        live.assert_takes_an_order(client)


def test_a_port_that_cannot_be_bound_changes_nothing(live, busy_port):
    with pytest.raises(
        ValueError, match=rf"new \(dr\) cannot listen on 127.0.0.1:{busy_port}: the port is in use"
    ):
        live.set_port("new", **NEW_BOE, dr_port=busy_port)
    assert "new" not in live.venue.ports.by_name
    live.set_port("new", **NEW_BOE)
    live.boe("new").close()


def test_a_refused_port_gives_its_address_back(live):
    with socket.create_server(("127.0.0.1", 0)) as sock:
        number = sock.getsockname()[1]
    with pytest.raises(ValueError, match="there is no firm"):
        live.set_port("new", **NEW_BOE | {"firm": "nobody", "port": number})
    live.set_port("new", **NEW_BOE, port=number)
    assert live.ready["ports"]["new"]["port"] == number


def test_a_busy_port_stops_the_start(busy_port):
    config = parse_config(builtin_text().replace("port = 8400", f"port = {busy_port}"))
    with pytest.raises(StartError, match=f"control API cannot listen on 127.0.0.1:{busy_port}.*--any-ports"):
        Live(config=config, any_ports=False).__enter__()


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('\nhost = "127.0.0.1"', '\nhost = "0.0.0.0"', "ports.alpha-boe.password"),
        ("[ports.bravo-quote]", '[ports.bravo-quote]\nhost = "::"', "ports.bravo-quote.password"),
        ("[ports.alpha-drop]", '[ports.alpha-drop]\nhost = "0.0.0.0"', "ports.alpha-drop.sender_comp_id"),
    ],
)
def test_built_in_credentials_are_refused_beyond_loopback_at_the_start(monkeypatch, old, new, key):
    forbid_binding(monkeypatch)
    with pytest.raises(StartError, match=f"{key}: will not listen beyond loopback"):
        Live(config=parse_config(builtin_text().replace(old, new))).__enter__()


def test_built_in_credentials_are_refused_beyond_loopback_on_an_added_port(live, monkeypatch):
    forbid_binding(monkeypatch)
    with pytest.raises(ValueError, match="will not listen beyond loopback"):
        live.set_port("new", **NEW_BOE | {"host": "0.0.0.0", "password": "bravopass"})
    assert "new" not in live.venue.ports.by_name
