"""What a test is given: the client to instruct and question, the exchange, and values from the seed."""

from collections.abc import Collection
from typing import Any

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.certify.bulk_steps import BulkSteps
from cfe_gateway.certify.draws import Draws
from cfe_gateway.certify.errors import WRONG_ANSWER, Failed, NotApplicable, compare, rule_for
from cfe_gateway.certify.exchange import Exchange
from cfe_gateway.certify.questions import Question
from cfe_gateway.certify.session_steps import SessionSteps
from cfe_gateway.certify.stand_in import StandIn
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.ports.notices import Conduct
from cfe_gateway.ports.port import Port
from cfe_gateway.server.runtime import Runtime


class Exam(Draws):
    def __init__(
        self,
        runtime: Runtime,
        steps: Steps,
        port: Port,
        key: AnswerKey,
        stand_in: StandIn,
        seed: str,
        features: Collection[str] | None = None,
    ) -> None:
        """`features` are those declared; None is all."""
        self.exchange = Exchange(runtime, port, key, stand_in)
        super().__init__(runtime.venue.engine, port, self.exchange.efid, key, seed)
        self._steps, self._features = steps, features
        self._wrong_positions: dict[str, int] = {}  # by how much, in the last answers
        self.protocol, self.kind = port.settings.protocol, port.settings.kind
        self.session = SessionSteps(runtime, steps, port, self.exchange)
        self.client = BulkSteps(runtime, steps, port, key, self.exchange.efid)

    @undoable
    async def ask(
        self, *questions: Question, step: str = "questions", why: str = "", rule: str = "", cause: str = ""
    ) -> None:
        """The client must answer them all rightly, at one attempt. `cause` is the likeliest mistake."""
        steps, key = self._steps, self._key
        if not (asked := [each for each in questions if self.client.can_answer(each)]):
            return
        # A request that the client was free to send may change an answer while the question is open.
        earlier = [each.right_answers(key) for each in asked]
        with steps.step(step, f"{why} Say what you now believe.".strip(), "answer", {}, asked) as result:
            await steps.until(lambda: steps.answers, "answers", cause=cause)
            result["answers"] = answers = steps.answers or {}
            rows, wrong = [], []
            for question, answer, before in zip(asked, answers.values(), earlier, strict=True):
                right = question.right_answers(key)
                truth = answer if answer in right + before else right[0]
                rows.append(compare(question.text, truth, answer))
                if truth != answer:
                    wrong.append((question, answer, truth))
            self._wrong_positions = {
                each.about["symbol"]: int(answer) - int(truth)
                for each, answer, truth in wrong
                if each.ask == "position" and each.type == "integer" and "symbol" in each.about
            }
            if wrong:
                raise Failed(
                    WRONG_ANSWER,
                    rule_for(self.protocol, rule),
                    rows,
                    belief=" ".join(each.belief(answer, truth) for each, answer, truth in wrong),
                    cause=cause or wrong[0][0].cause,
                )

    def check(self, what: str, expected: object, received: object, rule: str = "") -> None:
        if expected != received:
            raise Failed(f"{what} is not as expected", rule, [compare(what, expected, received)])

    def tolerate(self, *checks: Conduct) -> None:
        """The test provokes these on purpose, so for the rest of it they do not count."""
        self._steps.tolerated.update(checks)

    def uses(self, feature: str) -> bool:
        """Whether the client declared it, for a test that goes further if so."""
        return self._features is None or feature in self._features

    def require(self, feature: str) -> None:
        """For a test of two features at once."""
        if not self.uses(feature):
            raise NotApplicable(f"The feature {feature} was not declared")

    def spoil(self) -> None:
        """After a failure later tests avoid these contracts. If they cannot, the same error counts once."""
        self._key.spoiled |= self._chosen
        while self._wrong_positions:
            self._key.excuse(*self._wrong_positions.popitem())

    async def resting(
        self, instrument: Instrument, side: int, quantity: int, price: int, **terms: Any
    ) -> Ticket:
        """Whatever suits the port: the client's order, its quote, or an order entered for it."""
        if self.kind == "order":
            opens: dict[str, Any] = {"open_close": "O"} if instrument.product.is_option else {}
            return await self.client.order(instrument, side, quantity, price, **opens | terms)
        if self.kind == "quoting":
            return (await self.client.quote((instrument, side, quantity, price), **terms))[0]
        terms.pop("step", None)
        return await self.exchange.firm_order(instrument, side, quantity, price, **terms)

    async def next_day(self, step: str = "next-day") -> None:
        """Over the daily restart to regular hours. The client logs out first, unless it has."""
        if self.port.connection is not None:
            await self.session.logout("The system is about to restart.")
        await self.exchange.restart()
        await self.exchange.advance_until(self.in_regular_hours)
        await self.session.login(step, new_day=True)
