"""The registry of everything that is listed now."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.sequence import rank
from cfe_gateway.engine.products.calendar import Calendar
from cfe_gateway.engine.products.contracts import Contract, new_future, new_options
from cfe_gateway.engine.products.expirations import last_trading_time, listed_expirations
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.spreads import complex_legs, futures_spread_legs
from cfe_gateway.engine.products.symbols import symbol_id
from cfe_gateway.engine.refusal import Reason, Refusal

MAX_SPREADS = 10_000  # of one product


class Instruments:
    """An instrument is the same object for its whole life; `expired` is set when it goes."""

    def __init__(
        self,
        products: Mapping[str, Product],
        calendar: Calendar,
        on_list: Callable[[Instrument], None],
        on_delist: Callable[[Instrument], None],
    ) -> None:
        self.by_symbol: dict[str, Instrument] = {}
        self._products = products
        self._calendar = calendar
        self._on_list = on_list
        self._on_delist = on_delist
        self._outrights: dict[str, list[Instrument]] = {name: [] for name in products}
        self._spreads: dict[str, dict[tuple[Leg, ...], Instrument]] = {name: {} for name in products}
        self._sequences: dict[str, list[Instrument]] = {}
        self._futures: dict[tuple[str, int], Instrument] = {}
        self._options: dict[str, Instrument] = {}

    def outrights(self, product_name: str) -> list[Instrument]:
        """Nearest expiration first."""
        return list(self._outrights.get(product_name, ()))

    def of(self, product_name: str) -> list[Instrument]:
        """Outrights, then spreads, in the processing sequences of Rule 405A(a)(iii)."""
        if product_name in self._products and product_name not in self._sequences:
            spreads = sorted(self._spreads[product_name].values(), key=rank)
            self._sequences[product_name] = self._outrights[product_name] + spreads
        return list(self._sequences.get(product_name, ()))

    def future(self, product_name: str, maturity: int) -> Instrument | None:
        return self._futures.get((product_name, maturity))

    def option(self, name: str) -> Instrument | None:
        return self._options.get(name)

    def create_spread(self, legs: Sequence[Leg]) -> Instrument:
        """The futures spread of these legs, listed now if it is new (Rule 406A(a)(i)(D))."""
        return self._created(futures_spread_legs(legs))

    def create_complex(self, legs: Sequence[Leg]) -> Instrument:
        """The option spread of these legs, listed now if it is new. Its own legs are ordered and reduced."""
        return self._created(complex_legs(legs))

    def roll(self, first_day: date) -> None:
        """Delist what expired before `first_day`, and list what the schedules now call for."""
        for instrument in reversed(list(self.by_symbol.values())):  # a spread goes before its legs
            if instrument.expiration < first_day:
                self._delist(instrument)
        for product in sorted(self._products.values(), key=_dependence):
            for contract in self._due(product, first_day):
                self._list_outright(product, contract)
            if not product.is_option:
                for near, far in combinations(self._outrights[product.name], 2):
                    self._spread((Leg(near, -1), Leg(far, 1)))

    def clear(self) -> None:
        for instrument in reversed(list(self.by_symbol.values())):
            self._delist(instrument)

    def snapshot(self) -> list[dict[str, Any]]:
        return [_saved(instrument) for instrument in self.by_symbol.values()]

    def restore(self, state: Sequence[Mapping[str, Any]]) -> None:
        """List exactly what `snapshot` saw, save for products that are no longer enabled."""
        self.clear()
        for saved in state:
            product = self._products.get(saved["product"])
            if product is None:
                continue
            if "legs" in saved:
                self._spread(tuple(Leg(self.by_symbol[symbol], ratio) for symbol, ratio in saved["legs"]))
                continue
            name, expiration, prior, weekly, start, *option = saved["contract"]
            day, start = date.fromisoformat(expiration), start and date.fromisoformat(start)
            instrument = self._list_outright(product, Contract(name, day, prior, weekly, start, *option))
            instrument.settlement = saved["settlement"]

    def _due(self, product: Product, first_day: date) -> list[Contract]:
        listed = self._outrights[product.name]
        have = {instrument.expiration for instrument in listed}
        schedule = self._products[product.tas_of or product.name].listing
        missing = [
            due for due in listed_expirations(schedule, first_day, self._calendar) if due.day not in have
        ]
        if product.chain is None:
            priced = self._outrights[product.settles_as or product.name]
            return [new_future(product, due, first_day, priced) for due in missing]
        futures = self._outrights[product.chain.underlying]
        contracts: list[Contract] = []
        series = {name.split()[0] for name in self._options}
        for due in missing:
            chain = list(new_options(product, product.chain, due, first_day, futures))
            # A name can come round again within five weeks; the later series then waits for it.
            if chain and (name := chain[0].name.split()[0]) not in series:
                series.add(name)
                contracts += chain
        return contracts

    def _list_outright(self, product: Product, contract: Contract) -> Instrument:
        identity = f"{product.name} {contract.expiration} {contract.put_or_call}{contract.strike}"
        instrument = Instrument(
            symbol_id(identity, self.by_symbol),
            product,
            fee_codes=_fee_codes(product, contract.weekly),
            last_trading_time=last_trading_time(product, contract.expiration, self._calendar),
            **contract._asdict(),
        )
        if product.is_option:
            self._options[instrument.name] = instrument
        else:
            self._futures[product.name, instrument.maturity] = instrument
        self._outrights[product.name].append(instrument)
        self._outrights[product.name].sort(key=rank)
        return self._list(instrument)

    def _created(self, legs: tuple[Leg, ...]) -> Instrument:
        name = legs[0].instrument.product.name
        if legs not in self._spreads[name] and len(self._spreads[name]) >= MAX_SPREADS:
            text = f"{name} already has {MAX_SPREADS} spreads"
            raise Refusal(Reason.ADMIN, text, "Rule 513(c)", "LegCnt", len(legs))
        return self._spread(legs)

    def _spread(self, legs: tuple[Leg, ...]) -> Instrument:
        first = legs[0].instrument
        spreads = self._spreads[first.product.name]
        if legs not in spreads:
            identity = " ".join([f"{leg.ratio}*{leg.instrument.symbol}" for leg in legs])
            spreads[legs] = Instrument(
                symbol_id(identity, self.by_symbol),
                first.product,
                first.expiration,
                legs,
                name="" if first.product.is_option else first.product.name,
                fee_codes=first.product.fee_codes,
                last_trading_time=first.last_trading_time,
                regular_hours=first.regular_hours,
            )
            self._list(spreads[legs])
        return spreads[legs]

    def _list(self, instrument: Instrument) -> Instrument:
        self.by_symbol[instrument.symbol] = instrument
        self._sequences.pop(instrument.product.name, None)
        self._on_list(instrument)
        return instrument

    def _delist(self, instrument: Instrument) -> None:
        name = instrument.product.name
        self._on_delist(instrument)
        instrument.expired = True
        del self.by_symbol[instrument.symbol]
        self._sequences.pop(name, None)
        if instrument.legs:
            del self._spreads[name][instrument.legs]
            return
        self._outrights[name].remove(instrument)
        self._options.pop(instrument.name, None)
        self._futures.pop((name, instrument.maturity), None)


def _dependence(product: Product) -> tuple[bool, bool]:
    """A product is listed after the one from which it takes its prices."""
    return product.is_option, product.settles_as is not None


def _fee_codes(product: Product, weekly: bool) -> tuple[str, str, str]:
    return product.weekly_fee_codes if weekly and product.weekly_fee_codes else product.fee_codes


def _saved(each: Instrument) -> dict[str, Any]:
    if each.legs:
        return {
            "product": each.product.name,
            "legs": [[leg.instrument.symbol, leg.ratio] for leg in each.legs],
        }
    values = (getattr(each, field) for field in Contract._fields)
    contract = [value.isoformat() if isinstance(value, date) else value for value in values]
    return {"product": each.product.name, "contract": contract, "settlement": each.settlement}
