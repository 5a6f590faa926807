"""Ports, their faults, and failover."""

from typing import Any

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import faults, port_terms, ports, resets, roster
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.clock import StatusView, status_view
from cfe_gateway.control.faults import FaultsView, faults_view
from cfe_gateway.control.orders import CancelCount
from cfe_gateway.control.ports import FirmView, PortState, list_firms, port_state
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import FirmSettings, Name, Password, PortAttributes, PortSettings, Settings
from cfe_gateway.web.api.access import allow, everyone, operators
from cfe_gateway.web.api.context import Asking, Runtime, now, operate
from cfe_gateway.web.api.requests import area

router = area("Ports")


class PortView(PortState):
    """`login` is its entry in the ready file: addresses and credentials. A viewer gets no password."""

    login: dict[str, Any]


class NewPort(PortSettings):
    name: Name


class NewFirm(FirmSettings):
    name: Name


class NewPassword(Settings):
    password: Password = Field(repr=False)


class Reloaded(TypedDict):
    """The keys that differ from the file as it was last read."""

    edited: list[str]


class Outage(Settings):
    seconds: ports.OutageSeconds = 0
    """Of exchange time, during which the unit refuses requests."""


@router.get("/firms")
@everyone
async def get_firms(caller: Asking) -> list[FirmView]:
    """Each firm's EFIDs, Authorized Reporters and ports."""
    return list_firms(caller)


@router.post("/firms")
@operators
async def add_firm(runtime: Runtime, caller: Asking, body: NewFirm) -> FirmView:
    """Add a firm. Its orders are refused until its clearing member has set its limits (Rule 513A(m))."""
    settings = FirmSettings.model_validate(body.model_dump(exclude={"name"}))
    await operate(runtime, roster.AddFirm(name=body.name, settings=settings))
    return next(firm for firm in list_firms(caller.anew()) if firm["name"] == body.name)


@router.delete("/firms/{firm}")
@operators
async def remove_firm(runtime: Runtime, firm: str) -> CancelCount:
    """Remove a firm that the API added, with its ports and its orders."""
    return await operate(runtime, roster.RemoveFirm(firm=firm))


@router.post("/firms/{firm}/reset")
@allow("firm")
async def reset_firm(runtime: Runtime, caller: Asking, firm: str) -> CancelCount:
    """Reset all the firm's ports, and clear its orders, positions, lockouts and faults."""
    reset = resets.ResetFirm(firm=caller.require_firm(firm), own_kills_only=caller.confined)
    return await operate(runtime, reset)


@router.post("/reload")
@operators
async def reload_configuration(runtime: Runtime) -> Reloaded:
    """Apply the edited configuration file: all of its edits, or none."""
    return {"edited": await runtime.reload()}


@router.get("/ports")
@everyone
async def list_ports(runtime: Runtime, caller: Asking) -> list[PortView]:
    """Every port: who is connected, credentials, sequence numbers, rate use, attributes and faults."""
    return _views(runtime, caller, [name for name in runtime.venue.ports.settings if name in caller.ports])


@router.post("/ports")
@allow("firm", "clearing")
async def add_port(runtime: Runtime, caller: Asking, body: NewPort) -> PortView:
    """Add a port. It listens when the call returns."""
    settings = PortSettings.model_validate(body.model_dump(exclude={"name"}))
    port_terms.check_new_port(caller, body.name, settings)
    await operate(runtime, ports.AddPort(name=body.name, settings=settings))
    return _views(runtime, caller.anew(), [body.name])[0]


@router.get("/ports/{name}")
@everyone
async def get_port(runtime: Runtime, caller: Asking, name: str) -> PortView:
    """One port. NAME@dr is its disaster recovery twin."""
    return _views(runtime, caller, [name])[0]


@router.patch("/ports/{name}")
@allow("firm", "clearing")
async def change_port(runtime: Runtime, caller: Asking, name: str, body: PortAttributes) -> PortView:
    """Change the attributes given. Disabling a port logs its client out."""
    port_terms.check_change(caller, name, body)
    await operate(runtime, ports.ChangePort(name=name, attributes=body))
    return _views(runtime, caller, [name])[0]


@router.delete("/ports/{name}")
@allow("firm", "clearing")
async def remove_port(runtime: Runtime, caller: Asking, name: str) -> CancelCount:
    """Cancel all the port's orders, log its client out, and stop listening."""
    port_terms.check_removal(caller, name)
    return await operate(runtime, roster.RemovePort(name=name))


@router.post("/ports/{name}/reset")
@allow("firm", "clearing")
async def reset_port(runtime: Runtime, caller: Asking, name: str) -> PortView:
    """Disconnect the port and start its sequence numbers again. Cancel on disconnect applies."""
    await operate(runtime, resets.ResetPort(name=caller.port(name).name))
    return _views(runtime, caller, [name])[0]


@router.put("/ports/{name}/password")
@allow("firm", "clearing")
async def change_password(runtime: Runtime, caller: Asking, name: str, body: NewPassword) -> PortView:
    """The old one stops working at once, at every site. A session that is logged in goes on."""
    await operate(runtime, ports.ChangePassword(name=caller.port(name).name, password=body.password))
    return _views(runtime, caller, [name])[0]


@router.post("/ports/{name}/promote")
@allow("firm", "clearing")
async def promote_secondary(runtime: Runtime, caller: Asking, name: str) -> PortView:
    """Fail the primary port. Its secondary takes over, with the same sequence numbers."""
    await operate(runtime, ports.PromoteSecondary(name=caller.port(name).name))
    return _views(runtime, caller, [name])[0]


@router.post("/units/{unit}/failover")
@operators
async def fail_over_unit(
    runtime: Runtime, caller: Asking, unit: int, body: Outage | None = None
) -> StatusView:
    """Fail a matching unit over, with cancel on matching engine disconnect (Rule 513A(k)(iii))."""
    await operate(runtime, ports.FailOverUnit(unit=unit, seconds=(body or Outage()).seconds))
    return status_view(caller, now(runtime))


@router.get("/ports/{name}/faults")
@everyone
async def get_faults(runtime: Runtime, caller: Asking, name: str) -> FaultsView:
    """The faults in force, or still to happen."""
    return faults_view(runtime.venue, caller.port(name))


@router.post("/ports/{name}/faults")
@allow("firm", "clearing")
async def set_fault(runtime: Runtime, caller: Asking, name: str, body: faults.Fault) -> FaultsView:
    """Set a fault. It replaces any of its kind, and outlasts the port's connections."""
    change = faults.SetPortFault(name=caller.port(name).name, fault=body, spares_others=caller.confined)
    return await operate(runtime, change)


@router.delete("/ports/{name}/faults")
@allow("firm", "clearing")
async def clear_faults(runtime: Runtime, caller: Asking, name: str) -> FaultsView:
    """Clear every fault of the port. Messages already delayed keep their times."""
    return await operate(runtime, faults.ClearPortFaults(name=caller.port(name).name))


def _views(runtime: Runtime, caller: Caller, names: list[str]) -> list[PortView]:
    venue, clock, logins = runtime.venue, now(runtime), runtime.describe()["ports"]
    if caller.role == "viewer":
        logins = {
            name: {key: each[key] for key in each if key != "password"} for name, each in logins.items()
        }
    return [
        {
            **port_state(venue, caller.port(name), clock),
            "login": logins[name.removesuffix(STANDBY_SUFFIX)],
        }
        for name in names
    ]
