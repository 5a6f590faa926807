"""Risk controls."""

from cfe_gateway.config.model import RiskLimits
from cfe_gateway.control import risk, risk_limits
from cfe_gateway.control.callers import Caller, Forbidden
from cfe_gateway.control.orders import CancelCount
from cfe_gateway.control.risk import EfidRisk, efid_risk
from cfe_gateway.control.risk_limits import GroupView, LimitsView, group_view
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import Party
from cfe_gateway.engine.risk.risk import Guarantee
from cfe_gateway.ports.settings import Efid, Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.web.api.access import allow, everyone
from cfe_gateway.web.api.context import Asking, Runtime, now, operate
from cfe_gateway.web.api.requests import area

router = area("Risk")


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
@everyone
async def list_risk(runtime: Runtime, caller: Asking) -> list[EfidRisk]:
    """Every EFID's limits, their use, trips, lockouts and kill switches."""
    return [efid_risk(caller, efid, now(runtime)) for efid in caller.efids]


@router.get("/risk/{efid}")
@everyone
async def get_risk(runtime: Runtime, caller: Asking, efid: str) -> EfidRisk:
    """One EFID's."""
    return efid_risk(caller, efid, now(runtime))


@router.post("/risk/{efid}/kill")
@allow("firm", "clearing")
async def kill(
    runtime: Runtime, caller: Asking, efid: str, body: risk.KillTerms | None = None
) -> CancelCount:
    """Activate the kill switch (Rule 513A(j))."""
    terms = risk.KillTerms(block=(body or Blocking()).block, set_by=_party(caller, body))
    return await operate(runtime, risk.Kill(efid=caller.efid(efid), terms=terms))


@router.post("/risk/{efid}/kill/reset")
@allow("firm", "clearing")
async def reset_kill(runtime: Runtime, caller: Asking, efid: str, body: Activator | None = None) -> EfidRisk:
    """Lift a kill switch's block. Only the party that activated it may."""
    await operate(runtime, risk.ResetKill(efid=caller.efid(efid), set_by=_party(caller, body)))
    return await get_risk(runtime, caller, efid)


@router.post("/risk/{efid}/reset")
@allow("firm", "clearing")
async def reset_trips(
    runtime: Runtime, caller: Asking, efid: str, body: ResetScope | None = None
) -> EfidRisk:
    """Lift execution rate trips and lockouts: one product's, or all."""
    await operate(runtime, risk.ResetTrips(efid=caller.efid(efid), product=(body or ResetScope()).product))
    return await get_risk(runtime, caller, efid)


@router.put("/risk/{efid}/{product}")
@allow("firm", "clearing")
async def set_limits(
    runtime: Runtime, caller: Asking, efid: str, product: str, body: RiskLimits
) -> list[LimitsView]:
    """Set one party's limits for an EFID or a group, in a product or in `*`, every product."""
    _check_limits(caller, efid, body.set_by)
    return await operate(runtime, risk_limits.SetRiskLimits(target=efid, product=product, limits=body))


@router.delete("/risk/{efid}/{product}")
@allow("firm", "clearing")
async def remove_limits(
    runtime: Runtime, caller: Asking, efid: str, product: str, set_by: Party
) -> list[LimitsView]:
    """Remove all that one party has set there."""
    _check_limits(caller, efid, set_by)
    return await operate(runtime, risk_limits.RemoveRiskLimits(target=efid, product=product, set_by=set_by))


@router.get("/efid-groups")
@everyone
async def list_groups(caller: Asking) -> list[GroupView]:
    """The groups of EFIDs, with their limits."""
    return [group_view(caller.venue, name) for name in caller.groups]


@router.put("/efid-groups/{name}")
@allow("clearing")
async def set_group(runtime: Runtime, caller: Asking, name: str, body: Members) -> GroupView:
    """Make a group of one clearing member's EFIDs, or change its members (Rule 513A(a)(iii))."""
    efids = tuple(map(caller.efid, body.efids))
    if name in runtime.venue.engine.risk.groups and name not in caller.groups:
        raise Refusal(Reason.DUPLICATE_ID, "The name is taken", "", "name", name)
    _check_leaving(caller, name, set(runtime.venue.engine.risk.groups.get(name, ())) - set(efids))
    return await operate(runtime, risk_limits.SetEfidGroup(name=name, efids=efids))


@router.delete("/efid-groups/{name}", status_code=204)
@allow("clearing")
async def remove_group(runtime: Runtime, caller: Asking, name: str) -> None:
    """Remove a group and its limits."""
    if name not in caller.groups:
        raise NotFound(f"There is no EFID group {name!r}")
    _check_leaving(caller, name, set(runtime.venue.engine.risk.groups[name]))
    await operate(runtime, risk_limits.RemoveEfidGroup(name=name))


@router.put("/guarantees/{efid}")
@allow("clearing")
async def set_guarantee(runtime: Runtime, caller: Asking, efid: str, body: Letter) -> EfidRisk:
    """Restore, restrict or revoke an EFID's letter of guarantee (Rule 1101)."""
    await operate(runtime, risk.SetGuarantee(efid=caller.efid(efid), guarantee=body.guarantee))
    return await get_risk(runtime, caller, efid)


@router.post("/clearing-members/{member}/kill")
@allow("clearing")
async def kill_clearing_member(
    runtime: Runtime, caller: Asking, member: str, body: Blocking | None = None
) -> CancelCount:
    """The kill switch on every EFID that the member clears: the Exchange's (Rule 1101(e)), or its own."""
    block, party = (body or Blocking()).block, _party_over(caller, member)
    return await operate(runtime, risk.KillClearingMember(member=member, block=block, set_by=party))


@router.post("/clearing-members/{member}/kill/reset", status_code=204)
@allow("clearing")
async def reset_clearing_member_kill(runtime: Runtime, caller: Asking, member: str) -> None:
    """Lift that block on those EFIDs."""
    await operate(runtime, risk.ResetClearingMemberKill(member=member, set_by=_party_over(caller, member)))


def _party(caller: Caller, body: Activator | risk.KillTerms | None) -> Party:
    return caller.acting_as(body.set_by if body and "set_by" in body.model_fields_set else None)


def _party_over(caller: Caller, member: str) -> Party:
    if not caller.is_member(member):
        raise NotFound(f"There is no clearing member {member!r}")
    return caller.acting_as(None, "exchange")


def _check_leaving(caller: Caller, group: str, efids: set[str]) -> None:
    """An EFID that leaves a group is rid of its limits, which may not be the clearing member's to lift."""
    limits = risk_limits.limits_of(caller.venue, [group])
    if efids and caller.confined and any(each["set_by"] == "exchange" for each in limits):
        text = f"The Exchange has set limits for {group}, so only the operator takes an EFID out of it"
        raise Forbidden(text, "Rule 513A(a)(iii)", "name", group)


def _check_limits(caller: Caller, target: str, set_by: Party) -> None:
    if target not in caller.efids and target not in caller.groups:
        raise NotFound(f"There is no EFID or group {target!r}")
    if caller.role == "firm" and target not in caller.efids:  # another firm's EFID may join it
        raise Forbidden("Only the clearing member sets a group's limits", "Rule 513A(a)(iii)", "efid", target)
    caller.acting_as(set_by)
