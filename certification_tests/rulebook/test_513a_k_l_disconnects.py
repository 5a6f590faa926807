"""Rule 513A(k) and (l): cancel on disconnect in its three kinds, and cancel on reject."""

from datetime import timedelta

import pytest

from certification_tests.support.boe import bid, offer
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALPHA, PORT
from certification_tests.support.trader import ACCEPTED, GTC, GTD
from cfe_gateway.client.control import ControlError

SCOPES = pytest.mark.parametrize(
    ("scope", "kept"), [("all", set()), ("day", {"gtc", "gtd"}), ("none", {"day", "gtc", "gtd"})]
)


@pytest.fixture
def orders(cfe, alpha, vx):
    later = cfe.clock.now() + timedelta(days=3)
    return {
        "day": alpha.buy(vx, 1, "17.00"),
        "gtc": alpha.buy(vx, 1, "17.00", TimeInForce=GTC),
        "gtd": alpha.buy(vx, 1, "17.00", TimeInForce=GTD, ExpireTime=later),
    }


def depend_on_drop(cfe, trader, **attributes):
    cfe.configure(trader.name, reject_on_drop_disconnect=True, drop_timeout_seconds=0, **attributes)


def test_513a_k_i_a_each_port_has_its_own_setting(cfe, alpha, vx):
    other = cfe.log_in(PORT["alpha-boe-2"])
    cfe.configure(alpha.name, cancel_on_disconnect="none")
    orders = {"kept": alpha.buy(vx, 1, "17.00"), "lost": other.buy(vx, 1, "17.00")}
    alpha.disconnect()
    assert cfe.survivors(**orders) == {"kept", "lost"}
    other.disconnect()
    assert cfe.survivors(**orders) == {"kept"}


def test_513a_k_i_b_blocks_are_not_subject_to_them(cfe, alpha, vx):
    depend_on_drop(cfe, alpha)
    assert alpha.buy(vx, 1, "17.00") == ["rejected m"]
    exec_id = cfe.block_trade(vx, 200, "17.00")
    alpha.disconnect()
    assert cfe.api.get(f"/trades/{exec_id}")["busted"] is False


@SCOPES
def test_513a_k_ii_a_day_orders_or_all(cfe, alpha, orders, scope, kept):
    cfe.configure(alpha.name, cancel_on_disconnect=scope)
    alpha.disconnect()
    assert cfe.survivors(**orders) == kept
    missed = [(report, report.id) for report in alpha.resume()]
    assert missed == [("cancelled A", order.id) for name, order in orders.items() if name not in kept]


@pytest.mark.parametrize("attribute", ["cancel_on_disconnect", "cancel_on_me_disconnect"])
def test_513a_k_ii_b_and_iii_b_a_quoting_port_cannot_switch_them_off(cfe, quoter, vx, attribute):
    with pytest.raises(ControlError, match=attribute):
        cfe.configure(quoter.name, **{attribute: "none"})
    cfe.configure(quoter.name, **{attribute: "day"})
    orders = {"quote": quoter.quote(bid(vx, 1, "17.00")), "gtc": quoter.buy(vx, 1, "17.00", TimeInForce=GTC)}
    quoter.disconnect() if attribute == "cancel_on_disconnect" else cfe.faults.fail_over(1)
    assert cfe.survivors(**orders) == {"gtc"}


def test_513a_k_ii_c_a_logout_is_a_disconnection(cfe, alpha, orders):
    alpha.disconnect(log_out=True)
    assert cfe.survivors(**orders) == set()


@on_monday
def test_513a_k_ii_d_not_while_the_orders_are_off_the_book(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
    cfe.clock.move_to("2026-03-02T16:20")
    alpha.read_to_end()
    assert alpha.resume(restarted=True) == ["carried"]
    alpha.disconnect()
    cfe.clock.move_to("2026-03-02T16:40")
    assert alpha.resume() == []
    assert cfe.survivors(order=order) == {"order"}
    alpha.disconnect()
    assert cfe.survivors(order=order) == set()


@SCOPES
def test_513a_k_iii_a_day_orders_or_all(cfe, alpha, orders, scope, kept):
    cfe.configure(alpha.name, cancel_on_me_disconnect=scope)
    cfe.faults.fail_over(1)
    assert (alpha.read(), cfe.survivors(**orders)) == (["cancelled A"] * (3 - len(kept)), kept)


def test_513a_k_iii_c_only_the_orders_on_the_unit_that_failed(cfe, alpha, vx):
    orders = {
        "unit 1": alpha.buy(vx, 1, "17.00"),
        "unit 2": cfe.on_unit_2(alpha).buy(cfe.future("IBHY"), 1, "150.00"),
    }
    cfe.faults.fail_over(2)
    assert cfe.survivors(**orders) == {"unit 1"}


@on_monday
@pytest.mark.parametrize(("seconds", "kept"), [(300, 3), (301, 0)])
def test_513a_k_iii_d_a_failover_of_over_five_minutes_cancels_everything(cfe, alpha, orders, seconds, kept):
    cfe.configure(alpha.name, cancel_on_me_disconnect="none")
    cfe.faults.fail_over(1, seconds)
    cfe.clock.advance(seconds)
    assert len(cfe.survivors(**orders)) == kept


def test_513a_k_iv_a_b_e_orders_are_refused_while_no_drop_port_is_connected(cfe, alpha, vx):
    drop = cfe.log_in(PORT["alpha-drop"])
    depend_on_drop(cfe, alpha)
    order = alpha.buy(vx, 1, "17.00")
    drop.disconnect()
    assert alpha.buy(vx, 1, "17.00") + alpha.cancel(order) == ["rejected m", "cancelled U"]
    drop.resume()
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


def test_513a_k_iv_a_and_quotes_but_not_their_cancels(cfe, quoter, vx):
    quoter.quote(bid(vx, 1, "17.00"))
    depend_on_drop(cfe, quoter)
    assert quoter.quote(offer(vx, 1, "18.00")) + quoter.quote(bid(vx, 0, "0")) == [
        "quotes rejected a",
        "quotes U",
    ]


@pytest.mark.irreversible("adds a port")
def test_513a_k_iv_c_all_the_associated_drop_ports_must_be_gone(cfe, alpha, vx):
    cfe.add_port("spare", firm=ALPHA, protocol="fix", kind="drop", sender_comp_id="MORE", sender_sub_id="9")
    drops = cfe.log_in(PORT["alpha-drop"]), cfe.log_in("spare")
    depend_on_drop(cfe, alpha)
    for drop, reply in zip(drops, ("accepted", "rejected m"), strict=True):
        drop.disconnect()
        assert alpha.buy(vx, 1, "17.00") == [reply]


def test_513a_k_iv_d_the_firm_sets_the_interval(cfe, alpha, vx):
    cfe.configure(alpha.name, reject_on_drop_disconnect=True, drop_timeout_seconds=600)
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED
    cfe.configure(alpha.name, drop_timeout_seconds=0)
    assert alpha.buy(vx, 1, "17.00") == ["rejected m"]


@SCOPES
def test_513a_k_iv_f_day_orders_or_all_may_be_cancelled_too(cfe, alpha, orders, scope, kept):
    drop = cfe.log_in(PORT["alpha-drop"])
    depend_on_drop(cfe, alpha, cancel_on_drop_disconnect=scope)
    drop.disconnect()
    assert (alpha.read(), cfe.survivors(**orders)) == (["cancelled A"] * (3 - len(kept)), kept)


def test_513a_k_iv_g_an_order_drop_port_does_not_count(cfe, alpha, vx):
    cfe.log_in(PORT["alpha-odrop"])
    cfe.log_in(PORT["bravo-drop"])
    depend_on_drop(cfe, alpha)
    assert alpha.buy(vx, 1, "17.00") == ["rejected m"]


def test_513a_l_i_iii_a_refused_modify_cancels_its_order(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    assert alpha.modify(order, 1, "17.01") == ["modify rejected A"]
    cfe.configure(alpha.name, cancel_on_reject=True)
    assert alpha.modify(order, 1, "17.01", CancelOrigOnReject="N") == ["modify rejected A"]
    replies = alpha.modify(order, 1, "17.01")
    assert (replies, replies[1].id) == (["modify rejected A", "cancelled A"], order.id)


def test_513a_l_iii_a_modify_may_ask_for_it(alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    assert alpha.modify(order, 1, "17.01", CancelOrigOnReject="Y") == ["modify rejected A", "cancelled A"]


@pytest.mark.parametrize("fields", [{}, {"Account": "OTHER"}])
def test_513a_l_ii_iv_a_refused_replacement_quote_cancels_the_quote(cfe, quoter, vx, fields):
    quote = quoter.quote(bid(vx, 1, "17.00"))
    replies = quoter.quote(bid(vx, 1, "17.01"), **fields)
    assert (replies, cfe.depth(vx)) == (["quotes p", "cancelled A"], [])
    assert (replies[1].id, replies[1].order_id) == (replies[0].id, quote.order_id)


def test_513a_l_iv_d_but_not_if_the_whole_message_is_refused(cfe, quoter, vx):
    quoter.quote(bid(vx, 1, "17.00"))
    assert quoter.quote(bid(vx, 2, "17.00"), CtiCode="9") == ["quotes rejected i"]
    assert cfe.depth(vx) == ["bid 1 @ 17.00"]
