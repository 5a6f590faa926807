"""Rule 513A(j), and Rule 1101's letters of guarantee. Mass cancels have more in specifications/."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALFA, ALFB, CLEARCO, PORT
from certification_tests.support.trader import ACCEPTED, GTC
from cfe_gateway.client.control import ControlError


@pytest.mark.parametrize("party", ["exchange", "clearing", "firm"])
def test_513a_j_i_each_party_has_a_kill_switch(cfe, alpha, vx, party):
    alpha.buy(vx, 1, "17.00")
    assert cfe.risk.kill(ALFA, block=False, set_by=party) == 1
    assert alpha.read() + alpha.buy(vx, 1, "17.00") == ["cancelled f", "accepted"]


def test_513a_j_ii_it_cancels_every_order_of_the_efid(cfe, alpha, vx):
    orders = {
        "gtc": alpha.buy(vx, 1, "17.00", TimeInForce=GTC),
        "stop": alpha.buy(vx, 1, "18.00", StopPx="18.00"),
        "option": alpha.buy(cfe.calls()[0], 1, "1.00"),
        "unit 2": cfe.on_unit_2(alpha).buy(cfe.future("IBHY"), 1, "150.00"),
        "other efid": alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB),
    }
    assert cfe.risk.kill(ALFA) == 4
    assert cfe.survivors(**orders) == {"other efid"}


@pytest.mark.counts_messages
def test_513a_j_iii_a_block_lasts_until_the_party_that_set_it_resets_it(cfe, alpha, vx):
    cfe.risk.kill(ALFA, set_by="clearing")
    alpha.reset("SF", vx)
    with pytest.raises(ControlError, match="513A"):
        cfe.risk.reset_kill(ALFA, set_by="firm")
    assert alpha.buy(vx, 1, "17.00") == ["rejected f"]
    cfe.risk.reset_kill(ALFA, set_by="clearing")
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


@on_monday
def test_513a_j_iii_or_until_the_end_of_the_business_day(cfe, protocol, vx):
    cfe.risk.kill(ALFA)
    cfe.clock.move_to("2026-03-02T16:50")
    assert cfe.log_in(PORT[f"alpha-{protocol}"]).buy(vx, 1, "17.00") == ACCEPTED


@pytest.mark.parametrize("kind", ["block", "ecrp"])
def test_513a_j_iv_a_block_stops_block_trades_and_ecrps(cfe, vx, kind):
    cfe.risk.kill(ALFA)
    with pytest.raises(ControlError, match=r"513A\(j\)"):
        cfe.block_trade(vx, 200, "17.00", kind=kind)


@pytest.mark.counts_messages
def test_513a_j_v_a_a_mass_cancel_reaches_one_port_and_may_lock_out(cfe, alpha, vx):
    orders = {"here": alpha.buy(vx, 1, "17.00"), "there": cfe.log_in(PORT["alpha-boe-2"]).buy(vx, 1, "17.00")}
    assert alpha.mass_cancel("FML", ClearingFirm=ALFA) == ["cancelled U"]
    assert (cfe.survivors(**orders), alpha.buy(vx, 1, "17.00")) == ({"there"}, ["rejected f"])
    alpha.reset("F", vx)
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


@pytest.mark.counts_messages
def test_513a_j_v_b_a_purge_reaches_many_ports_and_may_lock_out(purger, boe, fix, vx):
    assert boe.buy(vx, 1, "17.00") == fix.buy(vx, 1, "17.00") == ACCEPTED
    assert purger.purge("FBL", ClearingFirm=ALFA) == ["summary 2"]
    assert boe.buy(vx, 1, "17.00") == fix.buy(vx, 1, "17.00") == ["cancelled U", "rejected f"]
    boe.reset("F")
    assert boe.buy(vx, 1, "17.00") == fix.buy(vx, 1, "17.00") == ACCEPTED


def test_513a_j_v_c_the_portal_cancels_a_subset(cfe, alpha, vx):
    orders = {"vx": alpha.buy(vx, 1, "17.00"), "vxm": alpha.buy(cfe.future("VXM"), 1, "17.00")}
    assert cfe.api.post("/orders/cancel", efid=ALFA, product="VXM") == {"cancelled": 1}
    assert (alpha.read(), cfe.survivors(**orders)) == (["cancelled A"], {"vx"})


def test_1101_b_c_no_trading_without_an_effective_letter_of_guarantee(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00")
    cfe.risk.set_guarantee(ALFA, "revoked")
    assert alpha.buy(vx, 1, "17.00") == ["cancelled A", "rejected A"]
    with pytest.raises(ControlError, match="1101"):
        cfe.block_trade(vx, 200, "17.00")
    assert alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ACCEPTED
    cfe.risk.set_guarantee(ALFA, "effective")
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


def test_1101_c_h_a_revocation_undoes_no_trade(cfe, alpha, vx):
    cfe.fill(alpha.buy(vx, 1, "17.00"))
    cfe.risk.set_guarantee(ALFA, "revoked")
    (fill,) = alpha.read()
    assert cfe.api.get(f"/trades/{fill.exec_id}")["busted"] is False


def test_1101_d_closing_only(cfe, alpha, quoter, vx):
    cfe.risk.set_guarantee(ALFA, "closing_only")
    assert alpha.buy(vx, 1, "17.00") == alpha.buy(vx, 1, "17.00", OpenClose="O") == ["rejected c"]
    assert alpha.buy(vx, 1, "17.00", OpenClose="C") == ACCEPTED
    assert quoter.quote(bid(vx, 1, "17.00")) == ["quotes rejected d"]
    assert quoter.quote(bid(vx, 1, "17.00", OpenClose="C")) == ["quotes A"]


def test_1101_e_the_exchange_kills_every_efid_of_a_clearing_member(cfe, alpha, bravo, vx):
    assert alpha.buy(vx, 1, "17.00") == bravo.buy(vx, 1, "17.00") == ACCEPTED
    cfe.api.post(f"/clearing-members/{CLEARCO}/kill")
    assert alpha.buy(vx, 1, "17.00") == bravo.buy(vx, 1, "17.00") == ["cancelled f", "rejected f"]
    cfe.api.post(f"/clearing-members/{CLEARCO}/kill/reset")
    assert bravo.buy(vx, 1, "17.00") == ACCEPTED
