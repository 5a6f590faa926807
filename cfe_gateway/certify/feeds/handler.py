"""A feed handler's steps: to start listening, to wait, and to say what it believes."""

import socket
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Final

import trio

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.errors import WRONG_ANSWER, Failed, compare
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.feeds.market import FeedMarket
from cfe_gateway.certify.feeds.traffic import Traffic
from cfe_gateway.certify.questions import Question, value
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.config.feeds import Destination
from cfe_gateway.control.feeds import AddFeedSubscribers
from cfe_gateway.server.description import host_and_port
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.web.api.certification import StepResult

BUSY_SECONDS: Final = 0.1  # between the trades of a market that a handler joins late


class HandlerSteps:
    def __init__(
        self, runtime: Runtime, steps: Steps, key: AnswerKey, unit: FeedUnit, market: FeedMarket
    ) -> None:
        self._runtime, self._steps, self._key, self._unit, self._market = runtime, steps, key, unit, market
        self._feeds = runtime.venue.feeds
        self.traffic = Traffic(runtime.venue, unit, steps.transcript)

    async def prepare(self) -> None:
        """Before the banner and the ready file are written, so that they have the handler's addresses."""
        await self._market.control("stop")
        await self._subscribe()

    async def login(self, why: str = "", *, new_day: bool = False) -> None:
        """How a test opens. After a failure the handler's state cannot be relied on, so it starts afresh."""
        if self._unit.following != self._feeds.hub.session:
            await self.start_afresh(why)

    async def start_afresh(self, why: str = "") -> None:
        unit = self._unit
        unit.following = None
        await self._market.control("stop")
        ready = value("ready", "Is it listening? (yes)", "yes")
        text = f"{why} Start your handler, with no state. {self._where()} The unit then starts at sequence 1."
        with self._step("listen", text.strip(), "listen", self._parameters(late=False), [ready]) as result:
            await self.until(lambda: self._steps.answers, "word that the handler is listening")
            result["answers"] = self._steps.answers or {}
        await self._market.control("start")
        listed = self._runtime.venue.engine.instruments.by_symbol.values()
        unit.unseen_volume = {each: each.book.volume for each in listed if each.book.volume}
        unit.following, unit.saw_every_trade = self._feeds.hub.session, True

    def follow_new_day(self) -> None:
        """The handler is to carry on through the restart that a test has brought about."""
        self._unit.following, self._unit.unseen_volume = self._feeds.hub.session, {}

    async def join_late(self, keep_busy: Callable[[], Awaitable[object]]) -> None:
        """Until the handler's spin has been accepted."""
        traffic = self.traffic
        traffic.judge()
        before = traffic.spins
        text = f"Restart your handler, with no state, and have it join by a spin. {self._where()}"
        with self._step("join", text, "listen", self._parameters(late=True)):
            while traffic.spins == before:
                await keep_busy()
                with trio.move_on_after(BUSY_SECONDS):
                    await self.until(lambda: traffic.spins > before, "a Spin Request that is accepted")

    async def wait(self, name: str, text: str, done: Callable[[], object], what: str) -> None:
        with self._step(name, text, "wait"):
            await self.until(done, what)

    @undoable
    async def ask(self, step: str, why: str, *questions: Question, cause: str) -> None:
        """`cause` is the likeliest reason for a wrong answer."""
        steps = self._steps
        with self._step(step, f"{why} Say what your handler now shows.", "answer", {}, questions) as result:
            await self.until(lambda: steps.answers, "answers")
            result["answers"] = answers = steps.answers or {}
            rows = [
                compare(question.text, question.read(question.truth(self._key)), answer)
                for question, answer in zip(questions, answers.values(), strict=True)
            ]
            pairs = zip(questions, rows, strict=True)
            if wrong := [
                each.belief(row["received"], row["expected"]) for each, row in pairs if not row["matches"]
            ]:
                raise Failed(
                    WRONG_ANSWER,
                    comparisons=rows,
                    belief=wrong[0],
                    cause=cause,
                    messages=self.traffic.evidence(),
                )
        self.traffic.explained()

    async def until(self, done: Callable[[], object], what: str) -> None:
        def judged() -> object:
            self.traffic.judge()
            return done()

        await self._steps.until(judged, what)

    def has_gap_session(self) -> bool:
        return bool(self._feeds.endpoints[self._unit.gap_proxy].sessions)

    @contextmanager
    def _step(
        self, name: str, text: str, action: str, parameters: Any = None, questions: Sequence[Question] = ()
    ) -> Iterator[StepResult]:
        sequence = self._feeds.outlet(self._unit.feed, self._unit.unit).publisher.sequence
        with self._steps.step(
            name, text, action, parameters, questions, in_session=False, sequence=sequence
        ) as result:
            yield result

    async def _subscribe(self) -> None:
        """The unit's configured destinations, if it has any. Otherwise lines A and B on loopback."""
        unit = self._unit
        subscribed = [
            each
            for each in self._feeds.subscribers.values()
            if (each.feed, each.unit) == (unit.feed, unit.unit)
        ]
        if any(each.channel == "realtime" for each in subscribed):
            unit.destinations = subscribed
            return
        wanted = [
            Destination.model_validate(
                {"feed": unit.feed, "unit": unit.unit, "line": line, "channel": channel}
            )
            for line, channel in (("A", "realtime"), ("B", "realtime"), ("A", "gap"))
        ]
        any_ports = self._runtime.listening.address(unit.gap_proxy)[1] != self._feeds.settings.gap_port(
            unit.feed
        )
        ports = _free_udp_ports(len(wanted)) if any_ports else [each.address[1] for each in wanted]
        added = [each.model_copy(update={"port": port}) for each, port in zip(wanted, ports, strict=True)]
        unit.destinations = subscribed + added
        await self._market.operate(
            AddFeedSubscribers.model_validate({"subscribers": [each.model_dump() for each in added]})
        )

    def _parameters(self, late: bool) -> dict[str, Any]:
        unit, ready = self._unit, self._runtime.describe()
        return {
            "feed": unit.feed,
            "unit": unit.unit,
            "late": late,
            "destinations": [
                each.model_dump(mode="json", exclude={"feed", "unit"}) for each in unit.destinations
            ],
            "gap_proxy": ready["feeds"][unit.gap_proxy],
            "spin_server": ready["feeds"][unit.spin_server],
        }

    def _where(self) -> str:
        unit, address = self._unit, self._runtime.listening.address
        lines = (
            f"{'replays' if each.channel == 'gap' else f'line {each.line}'} to {host_and_port(*each.address)}"
            for each in unit.destinations
        )
        return (
            f"{unit.feed.upper()} unit {unit.unit} sends {', '.join(lines)}. Its Gap Request Proxy is at "
            f"{host_and_port(*address(unit.gap_proxy))}, and its Spin Server at "
            f"{host_and_port(*address(unit.spin_server))}."
        )


def _free_udp_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]
