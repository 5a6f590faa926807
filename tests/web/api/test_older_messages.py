"""What the journal keeps once its latest 20,000 messages and 5,000 notices have moved on."""

import pytest

from cfe_gateway.boe import codec
from cfe_gateway.control import journal, life
from cfe_gateway.control.callers import Caller
from cfe_gateway.ports.notices import Notice
from cfe_gateway.venue.shelves import MOST_SHELVED, Shelves
from cfe_gateway.venue.traffic import SHELVED_AT_ONCE
from tests.boe.firm import Firm
from tests.fix.peer import Peer, has
from tests.harness import Exchange


@pytest.fixture
def exchange():
    """Alpha has had an order accepted and one refused."""
    exchange = Exchange()
    firm = Firm(exchange)
    firm.order("GOOD")
    firm.order("BAD", price="17.01")
    return exchange


def flood(exchange, port, data, count=21_000):
    traffic = exchange.venue.journal.traffic
    for _ in range(count):
        traffic.record(port, 99, True, data)
    traffic.finish_input()
    traffic.stamp()


def life_of(exchange, cl_ord_id):
    messages = life.life_by_cl_ord_id(Caller(exchange.venue), cl_ord_id, None)["messages"]
    return [(each["type"], len(each["notices"])) for each in messages]


@pytest.mark.parametrize(
    ("port", "data"),
    [
        ("alpha-boe", codec.encode("ClientHeartbeat")),
        ("alpha-boe", b"8=FIX.4.2\x019=5\x0135=0\x0110=161\x01"),
        ("bravo-boe", codec.encode("CancelOrder", OrigClOrdId="X")),
    ],
    ids=["heartbeats", "FIX heartbeats", "another port"],
)
def test_neither_heartbeats_nor_another_port_erase_an_order(exchange, port, data):
    flood(exchange, port, data)
    for _ in range(5_100):
        exchange.venue.journal.notify(Notice("refusal", "bravo-boe", "No"))
    assert life_of(exchange, "GOOD") == [("NewOrder", 0), ("OrderAcknowledgement", 0)]
    assert life_of(exchange, "BAD") == [("NewOrder", 1), ("OrderRejected", 1)]
    alpha = Caller(exchange.venue, party="alpha")
    (notice,) = journal.list_notices(alpha, journal.NoticeFilter(kind="refusal"))["notices"]
    assert journal.find_message(alpha, notice["message_id"])["type"] == "NewOrder"
    assert journal.last_ids(alpha)[1] == notice["id"]


def test_a_ports_own_traffic_does_not_erase_its_refusals(exchange):
    flood(exchange, "alpha-boe", codec.encode("CancelOrder", OrigClOrdId="X"))
    flood(exchange, "alpha-boe", codec.encode("CancelOrder", OrigClOrdId="X"))
    assert life_of(exchange, "BAD") == [("NewOrder", 1), ("OrderRejected", 1)]
    assert len(exchange.venue.journal.all_messages()) < 21_600


def test_a_ports_own_refusals_do_not_erase_its_other_messages(exchange):
    bravo = Firm(exchange, "bravo-boe")
    bravo.order("KEPT")
    for number in range(600):
        bravo.order(f"BAD{number}", price="17.01")
    flood(exchange, "alpha-boe", codec.encode("CancelOrder", OrigClOrdId="X"))
    assert life_of(exchange, "KEPT") == [("NewOrder", 0), ("OrderAcknowledgement", 0)]
    assert life_of(exchange, "BAD599") == [("NewOrder", 1), ("OrderRejected", 1)]
    ids = [each.id for each in exchange.venue.journal.all_messages()]
    assert ids == sorted(set(ids))


def test_a_message_does_not_show_the_notice_that_it_caused_on_another_firms_port(exchange):
    log = exchange.venue.journal
    log.record("alpha-boe", 1, True, codec.encode("CancelOrder", OrigClOrdId="X"))
    log.notify(Notice("cancel", "bravo-boe", "Private"))
    wanted = journal.MessageFilter(text="private")
    assert len(journal.list_messages(Caller(exchange.venue), wanted)["messages"]) == 1
    assert journal.list_messages(Caller(exchange.venue, party="alpha"), wanted)["messages"] == []


def test_many_ports_share_one_bound():
    shelves = Shelves()
    for number in range(100_000):
        shelves.put(str(number % 200), False, number)
    assert sorted(shelves) == list(range(100_000 - MOST_SHELVED, 100_000))


@pytest.mark.parametrize("before", [SHELVED_AT_ONCE - 2, SHELVED_AT_ONCE - 1])
def test_a_refusal_is_kept_wherever_it_falls_among_the_messages(before):
    exchange = Exchange()
    peer = Peer(exchange).logon()
    flood(exchange, "bravo-boe", b"any", before - exchange.venue.journal.last_message)
    peer.order("BAD", "44=17.01")
    flood(exchange, "bravo-boe", b"any", 23_000)
    assert life_of(exchange, "BAD") == [("New Order Single", 1), ("Execution Report", 1)]


def test_a_client_that_is_refused_every_time_does_not_fill_the_journal(monkeypatch):
    monkeypatch.setattr("cfe_gateway.venue.traffic.MOST_MESSAGES", 100)
    monkeypatch.setattr("cfe_gateway.venue.traffic.SHELVED_AT_ONCE", 10)
    exchange = Exchange()
    peer = Peer(exchange).logon()
    for number in range(300):
        has(*peer.cancel(f"11=C{number}"), "35=3|371=41")
    assert len(exchange.venue.journal.messages()) <= 110


def test_a_message_that_met_an_internal_error_is_not_blamed_for_later_notices(exchange, monkeypatch):
    bravo = Firm(exchange, "bravo-boe")
    monkeypatch.setattr(exchange.venue.ports.by_name["bravo-boe"].orders, "cancel", None)
    with pytest.raises(TypeError):
        bravo.cancel("X")
    exchange.venue.journal.notify(Notice("violation", "alpha-boe", "Late"))
    assert exchange.venue.journal.entries()[-1].message_id == 0
