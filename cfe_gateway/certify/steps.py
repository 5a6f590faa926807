"""One step at a time: show it, watch the wire and the notices, and record how it ended."""

from collections import Counter, deque
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, Concatenate, Final, ParamSpec, Protocol, TypeVar

import trio

from cfe_gateway.certify.comparing import is_tidying
from cfe_gateway.certify.errors import Failed, compare
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.questions import Question
from cfe_gateway.certify.requests import Request, read_request
from cfe_gateway.certify.transcript import Transcript
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.port import Port
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.venue import Venue
from cfe_gateway.web.api.certification import (
    ConductResult,
    QuestionView,
    StepResult,
    StepView,
    TestResult,
)

POLL_SECONDS: Final = 0.004
RESET_SECONDS: Final = 1.05  # BOEv3 Reset Risk: a second reset of a kind within a second is ignored
MOST_NOTED: Final = 500  # of conduct notices in a run, and of messages shown for one step

# What a client that breaks each check of conduct must have believed.
_BELIEFS: Final = {
    "missed_heartbeats": "it may stay silent for longer than the protocol allows",
    "reused_cl_ord_id": "a ClOrdId is free which it has already used",
    "order_during_replay": "it may send, or resend, an order while the session recovers",
    "order_before_pre_open": "the contract takes orders at this hour",
    "rate_limit": "the port takes more messages a second than it does",
    "reconnect_storm": "it may reconnect as fast as it can",
    "wrong_recovery_number": "the session's sequence numbers stand elsewhere than they do",
}

_P = ParamSpec("_P")
_T = TypeVar("_T")


class Audience(Protocol):
    def step_began(self, step: StepView) -> None: ...

    def noticed(self, notice: Notice) -> None: ...

    def test_ended(self, test: TestResult) -> None: ...


class Steps:
    """Only the ports that a test has used are judged."""

    port: Port | FeedUnit  # both set by `begin`
    test: TestResult

    def __init__(self, venue: Venue, audience: Audience, step_seconds: float | None) -> None:
        self._venue, self._audience, self._step_seconds = venue, audience, step_seconds
        self.transcript = Transcript(venue)
        self.current: StepView | None = None
        self.changed = trio.Event()
        self.conduct: list[ConductResult] = []
        self.ports: dict[str, Port | FeedUnit] = {}
        self.tolerated: set[str] = set()
        self.refusals: dict[int, list[Notice]] = {}  # by the id of the message refused
        self.allowed: list[Callable[[Request], bool]] = []  # what may be sent unasked in this test
        self.tidying = True  # so may cancels: from a login or a test's start, until a step takes a request
        self.may_reset = False  # at any time, once a reset has been ignored
        self.answers: dict[str, str] | None = None
        self.undone: Callable[[Failed], Awaitable[bool]] | None = None  # whether a person takes a slip back
        self._questions: dict[str, Question] = {}
        self._requests: deque[Request] = deque()
        self._fault: Failed | None = None
        self._last_notice = self._step_notice = ""
        self._number = self._shown_through = 0
        self.logged_in_at = self._deadline = self._reset_at = float("-inf")
        self._seconds = step_seconds  # for the current step
        self._expects_session = True

    def begin(self, test: TestResult, port: Port | FeedUnit) -> None:
        self.test, self.port = test, port
        self.ports[port.name] = port
        self.allowed, self.tidying = [], True

    def forget(self) -> None:
        """What a failed test left behind does not count against the next."""
        self.drop_requests()
        self.refusals.clear()
        self.tolerated, self.allowed, self._fault = set(), [], None

    def drop_requests(self) -> None:
        self._read_wire()
        self._requests.clear()

    def restart_timer(self) -> None:
        self._deadline = trio.current_time() + (self._seconds or float("inf"))

    @contextmanager
    def step(
        self,
        name: str,
        instruction: str,
        action: str,
        parameters: Mapping[str, Any] | None = None,
        questions: Sequence[Question] = (),
        *,
        in_session: bool = True,
        seconds: float | None = None,
        sequence: int = 0,
    ) -> Iterator[StepResult]:
        """`seconds` replaces the step timeout, for a step that waits on one of the protocol's timers.

        `sequence` is how far a feed has got. A port says that itself.
        """
        self._seconds = seconds or self._step_seconds
        result = self.add_result(name, instruction)
        self._questions, self.answers, self._expects_session = _named(questions), None, in_session
        self.restart_timer()
        self._step_notice = ""
        self.current = StepView(
            number=result["number"],
            test=self.test["name"],
            name=name,
            port=self.port.name,
            instruction=instruction,
            action=action,
            parameters=dict(parameters or {}),
            questions=[
                QuestionView(name=key, text=each.text, type=each.type, ask=each.ask, about=each.about)
                for key, each in self._questions.items()
            ],
            sequence=self.port.sent.last if isinstance(self.port, Port) else sequence,
        )
        self._audience.step_began(self.current)
        self.announce()
        try:
            yield result
            result["status"] = "passed"
        finally:
            self.current = None
            self.note_messages(result)

    def add_result(self, name: str, instruction: str) -> StepResult:
        self._number += 1
        result = StepResult(
            number=self._number,
            name=name,
            instruction=instruction,
            status="running",
            answers={},
            messages=[],
            failure=None,
        )
        self.test["steps"].append(result)
        return result

    def note_messages(self, result: StepResult) -> None:
        """A step shows what crossed the wire since the step before it."""
        self._read_wire()
        result["messages"] += [each.id for each in self.transcript.after(self._shown_through)[-MOST_NOTED:]]
        self._shown_through = self.transcript.last

    def announce(self) -> None:
        self.changed.set()
        self.changed = trio.Event()

    async def until(
        self, done: Callable[[], object], what: str, *, action: str = "", belief: str = "", cause: str = ""
    ) -> None:
        """Wait for `what`. Raises Failed on a breach, an unasked message, a lost session or the timeout.

        `action` is that of a request that is awaited. `belief` and `cause` explain why `what` never came.
        """
        while True:
            self.judge(action)
            if done():
                return
            if self._expects_session and self.port.connection is None:
                ended = compare("Session", what, self._last_notice)
                raise Failed("The session ended", "", [ended], cause=cause)
            if trio.current_time() > self._deadline:
                text = f"The step was not done within {self._seconds:g} seconds"
                seen = "" if self._expects_session else self._step_notice
                raise Failed(text, "", [compare("Awaited", what, seen)], belief=belief, cause=cause)
            await trio.sleep(POLL_SECONDS)

    async def next_request(self, what: str, action: str) -> Request:
        """Each request of a step has the whole timeout, so that a client may pace them."""
        await self.until(lambda: self._requests, what, action=action)
        self.restart_timer()
        self.tidying = False
        return self._requests.popleft()

    async def await_reset_window(self) -> None:
        self._read_wire()
        await trio.sleep_until(self._reset_at + RESET_SECONDS)

    def judge(self, action: str = "") -> None:
        self._read_wire()
        requests = self._requests
        while requests and not (action and requests[0].action == action) and self._is_allowed(requests[0]):
            requests.popleft()
        if self._fault is not None:
            raise self._fault
        if self.transcript.overflowed:
            raise Failed("The client sent more than a transcript holds", "Rule 513(c)")
        if requests and not action:
            request = requests[0]
            received = f"{request.name} {request.values.get('text', '')}".strip()
            raise Failed("The client sent a message unasked", "", [compare("Message", None, received)])

    def notice(self, entry: Entry) -> None:
        notice = entry.notice
        if notice.port not in self.ports:
            return
        if notice.kind == "refusal" and len(self.refusals) < MOST_NOTED:
            self.refusals.setdefault(entry.message_id, []).append(notice)
        if notice.port == self.port.name and notice.kind in ("refusal", "violation", "logout", "login"):
            self._last_notice = self._step_notice = notice.text
            self._audience.noticed(notice)
        if notice.kind == "login":
            self.tidying, self.logged_in_at = True, trio.current_time()
        if notice.conduct is not None:
            self._judge_conduct(notice, notice.conduct)
        elif notice.kind == "violation":
            breach = compare("Session rules", "no breach", notice.text)
            belief = f"The client believes that CFE accepts what it sent. It does not: {notice.text}."
            self._fail(Failed("The client broke a session rule", notice.rule, [breach], belief=belief))

    def answer(self, number: int, answers: Mapping[str, int | str]) -> None:
        self._require_current(number)
        if not self._questions or self.answers is not None:
            raise Refusal(Reason.ADMIN, "The step awaits no answers", "", "step", number)
        if answers.keys() != self._questions.keys():
            raise ValueError(f"answers: give exactly these: {', '.join(self._questions)}")
        self.answers = {name: self.read_answer(name, answers[name]) for name in self._questions}

    def read_answer(self, name: str, answer: int | str) -> str:
        try:
            return self._questions[name].read(answer)
        except ValueError as error:
            raise ValueError(f"answers.{name}: {error}") from None

    def skip(self, number: int) -> None:
        self._require_current(number)
        self._fail(Failed("The step was skipped"))

    def _require_current(self, number: int) -> None:
        if self.current is None or self.current["number"] != number:
            raise Refusal(Reason.ADMIN, "That is not the current step", "", "step", number)

    def _judge_conduct(self, notice: Notice, check: str) -> None:
        # A client that resets on each login is sent to log in too often here. CFE ignores the extra reset.
        ignored_reset = self.tidying and (check, notice.rule) == ("rate_limit", "BOEv3 Reset Risk")
        counted = check not in self.tolerated and not ignored_reset
        if len(self.conduct) < MOST_NOTED:
            self.conduct.append(
                ConductResult(
                    check=check,
                    port=notice.port,
                    test=self.test["name"],
                    text=notice.text,
                    rule=notice.rule,
                    counted=counted,
                )
            )
        if counted:
            breach = compare("Conduct", "no breach", notice.text)
            text = f"Conduct check failed: {check.replace('_', ' ')}"
            belief = f"The client believes that {_BELIEFS[check]}." if check in _BELIEFS else ""
            self._fail(Failed(text, notice.rule, [breach], belief=belief))

    def _is_allowed(self, request: Request) -> bool:
        if self.may_reset and request.action == "reset_risk":
            return True
        return any(allows(request) for allows in self.allowed) or (self.tidying and is_tidying(request))

    def _fail(self, fault: Failed) -> None:
        self._fault = self._fault or fault

    def _read_wire(self) -> None:
        for message in self.transcript.catch_up():
            if message.inbound and isinstance(port := self.ports.get(message.endpoint), Port):
                request = read_request(port, message.id, message.data)
                if request is not None:
                    self._requests.append(request)
                    self._reset_at = trio.current_time() if request.values.get("reset") else self._reset_at


def undoable(
    method: Callable[Concatenate[Any, _P], Awaitable[_T]],
) -> Callable[Concatenate[Any, _P], Coroutine[Any, Any, _T]]:
    """For a method that takes one step, of an object with `_steps`. After an undo it is called again."""

    @wraps(method)
    async def take(self: Any, /, *arguments: _P.args, **keywords: _P.kwargs) -> _T:
        steps: Steps = self._steps
        while True:
            try:
                return await method(self, *arguments, **keywords)
            except Failed as failed:
                if steps.undone is None or not await steps.undone(failed):
                    raise
            steps.drop_requests()

    return take


def _named(questions: Sequence[Question]) -> dict[str, Question]:
    """Each is named for what it asks, with a number if the step asks that more than once."""
    totals, seen = Counter(each.ask for each in questions), Counter[str]()
    named = {}
    for each in questions:
        seen[each.ask] += 1
        named[f"{each.ask}_{seen[each.ask]}" if totals[each.ask] > 1 else each.ask] = each
    return named
