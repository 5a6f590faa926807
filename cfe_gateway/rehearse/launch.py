"""`rehearse` from start to report: the exchange, the client's process and the waiting."""

import os
import select
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Final

import trio

from cfe_gateway.certify import signing
from cfe_gateway.certify.client_process import LAST_WORDS_SECONDS, client_process
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.launch import Ending, Say, first_to_end, interruption, timeout_after
from cfe_gateway.certify.options import GradingOptions, require_new_exchange
from cfe_gateway.certify.report_folder import HTML, ReportFolder
from cfe_gateway.control.faults import LogOut, SetPortFault
from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.rehearse import rendering, report, verdict
from cfe_gateway.rehearse.loading import load
from cfe_gateway.rehearse.rehearsal import MOST_QUIET, Rehearsal, Terms
from cfe_gateway.scenario.errors import ScenarioError, nearest
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.names import check_names
from cfe_gateway.scenario.reading import Scenario
from cfe_gateway.server.banner import banner, given_files
from cfe_gateway.server.console import printable
from cfe_gateway.server.foreground import stop_signals
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.server.scripted import with_start
from cfe_gateway.server.serve import ServeOptions, StartError, running, single_error
from cfe_gateway.venue.wire import Wire

POLL_SECONDS: Final = 0.05
LEAST_LOGIN_SECONDS: Final = 15  # for a client that is started here to log in
TESTER_WRITES: Final = 30 * SECOND  # for a positions file that is not there yet
MOST_DETAILS: Final = 14  # lines in the terminal for one failure


@dataclass(frozen=True)
class RehearseOptions(GradingOptions):
    seconds: float | None = None
    positions: Path | None = None


async def rehearse(options: RehearseOptions, say: Say) -> bool:
    """Whether the client passed. Raises CannotRun."""
    scenario = load(options.subject, options.seconds)
    if options.positions is not None and options.positions.is_dir():
        raise CannotRun(f"--positions {options.positions} is a folder; name the file that will be written")
    folder = ReportFolder(options.report, signing.own_key(), rendering.render)
    with folder.reserved(), trio.open_signal_receiver(*stop_signals()) as signals, single_error():
        async with _exchange(options.serve, scenario) as runtime:
            port = _port(runtime.venue.ports.settings, options.port)
            firm = runtime.venue.ports.settings[port].firm if options.port else None
            folder.clear(keep_copy=not options.command)
            terms = Terms(scenario, firm, options.positions)
            rehearsal = Rehearsal(
                runtime.venue, runtime.operate_now, terms, lambda text: say(printable(text))
            )
            _introduce(options, runtime, scenario, say)
            await _attend(options, runtime, rehearsal, port, signals, say)
            is_shipped = options.subject in shipped()
            content = report.content(
                rehearsal, runtime.venue.options, shipped=is_shipped, software=options.software
            )
            folder.write(content)
    _conclude(content, folder.path, say)
    return bool(content["result"] == "passed")


async def _attend(
    options: RehearseOptions, runtime: Runtime, rehearsal: Rehearsal, port: str,
    signals: AsyncIterator[int], say: Say
) -> None:  # fmt: skip
    def intercept(wire: Wire, data: bytes) -> bytes:
        rehearsal.before_input(wire)
        return data

    runtime.intercept, runtime.rehearsal = intercept, partial(report.view, rehearsal)
    ready, ready_file, name = runtime.describe(), options.serve.ready_file, rehearsal.terms.scenario.name
    async with client_process(options.command, ready, ready_file, script=name, port=port) as process:
        endings: list[Ending] = [
            partial(_follow, options, runtime, rehearsal, process, say),
            partial(timeout_after, options.timeout),
            partial(interruption, signals),
        ]
        reason = await first_to_end(endings, [])
        rehearsal.conclude(runtime.now(), reason)
        for each in rehearsal.record.conduct.hearings:
            if rehearsal.record.conduct.is_connected(each):
                farewell = LogOut(kind="logout", text="The rehearsal is over")
                await runtime.operate(SetPortFault(name=each, fault=farewell))
    if not rehearsal.agrees:  # it may write the file only as it ends
        rehearsal.reconcile()


async def _follow(
    options: RehearseOptions, runtime: Runtime, rehearsal: Rehearsal, process: trio.Process | None, say: Say
) -> str:
    """Until the client has caught up, or gone. Gives the reason if that is a failure."""
    seconds = options.seconds
    if process is not None:
        seconds = max(rehearsal.terms.scenario.file.seconds or 0, LEAST_LOGIN_SECONDS)
    login_by = trio.current_time() + (seconds or float("inf"))
    person = None if process or not options.positions else options.keyboard
    asked = False
    while True:
        await trio.sleep(POLL_SECONDS)
        rehearsal.poll(now := runtime.now())
        if rehearsal.stage == "waiting" and trio.current_time() > login_by:
            return f"The client did not log in within {seconds:g} seconds"
        if process is not None and (status := process.returncode) is not None and rehearsal.stage != "quiet":
            await trio.sleep(LAST_WORDS_SECONDS)
            return f"The client exited with status {status} before the run had ended" if status else ""
        if rehearsal.stage != "quiet":
            continue
        patience = MOST_QUIET
        if person is not None and os.isatty(person):
            patience = 0 if _has_pressed_enter(person) else NEVER
            if not asked:
                say(f"Write the positions to {options.positions}. The run ends once they agree, or on Enter.")
                asked = True
        elif process is None and options.positions and not options.positions.exists():
            patience = TESTER_WRITES
        if not patience or rehearsal.has_settled(now, patience):
            return ""


def _has_pressed_enter(keyboard: int) -> bool:
    return bool(select.select([keyboard], [], [], 0)[0])


@asynccontextmanager
async def _exchange(options: ServeOptions, scenario: Scenario) -> AsyncIterator[Runtime]:
    """The market is live, unless a flag, the scenario or the configuration says otherwise."""
    require_new_exchange(options)
    _, options = with_start(options, scenario)
    try:
        if options.market is None and options.read_config().market == "calm":
            options = replace(options, market="live")
    except ValueError as error:
        raise CannotRun(str(error)) from error
    try:
        async with running(replace(options, ready_file=None)) as runtime:
            check_names(scenario, runtime.venue)
            yield runtime
    except (StartError, ScenarioError) as error:
        raise CannotRun(str(error)) from error


def _port(ports: dict[str, PortSettings], name: str | None) -> str:
    """The one that the client's environment names."""
    trading = [each for each, settings in ports.items() if settings.kind in ("order", "quoting")]
    if name is not None and name not in ports:
        raise CannotRun(f"--port: there is no port {name!r}{nearest(name, list(ports))}")
    if not trading:
        raise CannotRun("the exchange has no order or quoting port")
    return name or trading[0]


def _introduce(options: RehearseOptions, runtime: Runtime, scenario: Scenario, say: Say) -> None:
    if not options.command:
        say(banner(runtime).rpartition("\n")[0])
    elif runtime.venue.given:
        say("\n".join(given_files(runtime.venue)))
    say(f"{scenario.name}: {scenario.file.seconds:g} s from the first login. Reports go to {options.report}")
    if not options.command:
        say("Start the client, and let it trade. The Portal follows the run, and can end it early.")


def _conclude(content: dict[str, Any], folder: Path, say: Say) -> None:
    failed = [test for test in content["tests"] if test["status"] == "failed"]
    if never := [test["title"] for test in failed if test["name"].startswith("coverage.")]:
        say(printable(f"Required, and never arose: {', '.join(never)}"))
    for test in failed:
        if not test["name"].startswith("coverage."):
            say(printable(f"{test['title']}: {test['text']}"))
            for line in list(rendering.details(content, test))[:MOST_DETAILS]:
                say(f"    {printable(line)}")
    for line in content["reconciliation"]["positions"] if content["reconciliation"] else ():
        if line["excuse"]:
            say(printable(f"{verdict.difference(line)}, which is no fault. {line['excuse']}"))
    say(f"{verdict.headline(content)}\nReport: {folder / HTML}")
