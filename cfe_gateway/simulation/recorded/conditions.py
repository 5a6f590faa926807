"""The recorded trading states, price limits, settlement prices and open interest."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import HALTED, Instrument
from cfe_gateway.engine.market.book import Recorded
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import decode_message
from cfe_gateway.feed.hub import Hub
from cfe_gateway.feed.reference import STATUS_CODES
from cfe_gateway.simulation.recorded.contracts import Contracts

_STATES: Final = {code.decode(): state for state, code in STATUS_CODES.items()}
Fields = dict[str, Any]


class Conditions:
    def __init__(self, engine: Engine, hub: Hub, contracts: Contracts) -> None:
        self.changed: set[Instrument] = set()  # whose `Recorded` has, for the caller to clear
        self.revision = 0  # rises with any other change
        self._engine, self._hub, self._contracts = engine, hub, contracts

    def handlers(self) -> dict[int, Callable[[int, bytes], None]]:
        table = {
            m.TRADING_STATUS: self._status,
            m.PRICE_LIMITS: self._limits,
            m.SETTLEMENT: self._settlement,
            m.OPEN_INTEREST: self._open_interest,
        }
        return {layout.type: partial(self._handle, method) for layout, method in table.items()}

    def first_trade(self, trade: Trade) -> None:
        """The made-up prior settlement price could be far from that day's market."""
        instrument, recorded = trade.instrument, trade.instrument.book.recorded
        if recorded and not (recorded.priced or instrument.legs or instrument.product.tas_of):
            self._price(instrument, trade.price)

    def snapshot(self, instruments: Iterable[Instrument]) -> dict[str, Any]:
        return {
            each.symbol: mark
            for each in instruments
            if (mark := each.book.recorded and each.book.recorded.saved())
        }

    def restore(self, state: dict[str, Any]) -> None:
        engine = self._engine
        for symbol, saved in state.items():
            if instrument := engine.instruments.by_symbol.get(symbol):
                instrument.book.recorded = Recorded.restored(saved)
                engine.market.recorded.follow(instrument)

    def _handle(self, method: Callable[[Instrument, Fields], None], unit: int, raw: bytes) -> None:
        fields, symbol = decode_message("pitch", raw).fields, raw[m.TRADING_STATUS["symbol"].span]
        instrument = self._contracts.listed.get(symbol) or self._contracts.find(symbol)
        if instrument is not None and instrument.book.recorded is not None:
            method(instrument, fields)
            self.changed.add(instrument)

    def _status(self, instrument: Instrument, fields: Fields) -> None:
        """The product is halted while all its recorded contracts are, so that the Trade Desk sees it."""
        states, name = self._engine.day.states, instrument.product.name
        if (state := _STATES.get(fields["trading_status"])) is None:
            return
        was_halted = self._is_halted(name)
        _recorded(instrument).state = state
        if instrument.legs:
            self._engine.market.recorded.spread_moved(instrument)
        elif self._is_halted(name) == was_halted:
            states.follow_recording(instrument)
        else:
            states.interrupt(name, None if was_halted else HALTED)
            self.revision += 1

    def _is_halted(self, product_name: str) -> bool:
        books = (outright.book for outright in self._engine.day.states.live(product_name))
        return {book.recorded.state for book in books if book.recorded} == {HALTED}

    def _limits(self, instrument: Instrument, fields: Fields) -> None:
        _recorded(instrument).limits = fields["lower_price_limit"], fields["upper_price_limit"]
        self._engine.day.limits.refresh(instrument.product)

    def _settlement(self, instrument: Instrument, fields: Fields) -> None:
        """Indicative prices are left out: the exchange works out its own from the same trades."""
        if fields["issue"] not in ("S", "R") or instrument.legs or instrument.product.tas_of:
            return
        if fields["trade_date"] < self._engine.market.trade_date:
            self._price(instrument, fields["settlement_price"])
            return
        with suppress(Refusal):
            self._engine.desk.set_settlement(instrument.symbol, fields["settlement_price"])
            _recorded(instrument).priced = True
            self.revision += 1

    def _open_interest(self, instrument: Instrument, fields: Fields) -> None:
        figures = self._hub.record.figures_of(instrument)
        if figures.open_interest != fields["open_interest"]:
            self._hub.publish()  # its definition may not have gone out yet
            self._hub.set_figures(instrument, replace(figures, open_interest=fields["open_interest"]))
            self.revision += 1

    def _price(self, instrument: Instrument, price: int) -> None:
        if price > 0:
            instrument.prior_settlement, _recorded(instrument).priced = price, True
            self.revision += 1


def _recorded(instrument: Instrument) -> Recorded:
    assert instrument.book.recorded is not None
    return instrument.book.recorded
