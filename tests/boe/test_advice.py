"""The log gets a newcomer unstuck over BOEv3 as it does over FIX."""

from tests.boe.firm import Firm, names
from tests.fix.test_advice import hints


def test_a_refused_order_has_all_its_faults_listed_with_their_remedies(exchange):
    firm = Firm(exchange)
    replies = firm.order("A", price="17.01", Symbol="VX", Capacity="A", CountryCode="", OEOID="X")
    assert names(replies) == ["OrderRejected"]
    faults, naming, country = hints(exchange)
    assert all(field in faults for field in ("Symbol", "Capacity", "OEOID", "CountryCode", "Price"))
    assert "Symbol VX with MaturityDate 2026" in naming
    assert "require_country = false under [ports.alpha-boe]" in country


def test_a_store_older_than_the_exchange(exchange):
    Firm(exchange, log_in=False).log_in(since=57)
    assert "delete its stored sequence numbers" in hints(exchange)[0]


def test_a_client_that_forgot_its_number(exchange):
    firm = Firm(exchange)
    firm.order("A")
    firm.order("B", SequenceNumber=1)
    assert "ClientSequence" in hints(exchange)[0]
