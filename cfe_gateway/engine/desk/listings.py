"""Listing contracts and spreads under ids that are given to us, and taking given settlement prices.

An instrument has one id for its whole life, since orders, caches and feeds all hold it. To change the id is
therefore to delist the instrument, which cancels its orders, and to list it again with its prices.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Final

from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.products.contracts import nearest_expiration
from cfe_gateway.engine.products.given import Given, GivenContract, GivenSpread
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.spreads import given_legs
from cfe_gateway.engine.refusal import Refusal

is_symbol_id: Final = re.compile("[0-9A-Za-z]{6}").fullmatch

Keeps = Callable[[Instrument], bool]
Causes = dict[Given, str]


class Listings:
    def __init__(self, products: Mapping[str, Product], instruments: Instruments, day: TradingDay) -> None:
        self._products = products
        self._instruments = instruments
        self._day = day

    def take(self, given: Iterable[Given], keeps: Keeps = lambda instrument: False) -> Causes:
        """List all this, in each product's present state. Returns what could not be taken, with the cause.

        An instrument for which `keeps` is true is never delisted, and so keeps its id, as do its legs.
        """
        given = list(dict.fromkeys(given))
        causes: Causes = {each: cause for each in given if (cause := self._fault(each))}
        self._instruments.reserved.update(each.symbol for each in given if each.symbol)
        _note_repeats([each for each in given if each not in causes], causes)
        displaced = self._make_way([each for each in given if each not in causes], keeps, causes)
        contracts = [each for each in given if isinstance(each, GivenContract) and each not in causes]
        self._list_outrights(contracts, [each for each in displaced if not each.legs])
        spreads = [each for each in displaced if each.legs]
        for each in given:
            if isinstance(each, GivenSpread) and each not in causes:
                spreads += self._list_spread(each, keeps, causes)
        for spread in spreads:
            self._instruments.list_again(spread)
        self._reprice([each for each in contracts if each.price is not None], keeps)
        self._day.list_due()
        return causes

    def _fault(self, given: Given) -> str:
        if (given.symbol or isinstance(given, GivenSpread)) and not is_symbol_id(given.symbol):
            return "a symbol id has six letters or digits"
        if isinstance(given, GivenSpread):
            return ""
        product = self._products.get(given.product)
        if product is None:
            return f"there is no product {given.product}"
        if given.expiration < self._day.first_expiration:
            return f"it expires before {self._day.first_expiration}"
        if product.is_option != bool(given.put_or_call):
            return "an option has a strike and is a put or a call, and a future is neither"
        if given.price is not None and product.tas_of:
            return "a TAS contract has no settlement price"
        if (
            given.price is not None
            and not (0 if product.is_option else 1) <= given.price <= product.max_price
        ):
            return f"the price must be above 0 and at most {format_price(product.max_price)}"
        if given.name and self._instruments.option(given.name) not in (None, self._listed(given)):
            return f"another option is named {given.name}"
        return ""

    def _listed(self, given: GivenContract) -> Instrument | None:
        return self._instruments.outright(given.product, given.expiration, given.put_or_call, given.strike)

    def _make_way(self, given: Sequence[Given], keeps: Keeps, causes: Causes) -> list[Instrument]:
        """Delist the outrights whose ids must change and whatever holds a wanted id, with their spreads."""
        going: dict[Instrument, None] = {}
        for each in given:
            if not each.symbol:
                continue
            holder = self._instruments.by_symbol.get(each.symbol)
            if isinstance(each, GivenSpread):
                in_the_way = [holder] if holder and not holder.legs else []
            elif (listed := self._listed(each)) is not holder:
                in_the_way = [instrument for instrument in (listed, holder) if instrument]
            else:
                continue
            in_the_way += [spread.instrument for other in in_the_way for spread in other.book.spreads]
            if kept := next(filter(keeps, in_the_way), None):
                causes[each] = _in_use(kept)
            else:
                going.update(dict.fromkeys(in_the_way))
        for instrument in sorted(going, key=lambda instrument: not instrument.legs):
            self._instruments.delist(instrument)
        return list(going)

    def _list_outrights(self, contracts: Sequence[GivenContract], displaced: Sequence[Instrument]) -> None:
        instruments = self._instruments
        symbols = {_identity(each): each.symbol for each in contracts if each.symbol}
        for old in displaced:
            identity = old.product.name, old.expiration, old.put_or_call, old.strike
            instruments.list_again(old, symbols.get(identity, ""))
        for each in contracts:
            symbol = symbols.get(_identity(each), "")
            listed = self._listed(each) or instruments.list_given(each, symbol, self._day.first_expiration)
            listed.given = listed.given or bool(symbol)
        for each in contracts:  # a TAS contract needs the future in which it clears
            clears_in = self._products[each.product].tas_of
            if clears_in and not self._listed(future := GivenContract(clears_in, each.expiration)):
                instruments.list_given(future, "", self._day.first_expiration)

    def _list_spread(self, given: GivenSpread, keeps: Keeps, causes: Causes) -> list[Instrument]:
        """Returns the other spread that held its id, if one did."""
        instruments = self._instruments
        found = [Leg(leg, ratio) for name, ratio in given.legs if (leg := instruments.find(name))]
        if len(found) < len(given.legs):
            causes[given] = "a leg is not listed"
            return []
        try:
            legs = given_legs(found)
        except Refusal as refusal:
            causes[given] = refusal.text[0].lower() + refusal.text[1:]
            return []
        listed, holder = instruments.spread(legs), instruments.by_symbol.get(given.symbol)
        in_the_way = [] if listed is holder else [each for each in (listed, holder) if each]
        if kept := next((each for each in in_the_way if keeps(each) or not each.legs), None):
            causes[given] = _in_use(kept)
            return []
        for instrument in in_the_way:
            instruments.delist(instrument)
        instruments.list_spread(legs, given.symbol).given = True
        return [each for each in in_the_way if each is holder]

    def _reprice(self, contracts: Sequence[GivenContract], keeps: Keeps) -> None:
        """A future with no price of its own takes the nearest one given, as in Rule 1202(i)(i)(G)."""
        prices: defaultdict[str, dict[Instrument, int]] = defaultdict(dict)
        for each in contracts:
            if (listed := self._listed(each)) and each.price is not None:
                prices[each.product][listed] = each.price
        for name, product in self._products.items():
            own = prices.get(name, {})
            sources = {} if product.is_option else prices.get(product.settles_as or name) or own
            for outright in self._instruments.outrights(name):
                source = nearest_expiration(outright.expiration, sources)
                if (price := own.get(outright, sources[source] if source else None)) is not None:
                    self._day.settlement.replace(outright, price)
            if product.chain and product.chain.underlying in prices:
                self._drop_chains(name, own, keeps)

    def _drop_chains(self, product_name: str, priced: Container[Instrument], keeps: Keeps) -> None:
        """So that they are listed afresh, around the future's new price."""
        options = self._instruments.outrights(product_name)
        kept = {
            each.expiration
            for each in options
            if each.given or each.book.spreads or each in priced or keeps(each)
        }
        for option in options:
            if option.expiration not in kept:
                self._instruments.delist(option)


def _identity(given: Given) -> tuple[object, ...]:
    if isinstance(given, GivenSpread):
        return tuple(sorted(given.legs))
    return given.product, given.expiration, given.put_or_call, given.strike


def _note_repeats(given: Sequence[Given], causes: Causes) -> None:
    """The first to have an id, or to give an instrument one, prevails."""
    identities: dict[str, tuple[object, ...]] = {}
    symbols: dict[tuple[object, ...], str] = {}
    for each in given:
        if not each.symbol:
            continue
        identity = _identity(each)
        if symbols.get(identity, each.symbol) != each.symbol:
            causes[each] = f"it already has the id {symbols[identity]}"
        elif identities.setdefault(each.symbol, identity) != identity and isinstance(each, GivenContract):
            causes[each] = "another contract already has this id"
        else:
            symbols[identity] = each.symbol


def _in_use(instrument: Instrument) -> str:
    return f"{contract_name(instrument)} is in use as {instrument.symbol}"
