"""Adding and changing ports, and failover."""

from typing import Annotated

from pydantic import Field

from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.settings import Name, PortAttributes, PortSettings
from cfe_gateway.venue.operation import NotFound, Operation
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.views import find

MOST_PORTS = 1000
_FAILOVER = "BOEv3 Failover and Disaster Recovery"

OutageSeconds = Annotated[int, Field(strict=True, ge=0, le=86_400)]


class AddPort(Operation):
    name: Name
    settings: PortSettings

    def changed_ports(self, venue: Venue) -> dict[str, PortSettings]:
        if self.name in venue.ports.by_name or self.name in venue.feeds.endpoints:
            raise Refusal(Reason.DUPLICATE_ID, "A port already has this name", "", "name", self.name)
        if len(venue.ports.settings) >= MOST_PORTS:
            raise Refusal(Reason.ADMIN, f"There are already {MOST_PORTS} ports", "", "name", self.name)
        if self.settings.unit is not None and self.settings.unit not in _units(venue):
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
        if self.unit not in _units(venue):
            raise NotFound(f"There is no matching unit {self.unit}")
        if venue.ports.is_unit_down(self.unit):
            raise Refusal(Reason.ADMIN, "The unit is already failing over", _FAILOVER, "unit", self.unit)
        venue.ports.fail_over(self.unit, self.seconds)


def _units(venue: Venue) -> set[int]:
    return {product.unit for product in venue.engine.products.values()}
