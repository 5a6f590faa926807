"""Rule 513A(a) to (c), (i) and (m): limits on order size and on net positions, and who sets them."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALFA, ALFB, PORT
from certification_tests.support.trader import ACCEPTED, GTC
from cfe_gateway.client.control import ControlError


@pytest.fixture
def flat(cfe):
    """Net limits count the day's trades, which a running exchange may already have."""
    uses = [use for efid in (ALFA, ALFB) for use in cfe.risk.status(efid)["use"]]
    if any(net["position"] for use in uses for net in use["net"]):
        pytest.skip("not on this running exchange: alpha has a position today")


def test_513a_a_i_a_firm_sets_limits_and_sees_their_use(cfe, alpha, vx, flat):
    cfe.risk.set_limits(ALFA, "VX", net_long=10, net_short=20)
    cfe.fill(alpha.buy(vx, 5, "17.00"), 2)
    (use,) = [use for use in cfe.risk.status(ALFA)["use"] if use["product"] == "VX"]
    counted = {"position": 2, "long": 5, "short": -2, "long_limit": 10, "short_limit": 20}
    assert {"target": ALFA, "pool": "VX", **counted} in use["net"]


def test_513a_a_ii_a_setting_covers_every_expiration_of_its_product_but_not_tas(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", max_order_size=5)
    assert alpha.buy(vx, 6, "17.00") == alpha.buy(cfe.future("VX", 3), 6, "17.00") == ["rejected m"]
    assert alpha.buy(cfe.future("VXT"), 6, "0.01") == ACCEPTED
    assert alpha.buy(vx, 6, "17.00", ClearingFirm=ALFB) == ACCEPTED


def test_513a_a_iii_a_clearing_member_limits_a_group_of_efids(cfe, alpha, bravo, vx, flat):
    assert alpha.buy(vx, 6, "17.00") == ACCEPTED
    cfe.risk.set_group("desk", ALFA, ALFB)
    cfe.risk.set_limits("desk", "VX", "clearing", net_long=10)
    assert alpha.buy(vx, 5, "17.00", ClearingFirm=ALFB) == ["rejected s"]
    assert alpha.buy(vx, 4, "17.00", ClearingFirm=ALFB) == ACCEPTED
    assert alpha.buy(vx, 1, "17.00") == ["rejected s"]
    assert bravo.buy(vx, 11, "17.00") == ACCEPTED


def test_513a_a_iv_variance_thresholds_are_in_the_unit_of_the_order(cfe, alpha):
    port, variance = cfe.on_unit_2(alpha), cfe.future("VA")
    cfe.risk.set_limits(ALFA, "VA", max_order_size=2000)
    assert port.buy(variance, 3000, "20.00") + port.buy(variance, 2000, "20.00") == ["rejected m", "accepted"]


@pytest.mark.parametrize(("clearing", "firm"), [(5, 9), (9, 5)])
def test_513a_b_i_the_strictest_maximum_order_size_applies(cfe, alpha, vx, clearing, firm):
    cfe.risk.set_limits(ALFA, "VX", "clearing", max_order_size=clearing)
    cfe.risk.set_limits(ALFA, "VX", "firm", max_order_size=firm)
    assert alpha.buy(vx, 6, "17.00") + alpha.buy(vx, 5, "17.00") == ["rejected m", "accepted"]


def test_513a_b_ii_a_modify_cannot_exceed_it(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", max_order_size=5)
    assert alpha.modify(alpha.buy(vx, 5, "17.00"), 6, "17.00") == ["modify rejected m"]
    assert cfe.depth(vx) == ["bid 5 @ 17.00"]


def test_513a_b_ii_nor_can_a_quote(cfe, quoter, vx):
    cfe.risk.set_limits(ALFA, "VX", max_order_size=5)
    assert quoter.quote(bid(vx, 6, "17.00")) + quoter.quote(bid(vx, 5, "17.00")) == ["quotes s", "quotes A"]


def test_513a_b_iii_a_spread_counts_as_its_largest_leg(cfe, alpha, vx):
    butterfly = cfe.spread((vx, 1), (cfe.future("VX", 1), -2), (cfe.future("VX", 2), 1))
    cfe.risk.set_limits(ALFA, "VX", max_order_size=10)
    assert alpha.buy(butterfly, 6, "0.10") + alpha.buy(butterfly, 5, "0.10") == ["rejected m", "accepted"]


@on_monday
def test_513a_b_iv_a_lowered_limit_reaches_an_order_only_on_the_next_business_day(cfe, alpha, vx):
    large, small = alpha.buy(vx, 9, "17.00", TimeInForce=GTC), alpha.buy(vx, 5, "17.00", TimeInForce=GTC)
    cfe.risk.set_limits(ALFA, "VX", max_order_size=5)
    large = alpha.modify(large, 9, "16.95")
    assert large == ["modified"]
    cfe.clock.move_to("2026-03-02T16:44")
    assert alpha.read_to_end() == ["logout"]
    missed = alpha.resume(restarted=True)
    assert [(report, report.id) for report in missed] == [("cancelled m", large.id), ("carried", small.id)]


@pytest.mark.parametrize("kind", ["block", "ecrp"])
def test_513a_b_v_blocks_and_ecrps_have_no_maximum_size(cfe, vx, kind):
    drop = cfe.log_in(PORT["alpha-drop"])
    cfe.risk.set_limits(ALFA, "VX", max_order_size=5)
    cfe.block_trade(vx, 200, "17.00", kind=kind)
    assert drop.read() == ["filled 200 @ 17.00"]


def test_513a_c_i_net_long_and_net_short_are_separate_limits(cfe, alpha, vx, flat):
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=3, net_short=7)
    assert alpha.buy(vx, 4, "17.00") + alpha.buy(vx, 3, "17.00") == ["rejected s", "accepted"]
    assert alpha.sell(vx, 8, "18.00") + alpha.sell(vx, 7, "18.00") == ["rejected s", "accepted"]


def test_513a_c_ii_resting_orders_and_executions_count_less_those_on_the_other_side(cfe, alpha, vx, flat):
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=10)
    cfe.fill(alpha.buy(vx, 4, "17.00"))
    cfe.fill(alpha.sell(vx, 1, "18.00"))
    alpha.sell(vx, 9, "18.00")
    alpha.buy(vx, 2, "19.00", StopPx="19.00")
    resting = alpha.buy(cfe.future("VX", 1), 3, "17.00")
    # 3 resting and 2 in a stop, plus 4 bought, less 1 sold: room for 2.
    assert alpha.buy(vx, 3, "17.00") + alpha.buy(vx, 2, "17.00") == ["rejected s", "accepted"]
    alpha.cancel(resting)
    assert alpha.buy(vx, 4, "17.00") + alpha.buy(vx, 3, "17.00") == ["rejected s", "accepted"]


def test_513a_c_ii_each_leg_of_a_spread_counts(cfe, alpha, vx, flat):
    one_by_two = cfe.spread((vx, -1), (cfe.future("VX", 1), 2))
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=10, net_short=6)
    assert alpha.buy(one_by_two, 6, "17.00") + alpha.buy(one_by_two, 5, "17.00") == ["rejected s", "accepted"]
    assert alpha.buy(vx, 1, "17.00") == alpha.sell(vx, 2, "18.00") == ["rejected s"]
    assert alpha.sell(vx, 1, "18.00") == ACCEPTED


@on_monday
def test_513a_c_ii_executions_count_for_their_business_day_alone(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=10)
    cfe.fill(alpha.buy(vx, 10, "17.00", TimeInForce=GTC), 7)
    cfe.clock.move_to("2026-03-03T09:00")
    alpha.read_to_end()
    alpha.resume(restarted=True)
    assert alpha.buy(vx, 8, "17.00") + alpha.buy(vx, 7, "17.00") == ["rejected s", "accepted"]


def test_513a_c_iii_a_modify_over_the_limit_loses_its_order(cfe, alpha, vx, flat):
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=10)
    order = alpha.modify(alpha.buy(vx, 6, "17.00"), 10, "17.00")
    assert order == ["modified"]
    assert alpha.modify(order, 11, "17.00", CancelOrigOnReject="N") == ["modify rejected s", "cancelled s"]
    assert cfe.depth(vx) == []


def test_513a_c_iv_blocks_are_limited_and_counted(cfe, alpha, vx, flat):
    cfe.risk.set_limits(ALFA, "VX", "clearing", net_long=205)
    with pytest.raises(ControlError, match="Net long"):
        cfe.block_trade(vx, 206, "17.00")
    cfe.block_trade(vx, 200, "17.00")
    assert alpha.buy(vx, 6, "17.00") + alpha.buy(vx, 5, "17.00") == ["rejected s", "accepted"]


@pytest.mark.parametrize(
    ("standard", "mini", "apart", "price"), [("VX", "VXM", "VXT", "17.00"), ("VXT", "VXMT", "VX", "0.05")]
)
def test_513a_c_v_a_mini_counts_a_tenth_and_tas_counts_apart(cfe, alpha, standard, mini, apart, price, flat):
    cfe.risk.set_limits(ALFA, standard, "clearing", net_long=10)
    assert alpha.buy(cfe.future(standard), 7, price) == ACCEPTED
    assert alpha.buy(cfe.future(mini), 31, price) == ["rejected s"]
    assert alpha.buy(cfe.future(mini), 30, price) == ACCEPTED
    assert alpha.buy(cfe.future(apart), 11, "0.05") == ACCEPTED


def test_513a_i_i_the_exchange_makes_its_limits_known(cfe):
    cfe.risk.set_limits(ALFA, "VX", "exchange", max_order_size=5)
    shown = [each for each in cfe.risk.status(ALFA)["limits"] if each["set_by"] == "exchange"]
    assert [(each["product"], each["max_order_size"]) for each in shown] == [("VX", 5)]


def test_513a_i_ii_the_strictest_of_the_three_parties_applies(cfe, alpha, vx):
    for strictest in ("exchange", "clearing", "firm"):
        for party in ("exchange", "clearing", "firm"):
            cfe.risk.set_limits(ALFA, "VX", party, max_order_size=5 if party == strictest else 9)
        assert alpha.buy(vx, 6, "17.00") + alpha.buy(vx, 5, "17.00") == ["rejected m", "accepted"]


def test_513a_m_nothing_trades_until_the_clearing_member_has_set_its_limits(cfe, alpha, vx):
    cfe.risk.remove_limits(ALFA, "*", "clearing")
    cfe.risk.set_limits(ALFA, "VX", "firm", max_order_size=9, net_long=10**6, net_short=10**6)
    for limit in ("max_order_size", "net_long", "net_short"):
        assert alpha.buy(vx, 1, "17.00") == ["rejected n"]
        cfe.risk.set_limits(ALFA, "VX", "clearing", **{limit: 10**5})
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED
    assert alpha.buy(cfe.future("VXT"), 1, "0.01") == ["rejected n"]


@pytest.mark.cfe_exchange(
    toml='[[risk]]\ntargets = ["ALFA"]\nproduct = "VX"\nset_by = "firm"\nmax_order_size = 5'
)
def test_513a_a_i_limits_can_come_from_the_configuration(alpha, vx):
    assert alpha.buy(vx, 6, "17.00") + alpha.buy(vx, 5, "17.00") == ["rejected m", "accepted"]
