"""What a client finds after the exchange was killed."""

import pytest

from cfe_gateway.control.callers import Caller
from cfe_gateway.control.risk import efid_risk
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.events import Fill, Trade
from cfe_gateway.engine.order import Order
from cfe_gateway.feed.codec import decode_packet
from cfe_gateway.ports.copies import Copy
from cfe_gateway.store import batch, changes, records
from cfe_gateway.store.database import Database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.replay import replay
from tests.boe.firm import BUY, SELL, Firm, check, names
from tests.fix.peer import Peer, has
from tests.harness import REAL, START, config_with
from tests.store.stored import Stored, field_names

GTC = "1"
EXTRA = {"firm": "alpha", "protocol": "boe", "unit": 1, "session_id": "ALFA", "session_sub_id": "0077"}


def back(exchange, port="alpha-boe", since=None, **fields):
    """A firm that has logged in again, and all that it was sent."""
    firm = Firm(exchange, port, log_in=False)
    messages = firm.log_in(since, **fields)
    exchange.wait(0.1)
    firm.sequence = messages[0]["ClientSequence"]
    return firm, messages + firm.read()


def test_rule_513a_k_cancel_on_disconnect_follows_a_crash(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="day")
    firm = Firm(exchange)
    told = firm.order("DAY") + firm.order("GTC", TimeInForce=GTC)
    exchange.restart()
    _, (response, *replayed, cancelled, _) = back(exchange)
    check(response, "LoginResponse", ClientSequence=2)
    assert [each.fields for each in replayed] == [each.fields for each in told]
    check(cancelled, "OrderCancelled", ClOrdId="DAY", CancelReason="A", SequenceNumber=3)
    assert exchange.book(exchange.future()) == ([("GTC", "17.00", 1)], [])


def test_a_port_that_was_not_connected_loses_no_orders(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    firm = Firm(exchange)
    firm.order("A")
    firm.link.close()
    exchange.configure("alpha-boe", cancel_on_disconnect="all")
    exchange.restart()
    assert exchange.book(exchange.future()) == ([("A", "17.00", 1)], [])


def test_rule_406_d_priority_is_kept_and_so_is_its_loss(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    firm = Firm(exchange)
    for name in "ABC":
        firm.order(name, quantity=5)
    firm.modify("A", "A2", 6)
    firm.modify("B", "B2", 4)
    exchange.restart()
    assert exchange.book(exchange.future())[0] == [("B2", "17.00", 4), ("C", "17.00", 5), ("A2", "17.00", 6)]


def test_rule_404_a_iv_a_triggered_stop_stays_in_the_book(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    alpha, bravo = Firm(exchange), Firm(exchange, "bravo-boe")
    alpha.order("STOP", BUY, 1, "17.00", OrdType="4", StopPx="17.00")
    bravo.order("B", BUY)
    bravo.order("S", SELL)
    exchange.restart()
    assert exchange.book(exchange.future()) == ([("STOP", "17.00", 1)], [])


def test_ids_go_on_and_an_earlier_trade_can_be_busted(exchange):
    firm = Firm(exchange)
    firm.order("B")
    fill = firm.order("S", SELL)[1]
    exchange.restart()
    firm, _ = back(exchange)
    check(firm.order("C")[0], "OrderAcknowledgement", OrderId=int("171WC1000003", 36))
    exchange.do("BustTrade", exec_id="D19800001")
    check(firm.read()[0], "TradeCancelCorrect", ClOrdId="B", ExecRefId=fill["ExecId"])
    exchange.restart()
    assert exchange.engine.market.trades.get(fill["ExecId"])[0].busted


def test_a_trade_outlives_its_contract_for_seven_days(folder):
    with Stored(folder, "2026-03-17T09:00:00") as exchange:
        firm = Firm(exchange)
        firm.order("B")
        exec_id = firm.order("S", SELL)[1]["ExecId"]
        exchange.move_to("2026-03-19T09:00:00")
        exchange.restart()
        contract = exchange.engine.market.trades.get(exec_id)[0].instrument
        assert (contract.maturity, contract.expired, exchange.future()) == (20260318, True, None)
        exchange.move_to("2026-03-26T09:00:00")
        exchange.restart()
        assert exchange.engine.market.trades.get(exec_id) is None


def test_fix_sequence_numbers_go_on_and_messages_are_resent(exchange):
    exchange.configure("alpha-fix", cancel_on_disconnect="none")
    peer = Peer(exchange).logon()
    exec_id = has(peer.order("A")[0], "34=2|150=0")[17]
    exchange.restart()
    has(peer.connect().logon().reply[0], "35=A|34=3")
    assert len(peer.reply) == 1
    has(peer.send("2", "7=2|16=2|")[0], f"34=2|43=Y|11=A|17={exec_id}")


def test_a_drop_port_that_never_connected_gets_its_copies(exchange):
    firm = Firm(exchange)
    firm.order("B")
    firm.order("S", SELL)
    firm.order("BAD", price="17.01")
    exchange.restart()
    copies = Peer(exchange, "alpha-odrop").logon().send("2", "7=1|16=5|")
    expected = ("150=0|11=B", "150=0|11=S", "150=2|11=B", "150=2|11=S", "150=8|11=BAD")
    for copy, values in zip(copies, expected, strict=True):
        has(copy, values)


def test_a_number_too_large_for_messagepack_is_stored_all_the_same():
    assert batch.decode(batch.encode({"a": [(10**30, -(2**70), 1)]})) == {"a": [[10**30, -(2**70), 1]]}


def test_rule_513a_a_lockout_a_trip_and_a_limit_still_bind(exchange):
    rate = {"set_by": "firm", "execution_rate": {"contracts": 1, "seconds": 60}}
    exchange.do("SetRiskLimits", target="BRVA", product="VX", limits=rate)
    exchange.do("SetRiskLimits", target="ALFB", product="VX", limits={"set_by": "firm", "max_order_size": 3})
    alpha, bravo = Firm(exchange), Firm(exchange, "bravo-boe")
    alpha.order("B", quantity=2)
    bravo.order("S", SELL, 2)
    alpha.send("MassCancelOrder", MassCancelInst="FML", ClearingFirm="ALFA")
    exchange.restart()
    (alpha, _), (bravo, _) = back(exchange), back(exchange, "bravo-boe")
    check(alpha.order("C")[0], "OrderRejected", OrderRejectReason="f")
    check(alpha.order("D", quantity=4, ClearingFirm="ALFB")[0], "OrderRejected", OrderRejectReason="m")
    check(bravo.order("E")[0], "OrderRejected", OrderRejectReason="s")


def test_the_feed_goes_on_from_its_last_sequence_number(exchange):
    exchange.do("AddFeedSubscriber", feed="pitch", unit=1, port=9)
    Firm(exchange).order("A")
    last = decode_packet("pitch", exchange.venue.datagrams[-1][2]).messages[-1].sequence
    exchange.restart()
    packet = decode_packet("pitch", exchange.venue.datagrams[0][2])
    assert packet.sequence == last + 1
    assert "Unit Clear" in names(packet.messages)


@pytest.mark.parametrize(
    ("start", "manual", "resumes_at"),
    [(START, True, parse_time(START)), (START, False, parse_time(START) + 3 * SECOND), (None, False, None)],
)
def test_a_used_folder_resumes_its_own_clock(folder, start, manual, resumes_at):
    with Stored(folder, start, manual=manual, seed=5) as exchange:
        exchange.wait(3.5)
    later = REAL + 1_000 * SECOND
    with Stored(folder, "2027-01-05T10:00:00", manual=not manual, real=later) as exchange:
        assert exchange.venue.clock.exchange == (resumes_at or later)
        assert (exchange.venue.options.manual_clock, exchange.venue.options.seed) == (manual, 5)
        assert (exchange.engine.day.segment is None) == (start is None)


def test_a_restart_reads_nothing_from_before_the_latest_snapshot(folder, monkeypatch):
    monkeypatch.setattr(changes, "SNAPSHOT_BYTES", 300_000)
    monkeypatch.setattr(changes, "CARRIED_A_BATCH", 10)
    with Stored(folder) as exchange:
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        firm = Firm(exchange)
        for number in range(1_000):
            firm.order(f"A{number}")
            if number >= 50:
                firm.cancel(f"A{number}")
        read, fetch = [], Database.batch
        monkeypatch.setattr(
            Database, "batch", lambda self, number: read.append(number) or fetch(self, number)
        )
        exchange.restart()
        assert len(set(read)) < 200
        assert [name for name, *_ in exchange.book(exchange.future())[0]] == [f"A{n}" for n in range(50)]


def test_an_input_that_fails_half_way_is_stored_as_far_as_it_went(exchange, monkeypatch):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    firm = Firm(exchange)
    firm.order("B", quantity=3)
    monkeypatch.setattr(exchange.venue.ports.by_name["alpha-boe"].session.reporter, "filled", None)
    with pytest.raises(TypeError):
        firm.order("S", SELL)
    exchange.restart()
    assert exchange.book(exchange.future()) == ([("B", "17.00", 2)], [])
    assert [fill.cl_ord_id for fill in exchange.engine.market.trades.latest(1)[0][1]] == ["B", "S"]


def test_edits_to_the_configuration_apply_and_changes_made_at_run_time_stay(exchange, folder):
    def edit(tables):
        tables["ports"]["alpha-boe"] |= {"max_order_size": 7, "password": "changed"}
        tables["ports"] = {"extra": EXTRA | {"password": "another"}} | tables["ports"]
        tables["risk"].append({"targets": ["BRVA"], "set_by": "firm", "net_long": 2})

    exchange.configure("alpha-boe", max_order_size=50, cancel_on_reject=True)
    numbers = {port.name: port.number for port in exchange.venue.ports}
    exchange.restart(config_with(edit=edit))
    settings = exchange.settings("alpha-boe")
    assert (settings.max_order_size, settings.cancel_on_reject, settings.password) == (7, True, "changed")
    assert {port.name: port.number for port in exchange.venue.ports} == numbers | {"extra": len(numbers) + 1}
    check(Firm(exchange, "bravo-boe").order("A", quantity=3)[0], "OrderRejected", OrderRejectReason="s")
    check(Firm(exchange, "extra").order("B", ClearingFirm="ALFA")[0], "OrderAcknowledgement")
    exchange.restart(config_with(edit=lambda tables: (edit(tables), tables["risk"].pop())))
    check(back(exchange, "bravo-boe")[0].order("A", quantity=3)[0], "OrderAcknowledgement")
    assert replay(folder).difference is None


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda tables: tables["ports"].pop("alpha-purge"), "ports.alpha-purge is gone"),
        (lambda tables: tables["ports"]["alpha-purge"].update(unit=2), "ports.alpha-purge.unit was 1"),
        (lambda tables: tables.update(products={"UX": {"enabled": False}}), "products.UX is gone"),
    ],
)
def test_a_configuration_that_takes_something_away_is_refused(exchange, edit, words):
    with pytest.raises(StoreError, match=words):
        exchange.restart(config_with(edit=edit))
    exchange.restart()


@pytest.mark.parametrize(
    ("kind", "stored", "derived"),
    [
        (Order, records.ORDER, ("booked", "ahead", "behind", "risk")),
        (Trade, records.TRADE, ("busted", "corrected_price")),
        (Fill, records.FILL, ("trade",)),
        (Copy, records.COPY, ("event",)),
        *[(kind, stored, ("order", "instrument", "details")) for kind, stored in records.EVENTS.items()],
    ],
)
def test_a_new_field_needs_a_place_at_the_end_of_its_record(kind, stored, derived):
    assert set(field_names(kind)) - set(derived) == set(stored)


def test_an_exchange_held_in_regular_hours_moves_on_to_the_day_of_its_restart(tmp_path):
    with Stored(tmp_path / "held", None, manual=False) as exchange:
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        firm = Firm(exchange)
        firm.order("DAY"), firm.order("GTC", TimeInForce=GTC)
        exchange.real += 3 * 24 * 3600 * SECOND
        for _ in range(2):
            exchange.restart()
            assert exchange.engine.market.trade_date == 20260305
            assert exchange.future(maturity=20260304) is None
            assert exchange.book(exchange.future()) == ([("GTC", "17.00", 1)], [])


def test_risk_use_is_shown_after_a_restart_though_no_order_rests(exchange):
    mini = exchange.future("VXM")
    Firm(exchange).order("B", quantity=30, on=mini), Firm(exchange, "bravo-boe").order("S", SELL, 30, on=mini)
    exchange.do("SetRiskLimits", target="ALFA", product="VA", limits={"set_by": "firm", "max_order_size": 5})
    before = efid_risk(Caller(exchange.venue), "ALFA", exchange.venue.clock)
    assert (before["use"][0]["product"], before["use"][0]["net"][0]["position"]) == ("VXM", 3)
    exchange.restart()
    assert efid_risk(Caller(exchange.venue), "ALFA", exchange.venue.clock) == before
