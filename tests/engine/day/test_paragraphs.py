"""Paragraphs of Rules 404 to 406A that need the listed products and the trading day."""

import pytest

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.order import BUY, GTC, SELL
from cfe_gateway.engine.prices import parse_price as px
from tests.engine.day.exchange import ALFA, APRIL, BRVA, Exchange, products_of, refused


@pytest.mark.parametrize(("name", "close"), [("VX", "16:00"), ("VXT", "15:00"), ("VA", "15:15")])
def test_rule_404_a_vii_a_a_day_order_ends_with_its_contracts_trading_hours(name, close):
    exchange = Exchange(products=products_of("VX", "VXT", "VA"))
    order = exchange.buy(exchange.instruments.outrights(name)[0], 1, "0.50")
    exchange.go("2026-03-09T14:59:59")
    ends = []
    exchange.go("2026-03-09T16:01", lambda: order.leaves or ends.append(exchange.clock.exchange))
    assert ends[0] == parse_time(f"2026-03-09T{close}")


def test_rule_404a_c_no_tas_order_before_its_first_pre_opening_notice():
    exchange = Exchange("2026-03-09T16:45")
    with refused():
        exchange.buy(exchange.future("VXT"), 1, "0.01")
    exchange.go("2026-03-09T16:45:03")
    assert exchange.buy(exchange.future("VXT"), 1, "0.01").leaves == 1


def test_rule_406a_a_i_b_tas_and_variance_spreads_are_one_to_one_and_no_strips():
    exchange = Exchange(products=products_of("VX", "VXT", "VA"))
    for name in ("VXT", "VA"):
        near, far = (each.symbol for each in exchange.instruments.outrights(name)[:2])
        for ratios in ((1, 1), (-1, 2)):
            with refused("Rule 406A(a)(i)(B)"):
                exchange.desk.create_spread(list(zip((near, far), ratios, strict=True)))


def test_rule_406a_a_i_c_a_block_may_have_any_ratio():
    exchange = Exchange()
    legs = [
        ReportLeg(exchange.future().symbol, SELL, 130, px("17.00")),
        ReportLeg(exchange.future(maturity=APRIL).symbol, BUY, 470, px("18.00")),
    ]
    report = exchange.desk.off_book.report("block", legs, ALFA)
    assert [trade.quantity for trade in exchange.desk.off_book.accept(report.reference_id, BRVA)] == [
        130,
        470,
    ]


def test_rule_406a_a_ii_legs_are_of_one_product():
    exchange = Exchange()
    with refused("Rule 406A(a)(ii)"):
        exchange.desk.create_spread(
            [(exchange.future().symbol, -1), (exchange.future("VXM", APRIL).symbol, 1)]
        )


def test_rule_406a_a_iii_each_spread_is_a_contract_with_its_own_identifier():
    listed = Exchange().instruments.of("VX")
    assert (len({each.symbol for each in listed}), sum(bool(each.legs) for each in listed)) == (6, 3)


def test_rule_1202_b_the_opening_after_daylight_saving_ends_is_still_at_17_00():
    exchange = Exchange("2026-10-30T15:00")
    order = exchange.buy(exchange.instruments.outrights("VX")[0], 1, "15.00", time_in_force=GTC)
    exchange.go("2026-11-01T22:59:59Z")
    assert order.instrument.state == "queuing"
    exchange.go("2026-11-01T23:00Z")
    assert (order.instrument.state, order.leaves) == ("trading", 1)
