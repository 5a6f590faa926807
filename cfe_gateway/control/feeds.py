"""The feeds' subscribers, faults, capture and figures."""

from dataclasses import asdict, replace
from decimal import Decimal
from ipaddress import IPv4Address
from typing import Annotated, Literal, cast, get_args

from pydantic import BaseModel, Field, field_validator

from cfe_gateway.config.feeds import LOOPBACK, Channel, Destination, Line, Unit
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.feed.faults import UnitFault
from cfe_gateway.feed.lines import MAX_FAULTS, Fault
from cfe_gateway.feed.messages import Feed
from cfe_gateway.feed.outlet import Outlet
from cfe_gateway.feed.reference import Figures
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.feeds import MOST_SUBSCRIBERS
from cfe_gateway.venue.venue import Venue

_VARIANCE_DECIMALS = 12


class FeedSubscriber(Destination):
    id: int


class FeedUnit(BaseModel):
    feed: Feed
    unit: int
    live: bool
    in_session: bool
    sequence: int
    sessions: int
    faulty_packets_to_come: dict[str, int]
    unit_faults_to_come: dict[str, int]


class FeedStatus(BaseModel):
    units: list[FeedUnit]
    capture_bytes: int | None
    capture_full: bool


class FeedFigures(BaseModel):
    open_interest: int
    accrued_day_variance: str
    num_final_returns: int
    num_elapsed_returns: int


def feeds_view(venue: Venue) -> FeedStatus:
    feeds = venue.feeds
    units = [
        FeedUnit(
            feed=outlet.publisher.feed,
            unit=outlet.publisher.unit,
            live=outlet.live,
            in_session=outlet.in_session,
            sequence=outlet.publisher.sequence,
            sessions=outlet.sessions,
            unit_faults_to_come={str(kind): count for kind, count in outlet.faults.to_come.items()},
            faulty_packets_to_come={
                name: sum(count for _, count in line.faults) for name, line in outlet.lines.items()
            },
        )
        for outlet in feeds.hub.outlets.values()
    ]
    capture = feeds.capture
    size = len(capture.data) if capture else None
    return FeedStatus(units=units, capture_bytes=size, capture_full=bool(capture and capture.full))


def subscriber_view(number: int, destination: Destination) -> FeedSubscriber:
    return FeedSubscriber(id=number, **destination.model_dump())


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

    def apply(self, venue: Venue) -> FeedSubscriber:
        return AddFeedSubscribers(subscribers=[self]).apply(venue)[0]


class AddFeedSubscribers(Operation):
    """Several destinations at one moment, such as the A and B lines of a unit."""

    subscribers: list[AddFeedSubscriber] = Field(min_length=1, max_length=MOST_SUBSCRIBERS)

    def apply(self, venue: Venue) -> list[FeedSubscriber]:
        destinations = [Destination(**each.model_dump()) for each in self.subscribers]
        return list(map(subscriber_view, venue.feeds.subscribe(*destinations), destinations))


class RemoveFeedSubscriber(Operation):
    id: int

    def apply(self, venue: Venue) -> None:
        venue.feeds.unsubscribe(self.id)


class AddFeedFault(Operation):
    """Affects the next `count` packets of one line or both, or the unit's messages, requests or spins."""

    feed: Feed
    unit: Unit
    kind: Literal[Fault, UnitFault]
    count: int = Field(default=1, ge=1, le=1_000_000)
    line: Line | None = None
    status: Literal["O", "D", "M", "S", "C", "I", "U"] = "U"
    """The Gap Response of `refuse_gap`."""
    delay_ms: int = Field(default=1_000, ge=1, le=60_000)
    """How long `slow_spin` waits after its Spin Response."""

    def apply(self, venue: Venue) -> None:
        outlet = venue.feeds.outlet(self.feed, self.unit)
        if self.kind in get_args(Fault):
            self._add_to_lines(outlet, cast(Fault, self.kind))
            return
        if self.line is not None:
            raise ValueError(f"line: a fault of kind {self.kind} is the whole unit's")
        outlet.flush()
        outlet.faults.to_come[cast(UnitFault, self.kind)] = self.count
        if self.kind == "refuse_gap":
            outlet.faults.gap_status = self.status
        elif self.kind == "slow_spin":
            outlet.faults.spin_delay = self.delay_ms * MILLISECOND

    def _add_to_lines(self, outlet: Outlet, kind: Fault) -> None:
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
            line.faults.append((kind, self.count))


class ControlFeedUnit(Operation):
    """`stop` ends the unit's session, `fail` silences it, and `start` sends its whole state afresh."""

    feed: Feed
    unit: Unit
    action: Literal["stop", "fail", "start"]

    def apply(self, venue: Venue) -> None:
        feeds, outlet = venue.feeds, venue.feeds.outlet(self.feed, self.unit)
        if self.action == "start":
            feeds.hub.bring_up(outlet)
        else:
            feeds.hub.take_down(outlet, end_session=self.action == "stop")
            feeds.endpoints[f"{self.feed}-spin-u{self.unit}"].end_session("The unit is down")


class ClearFeedFaults(Operation):
    def apply(self, venue: Venue) -> None:
        venue.feeds.hub.flush()
        for outlet in venue.feeds.hub.outlets.values():
            outlet.faults.to_come.clear()
            for line in outlet.lines.values():
                line.faults.clear()
                line.release()


class CaptureTerms(Operation):
    """With no `feed`, PITCH and TOP. With no `unit`, every unit."""

    feed: Feed | None = None
    unit: Unit | None = None
    line: Literal["A", "B", "both"] = "A"


class SetFeedCapture(CaptureTerms):
    capturing: bool

    def apply(self, venue: Venue) -> None:
        lines = get_args(Line) if self.line == "both" else (self.line,)
        venue.feeds.set_capturing(self.capturing, self.feed, self.unit, lines)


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

    def apply(self, venue: Venue) -> FeedFigures:
        instrument = venue.engine.instruments.find(self.symbol)
        if instrument is None or instrument.kind != "future":
            raise NotFound(f"There is no simple future {self.symbol!r}")
        changes = self.model_dump(exclude={"symbol"}, exclude_none=True)
        if changes.keys() - {"open_interest"} and not instrument.product.is_variance:
            raise ValueError(f"{instrument.product.name} is not a variance future")
        if self.accrued_day_variance is not None:
            changes["accrued_day_variance"] = int(self.accrued_day_variance.scaleb(_VARIANCE_DECIMALS))
        figures = replace(venue.feeds.hub.record.figures.get(instrument.symbol, Figures()), **changes)
        venue.feeds.hub.set_figures(instrument, figures)
        variance = Decimal(figures.accrued_day_variance).scaleb(-_VARIANCE_DECIMALS)
        return FeedFigures.model_validate(asdict(figures) | {"accrued_day_variance": f"{variance:f}"})
