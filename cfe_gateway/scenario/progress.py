"""A run's progress, for the API, the Portal and a test."""

from typing import Literal

from typing_extensions import TypedDict

from cfe_gateway.engine.clock import SECOND, Clock
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.scenario.expectations import Verdict
from cfe_gateway.scenario.run import Run
from cfe_gateway.scenario.steps import Cue

StepState = Literal["waiting", "listening", "done", "missed", "not_reached"]


class ScenarioStep(TypedDict):
    """`last` is what it last did, or why it could not."""

    name: str
    line: int | None
    trigger: str
    action: str | None
    state: StepState
    done: int
    missed: int
    last: str | None


class ScenarioExpectation(TypedDict):
    """`problem` is why it would not pass, were the scenario to end now."""

    name: str
    line: int | None
    state: Verdict
    met: int
    failed: int
    problem: str | None
    message_id: int | None


class ScenarioSituation(TypedDict):
    name: str
    description: str
    required: bool
    arose: int


class ScenarioHappening(TypedDict):
    time: str
    step: str
    port: str | None
    text: str
    acted: bool
    message_id: int | None


class ScenarioView(TypedDict):
    """While it runs, `passed` and `problems` are as they would be if it ended now."""

    name: str
    description: str
    running: bool
    elapsed: float
    seconds: float | None
    passed: bool
    problems: list[str]
    steps: list[ScenarioStep]
    expectations: list[ScenarioExpectation]
    situations: list[ScenarioSituation]
    happenings: list[ScenarioHappening]


def scenario_view(run: Run, now: Clock | None = None) -> ScenarioView:
    scenario, problems, ended = run.scenario, run.problems(), bool(run.ended)
    return {
        "name": scenario.name,
        "description": scenario.file.description,
        "running": not ended,
        "elapsed": round((run.now if now is None else run.elapsed(now.real)) / SECOND, 3),
        "seconds": scenario.file.seconds,
        "passed": not problems,
        "problems": problems,
        "steps": [
            {
                "name": cue.name,
                "line": scenario.line("step", cue.index),
                "trigger": _trigger(cue),
                "action": cue.step.do,
                "state": _state(run, cue),
                "done": cue.tally.done,
                "missed": cue.tally.missed,
                "last": cue.tally.last or None,
            }
            for cue in run.cues
        ],
        "expectations": [
            {
                "name": judge.name,
                "line": scenario.line("expect", index),
                "state": judge.verdict(ended),
                "met": judge.record.met,
                "failed": judge.record.failed,
                "problem": judge.problem(),
                "message_id": judge.record.message_id or None,
            }
            for index, judge in enumerate(run.judges)
        ],
        "situations": [
            {
                "name": each.name,
                "description": each.description,
                "required": each.required,
                "arose": run.covered.get(each.name, 0),
            }
            for each in scenario.file.situation
        ],
        "happenings": [
            {
                "time": format_time(each.exchange),
                "step": each.step,
                "port": each.facts.get("port"),
                "text": each.text,
                "acted": each.acted,
                "message_id": each.message_id or None,
            }
            for each in run.log.happenings
        ],
    }


def _trigger(cue: Cue) -> str:
    step = cue.step
    words = [
        step.on and f"on {' or '.join(step.on)}",
        step.at and f"at {step.at}",
        step.after and f"after {' and '.join(step.after)}",
        step.delay and f"{' to '.join(f'{each:g}' for each in step.delay)} s later",
        step.repeat and f"every {step.repeat:g} s",
    ]
    return ", ".join(word for word in words if word) or "at the start"


def _state(run: Run, cue: Cue) -> StepState:
    if not run.ended and cue.step.on and cue.is_armed:
        return "listening"
    if run.is_waiting(cue):
        return "waiting"
    if cue.tally.done or cue.tally.missed:
        return "done" if cue.tally.done else "missed"
    return "not_reached" if run.ended or cue.is_over else "waiting"
