"""Ports, their faults, and failover."""

from typing import Any

from fastapi import APIRouter

from cfe_gateway.control import faults, find, ports
from cfe_gateway.control.clock import StatusView, status_view
from cfe_gateway.control.faults import FaultsView, faults_view
from cfe_gateway.control.ports import FirmView, PortState, list_firms, port_state
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import Name, PortAttributes, PortSettings, Settings
from cfe_gateway.web.api.context import Runtime, now, operate

router = APIRouter(tags=["Ports"])


class PortView(PortState):
    """`login` is the port's entry in the ready file: its addresses and credentials."""

    login: dict[str, Any]


class NewPort(PortSettings):
    name: Name


class Outage(Settings):
    seconds: ports.OutageSeconds = 0
    """Of exchange time, during which the unit refuses requests."""


@router.get("/firms")
async def get_firms(runtime: Runtime) -> list[FirmView]:
    """Each firm's EFIDs, Authorized Reporters and ports."""
    return list_firms(runtime.venue)


@router.get("/ports")
async def list_ports(runtime: Runtime) -> list[PortView]:
    """Every port: who is connected, credentials, sequence numbers, rate use, attributes and faults."""
    return _views(runtime, list(runtime.venue.ports.settings))


@router.post("/ports")
async def add_port(runtime: Runtime, body: NewPort) -> PortView:
    """Add a port. It listens when the call returns."""
    settings = PortSettings.model_validate(body.model_dump(exclude={"name"}))
    await operate(runtime, ports.AddPort(name=body.name, settings=settings))
    return _views(runtime, [body.name])[0]


@router.get("/ports/{name}")
async def get_port(runtime: Runtime, name: str) -> PortView:
    """One port. NAME@dr is its disaster recovery twin."""
    return _views(runtime, [name])[0]


@router.patch("/ports/{name}")
async def change_port(runtime: Runtime, name: str, body: PortAttributes) -> PortView:
    """Change the attributes given. Disabling a port logs its client out."""
    await operate(runtime, ports.ChangePort(name=name, attributes=body))
    return _views(runtime, [name])[0]


@router.post("/ports/{name}/promote")
async def promote_secondary(runtime: Runtime, name: str) -> PortView:
    """Fail the primary port. Its secondary takes over, with the same sequence numbers."""
    await operate(runtime, ports.PromoteSecondary(name=name))
    return _views(runtime, [name])[0]


@router.post("/units/{unit}/failover")
async def fail_over_unit(runtime: Runtime, unit: int, body: Outage | None = None) -> StatusView:
    """Fail a matching unit over, with cancel on matching engine disconnect (Rule 513A(k)(iii))."""
    await operate(runtime, ports.FailOverUnit(unit=unit, seconds=(body or Outage()).seconds))
    return status_view(runtime.venue, now(runtime))


@router.get("/ports/{name}/faults")
async def get_faults(runtime: Runtime, name: str) -> FaultsView:
    """The faults in force, or still to happen."""
    return faults_view(runtime.venue, find.port(runtime.venue, name))


@router.post("/ports/{name}/faults")
async def set_fault(runtime: Runtime, name: str, body: faults.Fault) -> FaultsView:
    """Set a fault. It replaces any of its kind, and outlasts the port's connections."""
    return await operate(runtime, faults.SetPortFault(name=name, fault=body))


@router.delete("/ports/{name}/faults")
async def clear_faults(runtime: Runtime, name: str) -> FaultsView:
    """Clear every fault of the port. Messages already delayed keep their times."""
    return await operate(runtime, faults.ClearPortFaults(name=name))


def _views(runtime: Runtime, names: list[str]) -> list[PortView]:
    venue, clock, logins = runtime.venue, now(runtime), runtime.describe()["ports"]
    return [
        {
            **port_state(venue, find.port(venue, name), clock),
            "login": logins[name.removesuffix(STANDBY_SUFFIX)],
        }
        for name in names
    ]
