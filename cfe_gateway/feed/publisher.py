"""One unit of one feed: the engine's market events in, sequenced messages out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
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
from cfe_gateway.feed.history import History
from cfe_gateway.feed.image import Image, Timed
from cfe_gateway.feed.reference import STATUS_CODES, Figures
from cfe_gateway.feed.timeline import Timeline

DEFINITION_LOOP = 60  # seconds that the Periodic Refresh takes to repeat every definition

_NO_FIGURES = Figures()
_ISSUES = {"periodic": b"i", "final": b"I"}


class Publisher(ABC):
    """Messages gather in `pending` until `take` gives them their sequence numbers."""

    feed: ClassVar[m.Feed]

    def __init__(self, engine: Engine, unit: int, figures: Mapping[str, Figures], depth: int) -> None:
        self.unit = unit
        self.pending: list[bytes] = []
        self.history = History(depth)
        self.unfinished = False  # whether `finish` has work to do
        self.handlers: dict[type, Callable[[Any], object]] = {
            events.Listed: lambda event: self._list(event.instrument),
            events.StateChanged: lambda event: self._state_changed(event.instrument, event.state),
            events.LimitsChanged: lambda event: self._price_limits(event.instrument),
            events.Settled: self._settled,
            events.DayEnded: self._day_ended,
            events.MidnightPassed: lambda event: self._offset(),  # which sends Time Reference
            events.Transaction: lambda event: None,
        }
        self._engine = engine
        self._clock = engine.clock
        self._figures = figures
        self._depth = depth
        self._image: Image | None = None
        self._forget()

    @property
    def in_trading_hours(self) -> bool:
        return bool(self._states)

    @property
    def sequence(self) -> int:
        """Of the latest message, sent or pending."""
        return self.history.next_sequence + len(self.pending) - 1

    def announce(self) -> None:
        """Publish the whole unit as the engine has it now, as after a restart."""
        self._forget()
        self.pending.append(m.UNIT_CLEAR.pack(self._offset()))
        instruments = published_instruments(self._engine, self.unit)
        for instrument in instruments:
            self._list(instrument)
        for instrument in instruments:
            if (state := self._engine.market.state_of(instrument)) != SUSPENDED:
                self._state_changed(instrument, state)
            if instrument.settlement is not None:
                self._settled(
                    events.Settled(instrument, instrument.settlement, self._engine.market.trade_date)
                )
        self._announce_books(instruments)
        self.finish()

    def end_session(self) -> None:
        self.finish()
        self.pending.append(m.END_OF_SESSION.pack(self._offset()))
        self._forget()

    def reset_sequence(self, next_sequence: int = 1) -> None:
        self.pending.clear()
        self.history = History(self._depth, next_sequence)

    def figures_changed(self, instrument: Instrument) -> None:
        figures = self._figures.get(instrument.symbol, _NO_FIGURES)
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
            self._image = Image(
                self.sequence,
                self._timeline.base if self._definitions else self._clock.exchange,
                self._engine.market.trade_date,
                [message for instrument in simple_first for message in self._definitions[instrument]],
                list(self._standing.values()),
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
        self._timeline = Timeline()
        self._image = None
        self._definitions: dict[Instrument, list[bytes]] = {}
        self._states: dict[Instrument, State] = {}  # those not suspended
        self._standing: dict[tuple[Instrument, Layout], Timed] = {}

    def _share(self, second: int, loop: int) -> list[Instrument]:
        return [each for each in list(self._definitions)[second % loop :: loop] if not each.expired]

    def _offset(self) -> int:
        """The Time Offset for a message about to be added; first adds a Time message, if one is due."""
        offset = self._clock.exchange - self._timeline.base
        if 0 <= offset < SECOND:
            return offset
        self.pending.extend(self._timeline.advance(self._clock.exchange, self._engine.market.trade_date))
        return self._clock.exchange % SECOND

    def _publish_standing(self, instrument: Instrument, layout: Layout, message: bytes) -> None:
        """Publish a message that spins repeat until another of its type replaces it."""
        self._standing[instrument, layout] = (self._clock.exchange, message)
        self.pending.append(message)

    def _list(self, instrument: Instrument) -> None:
        self._offset()
        self._definitions[instrument] = [reference.definition(instrument, self._clock.exchange)]
        self.pending.extend(self._definitions[instrument])
        if not instrument.legs:
            self.figures_changed(instrument)
            self._price_limits(instrument)

    def _state_changed(self, instrument: Instrument, state: State) -> None:
        symbol = instrument.symbol.encode()
        message = m.TRADING_STATUS.pack(self._offset(), symbol, b"  ", STATUS_CODES[state], b"   ")
        self._publish_standing(instrument, m.TRADING_STATUS, message)
        if state == SUSPENDED:
            self._states.pop(instrument, None)
        else:
            self._states[instrument] = state

    def _price_limits(self, instrument: Instrument) -> None:
        if instrument.limit_values is not None:
            lower, upper = instrument.limit_values
            message = m.PRICE_LIMITS.pack(self._offset(), instrument.symbol.encode(), upper, lower)
            self._publish_standing(instrument, m.PRICE_LIMITS, message)

    def _settled(self, event: events.Settled) -> None:
        issue = _ISSUES.get(event.indicative, b"R" if event.reissued else b"S")
        symbol = event.instrument.symbol.encode()
        message = m.SETTLEMENT.pack(self._offset(), symbol, event.trade_date, event.price, issue)
        self._publish_standing(event.instrument, m.SETTLEMENT, message)

    def _day_ended(self, event: events.DayEnded) -> None:
        self.finish()
        figures = self._figures.get(event.instrument.symbol, _NO_FIGURES)
        message = reference.end_of_day_summary(event.instrument, figures, event.trade_date, self._offset())
        self._publish_standing(event.instrument, m.END_OF_DAY_SUMMARY, message)


def published_instruments(engine: Engine, unit: int | None = None) -> list[Instrument]:
    """Futures, then spreads, each product's in processing sequence. Options are on neither feed."""
    products = (each for each in engine.products.values() if not each.is_option and unit in (None, each.unit))
    instruments = (instrument for product in products for instrument in engine.instruments.of(product.name))
    return sorted(instruments, key=lambda instrument: bool(instrument.legs))
