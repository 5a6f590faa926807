"""A certification run, as a harness or the Portal follows it. `certify` supplies the run."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NotRequired, Protocol

from fastapi import Query
from pydantic import Field, StrictInt
from typing_extensions import TypedDict

from cfe_gateway.control.callers import Caller
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.web.api.access import allow, everyone
from cfe_gateway.web.api.context import Asking, Runtime
from cfe_gateway.web.api.requests import area

router = area("Certification", "/certification")

RunState = Literal["none", "running", "passed", "failed"]
Status = Literal["pending", "running", "passed", "failed", "not_attempted", "set_aside"]
ByHand = Annotated[bool, Query(description="A person is asking, so the run waits for them after a failure.")]


class QuestionView(TypedDict):
    """`ask` and `about` say to a harness what `text` says to a person. The answer goes under `name`."""

    name: str
    text: str
    type: Literal["integer", "price", "text"]
    ask: str
    about: dict[str, Any]


class StepView(TypedDict):
    """`sequence` is the last outbound sequence number of the port when the step began."""

    number: int
    test: str
    name: str
    port: str
    instruction: str
    action: str
    parameters: dict[str, Any]
    questions: list[QuestionView]
    sequence: int


class Comparison(TypedDict):
    name: str
    expected: str
    received: str
    matches: bool


class Failure(TypedDict):
    """`belief` is what the client had wrong, and `cause` the likely reason.

    `messages` are the ids of those that bear on it, and `evidence` has a line for each.
    """

    text: str
    rule: str
    comparisons: list[Comparison]
    belief: str
    cause: str
    messages: list[int]
    evidence: NotRequired[list[str]]


class StepResult(TypedDict):
    """`messages` are ids in the journal and in the report's transcript."""

    number: int
    name: str
    instruction: str
    status: Status
    answers: dict[str, str]
    messages: list[int]
    failure: Failure | None


class ConductResult(TypedDict):
    """One that the script provoked is not `counted`."""

    check: str
    port: str
    test: str
    text: str
    rule: str
    counted: bool


class Outcome(TypedDict):
    """`sitting` counts the starts of `certify` from 1. `slips` are the steps that a person undid."""

    status: Status
    note: str
    milliseconds: int
    sitting: int
    steps: list[StepResult]
    slips: list[StepResult]


class Attempt(Outcome):
    """One that failed before a later one, or was set aside unfinished."""

    conduct: list[ConductResult]


class TestResult(Outcome):
    """The latest attempt. `note` says why there was none. `attempts` leaves out those set aside.

    One that the port or its contracts do not allow is not `applicable`.
    """

    name: str
    title: str
    rule: str
    feature: str | None
    applicable: bool
    attempts: int
    earlier: list[Attempt]


class Hold(TypedDict):
    """Why the run is waiting. `test` is the one that failed or slipped."""

    kind: Literal["paused", "slip", "failed", "ended"]
    test: str
    text: str


class Progress(TypedDict):
    """`step` is null between steps, and unless the state is `running`."""

    state: RunState
    step: StepView | None


class RunView(Progress):
    """`reason` says why a run ended early. `queue` names the tests still to be taken, in order."""

    script: str
    title: str
    software: str
    sitting: int
    reason: str
    hold: Hold | None
    queue: list[str]
    tests: list[TestResult]
    conduct: list[ConductResult]


class Answers(Settings):
    step: StrictInt
    answers: dict[str, StrictInt | Annotated[str, Field(max_length=100)]]


class StepNumber(Settings):
    step: StrictInt


class Retry(Settings):
    test: Annotated[str, Field(max_length=200)] = ""


class Certification(Protocol):
    firm: str

    def view(self, by_hand: bool) -> RunView: ...

    def glance(self) -> RunView: ...

    async def progress(self, after: int, seconds: float) -> Progress: ...

    def answer(self, step: int, answers: Mapping[str, int | str]) -> None: ...

    def skip(self, step: int) -> None: ...

    def person_acted(self) -> None: ...

    def pause(self) -> None: ...

    def go_on(self) -> None: ...

    def retry(self, test: str) -> None: ...

    def undo(self) -> None: ...

    def stop(self) -> None: ...


def _is_running(runtime: Runtime, caller: Caller) -> bool:
    """Another firm's run is none."""
    return runtime.certification is not None and caller.owns(runtime.certification.firm)


def _run(runtime: Runtime, caller: Caller, by_hand: bool = False) -> Certification:
    run: Certification = runtime.certification
    if not _is_running(runtime, caller):
        raise NotFound("No certification run is active. Start one with `cfe-gateway certify`")
    if by_hand:
        run.person_acted()
    return run


@router.get("")
@everyone
async def get_certification(runtime: Runtime, caller: Asking, by_hand: ByHand = False) -> RunView:
    """The current step and the results so far. The state is `none` if no run is active."""
    if _is_running(runtime, caller):
        run = _run(runtime, caller)
        return run.glance() if caller.role == "viewer" else run.view(by_hand)
    reason = "No certification run is active"
    return RunView(
        state="none",
        step=None,
        script="",
        title="",
        software="",
        sitting=0,
        reason=reason,
        hold=None,
        queue=[],
        tests=[],
        conduct=[],
    )


@router.get("/step")
@allow("firm")
async def get_certification_step(
    runtime: Runtime, caller: Asking, after: int = 0, wait: Annotated[float, Query(ge=0, le=25)] = 0
) -> Progress:
    """The current step. Waits up to `wait` seconds for one numbered above `after`, or for the run's end."""
    if not _is_running(runtime, caller):
        return {"state": "none", "step": None}
    return await _run(runtime, caller).progress(after, wait)


@router.post("/answers")
@allow("firm")
async def answer_certification_step(
    runtime: Runtime, caller: Asking, body: Answers, by_hand: ByHand = False
) -> StepNumber:
    """Answer all the questions of the current step. A step takes one set of answers."""
    _run(runtime, caller, by_hand).answer(body.step, body.answers)
    return StepNumber(step=body.step)


@router.post("/skip")
@allow("firm")
async def skip_certification_step(
    runtime: Runtime, caller: Asking, body: StepNumber, by_hand: ByHand = False
) -> StepNumber:
    """Give up on the current step. Its test fails, and the next one begins."""
    _run(runtime, caller, by_hand).skip(body.step)
    return body


@router.post("/pause", status_code=204)
@allow("firm")
async def pause_certification(runtime: Runtime, caller: Asking, by_hand: ByHand = False) -> None:
    """Stop the step's timer and the exchange's clock. Nothing that the client does meanwhile fails a test."""
    _run(runtime, caller, by_hand).pause()


@router.post("/continue", status_code=204)
@allow("firm")
async def continue_certification(runtime: Runtime, caller: Asking, by_hand: ByHand = False) -> None:
    """Go on after a pause, a slip or a failure."""
    _run(runtime, caller, by_hand).go_on()


@router.post("/retry", status_code=204)
@allow("firm")
async def retry_certification_test(
    runtime: Runtime, caller: Asking, body: Retry | None = None, by_hand: ByHand = False
) -> None:
    """Take a test again, with new values: by default the one that just failed, or else the current one."""
    _run(runtime, caller, by_hand).retry(body.test if body else "")


@router.post("/undo", status_code=204)
@allow("firm")
async def undo_certification_slip(runtime: Runtime, caller: Asking, by_hand: ByHand = False) -> None:
    """While the run waits on a slip, cancel any stray order and take the step again."""
    _run(runtime, caller, by_hand).undo()


@router.post("/stop", status_code=204)
@allow("firm")
async def stop_certification(runtime: Runtime, caller: Asking) -> None:
    """End the run and write its report, which `certify --resume` adds to."""
    _run(runtime, caller).stop()
