"""What the venue asks of a simulated market, whether calm or live."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Final

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.simulation.counterparty import Counterparty

TAKER_EFID: Final = "~TKR"

Observer = Callable[[list[PortEvent]], None]


class House(ABC):
    """It may act in real time, by `deadline` and `tick`, or in exchange time, by `due` and `step`."""

    def __init__(self, engine: Engine, observers: list[Observer]) -> None:
        self._engine = engine
        self._clock = engine.clock
        self._observers = observers
        self.counterparty = Counterparty(engine)
        self.enabled = False
        self.trades_per_minute = 0
        self.due = NEVER

    @abstractmethod
    def configure(self, enabled: bool, trades_per_minute: int) -> None: ...

    @abstractmethod
    def market_changed(self) -> None:
        """A product may have changed state."""

    @abstractmethod
    def reprice(self, instrument: Instrument) -> None:
        """Its prior settlement price or its limits have changed."""

    def deadline(self) -> int:
        return NEVER

    def tick(self) -> None:
        return

    def step(self) -> None:
        return

    def clock_will_move(self, to: int) -> None:
        """Only if something falls due on the way."""
        return

    def before_day_step(self) -> None:
        return

    def begin_again(self) -> None:
        """The folder's market was of another kind, or followed another table."""
        if self.enabled:
            self.configure(False, self.trades_per_minute)
            self.configure(True, self.trades_per_minute)

    def snapshot(self) -> dict[str, Any]:
        """Small, as every stored batch looks at it."""
        return {"enabled": self.enabled, "trades_per_minute": self.trades_per_minute}

    def terms(self) -> dict[str, Any] | None:
        """The rest of its state, which only an operation or a step of the day changes."""
        return None

    @abstractmethod
    def restore(self, state: Mapping[str, Any], terms: Mapping[str, Any] | None) -> None:
        """After the engine has been restored."""

    @abstractmethod
    def _watch(self, events: list[PortEvent]) -> None: ...

    def _switch(self, enabled: bool, trades_per_minute: int) -> None:
        if enabled != self.enabled:
            (self._observers.append if enabled else self._observers.remove)(self._watch)
        self.enabled, self.trades_per_minute = enabled, trades_per_minute
