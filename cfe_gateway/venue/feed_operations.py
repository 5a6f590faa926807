"""The control API's changes to the feeds."""

from __future__ import annotations

from dataclasses import asdict, replace
from decimal import Decimal
from ipaddress import IPv4Address
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, field_validator

from cfe_gateway.config.feeds import LOOPBACK, Channel, Destination, Line, Unit
from cfe_gateway.feed.lines import MAX_FAULTS, Fault
from cfe_gateway.feed.messages import Feed
from cfe_gateway.feed.reference import Figures
from cfe_gateway.venue.operation import NotFound, Operation

if TYPE_CHECKING:
    from cfe_gateway.venue.venue import Venue

_VARIANCE_DECIMALS = 12


def subscriber_view(number: int, destination: Destination) -> dict[str, Any]:
    return {"id": number, **destination.model_dump(mode="json")}


class AddFeedSubscriber(Operation):
    """A UDP destination on this machine. Any other must be in the configuration file."""

    feed: Feed
    unit: Unit
    host: IPv4Address = LOOPBACK
    port: int = Field(ge=1, le=65535)
    line: Line = "A"
    channel: Channel = "realtime"

    @field_validator("host", mode="before")
    @classmethod
    def _localhost(cls, host: object) -> object:
        return LOOPBACK if host == "localhost" else host

    @field_validator("host")
    @classmethod
    def _loopback(cls, host: IPv4Address) -> IPv4Address:
        if not host.is_loopback:
            raise ValueError(f"{host} is not loopback; put it in [[feeds.destinations]] of the configuration")
        return host

    def apply(self, venue: Venue) -> dict[str, Any]:
        destination = Destination(**self.model_dump())
        return subscriber_view(venue.feeds.subscribe(destination), destination)


class RemoveFeedSubscriber(Operation):
    id: int

    def apply(self, venue: Venue) -> None:
        venue.feeds.unsubscribe(self.id)


class AddFeedFault(Operation):
    """Affects the next `count` sequenced packets of one line, or with no `line` of both."""

    feed: Feed
    unit: Unit
    kind: Fault
    count: int = Field(default=1, ge=1, le=1_000_000)
    line: Line | None = None

    def apply(self, venue: Venue) -> None:
        outlet = venue.feeds.outlet(self.feed, self.unit)
        lines = [line for line in outlet.lines.values() if self.line in (None, line.name)]
        lines = [line for line in lines if line.realtime.receivers]
        if not lines:
            raise ValueError(
                f"{self.feed} unit {self.unit} has no subscriber on line {self.line or 'A or B'}"
            )
        if any(len(line.faults) >= MAX_FAULTS for line in lines):
            raise ValueError(f"{MAX_FAULTS} faults are already waiting")
        outlet.flush()
        for line in lines:
            line.faults.append((self.kind, self.count))


class ClearFeedFaults(Operation):
    def apply(self, venue: Venue) -> None:
        venue.feeds.hub.flush()
        for outlet in venue.feeds.hub.outlets.values():
            for line in outlet.lines.values():
                line.faults.clear()
                line.release()


class SetFeedCapture(Operation):
    capturing: bool

    def apply(self, venue: Venue) -> None:
        venue.feeds.set_capturing(self.capturing)


class FigureChanges(Operation):
    """Figures that CFE gets from outside. One that is left out keeps its value."""

    open_interest: int | None = Field(default=None, ge=0, le=0xFFFFFFFF)
    accrued_day_variance: (
        Annotated[Decimal, Field(ge=0, le=9_000_000, decimal_places=_VARIANCE_DECIMALS)] | None
    ) = None
    num_final_returns: int | None = Field(default=None, ge=0, le=0xFFFF)
    num_elapsed_returns: int | None = Field(default=None, ge=0, le=0xFFFF)


class SetFeedFigures(FigureChanges):
    symbol: str

    def apply(self, venue: Venue) -> dict[str, Any]:
        instrument = venue.engine.instruments.by_symbol.get(self.symbol)
        if instrument is None or instrument.kind != "future":
            raise NotFound(f"There is no simple future {self.symbol!r}")
        changes = self.model_dump(exclude={"symbol"}, exclude_none=True)
        if changes.keys() - {"open_interest"} and not instrument.product.is_variance:
            raise ValueError(f"{instrument.product.name} is not a variance future")
        if self.accrued_day_variance is not None:
            changes["accrued_day_variance"] = int(self.accrued_day_variance.scaleb(_VARIANCE_DECIMALS))
        figures = replace(venue.feeds.hub.figures.get(self.symbol, Figures()), **changes)
        venue.feeds.hub.set_figures(instrument, figures)
        variance = Decimal(figures.accrued_day_variance).scaleb(-_VARIANCE_DECIMALS)
        return {**asdict(figures), "accrued_day_variance": f"{variance:f}"}
