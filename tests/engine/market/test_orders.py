"""Rules 404(a), 404A, 405 and 406(c) to (h)."""

from dataclasses import replace
from itertools import pairwise

import pytest

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.engine.events import Accepted, Carried, Fill, Modified, Trade
from cfe_gateway.engine.order import FOK, GTC, GTD, IOC, LIMIT, MARKET, SELL
from cfe_gateway.engine.prices import exec_id_text, order_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from tests.engine.market.floor import START, TODAY, VXT, Floor, p, refused


@pytest.fixture
def x():
    return Floor()


def test_404_a_i_market_order_takes_the_best_prices_and_cancels_the_rest(x):
    x.quote(x.a, "15.00", "15.10", size=2)
    x.sell(x.a, 3, "15.15")
    order = x.buy(x.a, 9)
    assert x.fills(order) == [(2, "15.10"), (3, "15.15")]
    assert x.cancelled(order) == ("N", "Rule 404(a)(vii)(D)")
    assert order.time_in_force == IOC


def test_404_a_ii_limit_order_trades_at_its_price_or_better(x):
    for price in ("15.10", "15.00", "15.05"):
        x.sell(x.a, 1, price)
    order = x.buy(x.a, 5, "15.05")
    assert x.fills(order) == [(1, "15.00"), (1, "15.05")]
    assert x.depth(x.a) == [(3, "15.05")]


def test_404_a_iii_and_406A_a_iv_spread_order_is_a_limit_order_and_not_fok(x):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    spread = x.spread(a=-1, b=1)
    assert refused(x.buy, spread, 1) == ("OrdType", "Rule 404(a)(iii)")
    assert refused(x.buy, spread, 1, "1.20", stop="1.20") == ("OrdType", "Rule 404(a)(iii)")
    assert refused(x.buy, spread, 1, "1.20", time_in_force=FOK) == ("TimeInForce", "Rule 404(a)(iii)")
    assert refused(x.buy, spread, 2, "1.20", time_in_force=IOC, min_qty=1)[0] == "MinQty"


@pytest.mark.parametrize(
    ("side", "trade", "triggered"),
    [(1, "14.95", 0), (1, "15.00", 1), (1, "15.05", 1), (-1, "15.05", 0), (-1, "15.00", 1), (-1, "14.95", 1)],
)
def test_404_a_iv_stop_is_hidden_until_a_trade_at_or_through_its_trigger(x, side, trade, triggered):
    stop = x.order(side, x.a, 1, "14.00" if side == 1 else "16.00", stop="15.00")
    assert x.queue_of(x.a, side) == []
    x.print_at(x.a, trade)
    assert x.queue_of(x.a, side) == [stop] * triggered


def test_404_a_iv_stop_waits_until_the_sweep_has_ended(x):
    for price in ("15.00", "15.05", "15.10"):
        x.sell(x.a, 1, price)
    stop = x.buy(x.a, 1, "15.10", stop="15.00")
    assert x.fills(x.buy(x.a, 2, "15.05")) == [(1, "15.00"), (1, "15.05")]
    assert x.fills(stop) == [(1, "15.10")]


def test_404_a_iv_stop_has_the_priority_of_its_trigger_time(x):
    stop = x.buy(x.a, 1, "14.00", stop="15.00")
    later = x.buy(x.a, 1, "14.00")
    x.print_at(x.a, "15.00")
    assert x.queue_of(x.a) == [later, stop]


def test_404_a_iv_stops_rank_by_triggering_trade_and_then_entry(x):
    third, first, second = (x.buy(x.a, 1, "14.00", stop=stop) for stop in ("15.05", "15.00", "14.90"))
    x.sell(x.a, 1, "15.00"), x.sell(x.a, 1, "15.05")
    x.buy(x.a, 2, "15.05")
    assert x.queue_of(x.a) == [first, second, third]


def test_404_a_iv_a_cascade_is_deeper_than_the_call_stack(x):
    prices = [f"{100 + n}.00" for n in range(3000)]
    for price in prices:
        x.sell(x.a, 1, price)
    for trigger, limit in pairwise(prices):
        x.buy(x.a, 1, limit, stop=trigger)
    x.buy(x.a, 1, "100.00")
    assert (x.a.book.volume, x.market.orders.by_id) == (3000, {})


def test_404_a_iv_block_trade_triggers_no_stop(x):
    stop = x.buy(x.a, 1, "15.00", stop="15.00")
    x.market.record(Trade(x.market.next_exec_id(), x.a, 200, p("15.50"), START, TODAY, "block"), ())
    assert stop.awaiting_trigger
    assert (x.a.book.volume, x.a.book.block_volume, x.a.book.last) == (200, 200, None)


def test_404_a_v_and_405_cancel_ends_a_booked_order_or_a_stop_once(x):
    orders = [x.buy(x.a, 1, "14.00"), x.buy(x.a, 1, "14.00", stop="15.00")]
    for order in orders * 2:
        x.cancel(order)
    assert [e.order for e in x.market.events[2:]] == orders
    x.print_at(x.a, "15.00")
    assert x.depth(x.a) == []


def test_404_a_vi_modify_changes_type_only_from_limit_to_market(x):
    x.quote(x.a, "15.00", "15.10")
    order, stop = x.buy(x.a, 12, "14.00", time_in_force=GTC), x.buy(x.a, 1, "14.00", stop="16.00")
    assert refused(x.modify, order, ord_type="4", stop="16.00")[0] == "OrdType"
    assert refused(x.modify, stop, ord_type=LIMIT)[0] == "OrdType"
    x.modify(order, ord_type=MARKET)
    assert (x.fills(order), x.cancelled(order)[0]) == ([(10, "15.10")], "N")
    assert not x.events(Modified, order)[0].rests
    assert order not in x.market.orders.select(lambda kind: True)


def test_404_a_vii_B_gtc_order_is_carried_in_priority_and_ends_with_its_contract(x):
    first, stop, second = (x.buy(x.a, 1, "14.00", time_in_force=GTC, stop=s) for s in (None, "15.00", None))
    x.market.suspend(x.legs)
    x.market.unload(x.legs)
    assert (x.depth(x.a), refused(x.market.check_cancel, first)[0]) == ([], "State")
    x.market.restate(x.a.product)
    x.market.reload(x.legs)
    assert [e.order for e in x.events(Carried)] == [first, stop, second]
    assert x.queue_of(x.a) == [first, second]
    x.market.delist(x.a)
    assert {x.cancelled(order) for order in (first, stop, second)} == {("X", "Rule 404(a)(vii)(B)")}


def test_404_a_vii_C_gtd_order_ends_at_its_time(x):
    assert refused(x.buy, x.a, 1, "14.00", time_in_force=GTD, expire_time=START)[0] == "ExpireTime"
    order = x.buy(x.a, 1, "14.00", time_in_force=GTD, expire_time=START + SECOND)
    x.wait(SECOND - 1)
    assert order.leaves == 1
    x.wait(1)
    assert x.cancelled(order) == ("X", "Rule 404(a)(vii)(C)")
    assert x.market.next_due() == NEVER


def test_404_a_vii_C_cancelled_gtd_orders_leave_nothing_due(x):
    kept = x.buy(x.a, 1, "14.00", time_in_force=GTD, expire_time=START + 2 * SECOND)
    for _ in range(1100):
        x.cancel(x.buy(x.a, 1, "14.00", time_in_force=GTD, expire_time=START + SECOND))
    assert x.market.next_due() == kept.expire_time


@pytest.mark.parametrize(("min_qty", "filled"), [(0, 3), (3, 3), (4, 0)])
def test_404_a_vii_D_ioc_with_a_minimum_quantity(x, min_qty, filled):
    x.sell(x.a, 1, "15.00"), x.sell(x.a, 2, "15.05"), x.sell(x.a, 9, "15.10")
    order = x.buy(x.a, 5, "15.05", time_in_force=IOC, min_qty=min_qty)
    assert (order.filled, x.cancelled(order)) == (filled, ("N", "Rule 404(a)(vii)(D)"))


def test_404_a_vii_D_minimum_quantity_is_ignored_unless_ioc(x):
    x.sell(x.a, 1, "15.00")
    assert x.buy(x.a, 5, "15.00", min_qty=9).filled == 1
    assert refused(x.buy, x.a, 5, "15.00", time_in_force=IOC, min_qty=6)[0] == "MinQty"


@pytest.mark.parametrize("time_in_force", [IOC, FOK])
def test_404_a_vii_D_and_E_stop_cannot_be_immediate(x, time_in_force):
    assert refused(x.buy, x.a, 1, "15.00", stop="15.00", time_in_force=time_in_force)[0] == "TimeInForce"


@pytest.mark.parametrize(("quantity", "filled"), [(3, 3), (4, 0)])
def test_404_a_vii_E_fok_fills_whole_or_not_at_all(x, quantity, filled):
    x.sell(x.a, 1, "15.00"), x.sell(x.a, 2, "15.05"), x.sell(x.a, 9, "15.10")
    order = x.buy(x.a, quantity, "15.05", time_in_force=FOK)
    assert (order.filled, order.leaves) == (filled, 0)


def test_404A_e_tas_orders_are_day_ioc_or_fok_limit_orders():
    x = Floor(VXT)
    assert refused(x.buy, x.a, 1) == ("OrdType", "Rule 404A(e)")
    assert refused(x.buy, x.a, 1, "0", stop="0.01") == ("OrdType", "Rule 404A(e)")
    assert refused(x.buy, x.a, 1, "0", time_in_force=GTC) == ("TimeInForce", "Rule 404A(e)")
    x.sell(x.a, 1, "-0.50")
    assert x.fills(x.buy(x.a, 1, "0")) == [(1, "-0.50")]
    assert refused(x.buy, x.a, 1, "0.51") == ("Price", "Rule 406(f)")


def test_404A_g_tas_spread_trades_without_a_market_in_its_legs():
    x = Floor(VXT)
    spread = x.spread(a=-1, b=1)
    x.sell(spread, 1, "-0.04")
    assert x.leg_fills(x.buy(spread, 1, "0")) == [("a", -1, "0.02"), ("b", 1, "-0.02")]
    assert refused(x.buy, spread, 1, "0.51") == ("Price", "Rule 406(f)")


def test_405_filled_order_cannot_be_modified(x):
    order = x.buy(x.a, 1, "15.00")
    x.sell(x.a, 1, "15.00")
    assert refused(x.modify, order, 2) == ("OrigClOrdId", "Rule 405")


@pytest.mark.parametrize(("move", "reason"), [("halt", Reason.HALTED), ("suspend", Reason.ADMIN)])
def test_policy_XIX_only_cancels_while_halted_or_suspended(x, move, reason):
    spread = x.spread(a=-1, b=1)
    order = x.buy(x.a, 2, "15.00")
    getattr(x.market, move)(x.legs)
    for command in (lambda: x.buy(x.a, 1, "15"), lambda: x.buy(spread, 1, "1"), lambda: x.modify(order, 1)):
        with pytest.raises(Refusal) as caught:
            command()
        assert (caught.value.reason, caught.value.field) == (reason, "State")
    x.market.check_cancel(order)


def test_406_c_market_order_needs_an_open_market_in_regular_hours(x):
    x.a.regular_hours = False
    assert refused(x.buy, x.a, 1) == ("OrdType", "Rule 406(c)(ii)")
    x.market.queue(x.legs)
    assert refused(x.buy, x.b, 1) == ("OrdType", "Rule 405A(h)")


@pytest.mark.parametrize(
    ("quantity", "lose_priority", "keeps"),
    [(4, False, True), (5, False, False), (6, False, False), (4, True, False)],
)
def test_406_d_i_only_a_decrease_keeps_priority(x, quantity, lose_priority, keeps):
    order, other = x.buy(x.a, 5, "15.00"), x.buy(x.a, 5, "15.00")
    x.modify(order, quantity, lose_priority=lose_priority)
    assert x.queue_of(x.a) == ([order, other] if keeps else [other, order])
    assert x.events(Modified)[0].kept_priority == keeps
    assert x.market.best(x.a, 1) == (p("15.00"), 5 + quantity)


def test_406_d_i_a_new_price_loses_priority_and_may_trade(x):
    order, other = x.buy(x.a, 5, "15.00"), x.buy(x.a, 5, "15.05")
    x.modify(order, 4, "15.05")
    assert x.queue_of(x.a) == [other, order]
    x.sell(x.a, 1, "15.10")
    x.modify(order, price="15.15")
    assert (x.fills(order), order.leaves) == ([(1, "15.10")], 3)


@pytest.mark.parametrize(
    ("change", "keeps"),
    [
        ({"stop": "14.95"}, True),
        ({"quantity": 4}, True),
        ({"quantity": 6, "stop": "14.95"}, False),
        ({"price": "14.05"}, False),
        ({}, False),
    ],
)
def test_406_d_i_priority_among_stops(x, change, keeps):
    stop, other = (x.buy(x.a, 5, "14.00", stop="15.00") for _ in range(2))
    x.modify(stop, **change)
    x.print_at(x.a, "15.00")
    assert (stop.priority < other.priority) == keeps
    assert set(x.queue_of(x.a)) == {stop, other}


@pytest.mark.parametrize(("quantity", "leaves"), [(12, 8), (5, 1), (4, 0), (3, 0)])
def test_406_d_ii_a_modify_allows_for_what_has_filled(x, quantity, leaves):
    order = x.buy(x.a, 10, "15.00")
    x.sell(x.a, 4, "15.00")
    x.modify(order, quantity)
    assert x.market.events[-1].leaves == leaves
    assert x.depth(x.a) == ([(leaves, "15.00")] if leaves else [])


def test_a_refused_modify_changes_nothing(x):
    order, other = x.buy(x.a, 5, "15.00"), x.buy(x.a, 5, "15.00")
    assert refused(x.modify, order, 9, "15.01")[0] == "Price"
    assert (x.queue_of(x.a), order.cl_ord_id, order.leaves) == ([order, other], "o1", 5)


def test_a_modify_files_the_order_under_its_new_details(x):
    order = x.buy(x.a, 5, "15.00")
    x.market.modify(order, "new", 4, order.price, LIMIT, 0, replace(order.details, custom_group=7))
    assert x.market.orders.select(lambda kind: kind.custom_group == 7) == [order]
    assert x.market.orders.select(lambda kind: kind.custom_group == 0) == []


def test_406_e_only_a_resting_simple_order_trades_with_spreads(x):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    spread = x.buy(x.spread(a=-1, b=1), 1, "1.60")
    for time_in_force in (IOC, FOK):
        assert x.sell(x.b, 1, "16.60", time_in_force=time_in_force).filled == 0
    assert x.fills(x.sell(x.b, 1, "16.60")) == [(1, "16.60")]
    assert x.fills(spread) == [(1, "1.60")]


def test_406_f_minimum_and_maximum_prices(x):
    x.buy(x.a, 1, "0.05"), x.sell(x.a, 1, "99999.95")
    assert refused(x.buy, x.b, 1, "0") == refused(x.sell, x.b, 1, "100000") == ("Price", "Rule 406(f)")
    assert refused(x.buy, x.b, 1, "1", stop="0") == ("StopPx", "Rule 406(f)")
    spread = x.spread(a=-1, b=2)  # 2 x 0.05 - 99999.95 to 2 x 99999.95 - 0.05
    x.buy(spread, 1, "-99999.85"), x.sell(spread, 1, "199999.85")
    assert refused(x.buy, spread, 1, "-99999.86") == ("Price", "Rule 406(f)")
    assert refused(x.sell, spread, 1, "199999.86") == ("Price", "Rule 406(f)")


def test_1202_c_ticks(x):
    assert refused(x.buy, x.a, 1, "15.01")[0] == "Price"
    assert refused(x.buy, x.a, 1, "15.00", stop="15.01")[0] == "StopPx"
    spread = x.spread(a=-1, b=1)
    assert x.buy(spread, 1, "1.01").leaves == 1
    assert refused(x.buy, spread, 1, "1.005")[0] == "Price"


def test_406_h_both_sides_are_told_after_the_acknowledgement(x):
    resting, incoming = x.buy(x.a, 3, "15.00"), x.sell(x.a, 2, "15.00")
    first, second, added, removed = x.market.events
    assert [type(e) for e in x.market.events] == [Accepted, Accepted, Fill, Fill]
    assert (first.rests, second.rests) == (True, False)
    assert (added.order, added.liquidity, added.leaves, added.notional) == (resting, "A", 1, p("30"))
    assert (removed.order, removed.liquidity, removed.leaves, removed.side) == (incoming, "R", 0, SELL)
    assert (order_id_text(resting.order_id), exec_id_text(added.trade.exec_id)) == (
        "171WC1000001",
        "D19800001",
    )


def test_513A_g_a_trip_cancels_once_the_incoming_order_has_finished(x):
    x.risk.set_limits("BRVA", "VX", "firm", {"execution_rate": (1, 60)})
    offers = [x.sell(x.a, 2, price, efid="BRVA") for price in ("15.00", "15.05", "15.10")]
    stop = x.buy(x.a, 1, "15.10", stop="15.00", efid="BRVA")
    assert x.buy(x.a, 4, "15.05").filled == 4
    assert x.cancelled(offers[2]) == x.cancelled(stop) == ("s", "Rule 513A(g)(ii)(A)")
    assert stop.filled == 0
