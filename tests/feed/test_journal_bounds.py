"""The journal keeps a bounded amount of whatever a peer sends."""

import pytest

from cfe_gateway.engine.clock import Clock
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode
from cfe_gateway.feed.framing import packet
from cfe_gateway.ports.notices import Notice
from cfe_gateway.venue.journal import Journal
from tests.feed.exchange import FeedExchange

GROWN_REQUEST = b"\xff" + encode(m.GAP_REQUEST, unit=1, sequence=1, count=1)[1:].ljust(254, b"\0")


@pytest.mark.parametrize(
    ("logged_in", "message", "sequence"),
    [(False, GROWN_REQUEST, 0), (True, b"\xff\xee" + bytes(253), 0), (True, GROWN_REQUEST, 1)],
    ids=["before login", "unknown type", "sequenced"],
)
def test_only_the_start_of_a_refused_packet_is_kept(logged_in, message, sequence):
    exchange = FeedExchange()
    session = exchange.session("pitch-gap")
    if logged_in:
        session.log_in()
    session.link.send(packet([message] * 255, sequence=sequence))
    assert session.link.closed
    assert len(exchange.venue.journal.messages()[-1].data) == 256


def test_long_messages_are_whole_until_they_fill_four_megabytes_and_again_once_those_are_gone():
    journal = Journal(Clock(0, 0))
    for _ in range(600):
        journal.record("alpha-fix", 1, True, bytes(8192))
    assert [len(each.data) for each in journal.messages()] == [8192] * 512 + [1024] * 88
    for _ in range(20_000):
        journal.record("alpha-fix", 1, True, b"short")
    journal.record("alpha-fix", 1, True, bytes(8192))
    assert len(journal.messages()[-1].data) == 8192


def test_a_notice_that_quotes_a_peer_is_cut():
    journal, long = Journal(Clock(0, 0)), "x" * 8000
    journal.notify(Notice("refusal", "alpha-fix", long, value=long, subject=long))
    notice = journal.entries()[0].notice
    assert {len(notice.text), len(notice.value), len(notice.subject)} == {1024}
