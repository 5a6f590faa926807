"""The options feed: PITCH, with definitions of its own and no price limits or open interest."""

from cfe_gateway.engine.instrument import HALTED, SUSPENDED, Instrument, State
from cfe_gateway.engine.products.symbols import month_code
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.pitch import PitchPublisher
from cfe_gateway.feed.reference import STATUS_CODES


class OptionsPublisher(PitchPublisher):
    feed = "options"
    options = True

    def _list(self, instrument: Instrument) -> None:
        define = self._complex_definition if instrument.legs else self._mapping
        self._definitions[instrument] = [define(instrument)]
        self.pending.extend(self._definitions[instrument])

    def _mapping(self, option: Instrument) -> bytes:
        """An option's name, such as `UX1A/X4 C2000`, has the month of its future."""
        product = _underlying(option)
        monthlies = (each for each in self._engine.instruments.outrights(product) if not each.weekly)
        future = next((each for each in monthlies if f"/{month_code(each.expiration)} " in option.name), None)
        return m.OOF_SYMBOL_MAPPING.pack(
            self._offset(),
            option.symbol.encode(),
            product.encode().ljust(8),
            future.maturity if future else 0,
            future.symbol.encode() if future else b" " * 6,
            option.strike,
            option.put_or_call.encode(),
            option.maturity,
            option.name.encode().ljust(16),
            b"N",
        )

    def _complex_definition(self, spread: Instrument) -> bytes:
        layout = m.COMPLEX_DEFINITION
        legs = b"".join(
            m.OPTION_LEG.struct.pack(leg.instrument.symbol.encode().ljust(8), leg.ratio, b"O")
            for leg in spread.legs
        )
        terms = spread.symbol.encode(), _underlying(spread).encode().ljust(8), b"O   ", len(spread.legs)
        return layout.struct.pack(layout.size + len(legs), layout.type, self._offset(), *terms) + legs

    def _status(self, instrument: Instrument, state: State) -> bytes:
        """There is no Suspended: a closed option is Halted. The reserved fields are binary."""
        status = STATUS_CODES[HALTED if state == SUSPENDED else state]
        return m.TRADING_STATUS.pack(self._offset(), instrument.symbol.encode(), b"", status, b"")

    def _price_limits(self, instrument: Instrument) -> None:
        """The feed has no such message."""

    def _settlement(self, instrument: Instrument, trade_date: int, price: int, issue: str) -> None:
        if issue != "i":
            super()._settlement(instrument, trade_date, price, issue)


def _underlying(instrument: Instrument) -> str:
    assert instrument.product.chain is not None
    return instrument.product.chain.underlying
