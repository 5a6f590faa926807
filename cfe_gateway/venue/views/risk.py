"""Risk limits as they were set, how much of them is used, and what is blocked."""

from typing_extensions import TypedDict

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.risk.limits import Party
from cfe_gateway.engine.risk.line import UNLIMITED, Exposure, RiskLine
from cfe_gateway.engine.risk.risk import Guarantee
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.views import find
from cfe_gateway.venue.views.instruments import optional_price

_THOUSANDTHS = 1000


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


class RateUse(RateLimit):
    executed: int


class NetUse(TypedDict):
    """Of the EFID or one of its groups, in contracts of the pool's product (Rule 513A(c))."""

    target: str
    pool: str
    position: float
    long: float
    short: float
    long_limit: float | None
    short_limit: float | None


class ProductUse(TypedDict):
    """The limits that bind, whoever set them."""

    product: str
    max_order_size: int | None
    limit_percent: str | None
    net: list[NetUse]
    execution_rates: list[RateUse]
    tripped: bool
    blocked: str | None


class LockoutView(TypedDict):
    unit: int
    options: bool
    product: str | None
    custom_group: int | None


class EfidRisk(TypedDict):
    """`use` has the products in which the EFID has sent an order or been given a limit."""

    efid: str
    firm: str
    clearing_member: str
    guarantee: Guarantee
    groups: list[str]
    killed_by: list[Party]
    tripped: list[str]
    lockouts: list[LockoutView]
    limits: list[LimitsView]
    use: list[ProductUse]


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


def efid_risk(venue: Venue, efid: str, now: Clock) -> EfidRisk:
    risk, (firm, link) = venue.engine.risk, find.efid(venue, efid)
    groups = [name for name, members in risk.groups.items() if efid in members]
    lines = [line for line in risk.lines.values() if line.efid == efid]
    return {
        "efid": efid,
        "firm": firm,
        "clearing_member": link.clearing_member,
        "guarantee": risk.guarantees.get(efid, "effective"),
        "groups": groups,
        "killed_by": [party for killed, party in sorted(risk.kills) if killed == efid],
        "tripped": [line.product.name for line in lines if line.tripped],
        "lockouts": [
            {"unit": unit, "options": options, "product": product or None, "custom_group": group or None}
            for locked, unit, options, product, group in sorted(risk.lockouts)
            if locked == efid
        ],
        "limits": limits_of(venue, [efid, *groups]),
        "use": [_use(line, now) for line in lines],
    }


def group_view(venue: Venue, name: str) -> GroupView:
    return {"name": name, "efids": list(venue.engine.risk.groups[name]), "limits": limits_of(venue, [name])}


def _use(line: RiskLine, now: Clock) -> ProductUse:
    return {
        "product": line.product.name,
        "max_order_size": None if line.max_order_size == UNLIMITED else line.max_order_size,
        "limit_percent": optional_price(line.limit_percent),
        "net": [_net(exposure, line.product.risk_pool) for exposure in line.exposures],
        "execution_rates": [
            {"contracts": rate.limit.contracts, "seconds": rate.limit.seconds, "executed": rate.used(now)}
            for rate in line.rates
        ],
        "tripped": line.tripped,
        "blocked": f"{line.block[1]} ({line.block[2]})" if line.block else None,
    }


def _net(exposure: Exposure, pool: str) -> NetUse:
    def limit(weighed: int) -> float | None:
        return None if weighed == UNLIMITED else weighed / _THOUSANDTHS

    return {
        "target": exposure.target,
        "pool": pool,
        "position": exposure.net_bought / _THOUSANDTHS,
        "long": exposure.long / _THOUSANDTHS,
        "short": exposure.short / _THOUSANDTHS,
        "long_limit": limit(exposure.long_limit),
        "short_limit": limit(exposure.short_limit),
    }
