"""Risk settings, kill switches and lockouts, and the lines worked out from them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import CLEARING_MUST_SET, ExecutionRate, LimitName, LimitTable, Party
from cfe_gateway.engine.risk.line import UNLIMITED, Block, Exposure, RateCounter, RiskLine

# Rule 1101: an EFID's letter of guarantee is in effect, limited to closing trades, or void.
Guarantee = Literal["effective", "closing_only", "revoked"]


class Lockout(NamedTuple):
    """A self-imposed block on one unit's futures or options: of an EFID, a product or a custom group."""

    efid: str
    unit: int
    options: bool
    product: str = ""
    custom_group: int = 0


class Risk:
    def __init__(self, products: Mapping[str, Product], clock: Clock) -> None:
        self.limits = LimitTable()
        self.groups: dict[str, tuple[str, ...]] = {}
        self.kills: set[tuple[str, Party]] = set()
        self.guarantees: dict[str, Guarantee] = {}
        self.lockouts: set[Lockout] = set()
        self.cleared: dict[str, int] = {}  # by EFID, the last execution that its positions leave out
        self.trips: list[RiskLine] = []  # newly tripped; the market cancels their orders
        self.lines: dict[tuple[str, Product], RiskLine] = {}
        self._exposures: dict[tuple[str, str], Exposure] = {}
        # By EFID, unit and asset. Lines share these sets, so one lockout costs the same among thousands.
        self._locked_groups: defaultdict[tuple[str, int, bool], set[int]] = defaultdict(set)
        self._products = products
        self._clock = clock

    def line(self, efid: str, product: Product) -> RiskLine:
        line = self.lines.get((efid, product))
        if line is None:
            line = self.lines[efid, product] = RiskLine(efid, product, self._clock, self.trips)
            self._work_out(line)
        return line

    def set_limits(self, target: str, product: str, party: Party, changes: Mapping[LimitName, Any]) -> None:
        self.limits.update(target, product, party, changes)
        self._refresh()

    def set_group(self, name: str, efids: Iterable[str]) -> None:
        """Rule 513A(a)(iii). With no EFIDs the group ends."""
        self.groups[name] = tuple(efids)
        if not self.groups[name]:
            del self.groups[name]
        self._exposures = {key: value for key, value in self._exposures.items() if key[0] != name}
        self._refresh()

    def set_guarantee(self, efid: str, guarantee: Guarantee) -> None:
        self.guarantees[efid] = guarantee
        self._refresh()

    def set_kill(self, efid: str, party: Party, blocked: bool) -> None:
        """Rule 513A(j)(iii): only the party that blocked an EFID lifts its block."""
        (self.kills.add if blocked else self.kills.discard)((efid, party))
        self._refresh()

    def is_killed(self, efid: str) -> bool:
        return any(killed == efid for killed, _ in self.kills)

    def check_off_book(self, efid: str, product: Product, bought: int, sold: int) -> None:
        """Rules 414(o) and 415(l). Of the limits that a clearing member must set, only net limits apply."""
        if block := self._unset(product, self._targets(efid), ("net_long", "net_short")):
            raise Refusal(*block, "ClearingFirm", efid)
        self.line(efid, product).check_off_book(bought, sold)

    def lock(self, lockouts: Iterable[Lockout]) -> None:
        for lockout in lockouts:
            self.lockouts.add(lockout)
            if lockout.custom_group:
                self._locked_groups[lockout[:3]].add(lockout.custom_group)
        self._refresh()

    def reset(self, lockouts: Iterable[Lockout]) -> None:
        """Lift these lockouts. One that names a product also clears its execution rate trip."""
        for lockout in lockouts:
            self.lockouts.discard(lockout)
            self._locked_groups[lockout[:3]].discard(lockout.custom_group)
            if lockout.product and lockout.options == self._products[lockout.product].is_option:
                self._clear_trip(self.line(lockout.efid, self._products[lockout.product]))
        self._refresh()

    def clear(self, efid: str, last_exec_id: int) -> None:
        """Forget its positions, trips and lockouts. Its groups keep what their other members have."""
        self.cleared[efid] = last_exec_id
        groups = self._targets(efid)[1:]
        for (target, pool), own in self._exposures.items():
            if target == efid:
                for group in groups:
                    if shared := self._exposures.get((group, pool)):
                        shared.net_bought -= own.net_bought
                own.net_bought = 0
        for line in self.lines.values():
            if line.efid == efid:
                self._clear_trip(line)
        self.reset([each for each in sorted(self.lockouts) if each.efid == efid])

    def remove(self, efid: str) -> None:
        """Once it is cleared and has no orders. Whoever is given the EFID next inherits nothing."""
        self.limits.table = {key: each for key, each in self.limits.table.items() if key[0] != efid}
        self.kills = {each for each in self.kills if each[0] != efid}
        self.guarantees.pop(efid, None)
        for group in self._targets(efid)[1:]:
            self.set_group(group, [each for each in self.groups[group] if each != efid])
        self._refresh()

    def start_business_day(self) -> None:
        """A kill switch ends with its day. Trips and lockouts await a reset (Rule 513A(g)(ii)(B), (j)(v))."""
        self.kills.clear()
        for exposure in self._exposures.values():
            exposure.net_bought = 0
        self._refresh()

    def snapshot(self) -> dict[str, Any]:
        """All but the resting counts, which come back with the orders."""
        return {
            "limits": [[*key, limits] for key, limits in self.limits.table.items()],
            "groups": self.groups,
            "kills": sorted(self.kills),
            "guarantees": self.guarantees,
            "lockouts": sorted(self.lockouts),
            **({"cleared": self.cleared} if self.cleared else {}),
            "lines": [[line.efid, line.product.name] for line in self.lines.values()],
            "tripped": [[line.efid, line.product.name] for line in self.lines.values() if line.tripped],
            "net_bought": [
                [*key, exposure.net_bought]
                for key, exposure in self._exposures.items()
                if exposure.net_bought and key[0] not in self.groups
            ],
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Before any order is restored."""
        self.limits.table.clear()
        for target, product, party, limits in state["limits"]:
            self.limits.update(target, product, party, limits)
        self.groups = {name: tuple(efids) for name, efids in state["groups"].items()}
        self.kills = {(efid, party) for efid, party in state["kills"]}
        self.guarantees = dict(state["guarantees"])
        self.cleared = dict(state.get("cleared", {}))
        self.lockouts.clear()
        self._locked_groups.clear()
        self._exposures = {
            (efid, pool): Exposure(efid, net_bought=net) for efid, pool, net in state["net_bought"]
        }
        self.lines.clear()
        for efid, product in state.get("lines", ()):
            if product in self._products:
                self.line(efid, self._products[product])
        shown = {(efid, product.risk_pool) for efid, product in self.lines}
        for efid, pool, _ in state["net_bought"]:  # an earlier release stored positions without their lines
            if (efid, pool) not in shown and pool in self._products:
                self.line(efid, self._products[pool])
        for efid, product in state["tripped"]:
            self.line(efid, self._products[product]).tripped = True
        self.lock(Lockout(*lockout) for lockout in state["lockouts"])

    def _refresh(self) -> None:
        for line in self.lines.values():
            self._work_out(line)

    @staticmethod
    def _clear_trip(line: RiskLine) -> None:
        line.tripped = False
        for rate in line.rates:
            rate.executed = 0

    def _targets(self, efid: str) -> list[str]:
        return [efid, *(name for name, efids in self.groups.items() if efid in efids)]

    def _work_out(self, line: RiskLine) -> None:
        efid, product = line.efid, line.product
        targets = self._targets(efid)

        def every(name: LimitName) -> list[Any]:
            return [value for target in targets for value in self.limits.each(target, product.name, name)]

        line.max_order_size = min(every("max_order_size"), default=UNLIMITED)
        percents = [*every("limit_percent"), product.limit_percent]
        line.limit_percent = min((percent for percent in percents if percent is not None), default=None)
        running = {rate.limit: rate for rate in line.rates}
        rates = [ExecutionRate(*rate) for rate in every("execution_rate")]
        line.rates = tuple(running.get(rate) or RateCounter(rate) for rate in dict.fromkeys(rates))
        line.exposures = tuple(self._exposure(target, product.risk_pool) for target in targets)
        line.block = self._block(efid, product, targets)
        line.locked_groups = self._locked_groups[efid, product.unit, product.is_option]
        line.closing_only = self.guarantees.get(efid) == "closing_only"
        line.restricted = bool(line.block or line.tripped or line.locked_groups or line.closing_only)

    def _exposure(self, target: str, pool: str) -> Exposure:
        exposure = self._exposures.get((target, pool))
        if exposure is None:
            exposure = self._exposures[target, pool] = Exposure(target)
            for efid in self.groups.get(target, ()):
                if member := self._exposures.get((efid, pool)):
                    exposure.resting_long += member.resting_long
                    exposure.resting_short += member.resting_short
                    exposure.net_bought += member.net_bought
        exposure.long_limit = self._net_limit(target, pool, "net_long")
        exposure.short_limit = self._net_limit(target, pool, "net_short")
        return exposure

    def _net_limit(self, target: str, pool: str, name: LimitName) -> int:
        """Rule 513A(c)(v). A limit counts in contracts of the product that it was set on."""
        weighed: list[int] = [
            limit * product.risk_weight
            for product in self._products.values()
            if product.risk_pool == pool
            for limit in self.limits.each(target, product.name, name, own=product.name != pool)
        ]
        return min(weighed, default=UNLIMITED)

    def _unset(self, product: Product, targets: list[str], required: Iterable[LimitName]) -> Block | None:
        for name in required:
            names = {product.name} if name == "max_order_size" else {product.name, product.risk_pool}
            if all(self.limits.set_by("clearing", t, p, name) is None for t in targets for p in names):
                return Reason.RISK_UNCONFIGURED, f"Clearing member has set no {name}", "Rule 513A(m)"
        return None

    def _block(self, efid: str, product: Product, targets: list[str]) -> Block | None:
        if self.guarantees.get(efid) == "revoked":
            return Reason.ADMIN, "No effective letter of guarantee", "Rule 1101(b)"
        if self.is_killed(efid):
            return Reason.RISK_EFID, "Kill switch active", "Rule 513A(j)(iii)"
        if unset := self._unset(product, targets, CLEARING_MUST_SET):
            return unset
        lockout = Lockout(efid, product.unit, product.is_option)
        if lockout in self.lockouts:
            return Reason.RISK_EFID, "EFID locked out; firm-level reset required", "Rule 513A(j)(v)"
        if lockout._replace(product=product.name) in self.lockouts:
            return Reason.RISK_PRODUCT, "Product locked out; product-level reset required", "Rule 513A(j)(v)"
        return None
