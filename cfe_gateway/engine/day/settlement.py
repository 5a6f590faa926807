"""Daily settlement prices (Rule 1202(p)), and the TAS trades that wait for them (Rule 404A)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

from cfe_gateway.engine.clock import SECOND, Clock
from cfe_gateway.engine.events import TasRestated, Trade
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.market_events import Settled
from cfe_gateway.engine.prices import SCALE
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.seed_prices import nearest_multiple
from cfe_gateway.engine.refusal import Refusal

Prices = dict[Instrument, int]
QUALIFYING = ("book", "opening", "legged")  # Rule 1202(p)(iv)(F)


def standing_price(trade: Trade) -> int:
    return trade.price if trade.corrected_price is None else trade.corrected_price


def _borrowed(outrights: Sequence[Instrument], known: Prices) -> Prices:
    """Rule 1202(p)(vi): a future with no market follows the nearest expiration, the earlier of two.

    That one may have no market either, and follow another. Futures that are nearest only to each other
    follow their nearest neighbour together. So a run of them divides at its widest gap, the last of equals.
    """
    places = [place for place, outright in enumerate(outrights) if outright in known]
    if not places:
        return {}
    prices = dict.fromkeys(outrights[: places[0]], known[outrights[places[0]]])
    prices |= dict.fromkeys(outrights[places[-1] :], known[outrights[places[-1]]])
    for earlier, later in pairwise(places):
        _, divide = max(
            (outrights[place].expiration - outrights[place - 1].expiration, place)
            for place in range(earlier + 1, later + 1)
        )
        prices |= dict.fromkeys(outrights[earlier:divide], known[outrights[earlier]])
        prices |= dict.fromkeys(outrights[divide:later], known[outrights[later]])
    return prices


class Settlement:
    def __init__(
        self, products: Mapping[str, Product], instruments: Instruments, market: Market, clock: Clock
    ) -> None:
        self._products = products
        self._instruments = instruments
        self._market = market
        self._clock = clock
        self._established: set[str] = set()  # symbols whose price the Exchange has set today
        self._restated: dict[str, tuple[int, int]] = {}  # by TAS product: up to this time and execution id

    def start_business_day(self) -> None:
        self._established.clear()
        for instrument in self._instruments.by_symbol.values():
            if instrument.settlement is not None:
                instrument.prior_settlement, instrument.settlement = instrument.settlement, None

    def indicate(self, product: Product, settlement_time: int) -> None:
        """Publish the prices as they stand, part of the way through the VWAP Interval."""
        for outright, price in self._prices(product, settlement_time).items():
            self._publish(outright, price, indicative="periodic")

    def settle(self, product: Product) -> Prices:
        """Settle the product and those that settle as it does, then restate their TAS trades."""
        prices = self._prices(product, self._clock.exchange)
        for outright, price in prices.items():
            if outright.symbol not in self._established:
                self._publish(outright, price, indicative="final")
                self._set(outright, price)
        names = {each.name for each in self._family(product)}
        for tas in self._products.values():
            if tas.tas_of is not None and tas.tas_of in names:
                self._restate(tas.name, tas.tas_of)
        return prices

    def establish(self, outright: Instrument, price: int) -> None:
        """Rule 1202(p)(viii): the Exchange's own price, before or after the calculated one."""
        self._established.add(outright.symbol)
        self._set(outright, price)
        for corollary in self.corollaries(outright):
            if corollary.symbol not in self._established:
                self._set(corollary, price)

    def replace(self, outright: Instrument, price: int) -> None:
        """A given price stands for the latest settlement, which is today's once today has settled."""
        outright.prior_settlement = price
        if outright.settlement is not None:
            self._set(outright, price)

    def corollaries(self, outright: Instrument) -> list[Instrument]:
        """The contracts that settle as this one does (Rule 1702(p))."""
        followers = self._family(outright.product)[1:]
        return [
            found for each in followers if (found := self._instruments.future(each.name, outright.maturity))
        ]

    def snapshot(self) -> dict[str, Any]:
        restated = {name: list(mark) for name, mark in self._restated.items()}
        return {"established": sorted(self._established), "restated": restated}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._established = set(state["established"])
        self._restated = {name: (time, exec_id) for name, (time, exec_id) in state["restated"].items()}

    def _family(self, product: Product) -> list[Product]:
        return [product, *(each for each in self._products.values() if each.settles_as == product.name)]

    def _prices(self, product: Product, settlement_time: int) -> Prices:
        prices = self._own_prices(product, self._vwaps(product, settlement_time))
        by_maturity = {outright.maturity: price for outright, price in prices.items()}
        for follower in self._family(product)[1:]:  # Rule 1702(p)
            outrights = self._instruments.outrights(follower.name)
            shared = {each: by_maturity[each.maturity] for each in outrights if each.maturity in by_maturity}
            prices |= self._own_prices(follower, shared)
        return prices

    def _own_prices(self, product: Product, preferred: Prices) -> Prices:
        outrights = [each for each in self._instruments.outrights(product.name) if not each.terminated]
        known: Prices = {}
        for outright in outrights:
            if outright.symbol in self._established and outright.settlement is not None:
                known[outright] = outright.settlement
            elif outright in preferred:
                known[outright] = preferred[outright]
            elif outright.book.last_two_sided is not None:  # Rule 1202(p)(v)
                known[outright] = nearest_multiple(sum(outright.book.last_two_sided), 1, 2)
        if not product.is_option:  # one option's price says nothing of another's
            known |= _borrowed(outrights, known)
        prices = {outright: known.get(outright, outright.prior_settlement) for outright in outrights}
        return {outright: price for outright, price in prices.items() if price is not None}

    def _vwaps(self, product: Product, settlement_time: int) -> Prices:
        """Rule 1202(p)(ii) to (iv)."""
        if product.vwap_seconds is None:
            return {}
        weights: Counter[int] = Counter()
        values: Counter[int] = Counter()
        start = settlement_time - product.vwap_seconds * SECOND
        for member in self._family(product):
            for trade in self._market.trades.prints_since(start, member.name):
                if trade.kind in QUALIFYING and not trade.busted and not trade.instrument.legs:
                    weight = trade.quantity * round(member.multiplier * SCALE)
                    weights[trade.instrument.maturity] += weight
                    values[trade.instrument.maturity] += weight * standing_price(trade)
        return {
            outright: nearest_multiple(values[outright.maturity], 1, weights[outright.maturity])
            for outright in self._instruments.outrights(product.name)
            if weights[outright.maturity] >= round(product.multiplier * SCALE)
        }

    def _set(self, outright: Instrument, price: int) -> None:
        if price != outright.settlement:
            self._publish(outright, price, reissued=outright.settlement is not None)
            outright.settlement = price

    def _publish(
        self,
        outright: Instrument,
        price: int,
        *,
        reissued: bool = False,
        indicative: Literal["", "periodic", "final"] = "",
    ) -> None:
        market = self._market
        market.market_events.append(Settled(outright, price, market.trade_date, reissued, indicative))

    def _restate(self, tas_name: str, clearing_name: str) -> None:
        """Each TAS execution is restated once: a spread's own, and then its legs'."""
        since, done = self._restated.get(tas_name, (0, 0))
        last = done
        for trade, fills in self._market.trades.since(since, tas_name):
            last = max(last, trade.exec_id)
            if trade.exec_id > done and not trade.busted and (cleared := self._cleared(trade, clearing_name)):
                self._market.events.extend(TasRestated(fill, *cleared) for fill in fills)
        self._restated[tas_name] = (self._clock.exchange, last)

    def _cleared(self, trade: Trade, clearing_name: str) -> tuple[Instrument, int] | None:
        """What a TAS trade clears as, and at what price. A spread's is the net of its legs' prices."""
        if trade.instrument.legs:
            parts = [each for each, _ in self._market.trades.legs_of(trade.exec_id)]
            legs, net = [], 0
            for leg in trade.instrument.legs:
                part = next(each for each in parts if each.instrument is leg.instrument)
                if (cleared := self._cleared(part, clearing_name)) is None:
                    return None
                legs.append(Leg(cleared[0], leg.ratio))
                net += leg.ratio * cleared[1]
            try:
                return self._instruments.create_spread(legs), net
            except Refusal:  # the futures have no such spread
                return trade.instrument, net
        future = self._instruments.future(clearing_name, trade.instrument.maturity)
        if future is None or future.settlement is None:
            return None
        return future, future.settlement + standing_price(trade)
