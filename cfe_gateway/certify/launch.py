"""`certify` from start to report: the exchange, the client's process, the timeout and interruptions."""

import json
import os
import signal
import subprocess
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Final

import trio

from cfe_gateway.certify import report, signing
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.loading import load
from cfe_gateway.certify.run import Run
from cfe_gateway.certify.terminal import Terminal
from cfe_gateway.engine.products.chicago import chicago_date
from cfe_gateway.server.banner import banner
from cfe_gateway.server.files import write_private
from cfe_gateway.server.foreground import stop_signals
from cfe_gateway.server.runtime import RealClock, Runtime
from cfe_gateway.server.serve import ServeOptions, StartError, running, single_error

UNATTENDED_STEP_SECONDS: Final = 15.0
EXIT_SECONDS: Final = 2.0  # for the client to leave by itself, and again once it is told to
LAST_WORDS_SECONDS: Final = 0.3  # for what a client sent just before it exited
LINGER_SECONDS: Final = 1.0  # for a harness that was not started here to read the result


@dataclass(frozen=True)
class CertifyOptions:
    script: str
    report: Path
    serve: ServeOptions = field(default_factory=ServeOptions)
    command: Sequence[str] = ()
    timeout: float | None = None
    step_timeout: float | None = None
    port: str | None = None
    features: Sequence[str] = ()
    only: Sequence[str] = ()
    keyboard: int | None = None  # the descriptor on which a person types


async def certify(options: CertifyOptions, say: Callable[[str], None]) -> bool:
    """Whether the client passed. Raises CannotRun; once the tests have begun, after writing the reports."""
    loaded = load(options.script)
    features, only = loaded.script.declared(options.features), loaded.script.selected(options.only)
    key = signing.own_key()
    report.clear(options.report)
    terminal = Terminal(say, attended=not options.command)
    step_seconds = options.step_timeout or (UNATTENDED_STEP_SECONDS if options.command else None)
    with trio.open_signal_receiver(*stop_signals()) as signals, single_error():
        async with _exchange(options.serve) as runtime:
            started = runtime.now()
            run = Run(
                runtime,
                loaded.script,
                terminal,
                port=options.port,
                features=features,
                only=only,
                step_seconds=step_seconds,
            )
            await run.prepare()
            if not options.command:
                say(banner(runtime).rpartition("\n")[0])
            say(f"{loaded.script.title}, on {run.port.name}. Reports go to {options.report}")
            async with _client(options, runtime, run) as process:
                try:
                    await _take_tests(options, run, terminal, process, signals)
                finally:
                    content = report.content(runtime, run, loaded.sha256, features, started)
                    report.write(options.report, content, key)
                    say(f"{report.headline(content)}\nReport: {options.report / report.HTML}")
            await run.show_result()
    return run.state == "passed"


@asynccontextmanager
async def _exchange(options: ServeOptions) -> AsyncIterator[Runtime]:
    """It follows the calendar, by default from this morning, and has no market maker."""
    start_at = options.start_at or f"{chicago_date(RealClock().now())}T09:00"
    if options.data_dir is not None and options.data_dir.is_dir() and any(options.data_dir.iterdir()):
        raise CannotRun(f"--data-dir {options.data_dir} is not empty: a run starts with a new exchange")
    try:
        async with running(replace(options, start_at=start_at, liquidity=False, ready_file=None)) as runtime:
            yield runtime
    except StartError as error:
        raise CannotRun(str(error)) from error


async def _take_tests(
    options: CertifyOptions,
    run: Run,
    terminal: Terminal,
    process: trio.Process | None,
    signals: AsyncIterator[int],
) -> None:
    reasons: list[str] = []

    async def end_after(event: Callable[[], Awaitable[str | None]]) -> None:
        reasons.append(await event() or "")
        nursery.cancel_scope.cancel()

    async def timed_out() -> str:
        await trio.sleep(options.timeout or float("inf"))
        return f"The run reached its timeout of {options.timeout:g} seconds"

    async def interrupted() -> str:
        return f"The run was interrupted by {signal.Signals(await anext(signals)).name}"

    async def exited() -> str:
        status = await (process.wait() if process else trio.sleep_forever())
        await trio.sleep(LAST_WORDS_SECONDS)
        return f"The client exited with status {status} before the run had ended"

    try:
        with single_error():
            async with trio.open_nursery() as nursery:
                for event in (run.take_tests, timed_out, interrupted, exited):
                    nursery.start_soon(end_after, event)
                nursery.start_soon(run.keep_alive)
                if options.keyboard is not None and process is None:
                    nursery.start_soon(terminal.listen, run.steps, options.keyboard)
    except Exception as error:
        run.finish(f"The script could not go on: {error}")
        raise
    run.finish(reasons[0])


@asynccontextmanager
async def _client(options: CertifyOptions, runtime: Runtime, run: Run) -> AsyncIterator[trio.Process | None]:
    with _ready_file(options.serve.ready_file, ready := runtime.describe()) as ready_file:
        if not options.command:
            yield None
            await trio.sleep(LINGER_SECONDS)
            return
        environment = {
            "CFE_READY_FILE": str(ready_file.resolve()),
            "CFE_SCRIPT": run.script.name,
            "CFE_PORT_NAME": run.port.name,
            "CFE_HOST": ready["ports"][run.port.name]["host"],
            "CFE_PORT": str(ready["ports"][run.port.name]["port"]),
            "CFE_CONTROL_URL": ready["control"]["url"],
            "CFE_CONTROL_TOKEN": ready["control"]["token"],
        }
        try:
            process = await trio.lowlevel.open_process(
                list(options.command),
                stdin=subprocess.DEVNULL,
                env=os.environ | environment,
                start_new_session=True,
            )
        except OSError as error:
            raise CannotRun(f"cannot start {options.command[0]}: {error.strerror}") from None
        try:
            yield process
        finally:
            with trio.CancelScope(shield=True):
                await _end(process)


@contextmanager
def _ready_file(path: Path | None, ready: Mapping[str, object]) -> Iterator[Path]:
    """Written only now that the clock has reached regular hours, so that no client meets a restart."""
    with tempfile.TemporaryDirectory(prefix="cfe-certify-") as folder:
        path = path or Path(folder) / "ready.json"
        try:
            write_private(path, json.dumps(ready, indent=1) + "\n")
        except ValueError as error:
            raise CannotRun(str(error)) from None
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


async def _end(process: trio.Process) -> None:
    """Its pid is also the id of its process group, so a wrapper's children end with it."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with trio.move_on_after(EXIT_SECONDS):
            await process.wait()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, number)
    await process.wait()
