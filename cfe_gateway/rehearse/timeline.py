"""The prices and the events of a rehearsal, as they happen."""

from collections import defaultdict
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.events import Accepted
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.ports.quotes import PortEvent

MOST_CONTRACTS: Final = 20
MOST_PRICES: Final = 1_000  # of each; then every other one goes
MOST_EVENTS: Final = 2_000


class Event(NamedTuple):
    time: int
    exchange_time: int
    kind: str  # "situation", "step" or "session"
    name: str
    port: str
    text: str


class Timeline:
    def __init__(self, firm: str) -> None:
        self._firm = firm
        self.events: list[Event] = []
        self.prices: defaultdict[Instrument, list[tuple[int, int]]] = defaultdict(list)
        self._interval, self._next = 250 * MILLISECOND, 0

    def add(self, event: Event) -> None:
        if len(self.events) < MOST_EVENTS:
            self.events.append(event)

    def observe(self, events: list[PortEvent]) -> None:
        for event in events:
            if type(event) is Accepted and event.order.details.firm == self._firm:
                instrument = event.order.instrument
                for each in [leg.instrument for leg in instrument.legs] or [instrument]:
                    if len(self.prices) < MOST_CONTRACTS:
                        self.prices.setdefault(each, [])

    def sample(self, now: int) -> None:
        """The midpoint of each contract in which the firm has sent an order."""
        if now < self._next:
            return
        self._next = now + self._interval
        for instrument, prices in self.prices.items():
            if (bid := instrument.book.best(BUY)) and (offer := instrument.book.best(SELL)):
                prices.append((now, (bid[0] + offer[0]) // 2))
        if any(len(prices) > MOST_PRICES for prices in self.prices.values()):
            self._interval *= 2
            for prices in self.prices.values():
                del prices[1::2]
