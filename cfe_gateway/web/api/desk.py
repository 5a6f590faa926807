"""The Trade Desk."""

from pydantic import StrictInt

from cfe_gateway.control import desk, off_book, trades
from cfe_gateway.control.callers import Caller, Forbidden
from cfe_gateway.control.instruments import InstrumentView, ProductView
from cfe_gateway.control.off_book import ReportView, report_view
from cfe_gateway.control.trades import TradeView
from cfe_gateway.control.values import Price
from cfe_gateway.engine.desk.off_book import InitiatorRefusal
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.settings import Settings
from cfe_gateway.web.api.access import allow, everyone, operators
from cfe_gateway.web.api.context import Asking, Runtime, operate
from cfe_gateway.web.api.requests import area

router = area("Trade Desk")


class InstrumentChange(Settings):
    prior_settlement: Price


class SettlementPrice(Settings):
    price: Price
    final: bool = False
    """The final settlement price of a contract in which trading has ended."""


class Reopening(Settings):
    queue_seconds: StrictInt = 0


@router.post("/instruments")
@operators
async def create_spread(runtime: Runtime, body: desk.CreateSpread) -> InstrumentView:
    """List a spread of futures or of options, or return the one that already has these legs."""
    return await operate(runtime, body)


@router.patch("/instruments/{symbol:path}")
@operators
async def set_prior_settlement(runtime: Runtime, symbol: str, body: InstrumentChange) -> InstrumentView:
    """Replace the prior settlement price. Price limits and the simulated market follow it."""
    change = desk.SetSettlementPrice(symbol=symbol, which="prior_settlement", price=body.prior_settlement)
    return await operate(runtime, change)


@router.put("/instruments/{symbol:path}/settlement")
@operators
async def set_settlement(runtime: Runtime, symbol: str, body: SettlementPrice) -> InstrumentView:
    """Override this Business Day's settlement price, or set the final one."""
    change = desk.SetSettlementPrice(
        symbol=symbol, which="final_settlement" if body.final else "settlement", price=body.price
    )
    return await operate(runtime, change)


@router.post("/products/{product}/settle")
@operators
async def settle_product(runtime: Runtime, product: str) -> list[InstrumentView]:
    """Run the daily settlement now, on an exchange held in regular hours. TAS trades are restated."""
    return await operate(runtime, desk.SettleProduct(product=product))


@router.put("/products/{product}/price-limits")
@operators
async def set_price_limits(
    runtime: Runtime, product: str, body: desk.PriceLimitTerms
) -> list[InstrumentView]:
    """Modify a product's price limits for this Business Day."""
    return await operate(runtime, desk.SetPriceLimits(product=product, terms=body))


@router.delete("/products/{product}/price-limits")
@operators
async def remove_price_limits(runtime: Runtime, product: str) -> list[InstrumentView]:
    """Eliminate a product's price limits for this Business Day."""
    return await operate(runtime, desk.SetPriceLimits(product=product, terms=None))


@router.post("/products/{product}/halt")
@operators
async def halt_product(runtime: Runtime, product: str) -> list[ProductView]:
    """Halt a product and its TAS product. Returns those halted."""
    return await operate(runtime, desk.HaltProduct(product=product))


@router.post("/products/{product}/resume")
@operators
async def resume_product(runtime: Runtime, product: str, body: Reopening | None = None) -> list[ProductView]:
    """Reopen, at once or after a queuing period of exchange time."""
    seconds = (body or Reopening()).queue_seconds
    return await operate(runtime, desk.ResumeProduct(product=product, queue_seconds=seconds))


@router.post("/circuit-breaker")
@operators
async def declare_market_decline(runtime: Runtime, body: desk.DeclareMarketDecline) -> list[ProductView]:
    """Declare a Level 1, 2 or 3 Market Decline (Rule 417A). Returns the products halted."""
    return await operate(runtime, body)


@router.post("/trades/{exec_id}/bust")
@operators
async def bust_trade(runtime: Runtime, exec_id: str, body: trades.Grounds | None = None) -> list[TradeView]:
    """Bust a trade, or the whole spread trade of which it is a leg (Policy III)."""
    return await operate(runtime, trades.BustTrade(exec_id=exec_id, grounds=body or trades.Grounds()))


@router.post("/trades/{exec_id}/adjust")
@operators
async def adjust_trade(runtime: Runtime, exec_id: str, body: trades.Adjustment) -> TradeView:
    """Correct the price of a simple trade or of one leg (Policy III)."""
    return await operate(runtime, trades.AdjustTrade(exec_id=exec_id, adjustment=body))


@router.get("/off-book")
@everyone
async def list_off_book_reports(caller: Asking) -> list[ReportView]:
    """The Block Trades and ECRPs that await their contra side."""
    return [report_view(report) for report in off_book.pending_reports(caller)]


@router.post("/off-book")
@allow("firm")
async def report_off_book(runtime: Runtime, caller: Asking, body: off_book.Notification) -> ReportView:
    """Enter the initiator's half of a Block Trade or an ECRP. It cannot be withdrawn."""
    _check_side(caller, body)
    return await operate(runtime, off_book.ReportOffBook(notification=body))


@router.post("/off-book/{reference_id}/accept")
@allow("firm")
async def accept_off_book(
    runtime: Runtime, caller: Asking, reference_id: str, body: off_book.ReportingSide
) -> list[TradeView]:
    """Enter the contra side. Returns a trade for each leg."""
    _check_side(caller, body)
    rule = "Rules 414(l) and 415(i)"
    if caller.confined and all(
        each.reference_id != reference_id for each in off_book.pending_reports(caller)
    ):
        raise Refusal(
            Reason.UNKNOWN_ORDER, "No such report awaits acceptance", rule, "reference_id", reference_id
        )
    try:
        made = await operate(runtime, off_book.AcceptOffBook(reference_id=reference_id, side=body))
    except InitiatorRefusal:
        if not caller.confined:
            raise
        raise Refusal(Reason.ADMIN, "The initiator cannot make this trade now", rule) from None
    return [trades.as_seen_by(caller, trade) for trade in made]


def _check_side(caller: Caller, side: off_book.ReportingSide) -> None:
    caller.efid(side.efid)
    if side.allow_late and caller.confined:
        raise Forbidden(
            "Only the Exchange takes a late report", "Rules 414(p) and 415(m)", "allow_late", "true"
        )
