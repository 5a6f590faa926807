"""`certify` from start to report: the exchange, the timeout and interruptions."""

import os
import signal
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Final

import trio

from cfe_gateway.capture.files import CaptureFile
from cfe_gateway.certify import report, resuming, signing
from cfe_gateway.certify.client_process import client_process, exit_of
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.headline import headline
from cfe_gateway.certify.loading import load
from cfe_gateway.certify.options import GradingOptions, require_new_exchange
from cfe_gateway.certify.plan import Plan, Sitting
from cfe_gateway.certify.report_folder import HTML, PROGRESS, REPLACED, ReportFolder
from cfe_gateway.certify.run import Run
from cfe_gateway.certify.terminal import Terminal
from cfe_gateway.config.live import LiveSettings
from cfe_gateway.config.market import capture_of
from cfe_gateway.config.model import LiquiditySettings
from cfe_gateway.control.counterparty import SetLiquidity
from cfe_gateway.control.live import SetLiveMarket
from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.day.timetable import segment_at
from cfe_gateway.engine.products.chicago import chicago_date
from cfe_gateway.server.banner import banner, given_files
from cfe_gateway.server.clocks import RealClock
from cfe_gateway.server.foreground import stop_signals
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.server.serve import ServeOptions, StartError, running, single_error
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.simulation.recorded.contracts import Opening

UNATTENDED_STEP_SECONDS: Final = 15.0

Say = Callable[[str], None]
Ending = Callable[[], Awaitable[str | None]]


@dataclass(frozen=True)
class CertifyOptions(GradingOptions):
    step_timeout: float | None = None
    features: Sequence[str] = ()
    only: Sequence[str] = ()
    resume: bool = False


async def certify(options: CertifyOptions, say: Say) -> bool:
    """Whether the client passed. Raises CannotRun; once the tests have begun, after writing the reports."""
    loaded = load(options.subject)
    script, key = loaded.script, signing.own_key()
    sitting = Sitting(
        script.declared(options.features), script.selected(options.only), options.software, options.port
    )
    folder, earlier = ReportFolder(options.report, key), None
    with folder.reserved(), trio.open_signal_receiver(*stop_signals()) as signals, single_error():
        if options.resume:
            earlier = resuming.earlier_report(folder.path, loaded, signing.public_key(key))
            sitting = resuming.next_sitting(earlier, sitting, sitting.features if options.features else None)
        elif folder.clear(keep_copy=not options.command):
            say(
                f"The earlier report is now {folder.path / REPLACED}. If you meant to add to it, "
                f"stop, rename it to {PROGRESS} and give --resume."
            )
        async with _exchange(options.serve) as runtime:
            plan = Plan(runtime.venue.ports, script, sitting)
            if earlier and earlier["firm"] != plan.firm:
                raise CannotRun(
                    f"cannot resume: the report is {earlier['firm']}'s, and {plan.port.name} is not"
                )
            if not plan.turns:
                if earlier is None or (options.only and plan.obstacles):
                    raise CannotRun(f"no test is left to run. {'. '.join(plan.obstacles)}")
                say("No test is left to take, so the report stays as it was.")
                if (folder.path / PROGRESS).exists():
                    folder.write(
                        {name: part for name, part in earlier.items() if name not in ("files", "signature")}
                    )
                return _conclude(earlier, folder, say)
            origin = report.Origin(loaded.sha256, runtime.venue.options, runtime.now(), earlier)
            return await _sit(options, runtime, plan, origin, folder, signals, say)


async def _sit(
    options: CertifyOptions,
    runtime: Runtime,
    plan: Plan,
    origin: report.Origin,
    folder: ReportFolder,
    signals: AsyncIterator[int],
    say: Say,
) -> bool:
    by_hand = not options.command
    terminal = Terminal(say, attended=by_hand)
    step_seconds = options.step_timeout or (None if by_hand else UNATTENDED_STEP_SECONDS)
    run = Run(runtime, plan, terminal, step_seconds=step_seconds, by_hand=by_hand)

    def content(reason: str = report.UNFINISHED) -> dict[str, Any]:
        return report.content(origin, plan, run.steps, reason, runtime.now())

    await run.examiner.prepare()
    await _start_live_market(runtime, plan.unit, feed=plan.script.kind == "feed")
    if by_hand:
        say(banner(runtime).rpartition("\n")[0])
    elif runtime.venue.given:
        say("\n".join(given_files(runtime.venue)))
    say(f"{plan.script.title}, on {plan.port.name}. Reports go to {folder.path}")
    terminal.introduce(plan)
    ready, ready_file = runtime.describe(), options.serve.ready_file
    async with client_process(
        options.command, ready, ready_file, script=plan.script.name, port=plan.port.name
    ) as process:
        endings: list[Ending] = [
            partial(run.take_tests, partial(folder.save_progress, content, always=by_hand)),
            partial(exit_of, process),
            partial(timeout_after, options.timeout),
            partial(interruption, signals),
        ]
        meanwhile = [run.keep_up]
        if by_hand and options.keyboard is not None:
            meanwhile.append(partial(terminal.listen, run, options.keyboard))
            if os.isatty(options.keyboard):
                run.attendance.person_watches()
        reason = "The run was cancelled"
        try:
            reason = await first_to_end(endings, meanwhile)
        except Exception as error:
            reason = f"The script could not go on: {error}"
            raise
        finally:
            run.finish(reason)
            folder.write(final := content(run.examiner.reason))
            _conclude(final, folder, say)
    await run.show_result()
    return run.state == "passed"


def _conclude(content: dict[str, Any], folder: ReportFolder, say: Say) -> bool:
    say(f"{headline(content)}\nReport: {folder.path / HTML}")
    if content["result"] == "failed":
        say("To take only what has not passed, run the same command with --resume.")
    return bool(content["result"] == "passed")


@asynccontextmanager
async def _exchange(options: ServeOptions) -> AsyncIterator[Runtime]:
    """It follows the calendar, by default from this morning, and begins with empty books."""
    try:
        options = _with_day_of_capture(options)
    except ValueError as error:
        raise CannotRun(str(error)) from error
    start_at = options.start_at or f"{chicago_date(RealClock().now())}T09:00"
    require_new_exchange(options)
    try:
        async with running(replace(options, start_at=start_at, liquidity=False, ready_file=None)) as runtime:
            yield runtime
    except StartError as error:
        raise CannotRun(str(error)) from error


async def _start_live_market(runtime: Runtime, unit: int | None, *, feed: bool = False) -> None:
    """Tests need clean books, so it keeps to test products and to units that the port does not reach.

    A feed's tests count its packets, so for them it leaves the whole unit alone.
    """
    house = runtime.venue.house
    if isinstance(house, LiveHouse):
        products = [
            name
            for name, each in runtime.venue.engine.products.items()
            if house.trades_in(each) and ((each.is_test and not feed) or unit not in (None, each.unit))
        ]
        await runtime.operate(SetLiveMarket(settings=LiveSettings(products=tuple(products))))
        await runtime.operate(SetLiquidity(settings=LiquiditySettings(enabled=True)))


def _with_day_of_capture(options: ServeOptions) -> ServeOptions:
    """Tests need clean books, so a recorded market gives only its trade date and its ids."""
    config = options.read_config()
    if not (capture := capture_of(config)):
        return options
    start = Opening(CaptureFile(Path(capture))).start
    day = segment_at(start + 15 * MINUTE, config.calendar.build()).business_day  # CFE restarts before we do
    symbols = [Path(capture), *(options.symbols or map(Path, config.symbols))]
    return replace(options, market="calm", symbols=symbols, start_at=options.start_at or f"{day}T09:00")


async def first_to_end(endings: Sequence[Ending], meanwhile: Sequence[Callable[[], Awaitable[None]]]) -> str:
    """The reason that the first of `endings` gives, if any. All the rest are cancelled."""
    reasons: list[str] = []

    async def end_after(ending: Ending) -> None:
        reasons.append(await ending() or "")
        nursery.cancel_scope.cancel()

    with single_error():
        async with trio.open_nursery() as nursery:
            for ending in endings:
                nursery.start_soon(end_after, ending)
            for task in meanwhile:
                nursery.start_soon(task)
    return reasons[0]


async def timeout_after(seconds: float | None) -> str:
    await trio.sleep(seconds or float("inf"))
    return f"The run reached its timeout of {seconds:g} seconds"


async def interruption(signals: AsyncIterator[int]) -> str:
    return f"The run was interrupted by {signal.Signals(await anext(signals)).name}"
