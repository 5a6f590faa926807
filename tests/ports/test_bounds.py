"""Costs and limits that would take too many messages to show over a socket."""

import json
import sys

from cfe_gateway.engine.risk.risk import Lockout, Risk
from cfe_gateway.ports.orders import MAX_MODIFIES
from tests.boe.firm import BUY, Firm, check
from tests.harness import Exchange


def calls_made(function):
    """A measure of work that does not depend on the machine."""
    events = []
    sys.setprofile(lambda *_: events.append(None))
    try:
        function()
    finally:
        sys.setprofile(None)
    return len(events)


def cost_of_a_purge(cancelled, spared):
    exchange = Exchange()
    exchange.configure("alpha-boe", message_rate_limit=None)
    alpha, purger = Firm(exchange), Firm(exchange, "alpha-purge")
    groups = [1] * cancelled + [2] * spared
    alpha.link.send(
        b"".join(alpha.order_frame(f"O{n}", CustomGroupId=group) for n, group in enumerate(groups))
    )
    frame = purger.frame("PurgeOrders", MassCancelId="P", MassCancelInst="AB", CustomGroupIds=[1])
    cost = calls_made(lambda: purger.link.send(frame))
    check(purger.read()[0], "PurgeAcknowledgement", CancelledOrderCount=cancelled)
    return cost


def test_a_purge_costs_what_it_cancels_however_much_rests():
    few = cost_of_a_purge(100, 10)
    assert cost_of_a_purge(100, 2_000) < 1.05 * few
    assert cost_of_a_purge(1_000, 10) < 10 * few


def test_a_lockout_costs_the_same_among_thousands(exchange):
    risk = exchange.engine.risk
    line = risk.line("ALFA", exchange.future().product)
    alone = calls_made(lambda: risk.lock([Lockout("ALFA", 1, False, "", 1)]))
    risk.lock(Lockout("ALFA", 1, False, "", group) for group in range(2, 5_000))
    assert calls_made(lambda: risk.lock([Lockout("ALFA", 1, False, "", 5_000)])) == alone
    assert len(line.locked_groups) == 5_000


def test_lockouts_and_trips_survive_a_snapshot(exchange):
    engine, product = exchange.engine, exchange.future().product
    engine.risk.lock([Lockout("ALFA", 1, False, "", 7), Lockout("ALFB", 1, False)])
    engine.risk.line("BRVA", product).tripped = True
    restored = Risk(engine.products, engine.clock)
    restored.restore(json.loads(json.dumps(engine.risk.snapshot())))
    lines = [restored.line(efid, product) for efid in ("ALFA", "ALFB", "BRVA", "BRVB")]
    assert [line.restricted for line in lines] == [True, True, True, False]
    assert lines[0].locked_groups == {7}


def test_modify_order_allows_1679615_modifies_a_day(exchange):
    alpha = Firm(exchange)
    alpha.order("A")
    assert MAX_MODIFIES == 1_679_615
    exchange.venue.ports.by_name["alpha-boe"].orders.live["A"].modify_count = MAX_MODIFIES - 1
    check(*alpha.modify("A", "B", 2), "OrderModified")
    check(*alpha.modify("B", "C", 3), "ModifyRejected", ModifyRejectReason="A")
    check(*alpha.cancel("B"), "OrderCancelled")


def test_a_much_updated_quote_gets_a_new_order_id_when_it_next_loses_priority(exchange):
    quoter = Firm(exchange, "alpha-quote")

    def order_id(size):
        return quoter.quote("Q", (BUY, size, "17.00"))[0].Quotes[0]["OrderId"]

    first = order_id(5)
    exchange.engine.market.orders.by_id[first].modify_count = MAX_MODIFIES
    assert order_id(4) == first != order_id(6)
