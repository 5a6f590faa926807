import json
from copy import copy

import pytest

from cfe_gateway.engine.desk.reports import RelatedPosition, ReportLeg
from cfe_gateway.engine.events import Accepted, Cancelled, Carried, Fill, Modified
from cfe_gateway.engine.order import BUY, GTC
from cfe_gateway.engine.prices import parse_price as px
from tests.engine.day.exchange import ALFA, APRIL, BRVA, Exchange, products_of, refused
from tests.engine.day.flows import Flow


def saved(exchange):
    state = json.loads(json.dumps(exchange.engine.snapshot()))
    state["risk"]["net_bought"].sort()  # its order carries no meaning
    return state


def restored(exchange, products=None):
    """A new exchange that began at another time, given the old one's state by way of JSON."""
    new = Exchange("2025-06-02T09:00", products or exchange.engine.products)
    new.clock.exchange = exchange.clock.exchange

    def orders():
        for order in map(copy, exchange.market.orders.by_id.values()):
            order.instrument = new.instruments.by_symbol[order.instrument.symbol]
            yield order

    new.engine.restore(saved(exchange), orders)
    for trade, fills in exchange.market.trades.since(0):
        trade = copy(trade)
        trade.instrument = new.instruments.by_symbol.get(trade.instrument.symbol, trade.instrument)
        new.market.trades.add(trade, fills)
    return new


def story(exchange, seed):
    lines = []
    for _ in Flow(exchange.engine, seed).run(400):
        for event in exchange.take(Accepted, Modified, Fill, Cancelled, Carried):
            price = (event.trade.exec_id, event.trade.price) if isinstance(event, Fill) else None
            lines.append(
                (exchange.clock.exchange, type(event), event.order.order_id, event.order.leaves, price)
            )
    return lines


@pytest.mark.parametrize(("seed", "held"), [(1, False), (2, False), (3, False), (4, False), (5, True)])
def test_a_restored_engine_goes_on_exactly_as_the_original(seed, held):
    original = Exchange("2026-03-17T08:00", held=held)
    for _ in Flow(original.engine, seed).run(300 * seed):
        original.take()
    twin = restored(original)
    assert twin.take(object) == []
    assert saved(twin) == saved(original)
    expected = story(original, 9)
    assert len(expected) > 100
    assert story(twin, 9) == expected
    assert saved(twin) == saved(original)


def test_a_restore_while_the_system_is_down_carries_orders_at_the_next_start():
    exchange = Exchange("2026-03-13T09:00")
    order = exchange.buy(exchange.future(), 2, "17", time_in_force=GTC)
    exchange.go("2026-03-14T09:00")
    twin = restored(exchange)
    assert not twin.engine.running
    twin.go("2026-03-15T17:00")
    assert [event.order.order_id for event in twin.take(Carried)] == [order.order_id]


def test_the_desks_work_survives():
    exchange = Exchange()
    march, april = exchange.future().symbol, exchange.future("VX", APRIL).symbol
    strip = exchange.desk.create_spread([(march, 1), (april, 1)])
    exchange.desk.set_settlement(march, px("19.19"))
    related = RelatedPosition("VIXY", 1, 1)
    report = exchange.desk.off_book.report(
        "ecrp", [ReportLeg(march, BUY, 5, px("17"))], ALFA, related=related
    )
    exchange.desk.halts.circuit_breaker(1)
    twin = restored(exchange)
    assert twin.market.state_of(twin.instruments.by_symbol[strip.symbol]) == "halted"
    twin.go("2026-03-09T09:10")
    with refused("Rule 417A(c)(i)"):
        twin.desk.halts.circuit_breaker(1)
    assert twin.desk.off_book.accept(report.reference_id, BRVA)[0].quantity == 5
    twin.trade(twin.future(), 1, "17")
    twin.go("2026-03-09T15:00")
    assert twin.future().settlement == px("19.19")


@pytest.mark.parametrize("held", [True, False])
def test_products_may_be_added_and_removed_between_runs(held):
    twin = restored(Exchange(held=held), products_of("VX", "IBHY"))
    twin.go("2026-03-10T09:00")
    assert {each.product.name for each in twin.instruments.by_symbol.values()} == {"VX", "IBHY"}
    assert twin.future("IBHY", 20260401).state == "trading"


@pytest.mark.parametrize(("stored", "shown"), [(True, "VXM"), (False, "VX")])
def test_a_position_keeps_its_risk_line_though_no_order_rests(stored, shown):
    exchange = Exchange()
    exchange.trade(exchange.future("VXM"), 30, "17")
    state = saved(exchange)
    if not stored:
        del state["risk"]["lines"]
    twin = Exchange()
    twin.engine.restore(state, list)
    assert {
        (each.efid, each.product.name, each.exposures[0].net_bought) for each in twin.risk.lines.values()
    } == {
        ("ALFA", shown, 3000),
        ("BRVA", shown, -3000),
    }
