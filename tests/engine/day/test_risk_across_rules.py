"""Rule 513A where it meets modifies, holidays, busts and trades off the book."""

import pytest

from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.order import BUY, GTC, LIMIT, SELL, Details
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.refusal import ReplacementRefusal
from tests.engine.day.exchange import ALFA, Exchange, refused


@pytest.mark.parametrize(("side", "limit"), [(BUY, "net_long"), (SELL, "net_short")])
def test_rule_513a_c_iii_a_replacement_is_judged_whole_against_a_lowered_limit(side, limit):
    exchange = Exchange()
    order = exchange.order(exchange.future(), side, 50, "17.00")
    exchange.risk.set_limits("ALFA", "VX", "clearing", {limit: 20})

    def modify(quantity, price):
        exchange.market.modify(order, "new", quantity, px(price), LIMIT, 0, ALFA)

    for quantity, price in ((50, "17.05"), (21, "17.00")):
        with pytest.raises(ReplacementRefusal):
            modify(quantity, price)
    modify(20, "17.05")
    assert order.leaves == 20


def test_rule_513a_b_iv_a_lowered_size_waits_for_the_business_day_that_a_holiday_began():
    exchange = Exchange("2026-02-16T09:00")  # Presidents' Day, part of Tuesday
    order = exchange.buy(exchange.future(), 10, "17.00", time_in_force=GTC)
    exchange.risk.set_limits("ALFA", "VX", "firm", {"max_order_size": 5})
    exchange.go("2026-02-17T15:59")
    assert order.leaves == 10
    exchange.go("2026-02-17T16:45")
    assert exchange.cancels() == [(order, "m")]


def test_rules_513a_m_and_c_iv_unset_net_limits_are_zero_for_a_block_too():
    exchange = Exchange()
    off_book, unset = exchange.desk.off_book, Details(firm="charlie", efid="CHAS", account="C")
    legs = [ReportLeg(exchange.future().symbol, BUY, 200, px("17.00"))]
    reference_id = off_book.report("block", legs, ALFA).reference_id
    with refused("Rule 513A(m)", "n"):
        off_book.report("block", legs, unset)
    with refused("Rule 513A(m)", "n"):
        off_book.accept(reference_id, unset)
    # Rule 513A(b)(v): it needs no maximum order size.
    exchange.risk.set_limits("CHAS", "VX", "clearing", {"net_long": 0, "net_short": 200})
    assert [trade.quantity for trade in off_book.accept(reference_id, unset)] == [200]
