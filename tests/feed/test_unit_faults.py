"""Faults of a whole unit, and taking a unit down."""

import pytest

from cfe_gateway.control.feeds import AddFeedFault, ClearFeedFaults, ControlFeedUnit
from cfe_gateway.feed import messages as m
from tests.feed.exchange import FeedExchange


@pytest.fixture
def exchange():
    return FeedExchange()


def fault(exchange, kind, **terms):
    exchange.operate(AddFeedFault(feed="pitch", unit=1, kind=kind, **terms))


def control(exchange, action):
    exchange.operate(ControlFeedUnit(feed="pitch", unit=1, action=action))


def test_longer_and_unknown_messages_are_the_same_on_both_lines_and_in_a_replay(exchange):
    a, b, replays = exchange.tap(), exchange.tap(line="B"), exchange.tap(channel="gap")
    fault(exchange, "extend", count=2)
    fault(exchange, "unknown")
    for _ in range(3):
        exchange.buy(1, "20")
    messages = a.messages()
    assert [(each.raw[1], len(each.raw)) for each in messages] == [
        (0xEE, 13),
        (0x22, 32),
        (0x22, 32),
        (0x22, 25),
    ]
    assert exchange.session("pitch-gap").log_in().gap(messages[0].sequence, 4) == "A"
    exchange.wait(0.02)
    assert b.messages() == replays.messages() == messages


def test_a_refused_request_and_a_lost_replay(exchange):
    replays, proxy = exchange.tap(channel="gap"), exchange.session("pitch-gap").log_in()
    fault(exchange, "refuse_gap", status="M")
    fault(exchange, "lose_gap")
    assert [proxy.gap(sequence) for sequence in (1, 2, 3)] == ["M", "A", "A"]
    exchange.wait(0.02)
    assert [each.sequence for each in replays.messages()] == [3]
    fault(exchange, "refuse_gap")
    exchange.operate(ClearFeedFaults())
    assert proxy.gap(1) == "A"
    with pytest.raises(ValueError, match="whole unit's"):
        fault(exchange, "extend", line="A")


def test_a_slow_spin_is_of_the_image_that_was_asked_for(exchange):
    fault(exchange, "slow_spin", delay_ms=300)
    spin = exchange.session("pitch-spin-u1").log_in()
    spin.send(m.SPIN_REQUEST, sequence=0)
    exchange.buy(1, "20")
    exchange.wait(0.29)
    assert spin.messages()[-1].name == "Spin Response"
    exchange.wait(0.02)
    names = [each.name for each in spin.messages()]
    assert (names[-1], "Add Order (short)" in names) == ("Spin Finished", False)


@pytest.mark.parametrize(("action", "farewell"), [("stop", [("End of Session",)]), ("fail", [])])
def test_a_unit_that_is_down_misses_trading_and_then_sends_the_book_afresh(exchange, action, farewell):
    gone, tap = exchange.buy(1, "20"), exchange.tap(drained=False)
    last = tap.messages()[-1].sequence
    spin, proxy = (exchange.session(name).log_in() for name in ("pitch-spin-u1", "pitch-gap"))
    control(exchange, action)
    exchange.cancel(gone)
    kept = exchange.buy(2, "20")
    assert (tap.shown(), spin.link.closed, proxy.gap(1)) == (farewell, True, "U")
    control(exchange, "start")
    messages = tap.messages()
    assert (messages[0].sequence, messages[2].name) == (1 if farewell else last + 1, "Unit Clear")
    assert [each.fields["order_id"] for each in messages if "order_id" in each.fields] == [kept.order_id]
