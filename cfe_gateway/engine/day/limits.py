"""Price limits, worked out from the prior settlement prices (Rule 1202(i)(i))."""

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.prices import HUNDRED_PERCENT
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.seed_prices import nearest_multiple
from cfe_gateway.engine.products.terms import PriceLimits


class DailyLimits:
    def __init__(self, instruments: Instruments, market: Market) -> None:
        self.overrides: dict[str, PriceLimits | None] = {}  # the Trade Desk's, for this Business Day
        self._instruments = instruments
        self._market = market

    def refresh(self, product: Product) -> None:
        """Call whenever the hours, a prior settlement price or an override has changed."""
        terms = self.overrides.get(product.name, product.price_limits)
        changed = []
        for outright in self._instruments.outrights(product.name):
            recorded = None if product.name in self.overrides else outright.book.recorded
            values = recorded.limits if recorded else _limit_values(outright, terms)
            in_effect = terms is not None and (terms.during == "all" or not outright.regular_hours)
            lower, upper = values if values and in_effect else (None, None)
            if (values, lower, upper) != (outright.limit_values, outright.lower_limit, outright.upper_limit):
                outright.limit_values, outright.lower_limit, outright.upper_limit = values, lower, upper
                changed.append(outright)
        if changed:
            self._market.limits_changed(changed)


def _limit_values(outright: Instrument, terms: PriceLimits | None) -> tuple[int, int] | None:
    prior, tick = outright.prior_settlement, outright.product.tick
    if terms is None or prior is None or outright.product.tas_of:
        return None
    return (
        nearest_multiple(prior * (HUNDRED_PERCENT - terms.down_percent), tick, HUNDRED_PERCENT),
        nearest_multiple(prior * (HUNDRED_PERCENT + terms.up_percent), tick, HUNDRED_PERCENT),
    )
