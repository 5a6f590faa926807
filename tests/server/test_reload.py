"""A running exchange, its file and its sockets."""

import json
import socket

import pytest

from cfe_gateway.client.boe_connection import LoginRefused
from cfe_gateway.client.control import Control, ControlError
from cfe_gateway.server.certificates import self_signed
from cfe_gateway.server.serve import ServeOptions
from cfe_gateway.testing import Exchange, start_exchange, threaded
from tests.server.live import Live

BASE = """
feeds = { pitch_gap_port = 0, top_gap_port = 0, pitch_spin_port = 0, top_spin_port = 0 }
clearing_members.clearco = {}
firms.alpha.efids.ALFA.clearing_member = "clearco"
[control]
port = 0
"""
USER = '[[control.users]]\nname = "team"\nrole = "firm"\nfirm = "alpha"\ntoken = "{}"\n'


def port(name, number=0, password="Hush1"):
    ids = f'session_id = "ALFA"\nsession_sub_id = "{name}"\npassword = "{password}"'
    return f'[ports.{name}]\nfirm = "alpha"\nprotocol = "boe"\nunit = 1\nport = {number}\n{ids}\n'


def free_ports(count):
    socks = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    numbers = [each.getsockname()[1] for each in socks]
    for each in socks:
        each.close()
    return numbers


class Served:
    def __init__(self, folder):
        self.file, self.ready_file = folder / "exchange.toml", folder / "ready.json"
        self.file.write_text(BASE + USER.format("first-token") + port("one"))

    def reload(self, text, **options):
        self.file.write_text(BASE + text)
        return self.exchange.reload(**options)

    def ready(self):
        return json.loads(self.ready_file.read_text())


@pytest.fixture
def served(tmp_path):
    served = Served(tmp_path)
    thread = threaded._ExchangeThread(
        ServeOptions(served.file, liquidity=False, ready_file=served.ready_file)
    )
    thread.start()
    try:
        with Exchange(thread.ready.result()) as served.exchange:
            yield served
    finally:
        thread.stop()


def test_an_added_port_keeps_its_number_at_a_restart_unless_another_program_has_taken_it(tmp_path, caplog):
    numbers = dict(zip(("kept", "taken"), free_ports(2), strict=True))
    with Live(data_dir=tmp_path) as live, Exchange(live.ready) as exchange:
        for name, number in numbers.items():
            ids = {"sender_comp_id": name, "sender_sub_id": "1"}
            exchange.api.post("/ports", name=name, firm="alpha", protocol="fix", port=number, **ids)
    with socket.create_server(("127.0.0.1", numbers["taken"])), Live(data_dir=tmp_path) as live:
        assert [name for name in numbers if live.ready["ports"][name]["port"] == numbers[name]] == ["kept"]
        assert f"taken cannot have port {numbers['taken']}" in caplog.text
        with Exchange(live.ready) as exchange:
            exchange.configure("taken", max_order_size=5)
            exchange.fix("taken").logout()


def test_ports_move_swap_and_go_and_the_ready_file_follows(served):
    exchange, (first, second) = served.exchange, free_ports(2)
    client = exchange.boe("one")
    served.reload(port("one", first) + port("two", second))
    served.reload(port("one", second) + port("new", first, "Hush2"))
    assert {name: each["port"] for name, each in served.ready()["ports"].items()} == {
        "one": second,
        "new": first,
    }
    assert exchange.api.get("/status")["connected"] == ["one"]
    exchange.reset_port("one")
    client.expect("LogoutResponse")

    exchange.set_password("new", "Hush3")
    assert served.ready()["ports"]["new"]["password"] == "Hush3"
    with pytest.raises(LoginRefused):
        exchange.boe("new", password="Hush2")
    exchange.boe("new")
    exchange.remove_port("new")
    assert list(served.ready()["ports"]) == ["one"]
    socket.create_server(("127.0.0.1", first)).close()
    assert {each["protocol"] for each in exchange.api.get("/messages")["messages"]} == {"boe"}


def test_a_file_that_is_bad_or_cannot_be_bound_changes_nothing(served):
    before, (free,) = served.ready(), free_ports(1)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for text, words in [
            (port("one", free, "Hush2") + port("two", taken.getsockname()[1]), "two cannot listen"),
            (port("one", free, "Hush2") + "[ports", "not valid TOML"),
            (USER.format("${NO_SUCH_NAME}") + port("one"), "NO_SUCH_NAME is not set"),
            ('host = "127.0.0.2"\n' + port("one"), "need a restart: control.host"),
        ]:
            with pytest.raises(ControlError, match=words):
                served.reload('token = "another-token"\n' + text)
    assert served.ready() == before
    socket.create_server(("127.0.0.1", free)).close()
    served.exchange.boe("one")
    assert Control(served.exchange.api.url, "first-token").get("/ports/one")["connected"]


def test_users_and_tokens_follow(served):
    url, old = served.exchange.api.url, served.exchange.api.token
    text = 'token = "new-operator"\n' + USER.format("second-token") + port("one")
    assert served.reload(text, token="new-operator") == ["control.token", "control.users"]
    assert served.ready()["control"]["token"] == "new-operator"
    for token in (old, "first-token"):
        with pytest.raises(ControlError, match="401"):
            Control(url, token).get("/ports")
    team = Control(url, "second-token")
    assert team.post("/firms/alpha/reset") == {"cancelled": 0}
    for method, path in (("POST", "/reload"), ("DELETE", "/ports/one")):
        with pytest.raises(ControlError, match="403"):
            team.request(method, path)


def test_a_firm_is_added_and_trades_with_no_file():
    with start_exchange() as exchange:
        with pytest.raises(ControlError, match="no file to reload"):
            exchange.reload()
        exchange.add_firm("charlie", efids={"CHAR": {"clearing_member": "clearco"}})
        ids = {"sender_comp_id": "CHAR", "sender_sub_id": "1", "default_efid": "CHAR"}
        exchange.add_port("charlie-fix", firm="charlie", protocol="fix", **ids)
        exchange.risk.set_limits("CHAR", set_by="clearing", max_order_size=5, net_long=5, net_short=5)
        future, client = exchange.futures()[0], exchange.fix("charlie-fix")
        client.new_order(future["symbol"], "buy", 1, future["prior_settlement"])
        client.expect("8", {150: "0"})
        assert exchange.reset_firm("charlie") == 1


def test_a_renewed_certificate_a_feed_login_and_a_symbol_file_apply(served, tmp_path):
    exchange, tls = served.exchange, '[tls]\ncertificate = "tls.crt"\nkey = "tls.key"\n'
    for _ in range(2):
        certificate, key = self_signed(["127.0.0.1"])
        (tmp_path / "tls.crt").write_text(certificate), (tmp_path / "tls.key").write_text(key)
        served.reload(tls + port("one") + "tls = true\n")
        with Exchange(served.ready()) as secure:
            secure.boe("one").logout()

    future = exchange.futures()[0]
    (tmp_path / "ids.csv").write_text(
        f"Symbol,Futures Root,Expiration Date\nOURS01,VX,{future['expiration']}"
    )
    login = '{ session_sub_id = "0007", username = "CHAR", password = "Hush7" }'
    served.file.write_text(
        'symbols = "ids.csv"\n' + BASE.replace("{ pitch", f"{{ logins = [{login}], pitch") + port("one")
    )
    exchange.reload()
    assert exchange.futures()[0]["symbol"] == "OURS01"
    with Exchange(served.ready()) as plain:
        plain.boe("one")
        plain.pitch().catch_up()
    (tmp_path / "ids.csv").write_text("no,table")
    with pytest.raises(ControlError, match=r"ids\.csv"):
        exchange.reload()
