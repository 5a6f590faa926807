"""An EFID's use of its limits, and what blocks it: kill switches, trips and guarantees (Rules 513A, 1101)."""

from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.instruments import optional_price
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import CancelCount, cancel_for_firms
from cfe_gateway.control.risk_limits import LimitsView, RateLimit, limits_of
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import Party
from cfe_gateway.engine.risk.line import UNLIMITED, Exposure, RiskLine
from cfe_gateway.engine.risk.risk import Guarantee, Lockout
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

_THOUSANDTHS = 1000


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


def efid_risk(caller: Caller, efid: str, now: Clock) -> EfidRisk:
    venue = caller.venue
    risk, (firm, link) = venue.engine.risk, find.efid(venue, caller.efid(efid))
    groups = [name for name in caller.groups if efid in risk.groups[name]]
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
        "use": [_use(line, [efid, *groups], now) for line in lines],
    }


def _use(line: RiskLine, targets: list[str], now: Clock) -> ProductUse:
    return {
        "product": line.product.name,
        "max_order_size": None if line.max_order_size == UNLIMITED else line.max_order_size,
        "limit_percent": optional_price(line.limit_percent),
        "net": [
            _net(exposure, line.product.risk_pool)
            for exposure in line.exposures
            if exposure.target in targets
        ],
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


class KillTerms(Settings):
    block: bool = True
    """Also refuse new orders, until this party resets the switch or the Business Day ends."""
    set_by: Party = "firm"


class Kill(Operation):
    efid: str
    terms: KillTerms = KillTerms()

    def apply(self, venue: Venue) -> CancelCount:
        find.efid(venue, self.efid)
        return _kill(venue, [self.efid], self.terms.set_by, self.terms.block)


class ResetKill(Operation):
    efid: str
    set_by: Party = "firm"

    def apply(self, venue: Venue) -> None:
        find.efid(venue, self.efid)
        _reset_kills(venue, [self.efid], self.set_by)


class KillClearingMember(Operation):
    """Rule 1101(e): the Exchange's kill switch on every EFID that the member clears; or the member's own."""

    member: str
    block: bool = True
    set_by: Party = "exchange"

    def apply(self, venue: Venue) -> CancelCount:
        return _kill(venue, _cleared_by(venue, self.member), self.set_by, self.block)


class ResetClearingMemberKill(Operation):
    member: str
    set_by: Party = "exchange"

    def apply(self, venue: Venue) -> None:
        _reset_kills(venue, _cleared_by(venue, self.member), self.set_by)


class ResetTrips(Operation):
    """Lift the execution rate trips and lockouts of one product, or with none all that the EFID has."""

    efid: str
    product: str | None = None

    def apply(self, venue: Venue) -> None:
        find.efid(venue, self.efid)
        risk, everything = venue.engine.risk, self.product is None
        products = venue.engine.products.values() if everything else [find.product(venue, self.product or "")]
        lockouts = [each for each in sorted(risk.lockouts) if everything and each.efid == self.efid]
        lockouts += [
            Lockout(self.efid, product.unit, product.is_option, product.name)
            for product in products
            if not everything or (self.efid, product) in risk.lines
        ]
        risk.reset(lockouts)


class SetGuarantee(Operation):
    efid: str
    guarantee: Guarantee

    def apply(self, venue: Venue) -> None:
        """Without a letter of guarantee an EFID may not trade, so its resting orders go too."""
        find.efid(venue, self.efid)
        venue.engine.risk.set_guarantee(self.efid, self.guarantee)
        if self.guarantee == "revoked":
            orders = venue.engine.market.orders.select(lambda kind: kind.efid == self.efid)
            cancel_for_firms(venue, orders, Reason.ADMIN, "No effective letter of guarantee", "Rule 1101(b)")


def _kill(venue: Venue, efids: list[str], party: Party, block: bool) -> CancelCount:
    for efid in efids if block else ():
        venue.engine.risk.set_kill(efid, party, True)
    orders = venue.engine.market.orders.select(lambda kind: kind.efid in efids)
    return cancel_for_firms(venue, orders, Reason.RISK_EFID, "Kill switch activated", "Rule 513A(j)(ii)")


def _reset_kills(venue: Venue, efids: list[str], party: Party) -> None:
    risk = venue.engine.risk
    blocked = [efid for efid in efids if (efid, party) in risk.kills]
    if not blocked:
        text = f"No kill switch of the {party} blocks {', '.join(efids)}"
        raise Refusal(Reason.ADMIN, text, "Rule 513A(j)(iii)", "set_by", party)
    for efid in blocked:
        risk.set_kill(efid, party, False)


def _cleared_by(venue: Venue, member: str) -> list[str]:
    if member not in venue.config.clearing_members:
        raise NotFound(f"There is no clearing member {member!r}")
    return [efid for efid, (_, link) in find.efids(venue).items() if link.clearing_member == member]
