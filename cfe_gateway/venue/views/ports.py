"""Ports, the faults set on them, and firms."""

from typing import Any

from typing_extensions import TypedDict

from cfe_gateway.engine.clock import Clock
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import PortAttributes
from cfe_gateway.venue.house.counterparty import FillAhead
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Faults


class FaultsView(TypedDict):
    """What is still to happen, by kind."""

    drop_outbound: int
    delay_outbound: int
    split_writes: int
    silence: bool
    append_unknown: bool
    refuse_login: int
    refuse_order: int
    fill_before_amendment: int


class PortState(TypedDict):
    name: str
    firm: str
    protocol: str
    kind: str
    unit: int | None
    vendor: str | None
    connected: bool
    promoted: bool
    last_received: int
    last_sent: int
    messages_this_second: int
    live_orders: int
    attributes: dict[str, Any]
    faults: FaultsView


class ClearingView(TypedDict):
    clearing_member: str
    clearing_number: str


class FirmView(TypedDict):
    name: str
    efids: dict[str, ClearingView]
    reporters: list[str]
    ports: list[str]


def faults_view(venue: Venue, port: Port) -> FaultsView:
    faults, race = venue.faults.get(port.name) or Faults(), port.before_amendment
    return {
        "drop_outbound": faults.lose,
        "delay_outbound": faults.delay_ms,
        "split_writes": faults.split_bytes,
        "silence": faults.silent,
        "append_unknown": faults.extend is not None,
        "refuse_login": port.refuse_logins,
        "refuse_order": len(port.refuse_orders),
        "fill_before_amendment": race.count if isinstance(race, FillAhead) else 0,
    }


def port_state(venue: Venue, port: Port, now: Clock) -> PortState:
    settings = port.settings
    return {
        "name": port.name,
        "firm": settings.firm,
        "protocol": settings.protocol,
        "kind": settings.kind,
        "unit": settings.unit,
        "vendor": settings.vendor,
        "connected": port.connection is not None,
        "promoted": port.promoted,
        "last_received": port.session.last_received,
        "last_sent": port.sent.last,
        "messages_this_second": port.window.used(now.real),
        "live_orders": len(port.orders.live),
        "attributes": settings.model_dump(mode="json", include=set(PortAttributes.model_fields)),
        "faults": faults_view(venue, port),
    }


def list_firms(venue: Venue) -> list[FirmView]:
    return [
        {
            "name": name,
            "efids": {
                efid: {"clearing_member": link.clearing_member, "clearing_number": link.clearing_number}
                for efid, link in firm.efids.items()
            },
            "reporters": list(firm.reporters),
            "ports": [port for port, settings in venue.ports.settings.items() if settings.firm == name],
        }
        for name, firm in venue.ports.firms.items()
    ]
