"""Rules 1202(p), 1203, 1502(p), 1702(p) and 404A."""

import pytest

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.events import TasRestated
from cfe_gateway.engine.market_events import Settled
from cfe_gateway.engine.order import BUY, FOK, GTC, GTD, IOC, MARKET, SELL, STOP_LIMIT
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.refusal import Reason
from tests.engine.day.exchange import ALFA, APRIL, BRVA, MARCH, MAY, Exchange, products_of, refused

WINDOW, SETTLEMENT = "2026-03-09T14:59:30", "2026-03-09T15:00"


def settled(exchange, name="VX", maturity=MARCH):
    exchange.go(SETTLEMENT)
    return exchange.future(name, maturity).settlement


def restatements(exchange):
    return [
        (event.fill.side, event.clearing_instrument, event.clearing_price)
        for event in exchange.take(TasRestated)
    ]


@pytest.mark.parametrize("moment", ["2026-03-09T15:00", "2026-11-27T12:00"])
def test_rule_1202_p_i_daily_settlement_time(moment):
    exchange = Exchange(parse_time(moment) - 1)
    contract = exchange.instruments.outrights("VX")[0]
    exchange.trade(contract, 1, "18.00")
    assert contract.settlement is None
    exchange.go(moment)
    assert contract.settlement == px("18.00")


def test_rule_1202_p_ii_and_iii_vwap_pools_vx_and_vxm_by_their_multipliers():
    exchange = Exchange(WINDOW)
    exchange.trade(exchange.future(), 2, "17.00")
    exchange.trade(exchange.future(), 1, "17.30")
    exchange.trade(exchange.future("VXM"), 10, "17.50")
    assert settled(exchange) == px("17.20")  # (34,000 + 17,300 + 17,500) / 4,000


def test_rule_1202_p_iv_a_the_interval_is_the_final_60_seconds_since_pitch_1_2_9():
    exchange = Exchange("2026-03-09T14:58:59.999999999")
    exchange.trade(exchange.future(), 100, "18.00")
    exchange.go("2026-03-09T14:59")
    exchange.trade(exchange.future(), 1, "17.00")
    assert settled(exchange) == px("17.00")


def test_rule_1202_p_iv_b_only_the_corollary_vxm_future_counts():
    exchange = Exchange(WINDOW)
    exchange.trade(exchange.future(), 1, "17.00")
    exchange.trade(exchange.future("VXM", APRIL), 50, "19.00")
    assert (settled(exchange), settled(exchange, "VX", APRIL)) == (px("17.00"), px("19.00"))


@pytest.mark.parametrize(("lots", "price"), [(10, "17.33"), (9, "16.50")])
def test_rule_1202_p_iv_c_to_e_the_minimum_is_one_vx_or_ten_vxm(lots, price):
    exchange = Exchange(WINDOW)
    exchange.quote(exchange.future(), "16.00", "17.00")
    exchange.trade(exchange.future("VXM"), lots, "17.33")
    assert settled(exchange) == px(price)


def test_rule_1202_p_iv_f_1_simple_orders_against_a_spread_count():
    exchange = Exchange(WINDOW)
    exchange.quote(exchange.future(), "17.00", "17.50")
    exchange.quote(exchange.future("VX", APRIL), "18.00", "18.50")
    assert exchange.buy(exchange.calendar_spread(), 1, "1.50", BRVA).filled == 1
    assert (settled(exchange), settled(exchange, "VX", APRIL)) == (px("17.00"), px("18.50"))


def test_rule_1202_p_iv_f_2_spreads_against_spreads_tas_and_blocks_do_not_count():
    exchange = Exchange(WINDOW)
    exchange.quote(exchange.future(), "17.00", "17.55")
    exchange.quote(exchange.future("VX", APRIL), "18.00", "18.50")
    exchange.trade(exchange.calendar_spread(), 5, "1.00")
    exchange.trade(exchange.future("VXT"), 5, "0.05")
    report = exchange.desk.off_book.report(
        "block", [ReportLeg(exchange.future().symbol, BUY, 200, px("19"))], ALFA
    )
    exchange.desk.off_book.accept(report.reference_id, BRVA)
    assert settled(exchange) == px("17.275")


def test_rule_1202_p_iv_f_3_aa_a_bust_or_adjustment_within_the_interval_counts():
    exchange = Exchange(WINDOW)
    first, second, _ = (exchange.trade(exchange.future(), 1, price) for price in ("19.00", "18.00", "17.00"))
    exchange.desk.error_trades.bust(first.exec_id)
    exchange.desk.error_trades.adjust(second.exec_id, px("17.50"))
    assert settled(exchange) == px("17.25")


def test_rule_1202_p_iv_f_3_bb_and_cc_other_busts_and_adjustments_do_not():
    exchange = Exchange()
    earlier = exchange.trade(exchange.future(), 1, "19.00")
    exchange.go(WINDOW)
    within = exchange.trade(exchange.future(), 1, "17.00")
    exchange.desk.error_trades.adjust(earlier.exec_id, px("18.00"))
    exchange.go(SETTLEMENT)
    exchange.desk.error_trades.bust(within.exec_id)
    assert exchange.future().settlement == px("17.00")


def test_rule_1202_p_v_the_midpoint_of_the_last_two_sided_market():
    exchange = Exchange()
    _, offer = exchange.quote(exchange.future(), "17.00", "17.15")
    exchange.market.cancel(offer, Reason.USER_REQUESTED, "", "")
    exchange.buy(exchange.future(), 1, "17.50")
    assert settled(exchange) == px("17.075")


def test_rule_1202_p_vi_the_nearest_expiration_and_the_earlier_of_two():
    listing = {"listing": {"weeks": 2, "serial_months": 3, "cycle_months": 0}}
    exchange = Exchange(products=products_of("VX", VX=listing))
    exchange.quote(exchange.future("VX", 20260311), "16.00", "16.10")
    exchange.quote(exchange.future("VX", 20260325), "18.00", "18.10")
    assert [settled(exchange, "VX", each) for each in (MARCH, MAY)] == [px("16.05"), px("18.05")]


def test_with_no_market_in_any_expiration_the_prior_price_stands():
    exchange = Exchange()
    exchange.desk.set_prior_settlement(exchange.future().symbol, px("21.1234"))
    assert settled(exchange) == px("21.1234")


def test_rule_1202_p_vii_four_decimal_places():
    exchange = Exchange(WINDOW)
    exchange.trade(exchange.future(), 2, "17.00")
    exchange.trade(exchange.future(), 1, "17.05")
    assert settled(exchange) == px("17.0167")


def test_rule_1202_p_viii_the_exchange_establishes_a_price_before_or_after():
    exchange = Exchange(WINDOW)
    march = exchange.future()
    exchange.trade(march, 1, "17.00")
    exchange.desk.set_settlement(march.symbol, px("17.77"))
    assert settled(exchange) == px("17.77")
    exchange.take()
    exchange.desk.set_settlement(march.symbol, px("17.88"))
    assert [(event.instrument, event.price, event.reissued) for event in exchange.take(Settled)] == [
        (march, px("17.88"), True),
        (exchange.future("VXM"), px("17.88"), True),
    ]
    exchange.go("2026-03-09T17:00")
    assert (march.prior_settlement, march.settlement) == (px("17.88"), None)


def test_a_settlement_price_must_be_positive_and_of_a_simple_contract():
    exchange = Exchange()
    for instrument, price in (
        (exchange.future(), 0),
        (exchange.calendar_spread(), 1),
        (exchange.future("VXT"), 1),
    ):
        with refused("Rule 1202(p)(viii)"):
            exchange.desk.set_settlement(instrument.symbol, price)


def test_rule_1203_the_final_settlement_price_is_rounded_to_a_cent():
    exchange = Exchange("2026-03-18T07:59")
    with refused("Rule 1203"):
        exchange.desk.set_final_settlement(exchange.future().symbol, px("17.125"))
    exchange.go("2026-03-18T09:00")
    exchange.desk.set_final_settlement(exchange.future().symbol, px("17.125"))
    exchange.go("2026-03-18T15:00")
    assert exchange.future().settlement == exchange.future("VXM").settlement == px("17.13")


def test_rule_1702_p_vxm_settles_as_vx():
    exchange = Exchange()
    exchange.quote(exchange.future(), "17.00", "17.10")
    exchange.quote(exchange.future("VXM"), "18.00", "18.10")
    assert settled(exchange, "VXM") == px("17.05")


def test_rule_1502_p_bond_index_futures_settle_at_the_midpoint_whatever_trades():
    exchange = Exchange(WINDOW, products_of("IBHY"))
    contract = exchange.future("IBHY", 20260401)
    exchange.trade(contract, 10, "176.00")
    exchange.quote(contract, "175.00", "175.05")
    assert settled(exchange, "IBHY", 20260401) == px("175.025")


def test_pitch_indicative_prices_come_every_five_seconds_before_the_approved_one():
    exchange = Exchange("2026-03-09T14:59:04")
    exchange.go(SETTLEMENT)
    issues = [
        event.indicative for event in exchange.take(Settled) if event.instrument is exchange.future("VXM")
    ]
    assert issues == ["periodic"] * 11 + ["final", ""]


@pytest.mark.parametrize(("tas", "future"), [("VXT", "VX"), ("VXMT", "VXM")])
def test_rule_404a_a_a_tas_trade_is_restated_once_at_settlement_plus_its_differential(tas, future):
    exchange = Exchange()
    exchange.quote(exchange.future(), "17.00", "17.05")
    exchange.trade(exchange.future(tas), 3, "-0.02")
    exchange.go(SETTLEMENT)
    clearing = exchange.future(future)
    assert sorted(restatements(exchange)) == [(SELL, clearing, px("17.005")), (BUY, clearing, px("17.005"))]
    exchange.go("2026-03-10T15:30")
    assert restatements(exchange) == []


def test_rule_404a_a_a_holiday_session_trade_takes_the_next_business_days_price():
    exchange = Exchange("2026-01-19T09:00")
    exchange.trade(exchange.future("VXT"), 1, "0")
    exchange.desk.error_trades.bust(exchange.trade(exchange.future("VXT"), 1, "0.10").exec_id)
    exchange.go("2026-01-20T14:00")
    assert restatements(exchange) == []
    exchange.quote(exchange.future(), "19.00", "19.10")
    exchange.go("2026-01-20T15:00")
    assert [price for _, _, price in restatements(exchange)] == [px("19.05")] * 2


@pytest.mark.parametrize("price", ["0.51", "-0.51", "0.005"])
def test_rules_404a_b_and_1202_q_price_range_and_increment(price):
    exchange = Exchange()
    assert exchange.trade(exchange.future("VXT"), 1, "-0.50").price == -5000
    with refused():
        exchange.buy(exchange.future("VXT"), 1, price)


def test_rules_404a_c_and_1202_q_no_tas_in_an_expiring_contract_on_its_last_business_day():
    exchange = Exchange("2026-03-17T14:59")
    assert exchange.buy(exchange.future("VXT"), 1, "0").leaves == 1
    exchange.go("2026-03-17T17:00")
    states = [exchange.future(*each).state for each in (("VXT", MARCH), ("VXT", APRIL), ("VX", MARCH))]
    assert states == ["suspended", "trading", "trading"]


def test_rule_404a_d_tas_orders_meet_only_tas_orders():
    exchange = Exchange()
    exchange.sell(exchange.future(), 1, "0.05")
    assert exchange.buy(exchange.future("VXT"), 1, "0.50").filled == 0


def test_rule_404a_e_only_day_ioc_and_fok_limit_orders():
    exchange = Exchange()
    tas = exchange.future("VXT")
    exchange.sell(tas, 2, "0.01")
    for terms in (
        {"ord_type": MARKET},
        {"ord_type": STOP_LIMIT, "stop_price": 100},
        {"time_in_force": GTC},
        {"time_in_force": GTD, "expire_time": parse_time(SETTLEMENT)},
    ):
        with refused("Rule 404A(e)"):
            exchange.buy(tas, 1, "0.01", **terms)
    assert [exchange.buy(tas, 1, "0.01", time_in_force=each).filled for each in (IOC, FOK)] == [1, 1]


def test_rule_404a_f_and_g_a_tas_spread_trades_without_leg_markets_and_is_restated_with_its_legs():
    exchange = Exchange()
    exchange.desk.set_settlement(exchange.future().symbol, px("17"))
    exchange.desk.set_settlement(exchange.future("VX", APRIL).symbol, px("18"))
    exchange.trade(exchange.calendar_spread("VXT"), 1, "0.03")
    exchange.go(SETTLEMENT)
    whole, *events = [event for event in exchange.take(TasRestated) if event.fill.order.side == BUY]
    assert (whole.clearing_instrument, whole.clearing_price) == (exchange.calendar_spread("VX"), px("1.03"))
    assert [(event.fill.side, event.clearing_instrument.maturity) for event in events] == [
        (SELL, MARCH),
        (BUY, APRIL),
    ]
    assert events[1].clearing_price - events[0].clearing_price == px("1.03")


def test_an_exchange_held_open_settles_on_demand_and_restates_each_trade_once():
    exchange = Exchange(held=True)
    exchange.trade(exchange.future(), 1, "17.00")
    for differential, clearing in (("0.01", "17.01"), ("0.02", "17.02")):
        exchange.trade(exchange.future("VXMT"), 1, differential)
        assert exchange.desk.settle("VXMT")[exchange.future()] == px("17.00")
        assert [price for _, _, price in restatements(exchange)] == [px(clearing)] * 2
    with refused("Rule 1202(p)(i)"):
        Exchange().desk.settle("VX")


def cancel(exchange, order):
    exchange.market.cancel(order, Reason.USER_REQUESTED, "", "")


def carried_market(exchange):
    future = exchange.future()
    return (
        exchange.buy(future, 1, "20.00", time_in_force=GTC),
        exchange.sell(future, 1, "20.10", time_in_force=GTC),
    )


@pytest.mark.parametrize("offer_stays", [True, False])
def test_rule_1202_p_v_orders_carried_past_midnight_in_regular_hours_are_a_market(offer_stays):
    exchange = Exchange(held=True)
    _, offer = carried_market(exchange)
    exchange.go("2026-03-10T09:00")
    book = exchange.future().book
    assert (book.high_bid, book.low_offer) == (px("20.00"), px("20.10"))
    if not offer_stays:
        cancel(exchange, offer)
    assert exchange.desk.settle("VX")[exchange.future()] == px("20.05")


def test_rule_1202_p_v_a_cancel_during_a_halt_leaves_a_new_market():
    exchange = Exchange()
    bid, _ = carried_market(exchange)
    exchange.buy(exchange.future(), 1, "19.80")
    exchange.desk.halts.halt("VX")
    cancel(exchange, bid)
    assert settled(exchange) == px("19.95")


def test_rule_1202_p_v_carried_orders_count_on_a_day_that_is_halted_before_its_opening():
    exchange = Exchange("2026-03-06T09:00")
    carried_market(exchange)
    exchange.go("2026-03-08T16:30")
    exchange.desk.set_prior_settlement(exchange.future().symbol, px("18"))
    exchange.desk.halts.halt("VX")
    assert settled(exchange) == px("20.05")


def test_rule_1202_p_v_a_queuing_market_counts_until_it_crosses():
    exchange = Exchange(WINDOW)
    exchange.engine.day.states.interrupt("VX", "queuing")
    carried_market(exchange)
    exchange.buy(exchange.future(), 1, "21.00")
    assert settled(exchange) == px("20.05")


@pytest.mark.parametrize("publishing", [True, False])
def test_rule_1202_p_v_the_market_before_a_risk_trip_is_the_same_with_or_without_a_feed(publishing):
    exchange = Exchange()
    exchange.market.publishing = publishing
    exchange.risk.set_limits("BRVA", "VX", "firm", {"execution_rate": (1, 60)})
    carried_market(exchange)
    exchange.sell(exchange.future(), 1, "20.10"), exchange.sell(exchange.future(), 1, "20.30")
    exchange.buy(exchange.future(), 2, "20.10")
    assert settled(exchange) == px("20.15")


def weeks_and_months():
    listing = {"listing": {"weeks": 6, "serial_months": 3, "cycle_months": 0}}
    return Exchange(products=products_of("VX", "VXM", VX=listing, VXM=listing))


@pytest.mark.parametrize("publishing", [True, False])
@pytest.mark.parametrize("start", ["2026-03-09T09:00", "2026-03-08T16:30"], ids=["trading", "queuing"])
def test_rule_1202_p_v_half_of_a_quote_update_is_no_market(start, publishing):
    """BOEv3 applies it in a single transaction, so the new bid and the old offer are never both pending."""
    exchange = Exchange(start)
    exchange.market.publishing = publishing
    _, offer = exchange.quote(exchange.future(), "20.00", "20.10")
    with exchange.market.together():
        exchange.buy(exchange.future(), 1, "20.05")
        exchange.market.cancel(offer, Reason.USER_REQUESTED, "", "")
    assert settled(exchange) == px("20.05")


def test_rule_1202_p_vi_the_nearest_expiration_may_itself_have_no_market():
    exchange = weeks_and_months()
    exchange.quote(exchange.future(), "17.00", "17.10")
    exchange.quote(exchange.future("VX", APRIL), "19.00", "19.10")
    for name in ("VX", "VXM"):
        prices = [
            settled(exchange, name, each) for each in (20260311, 20260325, 20260401, 20260408, 20260422)
        ]
        assert prices == [px("17.05")] * 4 + [px("19.05")]


@pytest.mark.parametrize("quoted", [(0, 8), (1, 5), (2, 3, 8), (7,), (3, 7)])
def test_rule_1202_p_vi_every_future_without_a_market_has_the_price_of_its_nearest(quoted):
    exchange = weeks_and_months()
    futures = exchange.instruments.outrights("VX")
    for place in quoted:
        exchange.quote(futures[place], f"2{place}.00", f"2{place}.10")
    exchange.go(SETTLEMENT)
    for future in set(futures) - {futures[place] for place in quoted}:
        _, _, price = min(
            (abs(other.expiration - future.expiration), other.expiration, other.settlement)
            for other in futures
            if other is not future
        )
        assert future.settlement == price > px("20")
