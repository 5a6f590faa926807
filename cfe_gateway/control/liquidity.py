"""The settings of the simulated market."""

from typing_extensions import TypedDict

from cfe_gateway.config.model import LiquiditySettings
from cfe_gateway.control.operation import Operation
from cfe_gateway.venue.venue import Venue


class LiquidityView(TypedDict):
    enabled: bool
    trades_per_minute: int


def liquidity_view(venue: Venue) -> LiquidityView:
    return {"enabled": venue.house.enabled, "trades_per_minute": venue.house.trades_per_minute}


class SetLiquidity(Operation):
    """Only the settings that were given change."""

    settings: LiquiditySettings

    def apply(self, venue: Venue) -> LiquidityView:
        venue.house.configure(**{**liquidity_view(venue), **self.settings.model_dump(exclude_unset=True)})
        return liquidity_view(venue)
