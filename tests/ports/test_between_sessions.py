"""Every request that can touch a carried order or quote, in each row of BOEv3's Tables 1 to 3."""

import json

import pytest

from tests.boe.firm import BUY, SELL, Firm, check, names
from tests.fix.peer import Peer, has
from tests.fix.wire import fields
from tests.harness import Exchange
from tests.store.stored import Stored

# What becomes of a new order, a modify, a cancel, a purge and a mass cancel: done (.), or the reason code.
NOTHING, CANCELS, AMENDMENTS, EVERYTHING = "AAOOO", "AA...", "A....", "....."
REGULAR, HOLIDAY, HALF_DAY = "2026-03-02T09:00", "2026-01-16T09:00", "2029-07-03T09:00"
ROWS = [
    (REGULAR, "2026-03-02T16:02", CANCELS),
    (REGULAR, "2026-03-02T16:31", NOTHING),
    (REGULAR, "2026-03-02T16:40", AMENDMENTS),
    (REGULAR, "2026-03-02T16:46", EVERYTHING),
    ("2026-03-06T09:00", "2026-03-08T10:01", NOTHING),
    ("2026-03-06T09:00", "2026-03-08T15:51", AMENDMENTS),
    (HOLIDAY, "2026-01-18T15:49", NOTHING),
    (HOLIDAY, "2026-01-18T15:51", CANCELS),  # the chart under Holiday Sessions allows no modify
    (HOLIDAY, "2026-01-19T10:29", EVERYTHING),
    (HOLIDAY, "2026-01-19T10:31", CANCELS),
    (HOLIDAY, "2026-01-19T10:36", NOTHING),
    (HOLIDAY, "2026-01-19T16:31", NOTHING),
    (HOLIDAY, "2026-01-19T16:40", CANCELS),
    (HALF_DAY, "2029-07-03T12:16", CANCELS),
    (HALF_DAY, "2029-07-03T12:21", NOTHING),
    (HALF_DAY, "2029-07-03T16:40", CANCELS),
    (HALF_DAY, "2029-07-04T10:36", NOTHING),
    (HALF_DAY, "2029-07-04T16:31", NOTHING),
]


def keeping_orders(start):
    exchange = Exchange(start)
    for name in ("alpha-boe", "alpha-fix"):
        exchange.configure(name, cancel_on_disconnect="none")
    return exchange


def boe(exchange, port="alpha-boe"):
    firm = Firm(exchange, port, log_in=False)
    firm.sequence = firm.log_in(ReplayUnspecifiedUnit="S")[0]["ClientSequence"]
    return firm


def fix(exchange, port="alpha-fix"):
    peer = Peer(exchange, port)
    peer.number = exchange.venue.ports.by_name[port].session.last_received + 1
    return peer.logon()


def boe_code(replies):
    return next((code for field, code in replies[-1].fields.items() if field.endswith("RejectReason")), ".")


def fix_code(replies):
    last = fields(replies[-1])
    return last[58][0] if last[35] == "9" or last.get(150) == "8" else "."


@pytest.mark.parametrize(("start", "when", "expected"), ROWS, ids=[row[1] for row in ROWS])
def test_each_request_in_each_row(start, when, expected):
    exchange = keeping_orders(start)
    future = [each for each in exchange.engine.instruments.outrights("VX") if not each.weekly][2]
    by_id = f"55={future.symbol}|200=|205=|44=17.00|"
    firm, peer = boe(exchange), fix(exchange)
    for name, group in (("M", 9), ("C", 9), ("P", 1)):
        firm.order(name, on=future, TimeInForce="1", CustomGroupId=group)
        peer.order(name, f"{by_id}59=1|7699={group + 1}|")
    firm.link.close(), peer.link.close()
    exchange.move_to(when)

    firm, purger = boe(exchange), boe(exchange, "alpha-purge")
    replies = [
        firm.order("N", on=future),
        firm.modify("M", "M2", 2),
        firm.cancel("C"),
        purger.send("PurgeOrders", MassCancelId="P", MassCancelInst="AS", CustomGroupIds=[1]),
        firm.send("MassCancelOrder", MassCancelId="M", MassCancelInst="AS"),
    ]
    assert "".join(map(boe_code, replies)) == expected
    peer, purger = fix(exchange), fix(exchange, "alpha-fix-purge")
    replies = [
        peer.order("N", by_id),
        peer.replace("11=M2|41=M|38=11|44=17.00|"),
        peer.cancel("11=X|41=C|"),
        purger.send("F", "60=20260302-15:00:00|7700=AS|7695=P|7698=1|7699=2|1028=N|25004=OPER1|"),
        peer.cancel("11=Y|7700=AS|7695=M|"),
    ]
    assert "".join(map(fix_code, replies)) == expected
    assert len(exchange.engine.market.orders.by_id) == (6 if expected == NOTHING else 0)


@pytest.fixture
def carrying():
    exchange = keeping_orders(REGULAR)
    firm = boe(exchange)
    firm.order("G", BUY, 5, TimeInForce="1")
    firm.link.close()
    exchange.move_to("2026-03-02T16:31")
    return exchange


def test_restatements_are_made_when_the_unit_starts_and_only_then(carrying):
    firm = Firm(carrying, log_in=False)
    _, restated = firm.log_in(ReplayUnspecifiedUnit="R")
    check(restated, "OrderAcknowledgement", SequenceNumber=1, ClOrdId="G", SubLiquidityIndicator="C")
    carrying.wait(0.1)
    carrying.move_to("2026-03-02T17:01")
    assert names(firm.read()) == ["ReplayComplete"]
    has(*fix(carrying, "alpha-odrop").send("2", "7=1|16=1|"), "150=D|378=1|11=G")


def test_a_state_stored_before_the_reload_by_release_0_1_is_still_restated(carrying):
    engine = carrying.engine
    states = json.loads(json.dumps(engine.day.states.snapshot()))
    for standing in states.values():
        del standing["restated"]
    engine.day.states.restore(states)
    firm = boe(carrying)
    carrying.move_to("2026-03-02T16:36")
    check(*firm.read(), "OrderAcknowledgement", ClOrdId="G", SubLiquidityIndicator="C")


def test_a_refused_purge_locks_nothing_out_and_one_with_nothing_to_cancel_is_refused_too(carrying):
    purger = boe(carrying, "alpha-purge")
    for instruction, efid in (("FML", "ALFA"), ("FSL", "ALFB"), ("FBNBP", "ALFA")):
        (reply,) = purger.send("PurgeOrders", MassCancelId="P", MassCancelInst=instruction, ClearingFirm=efid)
        check(reply, "PurgeRejected", PurgeRejectReason="O")
    assert not carrying.engine.risk.lockouts


def test_a_purge_that_reaches_a_product_not_yet_reloaded_is_refused_whole():
    exchange = keeping_orders(REGULAR)
    option = exchange.engine.instruments.outrights("UX")[-1]
    firm = boe(exchange)
    firm.order("F", TimeInForce="1")
    check(
        *firm.order("O", price="0.01", on=option, TimeInForce="1", OpenClose="O"),
        "OrderAcknowledgementOption",
    )
    firm.link.close()
    exchange.move_to("2026-03-02T16:40")
    purger, request = boe(exchange, "alpha-purge"), {"MassCancelId": "P", "MassCancelInst": "AS"}
    check(*purger.send("PurgeOrders", **request), "PurgeRejected", PurgeRejectReason="O")
    check(
        *purger.send("PurgeOrders", ProductName="VX", **request),
        "PurgeAcknowledgement",
        CancelledOrderCount=1,
    )


def test_an_order_modified_before_queuing_is_checked_as_in_queuing_and_waits_for_the_opening(carrying):
    carrying.move_to("2026-03-02T16:40")
    firm = boe(carrying)
    check(*firm.modify("G", "X", 5, "0", OrdType="1"), "ModifyRejected", ModifyRejectReason="A")
    check(*firm.modify("G", "H", 7, "17.10"), "OrderModified", LeavesQty=7)
    assert carrying.book(carrying.future()) == ([("H", "17.10", 7)], [])


def test_cancel_on_reject_spares_an_order_that_cannot_be_cancelled(carrying):
    check(*boe(carrying).modify("G", "H", 1, CancelOrigOnReject="Y"), "ModifyRejected")


def test_a_carried_quote_can_be_cancelled_only_while_it_is_loaded():
    exchange = Exchange("2026-01-19T09:00")
    quoter, future = boe(exchange, "alpha-quote"), exchange.future()
    quoter.quote("Q1", (BUY, 5, "17.00"), (SELL, 5, "19.00"))

    def results(update_id, *quotes, **more):
        return [each["QuoteResult"] for each in quoter.quote(update_id, *quotes, **more)[0].Quotes]

    exchange.move_to("2026-01-19T10:36")
    assert results("Q2", (BUY, 0, "0")) == results("Q3", (BUY, 5, "17.00"), SizeModifier="R") == ["O"]
    assert results("Q4", (BUY, 4, "17.00")) == ["P"]
    check(
        *quoter.send("MassCancelOrder", MassCancelInst="A"), "MassCancelRejected", MassCancelRejectReason="O"
    )
    exchange.move_to("2026-01-19T16:31")
    quoter = boe(exchange, "alpha-quote")
    assert results("Q5", (SELL, 0, "0")) == ["O"]
    exchange.move_to("2026-01-19T16:40")
    assert results("Q6", (SELL, 0, "0")) == ["U"]
    assert exchange.book(future) == ([("Q4", "17.00", 5)], [])


def test_a_refused_request_for_a_carried_quote_is_still_its_latest_after_a_restart(tmp_path):
    with Stored(tmp_path, "2026-01-19T09:00") as exchange:
        quoter = boe(exchange, "alpha-quote")
        quoter.quote("Q1", (BUY, 5, "17.00"))
        exchange.move_to("2026-01-19T10:36")
        quoter.quote("Q2", (BUY, 0, "0"))
        exchange.restart()
        assert [order.cl_ord_id for order in exchange.engine.market.orders.by_id.values()] == ["Q2"]
