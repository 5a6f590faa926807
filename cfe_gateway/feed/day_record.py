"""What a spin tells of the day so far that the books do not show. It is kept even while nobody listens."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market_events import Settled
from cfe_gateway.feed.reference import Figures, settlement_issue, trade_condition

_NO_FIGURES = Figures()


class DayRecord:
    def __init__(self, engine: Engine) -> None:
        self.figures: dict[str, Figures] = {}  # these outlast the day
        self._engine = engine
        self._trade_date = engine.market.trade_date
        self._settlements: dict[str, list[Any]] = {}  # by symbol: the latest price sent, and its Issue
        self._breaks: dict[str, list[int]] = {}  # price, quantity, and the symbol's latest trade at the time

    def note_settlement(self, event: Settled) -> None:
        self._turn_day()
        self._settlements[event.instrument.symbol] = [event.price, settlement_issue(event)]

    def note_break(self, trade: Trade) -> None:
        self._turn_day()
        latest = self._latest_trade(trade.instrument)
        self._breaks[trade.instrument.symbol] = [trade.price, trade.quantity, latest.exec_id if latest else 0]

    def figures_of(self, instrument: Instrument) -> Figures:
        return self.figures.get(instrument.symbol, _NO_FIGURES)

    def settlement(self, instrument: Instrument) -> tuple[int, str] | None:
        """Today's latest price, and its Issue."""
        self._turn_day()
        if noted := self._settlements.get(instrument.symbol):
            return noted[0], noted[1]
        return None if instrument.settlement is None else (instrument.settlement, "S")

    def last_print(self, instrument: Instrument) -> tuple[int, int, bytes] | None:
        """The price, quantity and Trade Condition of today's latest TOP Trade, which may be a break."""
        self._turn_day()
        trade, broken = self._latest_trade(instrument), self._breaks.get(instrument.symbol)
        if broken and (trade is None or trade.exec_id == broken[2]):
            return broken[0], broken[1], b"X"
        if trade is None:
            return None
        condition = b"X" if trade.busted else trade_condition(trade, bool(trade.spread_exec_id))
        return trade.price, trade.quantity, condition

    def has_ended(self, instrument: Instrument) -> bool:
        """Whether its Business Day has ended since the last restart, so that it has an End of Day Summary."""
        segment = self._engine.day.segment
        if segment is None:
            return False
        if instrument.terminated:
            return instrument.last_trading_time > segment.start
        return not segment.holiday_close and self._engine.clock.exchange >= segment.close_of(
            instrument.product
        )

    def snapshot(self) -> dict[str, Any]:
        figures = {symbol: asdict(each) for symbol, each in self.figures.items()}
        return {"figures": figures, "day": [self._trade_date, self._settlements, self._breaks]}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.figures = {symbol: Figures(**values) for symbol, values in state["figures"].items()}
        self._trade_date, settlements, breaks = state.get("day", (0, {}, {}))
        self._settlements, self._breaks = dict(settlements), dict(breaks)

    def _latest_trade(self, instrument: Instrument) -> Trade | None:
        latest = self._engine.market.trades.latest(1, instrument.symbol) if instrument.book.volume else []
        return latest[0][0] if latest else None

    def _turn_day(self) -> None:
        if self._trade_date != self._engine.market.trade_date:
            self._trade_date, self._settlements, self._breaks = self._engine.market.trade_date, {}, {}
