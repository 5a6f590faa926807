"""Live orders: choosing, showing and cancelling them."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Final, Literal

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.values import Text
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.order import BUY, DAY, FOK, GTC, GTD, IOC, LIMIT, MARKET, SELL, STOP_LIMIT, Order
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.ports.settings import Settings
from cfe_gateway.simulation.trader import HOUSE
from cfe_gateway.venue.venue import Venue

Side = Literal["buy", "sell"]
SIDES: Final[dict[Side, int]] = {"buy": BUY, "sell": SELL}
TIMES_IN_FORCE: Final = {"day": DAY, "gtc": GTC, "ioc": IOC, "fok": FOK, "gtd": GTD}
SIDE_NAMES: Final = {side: name for name, side in SIDES.items()}
_TIME_IN_FORCE_NAMES: Final = {code: name for name, code in TIMES_IN_FORCE.items()}
_TYPE_NAMES: Final = {MARKET: "market", LIMIT: "limit", STOP_LIMIT: "stop_limit"}


class OrderFilter(Settings):
    """An order must meet every condition given."""

    firm: str | None = None
    efid: str | None = None
    port: str | None = None
    product: str | None = None
    symbol: str | None = None
    side: Side | None = None
    cl_ord_id: str | None = None
    custom_group: int | None = Field(None, ge=1, le=65_535)


class Owner(TypedDict):
    """The house has no firm, EFID or port; nor has a side of a block or an ECRP a port."""

    order_id: str
    cl_ord_id: str | None
    house: bool
    firm: str | None
    efid: str | None
    port: str | None
    account: str


class OrderView(Owner):
    symbol: str
    product: str
    side: Side
    type: str
    time_in_force: str
    is_quote: bool
    price: str | None
    stop_price: str | None
    awaiting_trigger: bool
    expire_time: str | None
    custom_group: int | None
    quantity: int
    filled: int
    leaves: int


def select_orders(caller: Caller, wanted: OrderFilter) -> Iterator[Order]:
    """Oldest first. Raises NotFound at once if the filter names something unknown."""
    venue = caller.venue
    if wanted.firm is not None:
        caller.require_firm(wanted.firm)
    if wanted.efid is not None:
        caller.efid(wanted.efid)
    if wanted.port is not None:
        caller.port(wanted.port)
    product = None if wanted.product is None else find.product(venue, wanted.product)
    instrument = None if wanted.symbol is None else find.instrument(venue, wanted.symbol)
    return (
        order
        for order in venue.engine.market.orders.by_id.values()
        if instrument in (None, order.instrument)
        and product in (None, order.instrument.product)
        and wanted.firm in (None, order.details.firm)
        and wanted.efid in (None, order.details.efid)
        and wanted.port in (None, order.details.port)
        and wanted.side in (None, SIDE_NAMES[order.side])
        and wanted.cl_ord_id in (None, order.cl_ord_id)
        and wanted.custom_group in (None, order.details.custom_group)
        and caller.sees(order.details)
    )


def order_view(order: Order) -> OrderView:
    return {
        **owner_view(order, order.cl_ord_id),
        "symbol": order.instrument.symbol,
        "product": order.instrument.product.name,
        "side": SIDE_NAMES[order.side],
        "type": _TYPE_NAMES[order.ord_type],
        "time_in_force": _TIME_IN_FORCE_NAMES[order.time_in_force],
        "is_quote": order.is_quote,
        "price": None if order.ord_type == MARKET else format_price(order.price),
        "stop_price": format_price(order.stop_price) if order.ord_type == STOP_LIMIT else None,
        "awaiting_trigger": order.awaiting_trigger,
        "expire_time": format_time(order.expire_time) if order.time_in_force == GTD else None,
        "custom_group": order.details.custom_group or None,
        "quantity": order.quantity,
        "filled": order.filled,
        "leaves": order.leaves,
    }


def owner_view(order: Order, cl_ord_id: str) -> Owner:
    details = order.details
    house = details.port == HOUSE
    return {
        "order_id": order_id_text(order.order_id),
        "cl_ord_id": None if house else cl_ord_id,
        "house": house,
        "firm": None if house else details.firm,
        "efid": None if house else details.efid,
        "port": None if house else details.port or None,
        "account": details.account,
    }


class CancelCount(TypedDict):
    cancelled: int


class OrderSelection(OrderFilter):
    order_ids: Annotated[tuple[Text, ...], Field(min_length=1, max_length=1000)] | None = None


class CancelOrders(Operation):
    """Rule 513A(j)(v)(C). The house's orders, and those that cannot be cancelled now, are passed over."""

    selection: OrderSelection
    for_firm: str | None = None  # whose user asks

    def apply(self, venue: Venue) -> CancelCount:
        wanted, caller = self.selection, Caller(venue, party=self.for_firm)
        if not wanted.model_dump(exclude_none=True):
            raise ValueError("Choose orders by at least one field, such as efid or order_ids")
        named = {caller.order(order_id) for order_id in wanted.order_ids or ()}
        orders = [
            order
            for order in select_orders(caller, wanted)
            if order.details.port != HOUSE
            and order.instrument.orders_loaded
            and (not named or order in named)
        ]
        return cancel_for_firms(venue, orders, Reason.ADMIN, "Cancelled in the Portal", "Rule 513A(j)(v)(C)")


class ClearBooks(Operation):
    """Cancel everyone's orders in one instrument, or in all."""

    symbol: str | None = None

    def apply(self, venue: Venue) -> CancelCount:
        if self.symbol is None:
            orders = list(venue.engine.market.orders.by_id.values())
        else:
            orders = find.instrument(venue, self.symbol).book.orders()
        return cancel_for_firms(venue, orders, Reason.ADMIN, "Book cleared by the exchange", "")


def cancel_for_firms(venue: Venue, orders: list[Order], reason: Reason, text: str, rule: str) -> CancelCount:
    """Cancel, and say why in the log of each port concerned."""
    for name, count in Counter(order.details.port for order in orders).items():
        if port := venue.ports.by_name.get(name):
            port.tell("cancel", f"{text}: {count} cancelled", rule)
    return {"cancelled": venue.engine.market.cancel_all(orders, reason, text, rule)}
