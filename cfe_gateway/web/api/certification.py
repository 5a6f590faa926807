"""A certification run, as a harness or the Portal follows it. `certify` supplies the run."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Protocol

from fastapi import APIRouter, Query
from pydantic import Field, StrictInt
from typing_extensions import TypedDict

from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.web.api.context import Runtime

router = APIRouter(prefix="/certification", tags=["Certification"])

RunState = Literal["none", "running", "passed", "failed"]
Status = Literal["pending", "running", "passed", "failed", "not_attempted"]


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
    """`belief` is what the client had wrong, and `cause` the likely reason. `messages` bear on it."""

    text: str
    rule: str
    comparisons: list[Comparison]
    belief: str
    cause: str
    messages: list[int]


class StepResult(TypedDict):
    """`messages` are ids in the journal and in the report's transcript."""

    number: int
    name: str
    instruction: str
    status: Status
    answers: dict[str, str]
    messages: list[int]
    failure: Failure | None


class TestResult(TypedDict):
    """`note` says why a test was not attempted."""

    name: str
    title: str
    rule: str
    feature: str | None
    status: Status
    note: str
    milliseconds: int
    steps: list[StepResult]


class ConductResult(TypedDict):
    """One that the script provoked is not `counted`."""

    check: str
    port: str
    test: str
    text: str
    rule: str
    counted: bool


class Progress(TypedDict):
    """`step` is null between steps, and unless the state is `running`."""

    state: RunState
    step: StepView | None


class RunView(Progress):
    """`reason` says why a run ended early."""

    script: str
    title: str
    reason: str
    tests: list[TestResult]
    conduct: list[ConductResult]


class Answers(Settings):
    step: StrictInt
    answers: dict[str, StrictInt | Annotated[str, Field(max_length=100)]]


class StepNumber(Settings):
    step: StrictInt


class Certification(Protocol):
    def view(self) -> RunView: ...

    async def progress(self, after: int, seconds: float) -> Progress: ...

    def answer(self, step: int, answers: Mapping[str, int | str]) -> None: ...

    def skip(self, step: int) -> None: ...


def _run(runtime: Runtime) -> Certification:
    run: Certification | None = runtime.certification
    if run is None:
        raise NotFound("No certification run is active. Start one with `cfe-gateway certify`")
    return run


@router.get("")
async def get_certification(runtime: Runtime) -> RunView:
    """The current step and the results so far. The state is `none` if no run is active."""
    if runtime.certification is not None:
        return _run(runtime).view()
    reason = "No certification run is active"
    return RunView(state="none", step=None, script="", title="", reason=reason, tests=[], conduct=[])


@router.get("/step")
async def get_certification_step(
    runtime: Runtime, after: int = 0, wait: Annotated[float, Query(ge=0, le=25)] = 0
) -> Progress:
    """The current step. Waits up to `wait` seconds for one numbered above `after`, or for the run's end."""
    if runtime.certification is None:
        return {"state": "none", "step": None}
    return await _run(runtime).progress(after, wait)


@router.post("/answers")
async def answer_certification_step(runtime: Runtime, body: Answers) -> StepNumber:
    """Answer all the questions of the current step. A step takes one set of answers."""
    _run(runtime).answer(body.step, body.answers)
    return StepNumber(step=body.step)


@router.post("/skip")
async def skip_certification_step(runtime: Runtime, body: StepNumber) -> StepNumber:
    """Give up on the current step. Its test fails, and the next one begins."""
    _run(runtime).skip(body.step)
    return body
