"""What a feed handler's test is given: the market, the handler, questions, and values from the seed."""

from datetime import timedelta
from random import Random
from typing import Final

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.errors import CannotRun, NotApplicable
from cfe_gateway.certify.exchange import reference_price
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.feeds.handler import HandlerSteps
from cfe_gateway.certify.feeds.market import FeedMarket
from cfe_gateway.certify.feeds.questions import FeedQuestions
from cfe_gateway.certify.steps import Steps
from cfe_gateway.control.desk import CreateSpread
from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.order import BUY, SELL, Order
from cfe_gateway.feed.publisher import published_instruments
from cfe_gateway.server.runtime import Runtime

_OUTLIVES_THE_RUN: Final = timedelta(days=8)


class FeedExam:
    """The examiner opens and ends its tests as those of an `Exam`. Its `session` is the handler."""

    def __init__(self, runtime: Runtime, steps: Steps, key: AnswerKey, unit: FeedUnit, seed: str) -> None:
        self.engine, self.port, self.random = runtime.venue.engine, unit, Random(seed)
        self.gap_limit = runtime.venue.feeds.settings.gap_limits.count
        self.exchange = FeedMarket(runtime, unit)
        self.session = HandlerSteps(runtime, steps, key, unit, self.exchange)
        self.questions = FeedQuestions(self.engine.market, unit)
        self.ask = self.session.ask
        self.side = self.random.choice((BUY, SELL))

    def in_regular_hours(self) -> bool:
        return all(each.regular_hours and each.state == TRADING for each in self._futures())

    def spoil(self) -> None:
        self.port.following = None

    def future(self) -> Instrument:
        return self.random.choice(self._futures())

    async def spread(self, ratios: tuple[int, int] = (-1, 1)) -> Instrument:
        """Of two neighbouring contracts, listed now if it is new."""
        futures = self._futures()
        first = self.random.randrange(len(futures) - 1)
        if futures[first].product.calendar_spreads_only:
            ratios = (-1, 1)
        legs = [
            {"symbol": each.symbol, "ratio": ratio}
            for each, ratio in zip(futures[first:], ratios, strict=False)
        ]
        listed = await self.exchange.operate(CreateSpread.model_validate({"legs": legs}))
        return self.engine.instruments.by_symbol[listed["symbol"]]

    def quantity(self, least: int = 20, most: int = 60) -> int:
        return self.random.randint(least, most)

    def price(self, instrument: Instrument, side: int, ticks: int = 1) -> int:
        """This many ticks behind the reference price, so that a bid and an offer do not meet."""
        tick = instrument.product.spread_tick if instrument.legs else instrument.product.tick
        return reference_price(instrument) - side * ticks * tick

    async def rest(self, instrument: Instrument, side: int, ticks: int = 1) -> Order:
        return await self.exchange.add(instrument, side, self.quantity(), self.price(instrument, side, ticks))

    async def nibble(self, order: Order) -> str:
        """A small trade with an order that is first in its queue. Returns the execution's id."""
        return await self.exchange.hit(order, self.quantity(2, 5))

    async def count_trades(self) -> None:
        """For a test that asks about trades, which a handler that recovered by a spin has not all seen."""
        if not self.port.saw_every_trade:
            await self.session.start_afresh()

    def needs_replays(self) -> None:
        if not any(each.channel == "gap" for each in self.port.destinations):
            raise NotApplicable(f'[[feeds.destinations]] has no channel = "gap" for {self.port.name}')

    def _futures(self) -> list[Instrument]:
        """Those of the unit's first product that has the most kinds of order, nearest first."""
        earliest = self.engine.day.business_day + _OUTLIVES_THE_RUN
        futures = [
            each
            for each in published_instruments(self.engine, self.port.unit)
            if not (each.legs or each.product.tas_of or each.product.is_test) and each.expiration > earliest
        ]
        products = [each.product for each in futures]
        products = [each for each in dict.fromkeys(products) if products.count(each) > 1]
        if not products:
            raise CannotRun(f"no product on unit {self.port.unit} has two futures listed")
        product = max(products, key=lambda each: len(each.times_in_force))
        return [each for each in futures if each.product is product]
