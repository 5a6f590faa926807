"""The registry of everything that is listed now."""

from bisect import insort
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.sequence import rank
from cfe_gateway.engine.products.calendar import Calendar
from cfe_gateway.engine.products.contracts import Contract, given_option, new_future, new_options
from cfe_gateway.engine.products.expirations import expiration_on, last_trading_time, listed_expirations
from cfe_gateway.engine.products.given import GivenContract
from cfe_gateway.engine.products.names import named_legs, spellings
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.spreads import complex_legs, futures_spread_legs
from cfe_gateway.engine.products.symbols import symbol_id
from cfe_gateway.engine.products.terms import Listing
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
        self.reserved: set[str] = set()  # given ids, which a generated one must avoid
        self.changes = 0  # listings and delistings so far
        self._products = products
        self._calendar = calendar
        self._on_list = on_list
        self._on_delist = on_delist
        self._outrights: dict[str, list[Instrument]] = {name: [] for name in products}
        self._spreads: dict[str, dict[tuple[Leg, ...], Instrument]] = {name: {} for name in products}
        self._sequences: dict[str, list[Instrument]] = {}
        self._futures: dict[tuple[str, int], Instrument] = {}
        self._options: dict[str, Instrument] = {}
        self._by_name: dict[str, Instrument] = {}  # the futures; made when it is first needed

    def outrights(self, product_name: str) -> list[Instrument]:
        """Nearest expiration first."""
        return list(self._outrights.get(product_name, ()))

    def of(self, product_name: str) -> list[Instrument]:
        """Outrights, then spreads, in the processing sequences of Rule 405A(a)(iii)."""
        if product_name in self._products and product_name not in self._sequences:
            spreads = sorted(self._spreads[product_name].values(), key=rank)
            self._sequences[product_name] = self._outrights[product_name] + spreads
        return list(self._sequences.get(product_name, ()))

    def unordered(self, product_name: str) -> list[Instrument]:
        """As `of`, without the cost of putting the spreads in sequence."""
        return [*self._outrights[product_name], *self._spreads[product_name].values()]

    def future(self, product_name: str, maturity: int) -> Instrument | None:
        return self._futures.get((product_name, maturity))

    def option(self, name: str) -> Instrument | None:
        return self._options.get(name)

    def outright(
        self, product_name: str, expiration: date, put_or_call: str, strike: int
    ) -> Instrument | None:
        terms = expiration, put_or_call, strike
        listed = self._outrights.get(product_name, ())
        return next(
            (each for each in listed if (each.expiration, each.put_or_call, each.strike) == terms), None
        )

    def spread(self, legs: Sequence[Leg]) -> Instrument | None:
        ordered = tuple(sorted(legs, key=lambda leg: rank(leg.instrument)))
        return self._spreads[ordered[0].instrument.product.name].get(ordered)

    def find(self, text: str) -> Instrument | None:
        """By symbol id, or by name: see `names`. Order entry takes only ids and the names of options."""
        name = text.strip().upper()
        if found := self.by_symbol.get(text) or self._options.get(name) or self._names().get(name):
            return found
        named = named_legs(name)
        legs = [
            Leg(leg, ratio)
            for each, ratio in named
            if (leg := self._options.get(each) or self._names().get(each))
        ]
        return self.spread(legs) if named and len(legs) == len(named) else None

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
                self.delist(instrument)
        for product in sorted(self._products.values(), key=_dependence):
            for contract in self._due(product, first_day):
                self._list_outright(product, contract)
            if not product.is_option:
                legs = [(Leg(each, -1), Leg(each, 1)) for each in self._outrights[product.name]]
                for (near, _), (_, far) in combinations(legs, 2):
                    self.list_spread((near, far))

    def list_given(self, given: GivenContract, symbol: str, today: date) -> Instrument:
        """An outright that is not listed, whether or not its schedule calls for it."""
        product = self._products[given.product]
        due = expiration_on(self._schedule(product), given.expiration, self._calendar)
        if product.chain is None:
            contract = new_future(product, due, today, self._outrights[product.settles_as or product.name])
        else:
            futures = self._outrights[product.chain.underlying]
            contract = given_option(product, product.chain, due, today, futures, given)
        return self._list_outright(product, contract, symbol)

    def list_again(self, old: Instrument, symbol: str = "") -> None:
        """What was delisted, with its prices. A spread keeps a given id that is still free."""
        if old.legs and old.given and old.symbol not in self.by_symbol:
            symbol = old.symbol
        if not old.legs:
            contract = Contract._make(getattr(old, field) for field in Contract._fields)
            self._list_outright(old.product, contract, symbol).settlement = old.settlement
            return
        legs = []
        for leg, ratio in old.legs:
            listed = self.outright(leg.product.name, leg.expiration, leg.put_or_call, leg.strike)
            legs.append(Leg(listed or leg, ratio))
        self.list_spread(tuple(legs), symbol)

    def clear(self) -> None:
        for instrument in reversed(list(self.by_symbol.values())):
            self.delist(instrument)

    def snapshot(self) -> list[dict[str, Any]]:
        return [_saved(instrument) for instrument in self.by_symbol.values()]

    def restore(self, state: Sequence[Mapping[str, Any]]) -> None:
        """List exactly what `snapshot` saw, save for products that are no longer enabled."""
        self.clear()
        for saved in _legs_first(state):
            product = self._products.get(saved["product"])
            if product is None:
                continue
            if "legs" in saved:
                legs = tuple(Leg(self.by_symbol[symbol], ratio) for symbol, ratio in saved["legs"])
                self.list_spread(legs, saved["symbol"]).given = saved.get("given", False)
                continue
            name, expiration, prior, weekly, start, *option = saved["contract"]
            day, start = date.fromisoformat(expiration), start and date.fromisoformat(start)
            contract = Contract(name, day, prior, weekly, start, *option)
            instrument = self._list_outright(product, contract, saved["symbol"])
            instrument.settlement, instrument.given = saved["settlement"], saved.get("given", False)

    def _names(self) -> dict[str, Instrument]:
        """Of two futures with one name, it means the one with a given id, or else the nearer."""
        if not self._by_name:
            futures = sorted(self._futures.values(), key=lambda each: (each.given, -each.maturity))
            self._by_name = {name: future for future in futures for name in spellings(future)}
        return self._by_name

    def _schedule(self, product: Product) -> Listing:
        return self._products[product.tas_of or product.name].listing

    def _new_id(self, identity: str) -> str:
        while (symbol := symbol_id(identity, self.by_symbol)) in self.reserved:
            identity += "+"
        return symbol

    def _due(self, product: Product, first_day: date) -> list[Contract]:
        listed = self._outrights[product.name]
        have = {instrument.expiration for instrument in listed}
        scheduled = listed_expirations(self._schedule(product), first_day, self._calendar)
        missing = [due for due in scheduled if due.day not in have]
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

    def _list_outright(self, product: Product, contract: Contract, symbol: str = "") -> Instrument:
        identity = f"{product.name} {contract.expiration} {contract.put_or_call}{contract.strike}"
        instrument = Instrument(
            symbol or self._new_id(identity),
            product,
            given=bool(symbol),
            fee_codes=_fee_codes(product, contract.weekly),
            last_trading_time=last_trading_time(product, contract.expiration, self._calendar),
            **contract._asdict(),
        )
        if product.is_option:
            self._options[instrument.name] = instrument
        else:
            self._futures[product.name, instrument.maturity] = instrument
            self._by_name.clear()
        insort(self._outrights[product.name], instrument, key=rank)
        return self._list(instrument)

    def _created(self, legs: tuple[Leg, ...]) -> Instrument:
        name = legs[0].instrument.product.name
        if legs not in self._spreads[name] and len(self._spreads[name]) >= MAX_SPREADS:
            text = f"{name} already has {MAX_SPREADS} spreads"
            raise Refusal(Reason.ADMIN, text, "Rule 513(c)", "LegCnt", len(legs))
        return self.list_spread(legs)

    def list_spread(self, legs: tuple[Leg, ...], symbol: str = "") -> Instrument:
        """Unless it is listed already. The legs have been checked, and are in order."""
        first = legs[0].instrument
        spreads = self._spreads[first.product.name]
        if (spread := spreads.get(legs)) is None:
            spread = spreads[legs] = Instrument(
                symbol or self._new_id(" ".join([f"{leg.ratio}*{leg.instrument.symbol}" for leg in legs])),
                first.product,
                first.expiration,
                legs,
                name="" if first.product.is_option else first.product.name,
                fee_codes=first.product.fee_codes,
                last_trading_time=first.last_trading_time,
                given=bool(symbol),
                regular_hours=first.regular_hours,
            )
            self._list(spread)
        return spread

    def _list(self, instrument: Instrument) -> Instrument:
        self.by_symbol[instrument.symbol] = instrument
        self.changes += 1
        self._sequences.pop(instrument.product.name, None)
        self._on_list(instrument)
        return instrument

    def delist(self, instrument: Instrument) -> None:
        """A spread must go before its legs."""
        name = instrument.product.name
        self.changes += 1
        self._on_delist(instrument)
        instrument.expired = True
        del self.by_symbol[instrument.symbol]
        self._sequences.pop(name, None)
        if instrument.legs:
            del self._spreads[name][instrument.legs]
            return
        self._outrights[name].remove(instrument)
        self._by_name.clear()
        self._options.pop(instrument.name, None)
        self._futures.pop((name, instrument.maturity), None)


def _dependence(product: Product) -> tuple[bool, bool]:
    """A product is listed after the one from which it takes its prices."""
    return product.is_option, product.settles_as is not None


def _fee_codes(product: Product, weekly: bool) -> tuple[str, str, str]:
    return product.weekly_fee_codes if weekly and product.weekly_fee_codes else product.fee_codes


def _legs_first(state: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """A store keeps a spread in its place when its legs are listed again under new ids."""
    seen, early, late = set(), [], []
    for saved in state:
        seen.add(saved["symbol"])
        if all(symbol in seen for symbol, _ in saved.get("legs", ())):
            early.append(saved)
        else:
            late.append(saved)
    return early + late


def _saved(each: Instrument) -> dict[str, Any]:
    saved: dict[str, Any] = {"symbol": each.symbol, "product": each.product.name}
    if each.given:
        saved["given"] = True
    if each.legs:
        return saved | {"legs": [[leg.instrument.symbol, leg.ratio] for leg in each.legs]}
    values = (getattr(each, field) for field in Contract._fields)
    contract = [value.isoformat() if isinstance(value, date) else value for value in values]
    return saved | {"contract": contract, "settlement": each.settlement}
