"""What a test is given: the client to instruct and question, the exchange, and values from the seed."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from random import Random
from typing import Final

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.certify.errors import CannotRun, Failed, compare, rule_for
from cfe_gateway.certify.exchange import Exchange, reference_price
from cfe_gateway.certify.order_steps import OrderSteps
from cfe_gateway.certify.questions import Question
from cfe_gateway.certify.session_steps import SessionSteps
from cfe_gateway.certify.stand_in import StandIn
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.engine.instrument import TRADING, Instrument, Leg
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.products.product import Product
from cfe_gateway.ports.notices import Conduct
from cfe_gateway.server.runtime import Runtime

_OUTLIVES_THE_RUN: Final = timedelta(days=8)


class Exam:
    def __init__(self, runtime: Runtime, steps: Steps, key: AnswerKey, stand_in: StandIn, seed: str) -> None:
        self._steps, self._key = steps, key
        self._chosen: set[Instrument] = set()
        self.engine = runtime.venue.engine
        self.port = steps.port
        self.protocol = steps.port.settings.protocol
        self.random = Random(seed)
        self.exchange = Exchange(runtime, steps.port, key, stand_in)
        self.session = SessionSteps(runtime, steps, self.exchange)
        self.client = OrderSteps(runtime, steps, key, self.exchange.efid)

    @undoable
    async def ask(self, *questions: Question, step: str = "questions", why: str = "", rule: str = "") -> None:
        """The client must answer them all rightly, at one attempt."""
        steps = self._steps
        with steps.step(step, f"{why} Say what you now believe.".strip(), "answer", {}, questions) as result:
            await steps.until(lambda: steps.answers, "answers")
            result["answers"] = answers = steps.answers or {}
            rows = [
                compare(question.text, question.read(question.truth(self._key)), answer)
                for question, answer in zip(questions, answers.values(), strict=True)
            ]
            if not all(row["matches"] for row in rows):
                text = "The client's belief differs from what the exchange told it"
                raise Failed(text, rule_for(self.protocol, rule), rows)

    def check(self, what: str, expected: object, received: object, rule: str = "") -> None:
        if expected != received:
            raise Failed(f"{what} is not as expected", rule, [compare(what, expected, received)])

    def tolerate(self, *checks: Conduct) -> None:
        """The test provokes these on purpose, so for the rest of it they do not count."""
        self._steps.tolerated.update(checks)

    async def resting(self, instrument: Instrument, side: int, quantity: int, price: int) -> Ticket:
        """Whatever suits the port: the client's order, its quote, or an order entered for it."""
        if self.port.settings.kind == "order":
            terms = {"open_close": "O"} if instrument.product.is_option else {}
            return await self.client.order(instrument, side, quantity, price, **terms)  # type: ignore[arg-type]
        if self.port.settings.kind == "quoting":
            return (await self.client.quote((instrument, side, quantity, price)))[0]
        return await self.exchange.firm_order(instrument, side, quantity, price)

    def side(self) -> int:
        return self.random.choice((BUY, SELL))

    def quantity(self, least: int = 12, most: int = 60) -> int:
        return self.random.randint(least, most)

    def price(self, instrument: Instrument, ticks: int | None = None) -> int:
        """This many ticks above the reference price. By default a drawn number, within three."""
        tick = instrument.product.spread_tick if instrument.legs else instrument.product.tick
        return reference_price(instrument) + tick * (self.random.randint(-3, 3) if ticks is None else ticks)

    def future(self, product: str | None = None) -> Instrument:
        """By default, of the products that take the most kinds of order."""
        products = [self.engine.products[product]] if product else self._main_products()
        return self.choose([each for one in products for each in self._outrights(one)])

    def spread(self) -> Instrument:
        """A calendar spread: its buyer sells the near leg and buys the far one."""
        first = self.future()
        near, far = sorted((first, self.future(first.product.name)), key=lambda each: each.expiration)
        return self.engine.instruments.create_spread((Leg(near, -1), Leg(far, 1)))

    def tas(self) -> tuple[Instrument, Instrument]:
        """A Trade at Settlement contract, and the future in which it clears."""
        products = {each.tas_of: each for each in self.products(lambda each: bool(each.tas_of))}
        future = self.future(self.random.choice([name for name in products if name]))
        contract = self.engine.instruments.future(products[future.product.name].name, future.maturity)
        if contract is None:
            raise CannotRun(f"{future.symbol} has no TAS contract")
        return contract, future

    def options(self) -> list[Instrument]:
        """One product's options that are worth enough to price either side of."""
        product = self.products(lambda each: each.is_option)[0]
        return [each for each in self._outrights(product) if reference_price(each) >= 50 * product.tick]

    def choose(self, instruments: Sequence[Instrument]) -> Instrument:
        """If it can be, one that has not traded, so that an earlier mistake does not spoil a position."""
        unused = [each for each in instruments if each not in self._chosen]
        if not unused:
            raise CannotRun("too few contracts are listed for this test")
        traded, spoiled = self._key.traded(), self._key.spoiled
        chosen = min(
            self.random.sample(unused, len(unused)), key=lambda each: (each in spoiled, each in traded)
        )
        self._chosen.add(chosen)
        return chosen

    def spoil(self) -> None:
        """After a failure the client may be wrong about these contracts, so later tests avoid them."""
        self._key.spoiled |= self._chosen

    def products(self, wanted: Callable[[Product], bool]) -> list[Product]:
        """Those on the unit of the port, or for FIX on the first unit that has any."""
        found = [each for each in self.engine.products.values() if wanted(each) and not each.is_test]
        unit = self.port.settings.unit or min((each.unit for each in found), default=0)
        if found := [each for each in found if each.unit == unit]:
            return found
        raise CannotRun(f"no product that {self.port.name} reaches suits this test: leave out its feature")

    def in_regular_hours(self) -> bool:
        futures = self._outrights(self._main_products()[0])
        return any(each.regular_hours and each.state == TRADING for each in futures)

    def _main_products(self) -> list[Product]:
        futures = self.products(lambda each: not each.is_option and not each.tas_of)
        kinds = {each: len(each.order_types) + len(each.times_in_force) for each in futures}
        return [each for each in futures if kinds[each] == max(kinds.values())]

    def _outrights(self, product: Product) -> list[Instrument]:
        earliest = self.engine.day.business_day + _OUTLIVES_THE_RUN
        return [
            each for each in self.engine.instruments.outrights(product.name) if each.expiration > earliest
        ]
