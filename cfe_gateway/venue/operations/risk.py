"""Risk limits, EFID groups, kill switches, resets and letters of guarantee (Rules 513A and 1101)."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, get_args

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.config.model import RiskLimits
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT, LimitName, Party
from cfe_gateway.engine.risk.risk import Guarantee, Lockout
from cfe_gateway.ports.settings import Efid, Name, Settings
from cfe_gateway.venue.house.trader import HOUSE
from cfe_gateway.venue.operation import NotFound, Operation
from cfe_gateway.venue.operations.values import Text
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.views import find
from cfe_gateway.venue.views.orders import OrderFilter, select_orders
from cfe_gateway.venue.views.risk import GroupView, LimitsView, group_view, limits_of

MOST_GROUPS = 1000


class CancelCount(TypedDict):
    cancelled: int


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
    """Rule 1101(e): the Exchange's kill switch on every EFID that the member clears."""

    member: str
    block: bool = True

    def apply(self, venue: Venue) -> CancelCount:
        return _kill(venue, _cleared_by(venue, self.member), "exchange", self.block)


class ResetClearingMemberKill(Operation):
    member: str

    def apply(self, venue: Venue) -> None:
        _reset_kills(venue, _cleared_by(venue, self.member), "exchange")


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


class OrderSelection(OrderFilter):
    order_ids: Annotated[tuple[Text, ...], Field(min_length=1, max_length=1000)] | None = None


class CancelOrders(Operation):
    """Rule 513A(j)(v)(C). The house's orders, and those that cannot be cancelled now, are passed over."""

    selection: OrderSelection

    def apply(self, venue: Venue) -> CancelCount:
        wanted = self.selection
        if not wanted.model_dump(exclude_none=True):
            raise ValueError("Choose orders by at least one field, such as efid or order_ids")
        named = {find.order(venue, order_id) for order_id in wanted.order_ids or ()}
        orders = [
            order
            for order in select_orders(venue, wanted)
            if order.details.port != HOUSE
            and order.instrument.orders_loaded
            and (not named or order in named)
        ]
        return cancel_for_firms(venue, orders, Reason.ADMIN, "Cancelled in the Portal", "Rule 513A(j)(v)(C)")


def cancel_for_firms(venue: Venue, orders: list[Order], reason: Reason, text: str, rule: str) -> CancelCount:
    """Cancel, and say why in the log of each port concerned."""
    for name, count in Counter(order.details.port for order in orders).items():
        if port := venue.ports.by_name.get(name):
            port.tell("cancel", f"{text}: {count} cancelled", rule)
    return {"cancelled": venue.engine.market.cancel_all(orders, reason, text, rule)}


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


def _efids_of(venue: Venue, target: str) -> Iterable[str]:
    if target not in find.efids(venue) and target not in venue.engine.risk.groups:
        raise NotFound(f"There is no EFID or group {target!r}")
    return venue.engine.risk.groups.get(target, (target,))


def _cleared_by(venue: Venue, member: str) -> list[str]:
    if member not in venue.config.clearing_members:
        raise NotFound(f"There is no clearing member {member!r}")
    return [efid for efid, (_, link) in find.efids(venue).items() if link.clearing_member == member]


def _remove_limits(venue: Venue, target: str, product: str, party: Party) -> None:
    venue.engine.risk.set_limits(target, product, party, dict.fromkeys(get_args(LimitName)))
