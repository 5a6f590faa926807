"""Risk limits as they were set, and the EFID groups that share them (Rule 513A(a))."""

from collections.abc import Iterable
from typing import get_args

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.config.model import RiskLimits
from cfe_gateway.control import find
from cfe_gateway.control.instruments import optional_price
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT, LimitName, Party
from cfe_gateway.ports.settings import Efid, Name
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

MOST_GROUPS = 1000


class RateLimit(TypedDict):
    contracts: int
    seconds: int


class LimitsView(TypedDict):
    target: str
    product: str
    set_by: Party
    max_order_size: int | None
    net_long: int | None
    net_short: int | None
    limit_percent: str | None
    execution_rate: RateLimit | None


class GroupView(TypedDict):
    name: str
    efids: list[str]
    limits: list[LimitsView]


def limits_of(venue: Venue, targets: list[str]) -> list[LimitsView]:
    views: list[LimitsView] = []
    for (target, product, party), limits in venue.engine.risk.limits.table.items():
        if target in targets:
            rate = limits.get("execution_rate")
            views.append(
                {
                    "target": target,
                    "product": product,
                    "set_by": party,
                    "max_order_size": limits.get("max_order_size"),
                    "net_long": limits.get("net_long"),
                    "net_short": limits.get("net_short"),
                    "limit_percent": optional_price(limits.get("limit_percent")),
                    "execution_rate": {"contracts": rate[0], "seconds": rate[1]} if rate else None,
                }
            )
    return views


def group_view(venue: Venue, name: str) -> GroupView:
    return {"name": name, "efids": list(venue.engine.risk.groups[name]), "limits": limits_of(venue, [name])}


class SetRiskLimits(Operation):
    target: str
    product: str
    limits: RiskLimits

    def apply(self, venue: Venue) -> list[LimitsView]:
        risk, efids = venue.engine.risk, _efids_of(venue, self.target)
        product = None if self.product == EVERY_PRODUCT else find.product(venue, self.product)
        risk.set_limits(self.target, self.product, self.limits.set_by, self.limits.changes())
        if product is not None:
            for efid in efids:
                risk.line(efid, product)  # so that its use shows before its first order
        return limits_of(venue, [self.target])


class RemoveRiskLimits(Operation):
    target: str
    product: str
    set_by: Party

    def apply(self, venue: Venue) -> list[LimitsView]:
        _efids_of(venue, self.target)
        if (self.target, self.product, self.set_by) not in venue.engine.risk.limits.table:
            raise NotFound(f"{self.set_by} has set no limits for {self.target} in {self.product!r}")
        _remove_limits(venue, self.target, self.product, self.set_by)
        return limits_of(venue, [self.target])


class SetEfidGroup(Operation):
    name: Name
    efids: tuple[Efid, ...] = Field(min_length=1)

    def apply(self, venue: Venue) -> GroupView:
        risk, rule = venue.engine.risk, "Rule 513A(a)(iii)"
        if self.name in find.efids(venue):
            raise Refusal(Reason.DUPLICATE_ID, "An EFID has this name", rule, "name", self.name)
        if len({find.efid(venue, efid)[1].clearing_member for efid in self.efids}) > 1:
            text = "The EFIDs of a group have one clearing member"
            raise Refusal(Reason.ADMIN, text, rule, "efids", ", ".join(self.efids))
        if self.name not in risk.groups and len(risk.groups) >= MOST_GROUPS:
            raise Refusal(Reason.ADMIN, f"There are already {MOST_GROUPS} groups", "", "name", self.name)
        risk.set_group(self.name, dict.fromkeys(self.efids))
        return group_view(venue, self.name)


class RemoveEfidGroup(Operation):
    """Its limits go with it."""

    name: str

    def apply(self, venue: Venue) -> None:
        risk = venue.engine.risk
        if self.name not in risk.groups:
            raise NotFound(f"There is no EFID group {self.name!r}")
        for key in [key for key in risk.limits.table if key[0] == self.name]:
            _remove_limits(venue, *key)
        risk.set_group(self.name, ())


def _efids_of(venue: Venue, target: str) -> Iterable[str]:
    if target not in find.efids(venue) and target not in venue.engine.risk.groups:
        raise NotFound(f"There is no EFID or group {target!r}")
    return venue.engine.risk.groups.get(target, (target,))


def _remove_limits(venue: Venue, target: str, product: str, party: Party) -> None:
    venue.engine.risk.set_limits(target, product, party, dict.fromkeys(get_args(LimitName)))
