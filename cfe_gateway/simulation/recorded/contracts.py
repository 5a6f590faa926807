"""The capture's contracts and spreads, listed under its own ids.

A capture that begins in mid-session has orders before their definitions, which come round once a minute. So
a second reading runs ahead of the first, for definitions alone.
"""

from collections.abc import Callable, Iterable
from typing import Final

from cfe_gateway.config.definitions import from_definition
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import FIRST_YEAR, LAST_YEAR, format_time
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.chicago import chicago_date
from cfe_gateway.engine.products.given import Given, GivenSpread
from cfe_gateway.feed import messages as m
from cfe_gateway.simulation.recorded.tape import Capture, Tape

LOOK_AHEAD: Final = 130 * SECOND  # two rounds of the Periodic Refresh
_LOOKED_AT_ONCE: Final = 50_000
_FURTHEST_START: Final = 7 * 86_400 * SECOND
_MOST_WAITING: Final = 20_000
_DEFINITION: Final = m.INSTRUMENT_DEFINITION.type
_SYMBOL: Final = m.INSTRUMENT_DEFINITION["symbol"].span


class Opening:
    """When a capture starts, and its first definitions. Raises ValueError if it cannot be played."""

    def __init__(self, capture: Capture) -> None:
        tape = Tape(capture)
        self.capture = capture
        self.start = 0
        self.definitions: dict[bytes, bytes] = {}
        self._entries = tape.entries
        self.look_further()
        if not FIRST_YEAR <= chicago_date(self.start).year <= LAST_YEAR:
            cause = f"{capture.name} has no PITCH messages with their times, sent over UDP"
            raise ValueError(tape.damage or cause)
        if not self.definitions and not self.look_further(until=bool):
            cause = "so its orders name no known contract. It needs a minute of the feed, or its start"
            raise ValueError(f"{capture.name} has no Futures Instrument Definition, {cause}")

    def start_with(self, start_at: int | None) -> int:
        """Where the clock begins: a later time is reached by playing up to it. Raises ValueError."""
        if start_at is not None and abs(start_at - self.start) > _FURTHEST_START:
            raise ValueError(
                f"--start-at is over a week from the capture, which starts at {format_time(self.start)}"
            )
        return self.start if start_at is None else min(start_at, self.start)

    def look_further(self, until: Callable[[dict[bytes, bytes]], bool] | None = None) -> bool:
        """Whether it found what it was looking for."""
        for count, (time, _, _, raw) in enumerate(self._entries, 1):
            self.start = self.start or time // SECOND * SECOND
            if isinstance(raw, bytes) and raw[1] == _DEFINITION:
                self.definitions.setdefault(raw[_SYMBOL], raw)
            if self.definitions and time > self.start + LOOK_AHEAD:
                break
            if self.start and not count % _LOOKED_AT_ONCE and (until is None or until(self.definitions)):
                return True
        self.close()
        return until is not None and until(self.definitions)

    def close(self) -> None:
        self._entries = iter(())


class Contracts:
    def __init__(self, engine: Engine, opening: Opening, tell: Callable[[str], None]) -> None:
        self.listed: dict[bytes, Instrument] = {}
        self.revision = 0
        self.left_out = ""  # the latest that has been told
        self._engine = engine
        self._opening = opening
        self._tell = tell
        self._seen: set[bytes] = set()
        self.waiting: dict[bytes, bytes] = {}  # definitions not yet listed: listing many at once is quicker
        self._legless: dict[bytes, bytes] = {}  # spreads that wait for a leg's definition

    def define(self, raw: bytes) -> None:
        if (
            (symbol := raw[_SYMBOL]) not in self._seen
            and symbol not in self.listed
            and len(self.waiting) < _MOST_WAITING
        ):
            self.waiting[symbol] = raw

    def find(self, symbol: bytes) -> Instrument | None:
        """For a symbol that is not `listed`."""
        if symbol not in self._seen and symbol not in self.waiting:
            self._opening.look_further(until=lambda found: symbol in found)
        self.list_waiting()
        if symbol in self._legless:
            self._opening.look_further(until=lambda found: False)
            self.list_waiting()
        return self.listed.get(symbol)

    def list_waiting(self) -> None:
        ahead, self._opening.definitions = self._opening.definitions, {}
        for raw in ahead.values():
            self.define(raw)
        if self.waiting:
            waiting, self.waiting, self._legless = self.waiting | self._legless, {}, {}
            self._seen.update(waiting)
            self._list(waiting)

    def adopt(self) -> None:
        """Those that the engine has as recorded: after a listing, a restart or an expiry."""
        self.listed.clear()
        self.listed.update(
            {symbol.encode(): each for symbol, each in self._engine.market.recorded.of.items()}
        )

    def _list(self, definitions: dict[bytes, bytes]) -> None:
        engine = self._engine
        given = dict(self._given(definitions))
        if not given:
            return
        causes = engine.desk.listings.take(given)
        for each, raw in given.items():
            if each not in causes:
                engine.market.recorded.follow(engine.instruments.by_symbol[each.symbol])
            elif isinstance(each, GivenSpread) and any(
                leg.encode() not in self._seen for leg, _ in each.legs
            ):
                self._legless[raw[_SYMBOL]] = raw
        for product in engine.products.values():
            engine.day.limits.refresh(product)
        self.adopt()
        self.revision += 1
        if refused := [(each, why) for each, why in causes.items() if not isinstance(each, GivenSpread)]:
            each, why = refused[0]
            self.left_out = f"Contracts left out: {len(refused)}. The first is {each.symbol!a}, as {why}"
            self._tell(self.left_out)

    def _given(self, definitions: dict[bytes, bytes]) -> Iterable[tuple[Given, bytes]]:
        for symbol, raw in definitions.items():
            try:
                yield from_definition(raw, self._engine.products), raw
            except ValueError:  # it is inactive, and a later definition may say otherwise
                self._seen.discard(symbol)
