"""One EFID's standing in one product: the checks and counts on the path of every order."""

from dataclasses import dataclass
from typing import Final

from cfe_gateway.engine.clock import SECOND, Clock
from cfe_gateway.engine.order import BUY, Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal, ReplacementRefusal
from cfe_gateway.engine.risk.limits import ExecutionRate

UNLIMITED: Final = 2**59
Block = tuple[Reason, str, str]  # reason, text, rule


@dataclass(slots=True, eq=False)
class Exposure:
    """Rule 513A(c)(ii) for an EFID or a group, in thousandths of a contract of the pool's product."""

    target: str
    resting_long: int = 0
    resting_short: int = 0
    net_bought: int = 0  # this Business Day
    long_limit: int = UNLIMITED
    short_limit: int = UNLIMITED

    @property
    def long(self) -> int:
        return self.resting_long + self.net_bought

    @property
    def short(self) -> int:
        return self.resting_short - self.net_bought


@dataclass(slots=True, eq=False)
class RateCounter:
    """Rule 513A(g). An interval starts with its first fill and ends when either clock has passed it."""

    limit: ExecutionRate
    executed: int = 0
    real_end: int = 0
    exchange_end: int = 0

    def used(self, clock: Clock) -> int:
        return self.executed if clock.real < self.real_end and clock.exchange < self.exchange_end else 0

    def exceeded_by(self, quantity: int, clock: Clock) -> bool:
        if not (self.executed and clock.real < self.real_end and clock.exchange < self.exchange_end):
            interval = self.limit.seconds * SECOND
            self.executed, self.real_end, self.exchange_end = (
                0,
                clock.real + interval,
                clock.exchange + interval,
            )
        self.executed += quantity
        return self.executed > self.limit.contracts


class RiskLine:
    """`Risk` works out the limits whenever a setting changes, so that an order only compares numbers."""

    def __init__(self, efid: str, product: Product, clock: Clock, trips: list["RiskLine"]) -> None:
        self.efid = efid
        self.product = product
        self.weight = product.risk_weight
        self.max_order_size = UNLIMITED
        self.limit_percent = product.limit_percent
        self.exposures: tuple[Exposure, ...] = ()  # the EFID's own first, then its groups'
        self.rates: tuple[RateCounter, ...] = ()
        self.tripped = False
        self.block: Block | None = None
        self.locked_groups: set[int] = set()
        self.closing_only = False
        self.restricted = False  # any of the three above
        self._clock = clock
        self._trips = trips

    def admit(self, order: Order) -> None:
        """Refuse a new order, or count it as resting."""
        if self.restricted:
            self.check_restrictions(order)
        quantity, instrument = order.quantity, order.instrument
        if quantity * instrument.largest_leg > self.max_order_size:
            raise self._too_large(quantity)
        weighed = quantity * self.weight
        long, short = instrument.bought * weighed, instrument.sold * weighed  # `_weigh`, without the call
        if order.side != BUY:
            long, short = short, long
        self._check_net(long, short, Refusal)
        for exposure in self.exposures:
            exposure.resting_long += long
            exposure.resting_short += short

    def check_modify(self, order: Order, quantity: int) -> None:
        if self.restricted:
            self.check_restrictions(order)
        # Rule 513A(b)(iv): a limit lowered since does not reach the size that the order already has.
        if quantity > order.quantity and quantity * order.instrument.largest_leg > self.max_order_size:
            raise self._too_large(quantity)
        # Rule 513A(c)(iii): the replacement is judged whole, as if the order had been cancelled.
        long, short = self._weigh(order, 1)
        old, new = order.leaves, order.leaves + quantity - order.quantity
        self._check_net(long * new, short * new, ReplacementRefusal, long * old, short * old)

    def check_off_book(self, bought: int, sold: int) -> None:
        """Rules 414(o) and 415(l)."""
        self._check_net(bought * self.weight, sold * self.weight, Refusal)

    def is_oversize(self, order: Order) -> bool:
        """Rule 513A(b)(iv), for a carried order."""
        return order.quantity * order.instrument.largest_leg > self.max_order_size

    def reserve(self, order: Order, quantity: int) -> None:
        """Count `quantity` more of the order as resting, or less if it is negative."""
        long, short = self._weigh(order, quantity)
        for exposure in self.exposures:
            exposure.resting_long += long
            exposure.resting_short += short

    def filled(self, side: int, quantity: int) -> None:
        """A simple order's fill: `reserve` and `traded` in one step."""
        weighed = quantity * self.weight
        for exposure in self.exposures:
            if side == BUY:
                exposure.resting_long -= weighed
                exposure.net_bought += weighed
            else:
                exposure.resting_short -= weighed
                exposure.net_bought -= weighed
        for rate in self.rates:
            if rate.exceeded_by(quantity, self._clock):
                self._trip()

    def traded(self, side: int, quantity: int) -> None:
        """One leg of a spread's fill."""
        self.moved(side, quantity)
        for rate in self.rates:
            if rate.exceeded_by(quantity, self._clock):
                self._trip()

    def moved(self, side: int, quantity: int) -> None:
        """A change of position outside execution rate limits: a block, an ECRP, or a bust reversed."""
        for exposure in self.exposures:
            exposure.net_bought += side * quantity * self.weight

    def _weigh(self, order: Order, quantity: int) -> tuple[int, int]:
        instrument, weighed = order.instrument, quantity * self.weight
        if order.side == BUY:
            return instrument.bought * weighed, instrument.sold * weighed
        return instrument.sold * weighed, instrument.bought * weighed

    def _trip(self) -> None:
        if not self.tripped:
            self.tripped = self.restricted = True
            self._trips.append(self)

    def _check_net(
        self, long: int, short: int, refusal: type[Refusal], freed_long: int = 0, freed_short: int = 0
    ) -> None:
        for exposure in self.exposures:
            if long and exposure.resting_long + exposure.net_bought + long - freed_long > exposure.long_limit:
                name = "long"
            elif (
                short
                and exposure.resting_short - exposure.net_bought + short - freed_short > exposure.short_limit
            ):
                name = "short"
            else:
                continue
            text = f"Net {name} limit of {exposure.target} in {self.product.risk_pool} exceeded"
            contracts = (long if name == "long" else short) // self.weight
            raise refusal(Reason.RISK_PRODUCT, text, "Rule 513A(c)(iii)", "OrderQty", contracts)

    def check_restrictions(self, order: Order) -> None:
        details = order.details
        if self.block is not None:
            raise Refusal(*self.block, "ClearingFirm", self.efid)
        if self.tripped:
            text = "Execution rate limit tripped; reset required"
            raise Refusal(Reason.RISK_PRODUCT, text, "Rule 513A(g)(ii)(B)", "ClearingFirm", self.efid)
        if details.custom_group in self.locked_groups:
            text = "Custom group locked out; reset required"
            raise Refusal(Reason.RISK_EFID, text, "Rule 513A(j)(v)", "CustomGroupId", details.custom_group)
        if self.closing_only and set(details.leg_position_effects or details.open_close) != {"C"}:
            text = "Only closing orders accepted"
            raise Refusal(Reason.CLOSE_ONLY, text, "Rule 1101(d)", "OpenClose", details.open_close)

    def _too_large(self, quantity: int) -> Refusal:
        text = f"Maximum order size is {self.max_order_size}"
        return Refusal(Reason.RISK_LIMIT, text, "Rule 513A(b)(ii)", "OrderQty", quantity)
