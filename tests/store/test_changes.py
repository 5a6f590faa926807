"""Resets, passwords, and firms and ports that come and go: at once, after a restart, and in a replay."""

import pytest

from cfe_gateway.control.callers import Caller
from cfe_gateway.control.risk import efid_risk
from cfe_gateway.engine.prices import exec_id_text
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.store.export import export
from cfe_gateway.store.reload import Reload
from cfe_gateway.store.replay import replay
from tests.boe.firm import BUY, SELL, Firm, check, names
from tests.fix.peer import Peer, has
from tests.harness import config_with
from tests.store.stored import Stored, whole_state
from tests.store.test_restart import EXTRA, GTC, back

CHARLIE = {"efids": {"CHAR": {"clearing_member": "clearco"}}}
CHARLIES_PORT = EXTRA | {"firm": "charlie", "session_id": "CHAR", "password": "Hush1234"}
LIMITS = {"set_by": "clearing", "max_order_size": 9, "net_long": 9, "net_short": 9}


def reload(exchange, edit=None, toml=""):
    return exchange.operate(Reload.of(config_with(toml, edit)))


def with_port(name, **keys):
    return lambda tables: tables["ports"].setdefault(name, {}).update(keys)


def accepted(exchange, port, *passwords, site="primary"):
    """Those of the passwords that log in."""
    right = []
    for password in passwords:
        firm = Firm(exchange, port, site, log_in=False)
        if firm.log_in(Password=password)[0]["LoginResponseStatus"] == "A":
            right.append(password)
        firm.link.close()
    return right


def positions(exchange, efid):
    use = efid_risk(Caller(exchange.recorder.venue), efid, exchange.venue.clock)["use"]
    return {net["target"]: net["position"] for each in use if each["product"] == "VX" for net in each["net"]}


def bust_latest(exchange):
    ((trade, _),) = exchange.engine.market.trades.latest(1)
    exchange.do("BustTrade", exec_id=exec_id_text(trade.exec_id))


def survives(exchange):
    for wire in list(exchange.venue.wires.values()):
        exchange.venue.disconnect(wire, "Closed by the client", exchange.real)
    before = whole_state(exchange.venue), exchange.venue.ports.firms
    exchange.restart()
    assert (whole_state(exchange.venue), exchange.venue.ports.firms) == before
    assert replay(exchange.folder).difference is None


def test_a_reset_port_starts_at_1_and_keeps_the_orders_that_a_disconnect_spares(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="day")
    alpha, bravo, peer = Firm(exchange), Firm(exchange, "bravo-boe"), Peer(exchange)
    alpha.order("DAY"), alpha.order("GTC", TimeInForce=GTC), bravo.order("B", price="16.00"), peer.logon()
    exchange.do("ResetPort", name="alpha-boe")
    check(alpha.read()[0], "LogoutResponse", LogoutReason="A", LogoutReasonText="The port was reset")
    assert (alpha.link.closed, bravo.link.closed, peer.closed, bravo.read()) == (True, False, False, [])
    exchange.do("ResetPort", name="alpha-fix")
    assert has(peer.read()[0], "35=5|58=The port was reset") and peer.closed
    survives(exchange)

    alpha, messages = back(exchange)
    assert names(messages) == ["LoginResponse", "ReplayComplete"] and alpha.sequence == 0
    check(alpha.cancel("GTC")[0], "OrderCancelled", SequenceNumber=1)
    has(Peer(exchange).logon().reply[0], "35=A|34=1")


def test_a_firms_reset_leaves_the_rest_of_its_group_and_its_clearers_drop_whole(folder):
    toml = """
    [ports.clearco-drop]
    firm = "clearco"
    protocol = "fix"
    kind = "odrop"
    sender_comp_id = "CLEAR"
    sender_sub_id = "1"
    """
    with Stored(folder, config=config_with(toml)) as exchange:
        exchange.do("SetEfidGroup", name="both", efids=["ALFA", "BRVA"])
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        alpha, bravo, drop = Firm(exchange), Firm(exchange, "bravo-boe"), Peer(exchange, "clearco-drop")
        drop.logon()
        (
            bravo.order("B", SELL, 5),
            alpha.order("A", BUY, 3),
            alpha.order("G", BUY, 1, "16.00", TimeInForce=GTC),
        )
        alpha.send("MassCancelOrder", MassCancelInst="FML", ClearingFirm="ALFB")
        exchange.do("SetPortFault", name="alpha-fix", fault={"kind": "refuse_login"})
        bravo.read(), drop.read()

        assert exchange.do("ResetFirm", firm="alpha") == {"cancelled": 1}
        assert (positions(exchange, "ALFA"), positions(exchange, "BRVA")) == (
            {"ALFA": 0, "both": -3},
            {"BRVA": -3, "both": -3},
        )
        (copy,) = drop.read()
        assert has(copy, "150=4|11=G") and not drop.closed and bravo.read() == []
        assert exchange.book(exchange.future()) == ([], [("B", "17.00", 2)])
        assert not exchange.engine.risk.lockouts
        assert not exchange.venue.ports.by_name["alpha-fix"].faults.refuse_logins
        survives(exchange)

        rows = (folder / "positions.csv" if export(folder, folder) else folder).read_text().splitlines()[1:]
        assert [row.split(",")[0::9] for row in rows] == [['"bravo"', "-3"]]
        bust_latest(exchange)  # of a trade that the reset has already taken out of alpha's position
        assert positions(exchange, "ALFA") == {"ALFA": 0, "both": 0}


def test_rule_513a_j_iii_a_firm_does_not_reset_away_anothers_kill_switch(exchange):
    for party in ("firm", "clearing"):
        exchange.do("Kill", efid="ALFA", terms={"set_by": party})
    exchange.do("Kill", efid="BRVA")
    exchange.do("ResetFirm", firm="alpha", own_kills_only=True)
    assert exchange.engine.risk.kills == {("ALFA", "clearing"), ("BRVA", "firm")}
    exchange.do("ResetFirm", firm="alpha")
    assert exchange.engine.risk.kills == {("BRVA", "firm")}


@pytest.mark.parametrize("key_is_lost", [False, True])
def test_a_port_has_one_password_through_restarts_and_edits(exchange, tmp_path, monkeypatch, key_is_lost):
    def restart(password):
        if key_is_lost:
            monkeypatch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path / str(exchange.recorder.database.last)))
        exchange.restart(config_with(edit=with_port("alpha-boe", password=password, dr_port=0)))

    def only(password):
        shown = {exchange.settings("alpha-boe").password} - exchange.venue.ports.unknown_passwords
        for site in ("dr", "primary"):
            tried = dict.fromkeys([*shown, "Filed1", "Filed2", "Filed3", "Asked1", "Asked2"])
            assert accepted(exchange, "alpha-boe", *tried, site=site) == [password]

    restart("Filed1")
    session = Firm(exchange)
    exchange.do("ChangePassword", name="alpha-boe", password="Asked1")
    check(session.order("A")[0], "OrderAcknowledgement")
    session.link.close()
    only("Asked1")
    restart("Filed1")
    assert (exchange.settings("alpha-boe").password == "Asked1") != key_is_lost
    reload(exchange, with_port("alpha-boe", password="Filed1", dr_port=0, max_order_size=5))
    only("Asked1")
    reload(exchange, with_port("alpha-boe", password="Filed2", dr_port=0))
    only("Filed2")
    exchange.do("ChangePassword", name="alpha-boe@dr", password="Asked2")
    restart("Filed3")
    only("Filed3")
    restart("Filed2")
    only("Filed2")
    stored = b"".join(path.read_bytes() for path in exchange.folder.iterdir())
    assert b"Filed" not in stored and b"Asked" not in stored
    assert replay(exchange.folder).difference is None


def test_the_next_port_of_a_name_inherits_nothing(exchange):
    exchange.do(
        "AddPort", name="extra", settings=EXTRA | {"password": "First", "dr_port": 0, "default_efid": "ALFA"}
    )
    extra = Firm(exchange, "extra")
    extra.order("SECRET", BUY, 2, TimeInForce=GTC), Firm(exchange, "bravo-boe").order("B", SELL)
    number = exchange.venue.ports.by_name["extra"].number
    assert exchange.do("RemovePort", name="extra") == {"cancelled": 1}
    assert names(extra.read())[1:] == ["OrderCancelled", "LogoutResponse"]
    survives(exchange)

    exchange.do("AddFirm", name="charlie", settings=CHARLIE)
    exchange.do("AddPort", name="extra", settings=CHARLIES_PORT)
    exchange.do("SetRiskLimits", target="CHAR", product="*", limits=LIMITS)
    check(Firm(exchange, "extra").order("OWN", ClearingFirm="CHAR")[0], "OrderAcknowledgement")
    survives(exchange)
    bust_latest(exchange)
    replayed = back(exchange, "extra")[1][1:-1]
    assert [(each.name, each["ClOrdId"]) for each in replayed] == [
        ("OrderAcknowledgement", "OWN"),
        ("OrderCancelled", "OWN"),
    ]
    assert exchange.venue.ports.by_name["extra"].number > number  # FIX ExecIDs are made from it
    assert sum(export(exchange.folder, exchange.folder / "out").values())

    exchange.do("RemoveFirm", firm="charlie")
    assert "extra" not in exchange.venue.ports.by_name
    assert "CHAR" not in str(exchange.engine.risk.snapshot()["limits"])
    survives(exchange)


def test_a_files_port_that_was_removed_stays_away_until_its_table_is_edited(exchange):
    exchange.do("RemovePort", name="alpha-purge")
    reload(exchange)
    survives(exchange)
    assert "alpha-purge" not in exchange.venue.ports.by_name
    with pytest.raises(Refusal, match="already has this name"):
        exchange.do("AddPort", name="alpha-purge", settings=EXTRA | {"password": "Hush1234"})
    reload(exchange, with_port("alpha-purge", max_order_size=5))
    check(back(exchange, "alpha-purge")[1][0], "LoginResponse", LoginResponseStatus="A")
    survives(exchange)


def test_a_reload_applies_its_edits_and_keeps_what_the_api_set(exchange):
    def edit(tables):
        tables["firms"]["charlie"] = CHARLIE
        tables["ports"]["charlie"] = CHARLIES_PORT
        tables["ports"]["alpha-boe"]["max_order_size"] = 7
        tables["ports"]["alpha-fix"]["sender_sub_id"] = "0099"
        tables["risk"].append({"targets": ["CHAR"], **LIMITS})
        tables["firms"]["alpha"]["efids"]["ALFB"]["guarantee"] = "revoked"
        del tables["ports"]["alpha-quote"]

    exchange.configure("alpha-boe", cancel_on_reject=True)
    alpha, quoter, peer = Firm(exchange), Firm(exchange, "alpha-quote"), Peer(exchange)
    alpha.order("A"), alpha.order("B", ClearingFirm="ALFB"), quoter.order("Q"), peer.logon()
    assert sorted(reload(exchange, edit)) == [
        "firms.alpha.efids", "firms.charlie", "ports.alpha-boe.max_order_size",
        "ports.alpha-fix.sender_sub_id", "ports.alpha-quote", "ports.charlie", "risk",
    ]  # fmt: skip
    assert exchange.book(exchange.future()) == ([("A", "17.00", 1)], [])
    assert (alpha.link.closed, quoter.link.closed, peer.closed) == (False, True, True)
    settings = exchange.settings("alpha-boe")
    assert (settings.max_order_size, settings.cancel_on_reject) == (7, True)
    charlie = Firm(exchange, "charlie")
    check(charlie.order("C", BUY, 9, ClearingFirm="CHAR")[0], "OrderAcknowledgement")
    survives(exchange)

    reload(exchange)
    assert "charlie" not in exchange.venue.ports.firms | exchange.venue.ports.settings
    survives(exchange)


def test_an_efid_that_a_reload_removes_is_refused_at_once(exchange):
    def edit(tables):
        del tables["firms"]["alpha"]["efids"]["ALFB"]
        for table in tables["risk"]:
            table["targets"] = [each for each in table["targets"] if each != "ALFB"]

    alpha = Firm(exchange)
    alpha.order("A", ClearingFirm="ALFB")
    reload(exchange, edit)
    check(alpha.read()[0], "OrderCancelled", ClOrdId="A")
    check(alpha.order("B", ClearingFirm="ALFB")[0], "OrderRejected")
    survives(exchange)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda tables: tables.update(host="127.0.0.2"), "need a restart: host"),
        (lambda tables: tables.update(control={"port": 1}, speed=2), "restart: control.port, speed"),
        (lambda tables: tables.update(market="live"), "restart: market"),
        (lambda tables: tables.update(feeds={"multicast_ttl": 3}), "restart: feeds.multicast_ttl"),
        (lambda tables: tables.update(calendar={"closures": ["2026-03-04"]}), "restart: calendar.closures"),
        (lambda tables: tables["products"].update(UX={"enabled": False}), "restart: products.UX"),
        (with_port("alpha-purge", unit=2), "ports.alpha-purge.unit was 1"),
        (with_port("new", **EXTRA | {"password": "p", "unit": 9}), "ports.new.unit: no product"),
        (with_port("pitch-gap", **EXTRA | {"password": "p"}), "ports.pitch-gap: the name"),
        (lambda tables: tables["risk"][0].update(product="NO"), r"risk\[0\].product"),
        (lambda tables: tables["firms"].update(delta=CHARLIE), "CHAR: an EFID belongs to one firm"),
    ],
)
def test_a_reload_that_cannot_apply_names_the_key_and_changes_nothing(exchange, edit, words):
    def with_a_good_edit(tables):
        edit(tables)
        tables["ports"]["bravo-boe"]["max_order_size"] = 7

    exchange.do("AddFirm", name="charlie", settings=CHARLIE)
    before = exchange.venue.ports.snapshot(), exchange.venue.config
    with pytest.raises((Refusal, ValueError), match=words):
        reload(exchange, with_a_good_edit)
    assert (exchange.venue.ports.snapshot(), exchange.venue.config) == before
