"""The Trade Desk."""

from fastapi import APIRouter
from pydantic import StrictInt

from cfe_gateway.control import desk, off_book, trades
from cfe_gateway.control.instruments import InstrumentView, ProductView
from cfe_gateway.control.off_book import ReportView, report_view
from cfe_gateway.control.trades import TradeView
from cfe_gateway.control.values import Price
from cfe_gateway.ports.settings import Settings
from cfe_gateway.web.api.context import Runtime, operate

router = APIRouter(tags=["Trade Desk"])


class InstrumentChange(Settings):
    prior_settlement: Price


class SettlementPrice(Settings):
    price: Price
    final: bool = False
    """The final settlement price of a contract in which trading has ended."""


class Reopening(Settings):
    queue_seconds: StrictInt = 0


@router.post("/instruments")
async def create_spread(runtime: Runtime, body: desk.CreateSpread) -> InstrumentView:
    """List a spread of futures or of options, or return the one that already has these legs."""
    return await operate(runtime, body)


@router.patch("/instruments/{symbol:path}")
async def set_prior_settlement(runtime: Runtime, symbol: str, body: InstrumentChange) -> InstrumentView:
    """Replace the prior settlement price. Price limits and the simulated market follow it."""
    change = desk.SetSettlementPrice(symbol=symbol, which="prior_settlement", price=body.prior_settlement)
    return await operate(runtime, change)


@router.put("/instruments/{symbol:path}/settlement")
async def set_settlement(runtime: Runtime, symbol: str, body: SettlementPrice) -> InstrumentView:
    """Override this Business Day's settlement price, or set the final one."""
    change = desk.SetSettlementPrice(
        symbol=symbol, which="final_settlement" if body.final else "settlement", price=body.price
    )
    return await operate(runtime, change)


@router.post("/products/{product}/settle")
async def settle_product(runtime: Runtime, product: str) -> list[InstrumentView]:
    """Run the daily settlement now, on an exchange held in regular hours. TAS trades are restated."""
    return await operate(runtime, desk.SettleProduct(product=product))


@router.put("/products/{product}/price-limits")
async def set_price_limits(
    runtime: Runtime, product: str, body: desk.PriceLimitTerms
) -> list[InstrumentView]:
    """Modify a product's price limits for this Business Day."""
    return await operate(runtime, desk.SetPriceLimits(product=product, terms=body))


@router.delete("/products/{product}/price-limits")
async def remove_price_limits(runtime: Runtime, product: str) -> list[InstrumentView]:
    """Eliminate a product's price limits for this Business Day."""
    return await operate(runtime, desk.SetPriceLimits(product=product, terms=None))


@router.post("/products/{product}/halt")
async def halt_product(runtime: Runtime, product: str) -> list[ProductView]:
    """Halt a product and its TAS product. Returns those halted."""
    return await operate(runtime, desk.HaltProduct(product=product))


@router.post("/products/{product}/resume")
async def resume_product(runtime: Runtime, product: str, body: Reopening | None = None) -> list[ProductView]:
    """Reopen, at once or after a queuing period of exchange time."""
    seconds = (body or Reopening()).queue_seconds
    return await operate(runtime, desk.ResumeProduct(product=product, queue_seconds=seconds))


@router.post("/circuit-breaker")
async def declare_market_decline(runtime: Runtime, body: desk.DeclareMarketDecline) -> list[ProductView]:
    """Declare a Level 1, 2 or 3 Market Decline (Rule 417A). Returns the products halted."""
    return await operate(runtime, body)


@router.post("/trades/{exec_id}/bust")
async def bust_trade(runtime: Runtime, exec_id: str, body: trades.Grounds | None = None) -> list[TradeView]:
    """Bust a trade, or the whole spread trade of which it is a leg (Policy III)."""
    return await operate(runtime, trades.BustTrade(exec_id=exec_id, grounds=body or trades.Grounds()))


@router.post("/trades/{exec_id}/adjust")
async def adjust_trade(runtime: Runtime, exec_id: str, body: trades.Adjustment) -> TradeView:
    """Correct the price of a simple trade or of one leg (Policy III)."""
    return await operate(runtime, trades.AdjustTrade(exec_id=exec_id, adjustment=body))


@router.get("/off-book")
async def list_off_book_reports(runtime: Runtime) -> list[ReportView]:
    """The Block Trades and ECRPs that await their contra side."""
    return [report_view(report) for report in runtime.venue.engine.desk.off_book.pending()]


@router.post("/off-book")
async def report_off_book(runtime: Runtime, body: off_book.Notification) -> ReportView:
    """Enter the initiator's half of a Block Trade or an ECRP. It cannot be withdrawn."""
    return await operate(runtime, off_book.ReportOffBook(notification=body))


@router.post("/off-book/{reference_id}/accept")
async def accept_off_book(
    runtime: Runtime, reference_id: str, body: off_book.ReportingSide
) -> list[TradeView]:
    """Enter the contra side. Returns a trade for each leg."""
    return await operate(runtime, off_book.AcceptOffBook(reference_id=reference_id, side=body))
