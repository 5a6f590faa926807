"""Orders to the scripted counterparty, and the settings of the simulated market."""

from typing import Literal, NotRequired, Self

from pydantic import model_validator
from typing_extensions import TypedDict

from cfe_gateway.config.model import LiquiditySettings
from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.live import LiveView, live_view
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import SIDES, TIMES_IN_FORCE, CancelCount, OrderView, Side, order_view
from cfe_gateway.control.trades import TradeView, as_seen_by, find_trade
from cfe_gateway.control.values import Price, Quantity, Text
from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import order_id_text, parse_price
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


class Placed(OrderView):
    trades: list[TradeView]


class Filled(Placed):
    """The order as it now stands. `swept` has the firms' orders that were ahead of it."""

    swept: list[str]


class PlaceCounterpartyOrder(Operation):
    """A limit order. It trades with what it meets, and the rest of it rests or is cancelled."""

    symbol: Text
    side: Side
    quantity: Quantity
    price: Price
    time_in_force: Literal["day", "gtc", "ioc", "fok"] = "day"

    def apply(self, venue: Venue) -> Placed:
        instrument, price = find.instrument(venue, self.symbol), parse_price(self.price)
        side, time_in_force = SIDES[self.side], TIMES_IN_FORCE[self.time_in_force]
        order = venue.house.counterparty.send(instrument, side, self.quantity, price, time_in_force)
        return _placed(venue, order)


class QueueCounterpartyOrders(Operation):
    """Many Day orders of one contract each. As one operation, they are stored with one write."""

    symbol: Text
    side: Side
    count: Quantity
    price: Price

    def apply(self, venue: Venue) -> None:
        instrument, price = find.instrument(venue, self.symbol), parse_price(self.price)
        for _ in range(self.count):
            venue.house.counterparty.send(instrument, SIDES[self.side], 1, price)


class FillOrder(Operation):
    """Name the order by `order_id`, or by `cl_ord_id` and, if two ports have that one, `port`."""

    order_id: Text | None = None
    cl_ord_id: Text | None = None
    port: Text | None = None
    quantity: Quantity | None = None
    sweep: bool = True

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if (self.order_id is None) == (self.cl_ord_id is None):
            raise ValueError("give either order_id or cl_ord_id")
        return self

    def apply(self, venue: Venue) -> Filled:
        return self.fill_for(Caller(venue))

    def fill_for(self, caller: Caller) -> Filled:
        venue, order = caller.venue, self._order(caller)
        quantity = self.quantity or order.leaves
        swept = venue.house.counterparty.fill(
            order, quantity, sweep=self.sweep, spares_others=caller.confined
        )
        placed = _placed(venue, order)
        placed["trades"] = [as_seen_by(caller, trade) for trade in placed["trades"]]
        return {**placed, "swept": [order_id_text(each.order_id) for each in swept]}

    def _order(self, caller: Caller) -> Order:
        if self.order_id is not None:
            return caller.order(self.order_id)
        ports = caller.ports.values() if self.port is None else [caller.port(self.port)]
        found = [order for port in ports if (order := port.orders.find(self.cl_ord_id or ""))]
        if not found:
            raise NotFound(f"There is no live order with ClOrdId {self.cl_ord_id!r}")
        if len(found) > 1:
            raise ValueError(f"port: say which of {', '.join(order.details.port for order in found)}")
        return found[0]


class FillOwnOrder(Operation):
    """For a firm's user. It finds and fills no other firm's order."""

    firm: str
    terms: FillOrder

    def apply(self, venue: Venue) -> Filled:
        return self.terms.fill_for(Caller(venue, party=self.firm))


class ModifyCounterpartyOrder(Operation):
    """`quantity` includes what has been filled, as in a firm's modify."""

    order_id: Text
    quantity: Quantity
    price: Price

    def apply(self, venue: Venue) -> Placed:
        order = find.order(venue, self.order_id)
        if order.details.efid != venue.house.counterparty.efid:
            raise NotFound(f"The counterparty has no order {self.order_id!r}")
        terms = self.quantity, parse_price(self.price), order.ord_type, 0, order.details
        venue.engine.market.modify(order, order.cl_ord_id, *terms)
        return _placed(venue, order)


class CancelCounterpartyOrders(Operation):
    order_id: str | None = None
    symbol: str | None = None

    def apply(self, venue: Venue) -> CancelCount:
        counterparty = venue.house.counterparty
        instrument = None if self.symbol is None else find.instrument(venue, self.symbol)
        named = None if self.order_id is None else find.order(venue, self.order_id)
        orders = [
            o for o in counterparty.orders() if named in (None, o) and instrument in (None, o.instrument)
        ]
        if named is not None and not orders:
            raise NotFound(f"The counterparty has no order {self.order_id!r}")
        return {"cancelled": counterparty.cancel(orders)}


def _placed(venue: Venue, order: Order) -> Placed:
    """Before the operation's events have been published."""
    fills = [
        event for event in venue.engine.market.events if isinstance(event, Fill) and event.order is order
    ]
    exec_ids = dict.fromkeys(fill.trade.exec_id for fill in fills)
    return {**order_view(order), "trades": [find_trade(venue, exec_id) for exec_id in exec_ids]}


class LiquidityView(TypedDict):
    enabled: bool
    trades_per_minute: int
    live: NotRequired[LiveView]
    """Only if the market is live."""


def liquidity_view(venue: Venue) -> LiquidityView:
    view: LiquidityView = {"enabled": venue.house.enabled, "trades_per_minute": venue.house.trades_per_minute}
    if isinstance(venue.house, LiveHouse):
        view["live"] = live_view(venue)
    return view


class SetLiquidity(Operation):
    """Only the settings that were given change."""

    settings: LiquiditySettings

    def apply(self, venue: Venue) -> LiquidityView:
        house, given = venue.house, self.settings.model_dump(exclude_unset=True)
        house.configure(
            given.get("enabled", house.enabled), given.get("trades_per_minute", house.trades_per_minute)
        )
        return liquidity_view(venue)
