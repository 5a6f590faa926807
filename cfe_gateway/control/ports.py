"""Ports and their firms: showing, adding and changing them, and failover."""

from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.faults import FaultsView, faults_view
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import FIXED_KEYS, Name, Password, PortAttributes, PortSettings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

MOST_PORTS = 1000
_FAILOVER = "BOEv3 Failover and Disaster Recovery"
OutageSeconds = Annotated[int, Field(strict=True, ge=0, le=86_400)]


class PortState(TypedDict):
    name: str
    firm: str
    protocol: str
    kind: str
    port_type: str
    unit: int | None
    vendor: str | None
    in_configuration: bool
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


def port_state(venue: Venue, port: Port, now: Clock) -> PortState:
    settings = port.settings
    return {
        "name": port.name,
        "firm": settings.firm,
        "protocol": settings.protocol,
        "kind": settings.kind,
        "port_type": settings.port_type,
        "unit": settings.unit,
        "vendor": settings.vendor,
        "in_configuration": port.name.removesuffix(STANDBY_SUFFIX) in venue.config.ports,
        "connected": port.connection is not None,
        "promoted": port.promoted,
        "last_received": port.session.last_received,
        "last_sent": port.sent.last,
        "messages_this_second": port.gate.window.used(now.real),
        "live_orders": len(port.orders.live),
        "attributes": settings.model_dump(mode="json", include=set(PortAttributes.model_fields)),
        "faults": faults_view(venue, port),
    }


def list_firms(caller: Caller) -> list[FirmView]:
    """A clearing member sees only the EFIDs that it clears."""
    venue = caller.venue
    return [
        {
            "name": name,
            "efids": {
                efid: {"clearing_member": link.clearing_member, "clearing_number": link.clearing_number}
                for efid, link in firm.efids.items()
                if efid in caller.efids
            },
            "reporters": list(firm.reporters) if caller.owns(name) else [],
            "ports": [
                port
                for port, settings in venue.ports.settings.items()
                if settings.firm == name and port in caller.ports
            ],
        }
        for name, firm in venue.ports.firms.items()
        if name in caller.firms
    ]


class AddPort(Operation):
    name: Name
    settings: PortSettings

    def changed_ports(self, venue: Venue) -> dict[str, PortSettings]:
        in_file = venue.config.ports.get(self.name, self.settings)  # a removed port's table keeps its name
        reserved = any(getattr(in_file, key) != getattr(self.settings, key) for key in FIXED_KEYS)
        if reserved or self.name in venue.ports.by_name or self.name in venue.feeds.endpoints:
            raise Refusal(Reason.DUPLICATE_ID, "A port already has this name", "", "name", self.name)
        if len(venue.ports.settings) >= MOST_PORTS:
            raise Refusal(Reason.ADMIN, f"There are already {MOST_PORTS} ports", "", "name", self.name)
        if self.settings.unit is not None and self.settings.unit not in venue.ports.units.numbers:
            raise ValueError(f"unit: no product trades on unit {self.settings.unit}")
        return {self.name: self.settings}

    def apply(self, venue: Venue) -> None:
        venue.ports.configure(self.changed_ports(venue))


class ChangePort(Operation):
    """Only the attributes that were given change."""

    name: str
    attributes: PortAttributes

    def changed_ports(self, venue: Venue) -> dict[str, PortSettings]:
        port = find.port(venue, self.name)
        if port.standby:
            raise ValueError("A disaster recovery port takes its attributes from its primary port")
        values = port.settings.model_dump() | self.attributes.model_dump(exclude_unset=True)
        return {self.name: PortSettings.model_validate(values)}

    def apply(self, venue: Venue) -> None:
        venue.ports.configure(self.changed_ports(venue))


class ChangePassword(Operation):
    """For every later login, at every site. A session that is logged in goes on."""

    name: str
    password: Password = Field(repr=False)

    def changed_ports(self, venue: Venue) -> dict[str, PortSettings]:
        name = find.port(venue, self.name).name.removesuffix(STANDBY_SUFFIX)
        settings = venue.ports.settings[name]
        if settings.protocol != "boe":
            raise Refusal(Reason.ADMIN, "A FIX port has no password", "", "name", self.name)
        return {name: settings.model_copy(update={"password": self.password})}

    def apply(self, venue: Venue) -> None:
        (name,) = self.changed_ports(venue)
        venue.ports.set_password(name, self.password)
        venue.ports.by_name[name].tell("info", "The password has been changed")


class PromoteSecondary(Operation):
    """The primary port's connections drop. The secondary carries on from the same sequence numbers."""

    name: str

    def apply(self, venue: Venue) -> None:
        port = find.port(venue, self.name)
        if port.settings.secondary_port is None or port.standby:
            raise Refusal(Reason.ADMIN, "The port has no secondary_port", _FAILOVER, "name", self.name)
        if port.promoted:
            raise Refusal(Reason.ADMIN, "The secondary port has taken over", _FAILOVER, "name", self.name)
        port.promoted = True
        port.tell("info", "The secondary port has taken over", _FAILOVER)
        for wire in venue.wires.values():
            if wire.port is port:
                wire.close("The primary port failed")


class FailOverUnit(Operation):
    unit: int
    seconds: OutageSeconds = 0

    def apply(self, venue: Venue) -> None:
        if self.unit not in venue.ports.units.numbers:
            raise NotFound(f"There is no matching unit {self.unit}")
        if venue.ports.units.is_down(self.unit):
            raise Refusal(Reason.ADMIN, "The unit is already failing over", _FAILOVER, "unit", self.unit)
        venue.ports.fail_over(self.unit, self.seconds)
