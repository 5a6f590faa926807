"""The live market."""

from cfe_gateway.config.live import LiveSettings
from cfe_gateway.control.live import LiveView, SetLiveMarket, ShockMarket, ShockView, live_view
from cfe_gateway.web.api.access import everyone, operators
from cfe_gateway.web.api.context import Runtime, operate
from cfe_gateway.web.api.requests import area

router = area("Live market")


@router.get("/live-market")
@everyone
async def get_live_market(runtime: Runtime) -> LiveView:
    """Its settings, and the table that it follows. Refused unless the market is live."""
    return live_view(runtime.venue)


@router.patch("/live-market")
@operators
async def set_live_market(runtime: Runtime, body: LiveSettings) -> LiveView:
    """Change either setting. Prices go on from where they are."""
    return await operate(runtime, SetLiveMarket(settings=body))


@router.post("/live-market/shock")
@operators
async def shock_market(runtime: Runtime, body: ShockMarket) -> ShockView:
    """Takers trade through the books to the new prices, and the maker quotes there."""
    return await operate(runtime, body)
