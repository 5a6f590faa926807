"""Rules 414, 415 and 1202(j) and (k)."""

from contextlib import nullcontext

import pytest

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.desk.reports import RelatedPosition, ReportLeg
from cfe_gateway.engine.events import Fill, TasRestated
from cfe_gateway.engine.market_events import Printed
from cfe_gateway.engine.order import BUY, SELL, STOP_LIMIT
from cfe_gateway.engine.prices import parse_price as px
from tests.engine.day.exchange import ALFA, ALFB, BRVA, Exchange, products_of, refused

ETF = RelatedPosition("VIXY", 10_000, px("30"))
both_kinds = pytest.mark.parametrize("kind", ["block", "ecrp"])


def report(exchange, kind="block", sizes=(200,), price="17.005", name="VX", **options):
    """ALFA buys each positive size and sells each negative one, from the nearest expiration on."""
    legs = [
        ReportLeg(contract.symbol, BUY if size > 0 else SELL, abs(size), px(price))
        for contract, size in zip(exchange.instruments.outrights(name), sizes, strict=False)
    ]
    options.setdefault("related", ETF if kind == "ecrp" else None)
    return exchange.desk.off_book.report(kind, legs, ALFA, **options).reference_id


def accept(exchange, reference_id, details=BRVA, **options):
    return exchange.desk.off_book.accept(reference_id, details, **options)


@both_kinds
def test_rules_414_l_and_415_i_the_trade_exists_once_the_contra_side_accepts(kind):
    exchange = Exchange()
    reference_id = report(exchange, kind)
    assert exchange.take(object) == []
    assert [each.reference_id for each in exchange.desk.off_book.pending()] == [reference_id]
    [trade] = accept(exchange, reference_id)
    assert (trade.kind, trade.quantity, trade.price) == (kind, 200, px("17.005"))
    fills = exchange.take(Fill)
    assert [(fill.order.details.efid, fill.side, fill.leaves) for fill in fills] == [
        ("ALFA", BUY, 0),
        ("BRVA", SELL, 0),
    ]
    assert len({fill.order.order_id for fill in fills}) == 2
    assert all(fill.cl_ord_id.startswith("~") and len(fill.cl_ord_id) <= 20 for fill in fills)
    with refused(reason="O"):
        accept(exchange, reference_id)


@both_kinds
def test_rules_414_f_and_415_d_it_is_published_as_such_and_touches_no_order(kind):
    exchange = Exchange()
    stop = exchange.buy(exchange.future(), 1, "17", ord_type=STOP_LIMIT, stop_price=px("17"))
    offer = exchange.sell(exchange.future(), 1, "16")
    accept(exchange, report(exchange, kind))
    assert [event.trade.kind for event in exchange.take(Printed)] == [kind]
    assert (stop.awaiting_trigger, offer.leaves) == (True, 1)


@both_kinds
@pytest.mark.parametrize(
    ("name", "price"), [("VX", "17.001"), ("VX", "0"), ("VXT", "0.505"), ("VXT", "0.001")]
)
def test_rule_1202_j_k_and_q_increments_and_ranges(kind, name, price):
    with refused():
        report(Exchange(), kind, price=price, name=name)


@pytest.mark.parametrize(
    ("name", "sizes", "permitted"),
    [
        ("VX", (200,), True),
        ("VX", (199,), False),
        ("VX", (150, 150), True),
        ("VX", (100, 100, 100), True),
        ("VX", (-199, -100), False),
        ("VX", (201, 99), False),
        ("VX", (-100, 200), True),
        ("VX", (-199, 199), False),
        ("VX", (-99, 500), False),
        ("VX", (-137, 211), True),  # Rule 406A(a)(i)(C): any ratio
        ("VXM", (1999,), False),
        ("VXM", (1500, 1500), True),
        ("IBHY", (50, 50), True),
        ("IBHY", (-49, 500), False),
        ("VA", (-25, 50), True),
        ("VA", (50, 50), False),
    ],
)
def test_rules_415_a_i_and_1202_k_minimum_quantities(name, sizes, permitted):
    exchange = Exchange(products=products_of("VX", name))
    with nullcontext() if permitted else refused("Rule 415(a)(i)"):
        trades = accept(
            exchange, report(exchange, sizes=sizes, price="170" if name == "IBHY" else "17", name=name)
        )
        assert [trade.quantity for trade in trades] == [abs(size) for size in sizes]


def test_rule_414_a_and_k_an_ecrp_has_no_minimum_but_needs_a_related_position_and_separate_parties():
    exchange = Exchange()
    with refused("Rule 414(k)"):
        report(exchange, "ecrp", related=None)
    reference_id = report(exchange, "ecrp", sizes=(1,))
    with refused("Rule 414(a)(iii)"):
        accept(exchange, reference_id, ALFA)
    assert accept(exchange, reference_id)[0].quantity == 1


def test_rule_414_a_only_where_the_products_rules_permit_it():
    exchange = Exchange(products=products_of("STOCK", STOCK={"enabled": True}))
    with refused("Rule 414(a)"):
        report(exchange, "ecrp", price="40", name="STOCK")


def test_legs_are_different_simple_contracts_of_one_product():
    exchange = Exchange()
    leg = ReportLeg(exchange.future().symbol, BUY, 5000, px("17"))
    others = (exchange.future(), exchange.future("VXM"), exchange.calendar_spread())
    for legs in ([], [leg._replace(side=0)], *([leg, leg._replace(symbol=each.symbol)] for each in others)):
        with refused():
            exchange.desk.off_book.report("block", legs, ALFA)
    assert exchange.desk.off_book.pending() == []


def test_only_the_named_contra_efid_may_accept():
    exchange = Exchange()
    reference_id = report(exchange, contra_efid="BRVA")
    with refused():
        accept(exchange, reference_id, ALFB)
    assert accept(exchange, reference_id)


@pytest.mark.parametrize(("kind", "rule"), [("block", "Rule 415(c)(i)"), ("ecrp", "Rule 414(e)(i)")])
def test_rules_414_e_i_and_415_c_i_agreement_may_precede_a_halt_but_not_fall_in_it(kind, rule):
    exchange = Exchange()
    exchange.go("2026-03-09T09:01")
    exchange.desk.halts.halt("VX")
    exchange.go("2026-03-09T09:02")
    assert accept(exchange, report(exchange, kind, executed_at=parse_time("2026-03-09T09:00:59")))
    with refused(rule):
        report(exchange, kind)
    exchange.desk.halts.resume("VX", queue_seconds=60)
    with refused(rule):
        report(exchange, kind)
    with refused(rule):
        report(exchange, kind, executed_at=parse_time("2026-03-09T10:00"))


@pytest.mark.parametrize(
    ("kind", "deadline", "rule"),
    [("block", "2026-03-09T09:10", "Rule 415(c)(ii)"), ("ecrp", "2026-03-09T09:30", "Rule 414(e)(ii)")],
)
def test_rules_414_e_ii_and_415_c_ii_reporting_deadlines_run_to_the_acceptance(kind, deadline, rule):
    exchange = Exchange()
    first, second = report(exchange, kind), report(exchange, kind)
    exchange.go(deadline)
    assert accept(exchange, first)
    exchange.go(f"{deadline}:01")
    with refused(rule):
        accept(exchange, second)
    assert accept(exchange, second, allow_late=True)  # Rules 414(p) and 415(m)


@pytest.mark.parametrize(("kind", "rule"), [("block", "Rule 415(c)(iii)"), ("ecrp", "Rule 414(e)(iii)")])
def test_rules_414_e_iii_and_415_c_iii_the_close_cuts_the_deadline_short(kind, rule):
    exchange = Exchange("2026-03-09T15:55")
    reference_id = report(exchange, kind)
    exchange.go("2026-03-09T16:00")
    with refused():
        accept(exchange, reference_id)
    with refused(rule):
        report(exchange, kind, executed_at=parse_time("2026-03-09T15:59"))
    exchange.go("2026-03-09T16:50")
    assert exchange.desk.off_book.pending() == []
    assert accept(exchange, report(exchange, kind))[0].trade_date == 20260310  # Rules 414(j) and 415(g)


def test_nothing_is_reported_in_an_expiring_contract_after_its_last_trading_time():
    exchange = Exchange("2026-03-18T07:59")
    reference_id = report(exchange)
    exchange.go("2026-03-18T08:00")
    with refused("Rule 415(c)(iii)"):
        accept(exchange, reference_id)


def test_rule_415_c_i_a_a_tas_block_keeps_tas_hours_and_is_restated():
    exchange = Exchange()
    exchange.desk.set_settlement(exchange.future().symbol, px("17"))
    accept(exchange, report(exchange, price="-0.005", name="VXT"))
    exchange.go("2026-03-09T15:00")
    assert [event.clearing_price for event in exchange.take(TasRestated)] == [px("16.995")] * 2
    with refused("Rule 415(c)(iii)"):
        report(exchange, price="0", name="VXT")


@both_kinds
def test_rules_414_o_and_415_l_net_limits_bind_either_side(kind):
    exchange = Exchange()
    exchange.risk.set_limits("BRVA", "VX", "firm", {"net_short": 399, "max_order_size": 1})
    exchange.risk.set_limits("ALFA", "VX", "firm", {"net_long": 400})
    accept(exchange, report(exchange, kind))
    with refused("Rule 513A(c)(iii)"):
        accept(exchange, report(exchange, kind))
    with refused("Rule 513A(c)(iii)"):
        report(exchange, kind, sizes=(201,))
    assert exchange.future().book.volume == 200


def test_rule_513a_j_iv_a_blocking_kill_switch_stops_a_report():
    exchange = Exchange()
    reference_id = report(exchange)
    exchange.risk.set_kill("ALFA", "clearing", True)
    with refused(reason="f"):
        accept(exchange, reference_id)


def test_rule_1202_i_i_b_price_limits_bind_a_block_in_extended_hours():
    exchange = Exchange("2026-03-09T07:00")
    exchange.desk.set_prior_settlement(exchange.future().symbol, px("20"))
    assert report(exchange, price="34")
    with refused("Rule 1202(i)(i)(B)"):
        report(exchange, price="34.005")
