"""Live orders, trades, and reports of trades made off the book."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Final, Literal

from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.desk.reports import Kind, Report
from cfe_gateway.engine.events import Fill, Trade, TradeKind
from cfe_gateway.engine.order import BUY, DAY, FOK, GTC, GTD, IOC, LIMIT, MARKET, SELL, STOP_LIMIT, Order
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text
from cfe_gateway.venue.house.trader import HOUSE
from cfe_gateway.venue.operation import NotFound
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.views import find
from cfe_gateway.venue.views.instruments import optional_price

Side = Literal["buy", "sell"]
SIDES: Final[dict[Side, int]] = {"buy": BUY, "sell": SELL}
TIMES_IN_FORCE: Final = {"day": DAY, "gtc": GTC, "ioc": IOC, "fok": FOK, "gtd": GTD}
TRADES_SEARCHED: Final = 10_000

_SIDE_NAMES: Final = {side: name for name, side in SIDES.items()}
_TIME_IN_FORCE_NAMES: Final = {code: name for name, code in TIMES_IN_FORCE.items()}
_TYPE_NAMES: Final = {MARKET: "market", LIMIT: "limit", STOP_LIMIT: "stop_limit"}


class OrderFilter(BaseModel):
    """An order must meet every condition given."""

    model_config = ConfigDict(extra="forbid", frozen=True)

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


class FillView(Owner):
    side: Side
    liquidity: str


class TradeView(TypedDict):
    exec_id: str
    time: str
    trade_date: str
    symbol: str
    product: str
    kind: TradeKind
    price: str
    quantity: int
    spread_exec_id: str | None
    busted: bool
    corrected_price: str | None
    sides: list[FillView]


class ReportLegView(TypedDict):
    symbol: str
    side: Side
    quantity: int
    price: str


class ReportView(TypedDict):
    reference_id: str
    kind: Kind
    legs: list[ReportLegView]
    efid: str
    contra_efid: str | None
    executed_at: str
    deadline: str


def select_orders(venue: Venue, wanted: OrderFilter) -> Iterator[Order]:
    """Oldest first. Raises NotFound at once if the filter names something unknown."""
    if wanted.firm is not None and wanted.firm not in venue.ports.firms:
        raise NotFound(f"There is no firm {wanted.firm!r}")
    if wanted.efid is not None:
        find.efid(venue, wanted.efid)
    if wanted.port is not None:
        find.port(venue, wanted.port)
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
        and wanted.side in (None, _SIDE_NAMES[order.side])
        and wanted.cl_ord_id in (None, order.cl_ord_id)
        and wanted.custom_group in (None, order.details.custom_group)
    )


def order_view(order: Order) -> OrderView:
    return {
        **_owner(order, order.cl_ord_id),
        "symbol": order.instrument.symbol,
        "product": order.instrument.product.name,
        "side": _SIDE_NAMES[order.side],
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


def trade_view(trade: Trade, fills: Iterable[Fill]) -> TradeView:
    day = str(trade.trade_date)
    return {
        "exec_id": exec_id_text(trade.exec_id),
        "time": format_time(trade.time),
        "trade_date": f"{day[:4]}-{day[4:6]}-{day[6:]}",
        "symbol": trade.instrument.symbol,
        "product": trade.instrument.product.name,
        "kind": trade.kind,
        "price": format_price(trade.price),
        "quantity": trade.quantity,
        "spread_exec_id": exec_id_text(trade.spread_exec_id) if trade.spread_exec_id else None,
        "busted": trade.busted,
        "corrected_price": optional_price(trade.corrected_price),
        "sides": [
            {
                **_owner(fill.order, fill.cl_ord_id),
                "side": _SIDE_NAMES[fill.side],
                "liquidity": fill.liquidity,
            }
            for fill in fills
        ],
    }


def find_trade(venue: Venue, exec_id: int) -> TradeView:
    entry = venue.engine.market.trades.get(exec_id)
    if entry is None:
        raise NotFound(f"There is no trade {exec_id_text(exec_id)!r}")
    return trade_view(*entry)


def latest_trades(venue: Venue, symbol: str | None, product: str | None, most: int) -> list[TradeView]:
    """Newest first. A product's trades are looked for among the latest of all."""
    symbol = None if symbol is None else find.instrument(venue, symbol).symbol
    wanted = None if product is None else find.product(venue, product)
    entries = venue.engine.market.trades.latest(TRADES_SEARCHED if wanted else most, symbol)
    kept = (entry for entry in entries if wanted in (None, entry[0].instrument.product))
    return [trade_view(*entry) for entry in islice(kept, most)]


def report_view(report: Report) -> ReportView:
    return {
        "reference_id": report.reference_id,
        "kind": report.kind,
        "legs": [
            {"symbol": symbol, "side": _SIDE_NAMES[side], "quantity": quantity, "price": format_price(price)}
            for symbol, side, quantity, price in report.legs
        ],
        "efid": report.initiator.efid,
        "contra_efid": report.contra_efid or None,
        "executed_at": format_time(report.executed_at),
        "deadline": format_time(report.deadline),
    }


def _owner(order: Order, cl_ord_id: str) -> Owner:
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
