"""Products, instruments, books, orders and trades."""

from itertools import islice
from typing import Annotated

import trio
from fastapi import Query
from pydantic import Field

from cfe_gateway.control import find, instruments, orders, trades
from cfe_gateway.control.instruments import BookView, DepthView, InstrumentKind, InstrumentView, ProductView
from cfe_gateway.control.orders import CancelCount, CancelOrders, OrderFilter, OrderSelection, OrderView
from cfe_gateway.control.trades import TradeView
from cfe_gateway.simulation.trader import HOUSE
from cfe_gateway.web.api.access import allow, everyone
from cfe_gateway.web.api.context import Asking, Runtime, operate
from cfe_gateway.web.api.requests import area

router = area("Market")

MOST_LISTED = 10_000
SEARCH_SECONDS = 0.002  # a long search works for so long, and then leaves as long to the ports


class OrderQuery(OrderFilter):
    background: bool = True
    """If false, only firms' orders."""
    limit: int = Field(1000, ge=1, le=MOST_LISTED)


@router.get("/products")
@everyone
async def list_products(runtime: Runtime) -> list[ProductView]:
    """Every enabled product, with its state. Test products come last."""
    products = sorted(runtime.venue.engine.products.values(), key=lambda each: each.is_test)
    return [instruments.product_view(runtime.venue, each) for each in products]


@router.get("/products/{product}")
@everyone
async def get_product(runtime: Runtime, product: str) -> ProductView:
    """One product."""
    return instruments.product_view(runtime.venue, find.product(runtime.venue, product))


@router.get("/instruments")
@everyone
async def list_instruments(
    runtime: Runtime, product: str | None = None, kind: InstrumentKind | None = None, name: str | None = None
) -> list[InstrumentView]:
    """By product: outrights, nearest expiration first, and then spreads."""
    return instruments.list_instruments(runtime.venue, product, kind, name)


@router.get("/instruments/{symbol:path}")
@everyone
async def get_instrument(runtime: Runtime, symbol: str) -> InstrumentView:
    """One instrument, by symbol id or by a name such as VX/H6."""
    return instruments.instrument_view(runtime.venue, find.instrument(runtime.venue, symbol))


# A name such as VX/H6 has a stroke in it, so the longer path must be tried first.
@router.get("/books/{symbol:path}/depth")
@everyone
async def get_depth(
    runtime: Runtime, symbol: str, levels: Annotated[int, Query(ge=1, le=MOST_LISTED)] = 10
) -> DepthView:
    """The size and the number of orders at each of the best prices."""
    return instruments.depth_view(find.instrument(runtime.venue, symbol), levels)


@router.get("/books/{symbol:path}")
@everyone
async def get_book(
    runtime: Runtime, symbol: str, limit: Annotated[int | None, Query(ge=1, le=10**9)] = None
) -> BookView:
    """The displayed orders in priority order: all, or the first `limit` of each side."""
    return instruments.book_view(find.instrument(runtime.venue, symbol), limit)


@router.get("/orders")
@everyone
async def list_orders(caller: Asking, query: Annotated[OrderQuery, Query()]) -> list[OrderView]:
    """Live orders and quotes, oldest first, untriggered stops included."""
    found = (
        each for each in orders.select_orders(caller, query) if query.background or each.details.port != HOUSE
    )
    return [orders.order_view(each) for each in islice(found, query.limit)]


@router.post("/orders/cancel")
@allow("firm")
async def cancel_orders(runtime: Runtime, caller: Asking, body: OrderSelection) -> CancelCount:
    """Cancel a subset of firms' orders, as the Portal does (Rule 513A(j)(v)(C))."""
    return await operate(runtime, CancelOrders(selection=body, for_firm=caller.firm))


@router.get("/orders/{order_id}")
@everyone
async def get_order(caller: Asking, order_id: str) -> OrderView:
    """One live order."""
    return orders.order_view(caller.order(order_id))


@router.get("/trades")
@everyone
async def list_trades(caller: Asking, query: Annotated[trades.TradeFilter, Query()]) -> list[TradeView]:
    """The latest trades, newest first."""
    found, pause_at = [], trio.current_time() + SEARCH_SECONDS
    for part in trades.search_trades(caller, query):
        found += part
        if trio.current_time() > pause_at:
            await trio.sleep(SEARCH_SECONDS)
            pause_at = trio.current_time() + SEARCH_SECONDS
    return found


@router.get("/trades/{exec_id}")
@everyone
async def get_trade(caller: Asking, exec_id: str) -> TradeView:
    """One trade, with the sides that the user may see."""
    return trades.as_seen_by(caller, trades.find_trade(caller.venue, find.number(exec_id, "trade")))
