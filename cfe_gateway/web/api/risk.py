"""Risk controls."""

from fastapi import APIRouter

from cfe_gateway.config.model import RiskLimits
from cfe_gateway.control import find, risk, risk_limits
from cfe_gateway.control.orders import CancelCount
from cfe_gateway.control.risk import EfidRisk, efid_risk
from cfe_gateway.control.risk_limits import GroupView, LimitsView, group_view
from cfe_gateway.engine.risk.limits import Party
from cfe_gateway.engine.risk.risk import Guarantee
from cfe_gateway.ports.settings import Efid, Settings
from cfe_gateway.web.api.context import Runtime, now, operate

router = APIRouter(tags=["Risk"])


class Activator(Settings):
    set_by: Party = "firm"


class ResetScope(Settings):
    product: str | None = None


class Blocking(Settings):
    block: bool = True


class Members(Settings):
    efids: tuple[Efid, ...]


class Letter(Settings):
    guarantee: Guarantee


@router.get("/risk")
async def list_risk(runtime: Runtime) -> list[EfidRisk]:
    """Every EFID's limits, their use, trips, lockouts and kill switches."""
    return [efid_risk(runtime.venue, efid, now(runtime)) for efid in find.efids(runtime.venue)]


@router.get("/risk/{efid}")
async def get_risk(runtime: Runtime, efid: str) -> EfidRisk:
    """One EFID's."""
    return efid_risk(runtime.venue, efid, now(runtime))


@router.post("/risk/{efid}/kill")
async def kill(runtime: Runtime, efid: str, body: risk.KillTerms | None = None) -> CancelCount:
    """Activate the kill switch (Rule 513A(j))."""
    return await operate(runtime, risk.Kill(efid=efid, terms=body or risk.KillTerms()))


@router.post("/risk/{efid}/kill/reset")
async def reset_kill(runtime: Runtime, efid: str, body: Activator | None = None) -> EfidRisk:
    """Lift a kill switch's block. Only the party that activated it may."""
    await operate(runtime, risk.ResetKill(efid=efid, set_by=(body or Activator()).set_by))
    return await get_risk(runtime, efid)


@router.post("/risk/{efid}/reset")
async def reset_trips(runtime: Runtime, efid: str, body: ResetScope | None = None) -> EfidRisk:
    """Lift execution rate trips and lockouts: one product's, or all."""
    await operate(runtime, risk.ResetTrips(efid=efid, product=(body or ResetScope()).product))
    return await get_risk(runtime, efid)


@router.put("/risk/{efid}/{product}")
async def set_limits(runtime: Runtime, efid: str, product: str, body: RiskLimits) -> list[LimitsView]:
    """Set one party's limits for an EFID or a group, in a product or in `*`, every product."""
    return await operate(runtime, risk_limits.SetRiskLimits(target=efid, product=product, limits=body))


@router.delete("/risk/{efid}/{product}")
async def remove_limits(runtime: Runtime, efid: str, product: str, set_by: Party) -> list[LimitsView]:
    """Remove all that one party has set there."""
    return await operate(runtime, risk_limits.RemoveRiskLimits(target=efid, product=product, set_by=set_by))


@router.get("/efid-groups")
async def list_groups(runtime: Runtime) -> list[GroupView]:
    """The groups of EFIDs, with their limits."""
    return [group_view(runtime.venue, name) for name in runtime.venue.engine.risk.groups]


@router.put("/efid-groups/{name}")
async def set_group(runtime: Runtime, name: str, body: Members) -> GroupView:
    """Make a group of one clearing member's EFIDs, or change its members (Rule 513A(a)(iii))."""
    return await operate(runtime, risk_limits.SetEfidGroup(name=name, efids=body.efids))


@router.delete("/efid-groups/{name}", status_code=204)
async def remove_group(runtime: Runtime, name: str) -> None:
    """Remove a group and its limits."""
    await operate(runtime, risk_limits.RemoveEfidGroup(name=name))


@router.put("/guarantees/{efid}")
async def set_guarantee(runtime: Runtime, efid: str, body: Letter) -> EfidRisk:
    """Restore, restrict or revoke an EFID's letter of guarantee (Rule 1101)."""
    await operate(runtime, risk.SetGuarantee(efid=efid, guarantee=body.guarantee))
    return await get_risk(runtime, efid)


@router.post("/clearing-members/{member}/kill")
async def kill_clearing_member(runtime: Runtime, member: str, body: Blocking | None = None) -> CancelCount:
    """The Exchange's kill switch on every EFID that the member clears (Rule 1101(e))."""
    return await operate(runtime, risk.KillClearingMember(member=member, block=(body or Blocking()).block))


@router.post("/clearing-members/{member}/kill/reset", status_code=204)
async def reset_clearing_member_kill(runtime: Runtime, member: str) -> None:
    """Lift the Exchange's block on those EFIDs."""
    await operate(runtime, risk.ResetClearingMemberKill(member=member))
