"""The scripted counterparty and the simulated market."""

from cfe_gateway.config.model import LiquiditySettings
from cfe_gateway.control import counterparty, orders
from cfe_gateway.control.counterparty import Filled, LiquidityView, Placed, liquidity_view
from cfe_gateway.control.orders import CancelCount, OrderView, order_view
from cfe_gateway.web.api.access import allow, everyone, onlookers, operators
from cfe_gateway.web.api.context import Asking, Runtime, operate
from cfe_gateway.web.api.requests import area

router = area("Counterparty")


@router.get("/counterparty/orders")
@onlookers
async def list_counterparty_orders(runtime: Runtime) -> list[OrderView]:
    """The counterparty's resting orders."""
    return [order_view(order) for order in runtime.venue.house.counterparty.orders()]


@router.post("/counterparty/orders")
@operators
async def place_counterparty_order(runtime: Runtime, body: counterparty.PlaceCounterpartyOrder) -> Placed:
    """Send a limit order as the counterparty, under the same rules as a firm's."""
    return await operate(runtime, body)


@router.delete("/counterparty/orders")
@operators
async def cancel_counterparty_orders(runtime: Runtime, symbol: str | None = None) -> CancelCount:
    """Cancel the counterparty's orders, in one instrument or in all."""
    return await operate(runtime, counterparty.CancelCounterpartyOrders(symbol=symbol))


@router.delete("/counterparty/orders/{order_id}")
@operators
async def cancel_counterparty_order(runtime: Runtime, order_id: str) -> CancelCount:
    """Cancel one of them."""
    return await operate(runtime, counterparty.CancelCounterpartyOrders(order_id=order_id))


@router.post("/counterparty/fill")
@allow("firm")
async def fill_order(runtime: Runtime, caller: Asking, body: counterparty.FillOrder) -> Filled:
    """Fill a resting order or quote at its price. Firms' orders ahead of it are filled first."""
    if caller.firm is None:
        return await operate(runtime, body)
    return await operate(runtime, counterparty.FillOwnOrder(firm=caller.firm, terms=body))


@router.delete("/books")
@operators
async def clear_books(runtime: Runtime) -> CancelCount:
    """Cancel every order on the exchange."""
    return await operate(runtime, orders.ClearBooks())


@router.delete("/books/{symbol:path}")
@operators
async def clear_book(runtime: Runtime, symbol: str) -> CancelCount:
    """Cancel every order in one instrument, stops included."""
    return await operate(runtime, orders.ClearBooks(symbol=symbol))


@router.get("/liquidity")
@everyone
async def get_liquidity(runtime: Runtime) -> LiquidityView:
    """Whether the simulated market runs, and its rate of background trades."""
    return liquidity_view(runtime.venue)


@router.patch("/liquidity")
@operators
async def set_liquidity(runtime: Runtime, body: LiquiditySettings) -> LiquidityView:
    """Change either. Switching the market maker off cancels its quotes."""
    return await operate(runtime, counterparty.SetLiquidity(settings=body))
