"""What the journal keeps once its latest 20,000 messages and 5,000 notices have moved on."""

import pytest

from cfe_gateway.boe import codec
from cfe_gateway.control import journal, life
from cfe_gateway.control.callers import Caller
from cfe_gateway.ports.notices import Notice
from cfe_gateway.venue.shelves import MOST_SHELVED, Shelves
from tests.boe.firm import Firm
from tests.harness import Exchange


@pytest.fixture
def exchange():
    """Alpha has had an order accepted and one refused."""
    exchange = Exchange()
    firm = Firm(exchange)
    firm.order("GOOD")
    firm.order("BAD", price="17.01")
    return exchange


def flood(exchange, port, data):
    for _ in range(21_000):
        exchange.venue.journal.record(port, 99, True, data)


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
