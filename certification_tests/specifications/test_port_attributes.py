"""BOEv3 Port Attributes, and those of FIX ports. Each test shows the default and then a change."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_a_holiday, on_monday
from certification_tests.support.fix import values
from certification_tests.support.names import ALFA, ALFB, PORT
from certification_tests.support.trader import ACCEPTED, GTC
from cfe_gateway.client import UnexpectedMessage
from cfe_gateway.client.control import ControlError

DEFAULTS = {
    "enabled": True,
    "allowed_addresses": None,
    "allowed_efids": None,
    "default_efid": None,
    "default_prevent_match": "",
    "default_handling_inst": "Y",
    "quote_country": "US",
    "require_country": True,
    "max_order_size": 25_000,
    "message_rate_limit": 3_000,
    "symbol_rate_limit": None,
    "test_product_rate_limit": 1,
    "cancel_on_disconnect": "all",
    "cancel_on_me_disconnect": "all",
    "cancel_on_reject": False,
    "cancel_on_cancel_reject": False,
    "reject_on_drop_disconnect": False,
    "drop_timeout_seconds": 30,
    "cancel_on_drop_disconnect": "none",
    "drop_ports": None,
    "carried_order_restatements": True,
    "holiday_day_orders": "none",
    "replay_pause_ms": 50,
    "report_mtp_fields": False,
    "second_liquidity_character": False,
    "send_trade_breaks": False,
    "microsecond_timestamps": False,
    "honor_reset_seq_num_flag": False,
    "reject_orders_in_logon_pause": False,
    "sending_time_tolerance_ms": None,
    "watch_ports": None,
    "watch_efids": None,
    "send_account": False,
    "send_original_ids": False,
    "unique_wash_exec_ids": False,
    "concatenate_ids": False,
}


def test_every_attribute_has_its_default(cfe):
    if cfe.prepared:
        pytest.skip("this exchange has attributes of its own")
    alfa = {"default_efid": ALFA}
    differences = {
        PORT["alpha-boe"]: alfa,
        PORT["alpha-fix"]: alfa,
        PORT["alpha-quote"]: alfa | {"message_rate_limit": 10_000},
        PORT["alpha-drop"]: {},
        PORT["alpha-odrop"]: {"send_account": True},
    }
    for name, different in differences.items():
        assert cfe.api.get(f"/ports/{name}")["attributes"] == DEFAULTS | different


def test_every_attribute_has_a_test_here():
    assert [name for name in DEFAULTS if f"test_{name}" not in globals()] == []


def test_enabled(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00")
    cfe.configure(alpha.name, enabled=False)
    assert (alpha.read_to_end(), cfe.depth(vx)) == (["logout"], [])
    with pytest.raises((ConnectionError, UnexpectedMessage)):
        cfe.log_in(alpha.name)
    cfe.configure(alpha.name, enabled=True)
    assert cfe.log_in(alpha.name).buy(vx, 1, "17.00") == ACCEPTED


def test_allowed_addresses(cfe, protocol, vx):
    name = PORT[f"alpha-{protocol}"]
    cfe.configure(name, allowed_addresses=["192.0.2.0/24"])
    with pytest.raises(ConnectionError):
        cfe.log_in(name)
    cfe.configure(name, allowed_addresses=["0.0.0.0/0", "::/0"])
    assert cfe.log_in(name).buy(vx, 1, "17.00") == ACCEPTED


def test_allowed_efids(cfe, alpha, vx):
    assert alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ACCEPTED
    cfe.configure(alpha.name, allowed_efids=[ALFA])
    assert alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ["rejected A"]


def test_default_efid(cfe, alpha, vx):
    cfe.configure(alpha.name, default_efid=None)
    assert alpha.buy(vx, 1, "17.00") == ["rejected A"]
    cfe.configure(alpha.name, default_efid=ALFB)
    assert [(reply, reply.efid) for reply in alpha.buy(vx, 1, "17.00")] == [("accepted", ALFB)]


def test_default_prevent_match(cfe, alpha, vx):
    wash = ["accepted", "filled 1 @ 17.00", "filled 1 @ 17.00"]
    alpha.buy(vx, 1, "17.00")
    assert alpha.sell(vx, 1, "17.00") == wash
    cfe.configure(alpha.name, default_prevent_match="NF")
    alpha.buy(vx, 1, "17.00")
    assert alpha.sell(vx, 1, "17.00") == ["accepted", "cancelled V"]
    assert alpha.sell(vx, 1, "17.00", PreventMatch="NN") == wash


def test_default_handling_inst(cfe, alpha, vx):
    assert alpha.buy(vx, 1, "17.00")[0].handling == "Y"
    cfe.configure(alpha.name, default_handling_inst="W")
    assert alpha.buy(vx, 1, "17.00")[0].handling == "W"
    assert alpha.buy(vx, 1, "17.00", CustOrderHandlingInst="G")[0].handling == "G"


def test_quote_country(cfe, quoter, vx):
    odrop = cfe.log_in(PORT["alpha-odrop"])
    quoter.quote(bid(vx, 1, "17.00"))
    cfe.configure(quoter.name, quote_country="GB")
    quoter.quote(bid(vx, 1, "17.00"), ClearingFirm=ALFB)
    assert [copy.raw[142] for copy in odrop.read()] == ["US", "GB"]
    cfe.configure(quoter.name, quote_country="KP")
    assert quoter.quote(bid(vx, 1, "17.00")) == ["quotes rejected a"]


def test_require_country(cfe, alpha, vx):
    assert alpha.buy(vx, 1, "17.00", CountryCode=None) == ["rejected A"]
    cfe.configure(alpha.name, require_country=False)
    assert alpha.buy(vx, 1, "17.00", CountryCode=None) == ACCEPTED


def test_max_order_size(cfe, alpha, vx):
    assert alpha.buy(vx, 25_001, "17.00") + alpha.buy(vx, 25_000, "17.00") == ["rejected m", "accepted"]
    cfe.configure(alpha.name, max_order_size=25_001)
    assert alpha.buy(vx, 25_001, "17.00") == ACCEPTED


@pytest.mark.counts_messages
def test_message_rate_limit(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=1)
    assert alpha.buy(vx, 1, "17.00") + alpha.buy(vx, 1, "17.00") == ["accepted", "rejected K"]
    cfe.configure(alpha.name, message_rate_limit=None)
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


@pytest.mark.counts_messages
def test_symbol_rate_limit(cfe, alpha, vx):
    later = cfe.future("VX", 1)
    cfe.configure(alpha.name, symbol_rate_limit=1)
    assert [alpha.buy(each, 1, "17.00")[0] for each in (vx, vx, later)] == [
        "accepted",
        "rejected K",
        "accepted",
    ]


@pytest.mark.counts_messages
def test_test_product_rate_limit(cfe, alpha):
    contract = cfe.future("ZVX")
    cfe.configure(alpha.name, test_product_rate_limit=2)
    assert [alpha.buy(contract, 1, "17.00")[0] for _ in range(3)] == ["accepted", "accepted", "rejected K"]


def test_cancel_on_disconnect(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
    alpha.disconnect()
    assert alpha.resume() == ["cancelled A"]
    cfe.configure(alpha.name, cancel_on_disconnect="none")
    alpha.buy(vx, 2, "17.00")
    alpha.disconnect()
    assert cfe.depth(vx) == ["bid 2 @ 17.00"]


def test_cancel_on_me_disconnect(cfe, alpha, vx):
    for expected in (["cancelled A"], []):
        alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
        cfe.faults.fail_over(1)
        assert alpha.read() == expected
        cfe.configure(alpha.name, cancel_on_me_disconnect="day")


def test_cancel_on_reject(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    assert alpha.modify(order, 1, "17.01") == ["modify rejected A"]
    cfe.configure(alpha.name, cancel_on_reject=True)
    assert alpha.modify(order, 1, "17.01") == ["modify rejected A", "cancelled A"]


def test_cancel_on_reject_covers_cancels_over_fix_alone(cfe, boe, fix, vx):
    for port, cancelled in ((boe, []), (fix, ["cancelled A"])):
        cfe.configure(port.name, cancel_on_reject=True)
        assert port.cancel(port.buy(vx, 1, "17.00"), OEOID="X") == ["cancel rejected A", *cancelled]


def test_cancel_on_cancel_reject(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    assert alpha.cancel(order, OEOID="X") == ["cancel rejected A"]
    cfe.configure(alpha.name, cancel_on_cancel_reject=True)
    assert alpha.cancel(order, OEOID="X") == ["cancel rejected A", "cancelled A"]


def test_reject_on_drop_disconnect(cfe, alpha, vx):
    cfe.configure(alpha.name, drop_timeout_seconds=0, cancel_on_drop_disconnect="all")
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED
    cfe.configure(alpha.name, reject_on_drop_disconnect=True)
    assert alpha.buy(vx, 1, "17.00") == ["cancelled A", "rejected m"]


def test_drop_timeout_seconds(cfe, alpha, vx):
    cfe.configure(alpha.name, reject_on_drop_disconnect=True)
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED
    cfe.configure(alpha.name, drop_timeout_seconds=0)
    assert alpha.buy(vx, 1, "17.00") == ["rejected m"]


def test_cancel_on_drop_disconnect(cfe, alpha, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    cfe.configure(alpha.name, reject_on_drop_disconnect=True, drop_timeout_seconds=0)
    alpha.buy(vx, 1, "17.00")
    for expected in ([], ["cancelled A"]):
        drop.disconnect()
        assert alpha.read() == expected
        drop.resume()
        cfe.configure(alpha.name, cancel_on_drop_disconnect="day")


def test_drop_ports(cfe, alpha, vx):
    cfe.log_in(PORT["alpha-drop"])
    cfe.configure(PORT["alpha-drop"], watch_ports=[PORT["alpha-quote"]])
    cfe.configure(alpha.name, reject_on_drop_disconnect=True, drop_timeout_seconds=0)
    assert alpha.buy(vx, 1, "17.00") == ["rejected m"]
    cfe.configure(alpha.name, drop_ports=[PORT["alpha-drop"]])
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


@on_monday
def test_carried_order_restatements(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
    for day, expected in (("02", ["carried"]), ("03", [])):
        cfe.clock.move_to(f"2026-03-{day}T16:40")
        alpha.read_to_end()
        assert (alpha.resume(restarted=True), cfe.depth(vx)) == (expected, ["bid 1 @ 17.00"])
        cfe.configure(alpha.name, carried_order_restatements=False)
    with pytest.raises(ControlError, match="carried_order_restatements"):
        cfe.configure(PORT["alpha-quote"], carried_order_restatements=False)


@on_a_holiday
def test_holiday_day_orders(cfe, alpha, bravo, vx):
    cfe.configure(alpha.name, holiday_day_orders="cancel")
    assert alpha.buy(vx, 1, "17.00") == bravo.buy(vx, 1, "17.00") == ACCEPTED
    cfe.clock.move_to("2026-02-16T10:31")
    assert (alpha.read(), bravo.read()) == (["cancelled X"], [])


def test_replay_pause_ms(boe, vx):
    boe.replaying(vx)
    assert boe.buy(vx, 1, "17.00") == ["rejected y"]


def test_report_mtp_fields(cfe, fix, vx):
    def cancel_both():
        resting = fix.buy(vx, 2, "17.00", PreventMatch="BF")
        incoming = fix.sell(vx, 3, "17.00", PreventMatch="BF")
        (report,) = [each for each in incoming[1:] if each.id == incoming.id]
        return values(report, 198, 32, 31), resting.order_id

    assert cancel_both()[0] == [None, "0", "0"]
    cfe.configure(fix.name, report_mtp_fields=True)
    fields, other = cancel_both()
    assert fields == [other, "2", "17.00"]


def test_second_liquidity_character(cfe, fix, vx):
    """The attribute only permits `U`, which needs market turner status."""
    assert fix.buy(vx, 1, "17.00")[0].liquidity == "A"
    cfe.configure(fix.name, second_liquidity_character=True)
    assert fix.buy(vx, 1, "16.00")[0].liquidity == "A"


def test_send_trade_breaks(cfe, boe, fix, vx):
    for expected in ([], ["busted"]):
        boe.buy(vx, 1, "17.00")
        cfe.bust(fix.sell(vx, 1, "17.00")[1])
        assert (fix.read(), boe.read()[1:]) == (expected, ["busted"])
        cfe.configure(fix.name, send_trade_breaks=True)


def test_microsecond_timestamps(cfe, fix, vx):
    for digits in (3, 6):
        for text in values(fix.buy(vx, 1, "17.00")[0], 52, 60):
            assert re.fullmatch(rf"\d{{8}}-\d\d:\d\d:\d\d\.\d{{{digits}}}", text)
        cfe.configure(fix.name, microsecond_timestamps=True)


def test_honor_reset_seq_num_flag(cfe, fix):
    fix.read()
    fix.disconnect()
    with pytest.raises(ConnectionError, match="too low"):
        cfe.trader(fix.name).client.logon({141: "Y"})
    cfe.configure(fix.name, honor_reset_seq_num_flag=True)
    assert cfe.trader(fix.name).client.logon({141: "Y"}).seq_num == 1


@pytest.mark.counts_messages
def test_reject_orders_in_logon_pause(cfe, fix, vx):
    assert fix.buy(vx, 1, "17.00") == ACCEPTED
    cfe.configure(PORT["bravo-fix"], reject_orders_in_logon_pause=True)
    assert cfe.log_in(PORT["bravo-fix"]).buy(vx, 1, "17.00") == ["rejected y"]


def test_sending_time_tolerance_ms(cfe, fix, vx):
    stale = datetime.now(UTC) - timedelta(minutes=1)
    assert fix.buy(vx, 1, "17.00", SendingTime=stale) == ACCEPTED
    cfe.configure(fix.name, sending_time_tolerance_ms=30_000)
    assert fix.buy(vx, 1, "17.00", SendingTime=stale) + fix.buy(vx, 1, "17.00") == ["rejected A", "accepted"]


def test_watch_ports(cfe, boe, fix, vx):
    odrop = cfe.log_in(PORT["alpha-odrop"])
    for watched in (2, 1):
        ids = [fix.buy(vx, 1, "17.00").id, boe.buy(vx, 1, "17.00").id]
        assert [copy.id for copy in odrop.read()] == ids[:watched]
        cfe.configure(odrop.name, watch_ports=[fix.name])


def test_watch_efids(cfe, alpha, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    for watched in ([ALFA, ALFB], [ALFB]):
        alpha.buy(vx, 1, "17.00")
        alpha.sell(vx, 1, "17.00", ClearingFirm=ALFB)
        assert sorted(copy.efid for copy in drop.read()) == watched
        cfe.configure(drop.name, watch_efids=[ALFB])


def test_send_account(cfe, alpha, vx):
    drop, odrop = cfe.log_in(PORT["alpha-drop"]), cfe.log_in(PORT["alpha-odrop"])
    for expected in (None, "MINE"):
        cfe.fill(alpha.buy(vx, 1, "17.00", Account="MINE"))
        assert (drop.read()[0].raw.get(1), odrop.read()[1].raw[1]) == (expected, "MINE")
        cfe.configure(drop.name, send_account=True)


def test_send_original_ids(cfe, alpha, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    keys = (
        ("session_id", "session_sub_id") if alpha.protocol == "boe" else ("sender_comp_id", "sender_sub_id")
    )
    for expected in ([None, None], [cfe.ports[alpha.name][key] for key in keys]):
        cfe.fill(alpha.buy(vx, 1, "17.00"))
        assert values(drop.read()[0], 9688, 9689) == expected
        cfe.configure(drop.name, send_original_ids=True)


def test_unique_wash_exec_ids(cfe, alpha, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    for distinct in (1, 2):
        alpha.buy(vx, 1, "17.00")
        alpha.sell(vx, 1, "17.00")
        buy, sell = drop.read()
        assert len({buy.exec_id, sell.exec_id}) == distinct
        cfe.configure(drop.name, unique_wash_exec_ids=True)


def test_concatenate_ids(cfe, boe, vx):
    login = cfe.login_of(PORT["alpha-drop"])
    sender, target = (login[f"{end}_comp_id"] + login[f"{end}_sub_id"] for end in ("sender", "target"))
    joined = {
        "sender_comp_id": sender,
        "sender_sub_id": None,
        "target_comp_id": target,
        "target_sub_id": None,
    }
    with pytest.raises(ConnectionError):
        cfe.log_in(PORT["alpha-drop"], **joined)
    cfe.configure(PORT["alpha-drop"], concatenate_ids=True)
    drop = cfe.log_in(PORT["alpha-drop"], **joined)
    cfe.fill(boe.buy(vx, 1, "17.00"))
    assert values(drop.read()[0], 49, 50, 56, 57) == [target, None, sender, None]
