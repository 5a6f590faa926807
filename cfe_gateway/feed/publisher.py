"""One unit of one feed: the engine's market events in, sequenced messages out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from cfe_gateway.binary.layout import Layout
from cfe_gateway.engine import market_events as events
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import date_number
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import SUSPENDED, Instrument, State
from cfe_gateway.engine.products.calendar import DAY
from cfe_gateway.feed import messages as m
from cfe_gateway.feed import reference
from cfe_gateway.feed.day_record import DayRecord
from cfe_gateway.feed.history import History
from cfe_gateway.feed.image import Image, Timed
from cfe_gateway.feed.reference import STATUS_CODES
from cfe_gateway.feed.timeline import Timeline

DEFINITION_LOOP = 60  # seconds that the Periodic Refresh takes to repeat every definition


class Publisher(ABC):
    """Messages gather in `pending` until `take` gives them their sequence numbers."""

    feed: ClassVar[m.Feed]
    options: ClassVar[bool] = False  # whether it carries options, or futures

    def __init__(self, engine: Engine, unit: int, record: DayRecord, depth: int) -> None:
        self.unit = unit
        self.pending: list[bytes] = []
        self.history = History(depth)
        self.unfinished = False  # whether `finish` has work to do
        self.handlers: dict[type, Callable[[Any], object]] = {
            events.Listed: self._listed,
            events.StateChanged: lambda event: self._state_changed(event.instrument, event.state),
            events.LimitsChanged: lambda event: self._price_limits(event.instrument),
            events.Settled: self._settled,
            events.DayEnded: lambda event: self._day_ended(event.instrument, event.trade_date),
            events.MidnightPassed: lambda event: self._offset(),  # which sends Time Reference
            events.Transaction: lambda event: None,
        }
        self._engine = engine
        self._clock = engine.clock
        self._record = record
        self._depth = depth
        self._image: Image | None = None
        self._start: int | None = None  # the time of the latest Unit Clear
        self._forget()

    @property
    def in_session(self) -> bool:
        """From the unit's first sequenced message to its End of Session."""
        return self._start is not None

    @property
    def sequence(self) -> int:
        """Of the latest message, sent or pending."""
        return self.history.next_sequence + len(self.pending) - 1

    def announce(self) -> None:
        """Publish the whole unit as the engine has it now, as after a restart."""
        self._forget()
        self._start = self._clock.exchange
        self.pending.append(m.UNIT_CLEAR.pack(self._offset()))
        instruments = published_instruments(self._engine, self.unit, self.options)
        for instrument in instruments:
            self._list(instrument)
        for instrument in instruments:
            if (state := self._engine.market.state_of(instrument)) != SUSPENDED:
                self._state_changed(instrument, state)
            if settlement := self._record.settlement(instrument):
                self._settlement(instrument, self._engine.market.trade_date, *settlement)
        self._announce_books(instruments)
        self.finish()
        for instrument in filter(self._record.has_ended, instruments):
            self._day_ended(instrument, self._engine.market.trade_date)

    def end_session(self) -> None:
        self.finish()
        self.pending.append(m.END_OF_SESSION.pack(self._offset()))
        self._forget()

    def reset_sequence(self, next_sequence: int = 1) -> None:
        self.pending.clear()
        self.history = History(self._depth, next_sequence)

    def figures_changed(self, instrument: Instrument) -> None:
        figures = self._record.figures_of(instrument)
        offset = self._offset()
        if instrument.product.is_variance:
            mapping = reference.variance_mapping(instrument, figures, self._clock.exchange)
            self._definitions[instrument][1:] = [mapping]
            self.pending.append(mapping)
        day = self._engine.day
        prior = date_number(day.calendar.on_or_before(day.business_day - DAY))
        self.pending.append(
            m.OPEN_INTEREST.pack(offset, instrument.symbol.encode(), prior, figures.open_interest)
        )

    def take(self) -> tuple[int, list[bytes]]:
        """The pending messages, and the sequence number of the first."""
        sequence, messages = self.history.next_sequence, self.pending.copy()
        self.pending.clear()
        self.history.extend(messages)
        return sequence, messages

    def image(self) -> Image:
        """The unit through its latest message."""
        if self._image is None or self._image.sequence != self.sequence:
            simple_first = sorted(self._definitions, key=lambda instrument: bool(instrument.legs))
            trade_date, now = self._engine.market.trade_date, self._clock.exchange
            # A summary is made afresh, since a bust or a late report can follow the close.
            summaries = [
                (at, self._summary(each, trade_date, at % SECOND)) for each, at in self._ended.items()
            ]
            self._image = Image(
                self.sequence,
                self.options,
                self._start or now,
                self._timeline.base if self.in_session else now,
                trade_date,
                [message for instrument in simple_first for message in self._definitions[instrument]],
                [*self._standing.values(), *summaries],
                *self._book_image(),
            )
        return self._image

    def refresh(self, second: int) -> list[bytes]:
        """This second's share of the Periodic Refresh, which is unsequenced."""
        share = self._share(second, DEFINITION_LOOP)
        return [message for instrument in share for message in self._definitions[instrument]]

    @abstractmethod
    def finish(self) -> None:
        """The events of one command are over."""

    @abstractmethod
    def _announce_books(self, instruments: list[Instrument]) -> None: ...

    @abstractmethod
    def _book_image(self) -> tuple[Iterable[Timed], int]: ...

    def _forget(self) -> None:
        self._timeline = Timeline(wall_clock=self.options)
        self._offset_at, self._last_offset = -1, 0
        self._image = None
        self._definitions: dict[Instrument, list[bytes]] = {}
        self._start = None
        self._ended: dict[Instrument, int] = {}  # with the time of its End of Day Summary
        self._standing: dict[tuple[Instrument, Layout], Timed] = {}

    def _share(self, second: int, loop: int) -> list[Instrument]:
        return [each for each in list(self._definitions)[second % loop :: loop] if not each.expired]

    def _offset(self) -> int:
        """The Time Offset for a message about to be added; first adds a Time message, if one is due."""
        if (now := self._clock.exchange) is not self._offset_at:
            self.pending.extend(self._timeline.advance(now, self._engine.market.trade_date))
            self._offset_at, self._last_offset = now, now % SECOND
        return self._last_offset

    def _publish_standing(self, instrument: Instrument, layout: Layout, message: bytes) -> None:
        """Publish a message that spins repeat until another of its type replaces it."""
        self._standing[instrument, layout] = (self._clock.exchange, message)
        self.pending.append(message)

    def _listed(self, event: events.Listed) -> None:
        self._list(event.instrument)
        if self._record.has_ended(event.instrument):
            self._day_ended(event.instrument, self._engine.market.trade_date)

    def _list(self, instrument: Instrument) -> None:
        self._offset()
        self._definitions[instrument] = [reference.definition(instrument, self._clock.exchange)]
        self.pending.extend(self._definitions[instrument])
        if not instrument.legs:
            self.figures_changed(instrument)
            self._price_limits(instrument)

    def _state_changed(self, instrument: Instrument, state: State) -> None:
        message = self._status(instrument, state)
        self._publish_standing(instrument, m.TRADING_STATUS, message)
        if state == SUSPENDED:  # a spin leaves it out: it is what a handler assumes
            del self._standing[instrument, m.TRADING_STATUS]

    def _status(self, instrument: Instrument, state: State) -> bytes:
        symbol = instrument.symbol.encode()
        return m.TRADING_STATUS.pack(self._offset(), symbol, b"  ", STATUS_CODES[state], b"   ")

    def _price_limits(self, instrument: Instrument) -> None:
        if instrument.limit_values is not None:
            lower, upper = instrument.limit_values
            message = m.PRICE_LIMITS.pack(self._offset(), instrument.symbol.encode(), upper, lower)
            self._publish_standing(instrument, m.PRICE_LIMITS, message)
        else:
            self._standing.pop((instrument, m.PRICE_LIMITS), None)

    def _settled(self, event: events.Settled) -> None:
        self._settlement(event.instrument, event.trade_date, event.price, reference.settlement_issue(event))

    def _settlement(self, instrument: Instrument, trade_date: int, price: int, issue: str) -> None:
        symbol = instrument.symbol.encode()
        message = m.SETTLEMENT.pack(self._offset(), symbol, trade_date, price, issue.encode())
        self._publish_standing(instrument, m.SETTLEMENT, message)

    def _day_ended(self, instrument: Instrument, trade_date: int) -> None:
        self.finish()
        self._ended[instrument] = self._clock.exchange
        self.pending.append(self._summary(instrument, trade_date, self._offset()))

    def _summary(self, instrument: Instrument, trade_date: int, offset: int) -> bytes:
        return reference.end_of_day_summary(
            instrument, self._record.figures_of(instrument), trade_date, offset
        )


def published_instruments(engine: Engine, unit: int | None = None, options: bool = False) -> list[Instrument]:
    """Futures or options, then their spreads, each product's in processing sequence."""
    products = (each for each in engine.products.values() if each.is_option == options)
    instruments = (
        each
        for product in products
        if unit in (None, product.unit)
        for each in engine.instruments.of(product.name)
    )
    return sorted(instruments, key=lambda instrument: bool(instrument.legs))
