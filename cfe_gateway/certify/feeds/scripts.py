"""The two scripts. Each test is the same for both feeds, but for the section that it cites."""

from typing import Any, Final, Literal

from cfe_gateway.certify.feeds import books, recovery
from cfe_gateway.certify.script import Script, test

_HEADER, _GAPS = "Sequenced Unit Header", "Gap Request Proxy and Message Retransmission"
_UPDATES = "Single Side Update"
# The body, its optional feature, and the section of PITCH and, if it differs, of TOP. None leaves it out.
_TESTS: Final[list[tuple[Any, ...]]] = [
    (books.definitions, None, "Futures Instrument Definition"),
    (books.orders, None, "Add Order, Reduce Size, Modify Order, Delete Order", _UPDATES),
    (books.queue_priority, "queue", "Modify Order", None),
    (books.executions, None, "Order Executed", "TOP Trade, Two Side Update"),
    (books.long_forms, None, "Add Order", _UPDATES),
    (books.new_spread, "spreads", "Futures Instrument Definition"),
    (books.spread_prices, "spreads", "Data Types"),
    (books.trades_off_the_book, None, "Trade", "TOP Trade"),
    (books.trade_break, None, "Trade Break", "TOP Trade"),
    (books.trading_status, None, "Trading Status"),
    (books.settlement, "settlements", "Settlement"),
    (books.longer_messages, None, "Message Format"),
    (books.unknown_messages, None, "Message Format"),
    (recovery.heartbeats, None, "Heartbeat Messages"),
    (recovery.timestamps, "timestamps", "Time"),
    (recovery.duplicates, None, _HEADER),
    (recovery.reordering, None, _HEADER),
    (recovery.loss_on_one_line, None, "Feed Connectivity Requirements"),
    (recovery.arbitration, "both-lines", "Message Framing"),
    (recovery.loss_on_both_lines, None, _GAPS),
    (recovery.last_packet_lost, None, "Heartbeat Messages"),
    (recovery.gap_limits, "gaps", "Limitations/Configurations"),
    (recovery.gap_refused, "gaps", "Gap Response"),
    (recovery.replay_lost, "gaps", _GAPS),
    (recovery.gap_session, "gaps", "Heartbeat Messages"),
    (recovery.gap_too_old, "spins", "Spin Servers"),
    (recovery.late_join, "spins", "Spin Servers"),
    (recovery.unit_clear, None, "Unit Clear"),
    (recovery.daily_restart, None, "Feed Hours and System Restart"),
]


def _script(feed: Literal["pitch", "top"]) -> Script:
    tests = [
        test(f"{feed.upper()}, {section}", feature=feature)(body)
        for body, feature, *sections in _TESTS
        if (section := sections[0 if feed == "pitch" else -1])
    ]
    return Script(f"{feed}-handler", f"{feed.upper()} feed handler", feed, "feed", tests)


FEED_SCRIPTS: Final = (_script("pitch"), _script("top"))
