"""The live market: its settings, and shocks."""

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.config.live import LiveSettings
from cfe_gateway.control import find
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.values import Text
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.engine.products.seed_prices import nearest_multiple
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.notices import Notice
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.venue.venue import Venue


class PathView(TypedDict):
    """The table that the market follows, in exchange time. `price` is the table's at this moment."""

    contract: str | None
    begins: str
    ends: str
    price: str


class LiveView(TypedDict):
    volatility_percent: float
    activity_percent: int
    products: list[str] | None
    path: PathView | None


class ShockView(TypedDict):
    """The contract that moved by the percentage, and its value to the nearest tick."""

    symbol: str
    contract: str
    before: str
    after: str


def _value(house: LiveHouse, future: Instrument) -> str:
    return format_price(nearest_multiple(round(house.values.of(future)), future.product.tick))


def live_house(venue: Venue) -> LiveHouse:
    if not isinstance(venue.house, LiveHouse):
        raise Refusal(Reason.ADMIN, "The market is not live. Start the exchange with --market live", "")
    return venue.house


def live_view(venue: Venue) -> LiveView:
    house = live_house(venue)
    values, path = house.values, None
    if course := values.course:
        path = PathView(
            contract=contract_name(values.leader) if values.leader else None,
            begins=format_time(course.times[0]),
            ends=format_time(course.times[-1]),
            price=format_price(round(course.price(venue.clock.exchange))),
        )
    return {
        "volatility_percent": values.volatility,
        "activity_percent": house.activity_percent,
        "products": None if house.products is None else list(house.products),
        "path": path,
    }


class SetLiveMarket(Operation):
    """Only the settings that were given change."""

    settings: LiveSettings

    def apply(self, venue: Venue) -> LiveView:
        live_house(venue).adjust(self.settings.model_dump(exclude_unset=True))
        return live_view(venue)


class ShockMarket(Operation):
    """Move `symbol`, or else the front month of `product`, by `percent`. Its whole curve goes with it.

    A product of options or TAS stands for the futures that it follows.
    """

    percent: Annotated[float, Field(ge=-90, le=500)]
    product: Text = "VX"
    symbol: Text | None = None
    lasting: bool = True
    """If false, half of it fades every 30 seconds."""

    def apply(self, venue: Venue) -> ShockView:
        house, future = live_house(venue), self._future(venue)
        if not house.enabled:
            raise Refusal(Reason.ADMIN, "The simulated market is switched off", "", "enabled", "false")
        if not house.trades_in(future.product):
            raise Refusal(Reason.ADMIN, "It is not among live.products", "", "product", future.product.name)
        before = _value(house, future)
        house.shock(future, 1 + self.percent / 100, self.lasting)
        after, name = _value(house, future), contract_name(future)
        venue.journal.notify(Notice("info", "", f"A shock of {self.percent:+g}% takes {name} to {after}"))
        return {"symbol": future.symbol, "contract": name, "before": before, "after": after}

    def _future(self, venue: Venue) -> Instrument:
        if self.symbol is not None:
            listed = [find.instrument(venue, self.symbol)]
        else:
            product = find.product(venue, self.product)
            followed = product.tas_of or (product.chain and product.chain.underlying)
            outrights = venue.engine.instruments.outrights(followed or product.name)
            listed = sorted(outrights, key=lambda each: (each.terminated, each.weekly))
        if not listed or listed[0].kind != "future" or listed[0].product.tas_of:
            field, value = ("symbol", self.symbol) if self.symbol else ("product", self.product)
            text = "Shock a future. Options, spreads and TAS contracts follow their futures"
            raise Refusal(Reason.ADMIN, text, "", field, value)
        return listed[0]
