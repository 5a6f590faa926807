"""A summary of the whole exchange, cheap enough to poll."""

from typing_extensions import TypedDict

from cfe_gateway.control.liquidity import LiquidityView, liquidity_view
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import State
from cfe_gateway.engine.prices import exec_id_text
from cfe_gateway.venue.venue import Venue


class StatusView(TypedDict):
    now: str
    business_day: str
    system_up: bool
    states: dict[str, State]
    connected: list[str]
    units_down: list[int]
    live_orders: int
    last_exec_id: str | None
    last_message_id: int
    last_notice_id: int
    conduct_count: int
    liquidity: LiquidityView


def status_view(venue: Venue, now: Clock) -> StatusView:
    engine, journal = venue.engine, venue.journal
    latest = engine.market.trades.latest(1)
    return {
        "now": format_time(now.exchange),
        "business_day": engine.day.business_day.isoformat(),
        "system_up": engine.running,
        "states": {name: standing.state for name, standing in engine.day.states.of.items()},
        "connected": [port.name for port in venue.ports if port.connection is not None],
        "units_down": [unit for unit, end in venue.ports.units.outages.items() if end > now.exchange],
        "live_orders": len(engine.market.orders.by_id),
        "last_exec_id": exec_id_text(latest[0][0].exec_id) if latest else None,
        "last_message_id": journal.last_message,
        "last_notice_id": journal.last_entry,
        "conduct_count": journal.conduct.total(),
        "liquidity": liquidity_view(venue),
    }
